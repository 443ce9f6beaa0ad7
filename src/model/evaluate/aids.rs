//! What a monitor lends the evaluator, so that a question about a few things costs little in a large state.

use rustc_hash::FxHashMap;

use super::scope::{Descent, Meaning, Scope};
use super::{Context, Evaluator, Halt, Truth, any};
use crate::budget::Budget;
use crate::kernel::check::first_order::Walk;
use crate::logic::{Formula, Kind, Predicate};
use crate::model::Value;
use crate::model::edit::Index;

/// The steps for seeing whether one predicate is a walk.
const READING_STEPS: u64 = 100_000;

/// The index of a state, and what is known of the predicates that are evaluated in it.
pub struct Aids {
    /// The index.
    pub index: Index,
    /// The predicates that go along a link.
    walks: FxHashMap<Predicate, Walk>,
}

impl Aids {
    /// For `formula`, in the empty state.
    pub fn of(formula: &Formula) -> Aids {
        let mut walks = FxHashMap::default();
        formula.reaches(&mut |part| {
            if let Kind::Call(predicate, _) = part.kind()
                && !walks.contains_key(predicate)
            {
                let walk = Walk::of(predicate, false, &Budget::steps(READING_STEPS));
                walks.extend(walk.filter(|it| it.way.1).map(|it| (predicate.clone(), it)));
            }
            false
        });
        Aids {
            index: Index::default(),
            walks,
        }
    }
}

impl<'a> Evaluator<'a> {
    /// The truth of a call on the whole state, if it is of a walk. All the calls on its way have the same.
    pub(super) fn walked(
        &self,
        predicate: &Predicate,
        arguments: &[Value],
        at: &Context<'a>,
    ) -> Result<Truth, Halt> {
        let Some(walk) = at.world.aids.and_then(|it| it.walks.get(predicate)) else {
            return Ok(None);
        };
        let place = predicate
            .parameters()
            .iter()
            .position(|it| *it == walk.node)
            .ok_or(Halt)?;
        let (mut call, mut way) = (
            self.table.borrow_mut().numbered(predicate, arguments),
            Vec::new(),
        );
        let truth = loop {
            self.spend(4)?;
            // A way that comes back to a node never stops.
            if let Some(known) = self.table.borrow_mut().walks.insert(call.clone(), false) {
                way.push(call);
                break Some(known);
            }
            way.push(call.clone());
            let mut values = call.1.iter().cloned().map(Meaning::Known);
            let inner = Context {
                scope: Scope::of_call(predicate, &mut values, Descent::Outside),
                ..at.clone()
            };
            let stops = any(walk.stops.iter().map(|it| self.truth(it, &inner)))?;
            let cell = call.1[place].node().and_then(|it| at.world.map.get(&it));
            let (Some(false), Some(next)) = (stops, cell.and_then(|it| it.get(walk.link()))) else {
                break stops;
            };
            match any(walk.steps.iter().map(|it| self.truth(&it.1, &inner)))? {
                Some(true) => call.1[place] = Value::Node(*next),
                other => break other,
            }
        };
        let known = &mut self.table.borrow_mut().walks;
        for call in way {
            match truth {
                Some(truth) => known.insert(call, truth),
                None => known.remove(&call),
            };
        }
        Ok(truth)
    }
}
