//! What a monitor lends the evaluator, so that a question about a few things costs little in a large state.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scope::{Descent, Meaning, Scope};
use super::search::{Branch, Goal, Place};
use super::{Context, Evaluator, Halt, Truth, any};
use crate::budget::Budget;
use crate::kernel::check::first_order::Walk;
use crate::logic::{Formula, Fresh, Kind, Layers, Predicate, SymbolicHeap, Term};
use crate::model::edit::Index;
use crate::model::{Node, Value};

/// The steps for seeing whether one predicate is a walk.
const READING_STEPS: u64 = 100_000;

/// The index of a state, and what is known of the predicates that are evaluated in it.
pub struct Aids {
    /// The index.
    pub index: Index,
    /// The predicates that go along a link.
    routes: FxHashMap<Predicate, Route>,
}

/// A [`Walk`] along its link, which is evaluated by following that.
struct Route {
    /// Whether it is the walk of the predicate beside `true`.
    is_open: bool,
    /// The places of the parameter that moves, and of the link.
    parameter: usize,
    link: usize,
    /// Where it may stop, and what lets it go on from a cell.
    stops: Vec<Formula>,
    steps: Vec<Formula>,
    /// Whether those read no cell but that one.
    is_local: bool,
}

impl Route {
    fn of(predicate: &Predicate) -> Option<Route> {
        let walk = |is_open| {
            Some((
                Walk::of(predicate, is_open, &Budget::steps(READING_STEPS))?,
                is_open,
            ))
        };
        let (walk, is_open) = walk(false).or_else(|| walk(true)).filter(|it| it.0.way.1)?;
        let mut is_local = walk.stops.iter().all(Formula::is_pure);
        let step = |(_, asked): &(_, Formula)| {
            let heap = SymbolicHeap::of(asked, &mut Fresh::avoiding([asked]));
            let is_alone = heap.global.is_empty() && heap.open == Layers::BOTH;
            is_local &= is_alone && heap.chunks.len() == 1;
            // The cell is there, so where its links may be anything only the facts are left.
            let is_wild = |link: &Term| link.as_var().is_some_and(|it| heap.bound.contains(it));
            match heap.chunks.iter().map(Formula::kind).collect::<Vec<_>>()[..] {
                [Kind::Cell(_, links)]
                    if is_alone
                        && links.iter().all(is_wild)
                        && heap.chunks[0].free_vars().len() == links.len() + 1
                        && !heap
                            .pure
                            .iter()
                            .any(|it| it.mentions(|var| heap.bound.contains(var))) =>
                {
                    Formula::and(heap.pure.clone())
                }
                _ => asked.clone(),
            }
        };
        Some(Route {
            steps: walk.steps.iter().map(step).collect(),
            parameter: predicate
                .parameters()
                .iter()
                .position(|it| *it == walk.node)?,
            link: walk.link(),
            stops: walk.stops,
            is_open,
            is_local,
        })
    }
}

impl Aids {
    /// For `formula`, in the empty state.
    pub fn of(formula: &Formula) -> Aids {
        let mut routes = FxHashMap::default();
        formula.reaches(&mut |part| {
            if let Kind::Call(predicate, _) = part.kind()
                && !routes.contains_key(predicate)
            {
                routes.extend(Route::of(predicate).map(|it| (predicate.clone(), it)));
            }
            false
        });
        Aids {
            index: Index::default(),
            routes,
        }
    }
}

impl<'a> Evaluator<'a> {
    /// The truth of a call on the whole state, if it is of a walk.
    pub(super) fn walked(
        &self,
        predicate: &Predicate,
        arguments: &[Value],
        at: &Context<'a>,
    ) -> Result<Truth, Halt> {
        match at.world.aids.and_then(|it| it.routes.get(predicate)) {
            Some(route) if !route.is_open => self.along((predicate, route), arguments, at, None),
            _ => Ok(None),
        }
    }

    /// The truth of a call that goes by `route`, through the cells that are `offered`. If all are, it is
    /// noted for each call on the way, as those have the same.
    fn along(
        &self,
        (predicate, route): (&Predicate, &Route),
        arguments: &[Value],
        at: &Context<'a>,
        offered: Option<&dyn Fn(Node) -> bool>,
    ) -> Result<Truth, Halt> {
        let (mut call, mut way) = (
            self.table.borrow_mut().numbered(predicate, arguments),
            Vec::new(),
        );
        let (mut inner, mut truth) = (at.clone(), Some(false));
        // A way that is longer has come back to a node, and never stops.
        for _ in 0..=at.world.map.len() {
            self.spend(1)?;
            if offered.is_none() {
                if let Some(known) = self.table.borrow().walks.get(&call) {
                    truth = Some(*known);
                    break;
                }
                way.push(call.clone());
            }
            let mut values = call.1.iter().cloned().map(Meaning::Known);
            inner.scope = Scope::of_call(predicate, &mut values, Descent::Outside);
            truth = any(route.stops.iter().map(|it| self.truth(it, &inner)))?;
            let node = call.1[route.parameter]
                .node()
                .filter(|it| offered.is_none_or(|offers| offers(*it)));
            let (Some(false), Some(next)) = (
                truth,
                node.and_then(|it| at.world.map.get(&it)?.get(route.link)),
            ) else {
                break;
            };
            let goes_on = any(route.steps.iter().map(|it| self.truth(it, &inner)))?;
            if goes_on != Some(true) {
                truth = goes_on;
                break;
            }
            call.1[route.parameter] = Value::Node(*next);
        }
        (self.table.borrow_mut().walks).extend(way.into_iter().filter_map(|it| Some((it, truth?))));
        Ok(truth)
    }
}

impl Branch<'_, '_> {
    /// The truth of the one goal that waits, if it is a walk in what a split of the whole state has left.
    pub(super) fn last_walk(&self) -> Result<Truth, Halt> {
        let [
            Goal {
                formula,
                scope,
                place: Place::Share(split, layers),
            },
        ] = &self.waiting[..]
        else {
            return Ok(None);
        };
        let split = &self.splits[*split];
        let (Kind::Call(predicate, arguments), Some(aids), false) =
            (formula.kind(), split.world.aids, split.is_closure)
        else {
            return Ok(None);
        };
        let route = (aids.routes.get(predicate))
            .filter(|it| it.is_local && (!it.is_open || split.open.covers(*layers)));
        let arguments: Option<Vec<Value>> = arguments
            .iter()
            .map(|it| self.bindings.value(it, scope).ok())
            .collect();
        let (Some(route), Some(arguments)) = (route, arguments) else {
            return Ok(None);
        };
        let at = Context {
            scope: scope.clone(),
            world: Rc::clone(&split.world),
            invented: self.invented.clone(),
        };
        let offers = |node| split.offers(&Value::Node(node));
        let offered = (!split.taken.is_empty()).then_some(&offers as &dyn Fn(Node) -> bool);
        self.evaluator
            .along((predicate, route), &arguments, &at, offered)
    }
}
