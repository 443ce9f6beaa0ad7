//! Checks that clauses have no solution, by unit propagation.
//!
//! If all literals of a clause but one are false in a solution, that one is true. A learnt clause
//! holds in every solution if this reasoning, with all its literals false, ends in a clause that is
//! false. So it may join the others. Once the empty clause may join them, there is no solution.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Bit, Gates};
use crate::budget::{Budget, Stop};
use crate::kernel::refusal::{Refusal, require};

/// What a SAT solver did, in order.
pub type Refutation = Vec<Line>;

/// One thing that a SAT solver did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Line {
    /// It learnt this clause.
    Learn(Vec<Bit>),
    /// It had no more use for the clause of this earlier line.
    Forget(usize),
}

impl Gates<'_> {
    /// The requirements and `assumptions` with all that they force, unless that is a contradiction.
    fn propagated(&self, assumptions: &[Bit]) -> Result<Option<Propagation<'_>>, Stop> {
        self.check_budget()?;
        let count = 2 * self.wires() as usize;
        let mut known = Propagation {
            literals: Vec::new(),
            clauses: Vec::new(),
            watchers: vec![Vec::new(); count],
            is_true: vec![false; count],
            trail: Vec::new(),
            looks: 0,
            budget: self.budget,
        };
        for clause in self.clauses(0).chain(assumptions.chunks(1)) {
            if known.add(clause)? {
                return Ok(None);
            }
        }
        Ok(Some(known))
    }

    /// [`Gates::refuted_by`] with no evidence: each value of each wire has to end in a contradiction.
    pub fn refuted_by_cases(&self, assumptions: &[Bit]) -> Result<(), Refusal> {
        let Some(mut known) = self.propagated(assumptions)? else {
            return Ok(());
        };
        // Each case that is left: a literal, and how much of the trail it is beside.
        let mut cases = vec![(Bit::TRUE, known.trail.len())];
        while let Some((bit, kept)) = cases.pop() {
            known.forget_after(kept);
            if !known.contradicts([bit])? {
                let mut later = (bit.0 / 2..self.wires()).map(|wire| Bit(2 * wire));
                let open =
                    later.find(|it| !known.is_true[it.index()] && !known.is_true[(!*it).index()]);
                let open = open.ok_or_else(|| Refusal::new("the clauses have a solution"))?;
                self.budget
                    .spend(1 + u64::from(open.0.saturating_sub(bit.0)) / 32)?;
                cases.extend([open, !open].map(|case| (case, known.trail.len())));
            }
        }
        Ok(())
    }

    /// Succeeds only if the requirements have no solution in which `assumptions` hold.
    pub fn refuted_by(&self, assumptions: &[Bit], lines: &[Line]) -> Result<(), Refusal> {
        let Some(mut known) = self.propagated(assumptions)? else {
            return Ok(());
        };
        let count = known.is_true.len();
        let first = known.clauses.len();
        for line in lines {
            match line {
                Line::Learn(clause) => {
                    let is_known = |bit: &Bit| bit.index() < count;
                    require(clause.iter().all(is_known), "a clause has an unknown wire")?;
                    require(known.implies(clause)?, "a learnt clause does not follow")?;
                    if known.add(clause)? {
                        return Ok(());
                    }
                }
                Line::Forget(earlier) => {
                    known.clauses.push(0..0);
                    let forgotten = known.clauses[first..].get_mut(*earlier);
                    forgotten.into_iter().for_each(|clause| *clause = 0..0);
                }
            }
        }
        Err(Refusal::new("the clauses lead to no contradiction"))
    }
}

/// Clauses, and the literals that they force.
struct Propagation<'a> {
    literals: Vec<Bit>,
    /// Where each clause is among the literals. One that is of no use has an empty range.
    clauses: Vec<Range<usize>>,
    /// For a literal, the clauses that have it among their first two, each with another of its
    /// literals. Only when one of those two becomes false may a clause force anything.
    watchers: Vec<Vec<(usize, Bit)>>,
    is_true: Vec<bool>,
    /// The true literals, in order.
    trail: Vec<Bit>,
    /// How many literals of clauses were looked at and not yet paid for.
    looks: usize,
    budget: &'a Budget,
}

impl Propagation<'_> {
    /// Adds `clause`, and says whether that leads to a contradiction.
    fn add(&mut self, clause: &[Bit]) -> Result<bool, Stop> {
        self.budget.spend(1 + clause.len() as u64 / 4)?;
        let (number, start) = (self.clauses.len(), self.literals.len());
        self.clauses.push(0..0);
        if clause.iter().any(|bit| self.is_true[bit.index()]) {
            return Ok(false);
        }
        let mut open: Vec<Bit> = clause.to_vec();
        open.retain(|bit| !self.is_true[(!*bit).index()]);
        open.sort_unstable();
        open.dedup();
        match open[..] {
            [] => Ok(true),
            [only] => self.contradicts([only]),
            [first, second, ..] => {
                self.literals.extend(open);
                self.clauses[number] = start..self.literals.len();
                self.watchers[first.index()].push((number, second));
                self.watchers[second.index()].push((number, first));
                Ok(false)
            }
        }
    }

    /// Whether the denial of `clause` leads to a contradiction.
    fn implies(&mut self, clause: &[Bit]) -> Result<bool, Stop> {
        let before = self.trail.len();
        let follows = self.contradicts(clause.iter().map(|bit| !*bit))?;
        self.forget_after(before);
        Ok(follows)
    }

    fn forget_after(&mut self, kept: usize) {
        for bit in self.trail.drain(kept..) {
            self.is_true[bit.index()] = false;
        }
    }

    /// Makes `bits` true, and all that they force. Says whether a clause became false.
    fn contradicts(&mut self, bits: impl IntoIterator<Item = Bit>) -> Result<bool, Stop> {
        let mut next = self.trail.len();
        let mut is_possible = bits.into_iter().all(|bit| self.assign(bit));
        while is_possible && let Some(&bit) = self.trail.get(next) {
            let mut watchers = std::mem::take(&mut self.watchers[(!bit).index()]);
            let looks = watchers.len() + std::mem::take(&mut self.looks);
            self.budget.spend(1 + looks as u64 / 32)?;
            watchers.retain_mut(|(number, other)| {
                if !is_possible || self.is_true[other.index()] {
                    return true;
                }
                let Some(forced) = self.revisit(*number, !bit) else {
                    return false;
                };
                (*other, is_possible) = (forced, self.assign(forced));
                true
            });
            self.watchers[(!bit).index()] = watchers;
            next += 1;
        }
        Ok(!is_possible)
    }

    /// Makes `bit` true, unless it is false.
    fn assign(&mut self, bit: Bit) -> bool {
        let is_possible = !self.is_true[(!bit).index()];
        if is_possible && !std::mem::replace(&mut self.is_true[bit.index()], true) {
            self.trail.push(bit);
        }
        is_possible
    }

    /// A literal that the clause forces or has true, now that its `watched` one is false. If there
    /// is none, it watches another instead.
    fn revisit(&mut self, number: usize, watched: Bit) -> Option<Bit> {
        let [first, second, rest @ ..] = &mut self.literals[self.clauses[number].clone()] else {
            return None;
        };
        if *first == watched {
            std::mem::swap(first, second);
        }
        let is_open = |bit: &&mut Bit| !self.is_true[(!**bit).index()];
        if !self.is_true[first.index()]
            && let Some(open) = rest.iter_mut().inspect(|_| self.looks += 1).find(is_open)
        {
            std::mem::swap(second, open);
            self.watchers[second.index()].push((number, *first));
            return None;
        }
        Some(*first)
    }
}
