//! What the left side of a goal implies about its variables, by the summaries of its calls.
//!
//! This only steers the search. In a derivation, the kernel asks for each such fact again.

use std::cell::{OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Pair, ordered};
use super::library::Library;
use super::library::Role;
use crate::decide::clauses::{self, Classes, Clause, Clauses, Fact, Mark, Relation};
use crate::decide::satisfiability::summarize;
use crate::kernel::check::summaries::StateId;

/// How many summaries are tried for each call of a goal, before the calls are put in a better order.
const FUEL_PER_CALL: usize = 8;

/// How often that happens before the goal counts as satisfiable.
const MAX_REORDERINGS: usize = 8;

impl Library<'_> {
    /// What the units and the facts of `heap` say. A port of a space that has no mark says nothing.
    fn facts(&self, heap: &IdHeap) -> impl Iterator<Item = Fact<Id>> {
        let owned = self.addresses(heap).flat_map(|(space, id)| {
            let marks = match space.checked_sub(1) {
                None => [Some(Mark::OWNED), Some(Mark::PRESENT)],
                Some(port) => [Mark::of_port(port), None],
            };
            (marks.into_iter().flatten()).map(move |mark| Fact::Marked(id, mark))
        });
        let equal = heap.equal.iter().map(|pair| Fact::Equal(pair.0, pair.1));
        let distinct = heap.distinct.iter().copied().map(apart);
        let states = heap.atoms.iter().filter_map(|atom| {
            let Role::State(family, admitted) = self.symbol(atom).role else {
                return None;
            };
            let state = StateId(family.try_into().ok()?, admitted.trailing_zeros() as u8);
            (admitted.count_ones() == 1)
                .then(|| Fact::InState(atom.arguments.first().copied().unwrap_or(Id::NIL), state))
        });
        equal.chain(owned).chain(distinct).chain(states)
    }

    /// What `heap` says without its calls, unless that is contradictory.
    pub fn classes(&self, heap: &IdHeap, width: usize) -> Option<Classes> {
        let mut classes = Classes::of_nodes(width);
        let absent = self.absent.iter().map(|id| Fact::Marked(*id, Mark::ABSENT));
        (self.facts(heap).chain(absent))
            .all(|fact| classes.assume(fact.map(Id::slot)))
            .then_some(())?;
        classes.settle().then_some(classes)
    }

    /// Works out the summaries of the symbols that have none yet, each case being a clause.
    pub fn summarize(&mut self) {
        let mut clauses = Clauses::default();
        (clauses.relations).resize_with(self.summaries.len(), Relation::default);
        for symbol in &self.symbols[self.summaries.len()..] {
            let parameters: Vec<_> = symbol.head.arguments().map(Id::sort).collect();
            let cases = symbol.cases.iter().map(|case| Clause {
                locals: vec![Id::NIL.sort(); symbol.width - 1 - parameters.len()],
                facts: self.facts(case).map(|fact| fact.map(Id::slot)).collect(),
                goals: (self.calls(case))
                    .map(|call| {
                        clauses.goal(call.symbol, call.arguments.iter().map(|id| id.slot()))
                    })
                    .collect(),
                ..Clause::default()
            });
            let relation = Relation {
                clauses: cases.collect(),
                parameters,
                is_recursive: symbol.is_recursive,
            };
            clauses.relations.push(relation);
        }
        self.summaries = summarize(&clauses, std::mem::take(&mut self.summaries), self.budget);
    }

    /// Whether `classes` may be consistent with some summary of each call of `heap`.
    fn allows(&self, heap: &IdHeap, classes: &mut Classes) -> bool {
        let mut calls: Vec<&Atom> = self.calls(heap).collect();
        for round in 1..=MAX_REORDERINGS {
            let (mut fuel, mut dead_end) = (FUEL_PER_CALL * (calls.len() + round), None);
            let answer = self.fits(&calls, classes, &mut fuel, &mut dead_end);
            match (answer, dead_end) {
                (Some(answer), _) => return answer,
                // The calls that conflict gather at the front, where the conflict shows at once.
                (None, Some(later)) => {
                    let end = calls.len() - later;
                    calls[..end].rotate_right(1);
                }
                (None, None) => break,
            }
        }
        true
    }

    /// Whether some choice of summaries for `calls` is consistent, or `None` if the fuel ends first.
    /// `dead_end` counts the calls after the first one that had no consistent summary.
    fn fits(
        &self,
        calls: &[&Atom],
        classes: &mut Classes,
        fuel: &mut usize,
        dead_end: &mut Option<usize>,
    ) -> Option<bool> {
        let Some((call, later)) = calls.split_first() else {
            return Some(true);
        };
        let argument = |position: u8| match position.checked_sub(1) {
            Some(place) => call.arguments[usize::from(place)].slot(),
            None => clauses::NIL,
        };
        for summary in self.summaries[call.symbol].summaries() {
            *fuel = fuel.checked_sub(1)?;
            self.charge(1 + summary.len() / 8).then_some(())?;
            let answer = classes.supposing(summary.iter().map(|fact| fact.map(argument)), |more| {
                self.fits(later, more, fuel, dead_end)
            });
            if let Some(answer @ (None | Some(true))) = answer {
                return answer;
            }
        }
        dead_end.get_or_insert(later.len());
        Some(false)
    }
}

fn apart((one, two): Pair) -> Fact<Id> {
    Fact::Distinct(one, two)
}

/// Whether `classes` keep the two apart.
pub fn differ(classes: &Classes, pair: Pair) -> bool {
    classes.implies(apart(pair).map(Id::slot))
}

/// Questions about what the left side of a goal implies, each worked out once.
pub struct Implied<'g> {
    /// The goal.
    pub goal: &'g Goal,
    classes: OnceCell<Option<RefCell<Classes>>>,
    answers: RefCell<FxHashMap<Pair, bool>>,
}

impl<'g> Implied<'g> {
    /// Nothing worked out yet.
    pub fn by(goal: &'g Goal) -> Implied<'g> {
        Implied {
            goal,
            classes: OnceCell::new(),
            answers: RefCell::default(),
        }
    }

    /// Whether the left side has no state.
    pub fn is_false(&self, library: &Library<'_>) -> bool {
        self.differ((Id::NIL, Id::NIL), library)
    }

    /// Whether the left side has no state in which two of the goal's free variables are equal.
    pub fn differ(&self, pair: Pair, library: &Library<'_>) -> bool {
        let Goal { left, width, .. } = self.goal;
        let classes = self.classes.get_or_init(|| {
            library.charge(left.atoms.len() / 4);
            library.classes(left, *width).map(RefCell::new)
        });
        classes.as_ref().is_none_or(|classes| {
            let (mut classes, mut answers) = (classes.borrow_mut(), self.answers.borrow_mut());
            let equal = [Fact::Equal(pair.0.slot(), pair.1.slot())];
            differ(&classes, pair)
                || *answers.entry(ordered(pair)).or_insert_with(|| {
                    classes.supposing(equal, |merged| library.allows(left, merged)) != Some(true)
                })
        })
    }
}
