//! What calls imply about their arguments, whatever their size.
//!
//! This only steers the search. In a derivation, each such fact comes from `decide::satisfiability`.

use std::cell::{OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::aliasing::{Aliasing, Spaces};
use super::goal::Goal;
use super::heap::{Atom, Id, Pair, ordered, sorted};
use super::library::{Library, Symbol};

/// A symbol with more summaries than this gets the one that says nothing.
const MAX_SUMMARIES: usize = 32;

/// How many summaries are tried for the calls of one case.
const CASE_FUEL: usize = 2_000;

/// How many summaries are tried for each call of a goal, before the calls are put in a better order.
const FUEL_PER_CALL: usize = 8;

/// How often that happens before the goal counts as satisfiable.
const MAX_REORDERINGS: usize = 8;

/// The facts that one unfolding implies about the holes of its symbol.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Summary {
    equal: Vec<Pair>,
    distinct: Vec<Pair>,
    owned: Vec<(Spaces, Id)>,
}

impl Summary {
    /// What `aliasing` says of `holes`.
    fn of(aliasing: &Aliasing, holes: &[Id]) -> Summary {
        let (mut summary, mut earlier) = (Summary::default(), vec![Id::NIL]);
        for &hole in holes {
            if aliasing.find(hole) != hole {
                summary.equal.push((aliasing.find(hole), hole));
                continue;
            }
            let spaces = aliasing.owned(hole);
            summary
                .owned
                .extend((spaces != 0).then_some((spaces, hole)));
            let others = earlier
                .iter()
                .filter(|other| aliasing.owned(**other) & spaces == 0);
            let pairs = others.map(|other| (*other, hole));
            summary
                .distinct
                .extend(pairs.filter(|pair| aliasing.differ(*pair)));
            earlier.push(hole);
        }
        summary
    }

    /// Adds the facts to `aliasing` for a call with `arguments`, and tells whether that is consistent.
    fn assume(&self, arguments: &[Id], aliasing: &mut Aliasing) -> bool {
        let image = |id: Id| {
            id.index()
                .checked_sub(1)
                .map_or(id, |place| arguments[place])
        };
        let images = |pair: &Pair| (image(pair.0), image(pair.1));
        self.equal.iter().all(|pair| aliasing.merge(images(pair)))
            && self
                .distinct
                .iter()
                .all(|pair| aliasing.separate(images(pair)))
            && self
                .owned
                .iter()
                .all(|(spaces, id)| aliasing.own(*spaces, image(*id)))
    }
}

/// A walk over the consistent ways to choose one summary for each of some calls.
struct Choices<'a> {
    library: &'a Library<'a>,
    calls: &'a [&'a Atom],
    fuel: usize,
    /// The first call that had no consistent summary.
    dead_end: Option<usize>,
}

impl<'a> Choices<'a> {
    fn new(library: &'a Library<'a>, calls: &'a [&'a Atom], fuel: usize) -> Choices<'a> {
        Choices {
            library,
            calls,
            fuel,
            dead_end: None,
        }
    }

    /// Whether `accept` takes some choice for the calls from `place` on. `None` if the fuel ends first.
    fn any(
        &mut self,
        place: usize,
        aliasing: &Aliasing,
        accept: &mut dyn FnMut(&Aliasing) -> bool,
    ) -> Option<bool> {
        let Some(call) = self.calls.get(place) else {
            return Some(accept(aliasing));
        };
        for summary in &self.library.symbol(call).summaries {
            self.fuel = self.fuel.checked_sub(1)?;
            self.library.charge(aliasing.size());
            let mut extended = aliasing.clone();
            if summary.assume(&call.arguments, &mut extended)
                && self.any(place + 1, &extended, accept)?
            {
                return Some(true);
            }
        }
        self.dead_end.get_or_insert(place);
        Some(false)
    }
}

impl Library<'_> {
    /// The summaries of `symbol` so far, and those that its cases make of their calls' summaries.
    pub fn summaries(&self, symbol: &Symbol) -> Vec<Summary> {
        let silent = vec![Summary::default()];
        if symbol.summaries.contains(&silent[0]) {
            return silent;
        }
        let mut found = symbol.summaries.clone();
        for case in &symbol.cases {
            let Some(aliasing) = Aliasing::of(case, symbol.width, self) else {
                continue;
            };
            let calls: Vec<&Atom> = self.calls(case).collect();
            let walk = Choices::new(self, &calls, CASE_FUEL).any(0, &aliasing, &mut |aliasing| {
                self.charge(symbol.width);
                found.push(Summary::of(aliasing, &symbol.head.atoms[0].arguments));
                false
            });
            found = sorted(found);
            if walk.is_none() || found.len() > MAX_SUMMARIES {
                return silent;
            }
        }
        found
    }

    /// Whether the left side of `goal` may have a state in which `pair` is equal.
    fn allows(&self, goal: &Goal, mut aliasing: Aliasing, pair: Pair) -> bool {
        if !aliasing.merge(pair) {
            return false;
        }
        let mut calls: Vec<&Atom> = self.calls(&goal.left).collect();
        for round in 1..=MAX_REORDERINGS {
            let mut choices = Choices::new(self, &calls, FUEL_PER_CALL * (calls.len() + round));
            match (choices.any(0, &aliasing, &mut |_| true), choices.dead_end) {
                (Some(answer), _) => return answer,
                // The calls that conflict gather at the front, where the conflict shows at once.
                (None, Some(place)) => calls[..=place].rotate_right(1),
                (None, None) => break,
            }
        }
        true
    }
}

/// Questions about what the left side of a goal implies, each worked out once.
pub struct Implied<'g> {
    /// The goal.
    pub goal: &'g Goal,
    aliasing: OnceCell<Option<Aliasing>>,
    answers: RefCell<FxHashMap<Pair, bool>>,
}

impl<'g> Implied<'g> {
    /// Nothing worked out yet.
    pub fn by(goal: &'g Goal) -> Implied<'g> {
        Implied {
            goal,
            aliasing: OnceCell::new(),
            answers: RefCell::default(),
        }
    }

    /// Whether the left side has no state.
    pub fn is_false(&self, library: &Library<'_>) -> bool {
        self.differ((Id::NIL, Id::NIL), library)
    }

    /// Whether the left side has no state in which two of the goal's free variables are equal.
    pub fn differ(&self, pair: Pair, library: &Library<'_>) -> bool {
        let goal = self.goal;
        let aliasing = self
            .aliasing
            .get_or_init(|| Aliasing::of(&goal.left, goal.width, library));
        aliasing.as_ref().is_none_or(|aliasing| {
            let is_refuted = || !library.allows(goal, aliasing.clone(), pair);
            aliasing.differ(pair)
                || *self
                    .answers
                    .borrow_mut()
                    .entry(ordered(pair))
                    .or_insert_with(is_refuted)
        })
    }
}
