//! Boolean circuits, written out as clauses.

use std::ops::Not;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::budget::{Budget, Stop};

/// Steps charged for each literal that goes into a clause.
const STEPS_PER_LITERAL: u64 = 2;

/// A wire of some [`Gates`]. `!` negates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Bit(pub u32);

impl Bit {
    /// The wire that is always true.
    pub const TRUE: Bit = Bit(0);
    /// The wire that is always false.
    pub const FALSE: Bit = Bit(1);

    /// [`Bit::TRUE`] or [`Bit::FALSE`].
    pub fn constant(value: bool) -> Bit {
        Bit::TRUE.signed(value)
    }

    /// This wire if `sign` is true, and its negation if not.
    pub fn signed(self, sign: bool) -> Bit {
        if sign { self } else { !self }
    }

    /// Twice the number of the wire, and one more if it is negated.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

/// Gates and requirements. Equal gates are shared and constants are folded.
pub struct Gates<'a> {
    /// What building them is charged to.
    pub budget: &'a Budget,
    wires: u32,
    literals: Vec<Bit>,
    /// Where each clause starts among the literals, and where the last one ends.
    bounds: Vec<usize>,
    conjunctions: FxHashMap<Vec<Bit>, Bit>,
    stopped: Option<Stop>,
}

impl<'a> Gates<'a> {
    /// No wire but [`Bit::TRUE`].
    pub fn new(budget: &'a Budget) -> Gates<'a> {
        Gates {
            budget,
            wires: 1,
            literals: vec![Bit::TRUE],
            bounds: vec![0, 1],
            conjunctions: FxHashMap::default(),
            stopped: None,
        }
    }

    /// How many wires there are.
    pub fn wires(&self) -> u32 {
        self.wires
    }

    /// The clauses from number `first` on. A solution makes a literal of each true.
    pub fn clauses(&self, first: usize) -> impl Iterator<Item = &[Bit]> {
        (self.bounds[first..].windows(2)).map(|ends| &self.literals[ends[0]..ends[1]])
    }

    /// An error once the budget has ended. Code that builds a large circuit asks now and then.
    pub fn check_budget(&self) -> Result<(), Stop> {
        self.stopped.map_or(Ok(()), Err)
    }

    /// A new unconstrained wire. A solver tries false first.
    pub fn input(&mut self) -> Bit {
        self.wires += 1;
        Bit((self.wires - 1) * 2)
    }

    /// The conjunction of `parts`.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        let mut parts: Vec<Bit> = parts.into_iter().filter(|it| *it != Bit::TRUE).collect();
        self.charge(1 + parts.len() as u64);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => return Bit::TRUE,
            [only] => return only,
            [Bit::FALSE, ..] => return Bit::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => return Bit::FALSE,
            _ => {}
        }
        if let Some(known) = self.conjunctions.get(&parts) {
            return *known;
        }
        let output = self.input();
        for part in &parts {
            self.require_any([!output, *part]);
        }
        self.require_any(parts.iter().map(|part| !*part).chain([output]));
        self.conjunctions.insert(parts, output);
        output
    }

    /// The disjunction of `parts`.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        !self.and(parts.into_iter().map(Bit::not))
    }

    /// `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let cases = [
            self.and([condition, then]),
            self.and([!condition, otherwise]),
        ];
        self.or(cases)
    }

    /// Makes `bit` hold in every solution.
    pub fn require(&mut self, bit: Bit) {
        self.require_any([bit]);
    }

    /// Makes one of `bits` hold in every solution.
    pub fn require_any(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let start = self.literals.len();
        self.literals.extend(bits);
        self.bounds.push(self.literals.len());
        self.charge(STEPS_PER_LITERAL * (self.literals.len() - start) as u64);
    }

    /// Makes at most one of `bits` hold in every solution, with linearly many clauses.
    pub fn require_at_most_one(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let mut earlier = Bit::FALSE;
        for bit in bits {
            self.require_any([!earlier, !bit]);
            earlier = self.or([earlier, bit]);
        }
    }

    fn charge(&mut self, steps: u64) {
        self.stopped = self.budget.spend(steps).err().or(self.stopped);
    }
}
