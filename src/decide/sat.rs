//! Boolean circuits and their satisfiability: the one place that knows the SAT crate.

use std::cell::Cell;
use std::ops::Not;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};

/// Steps charged for each literal that goes into a gate or clause.
const STEPS_PER_LITERAL: u64 = 2;
/// Steps charged for each decision of the solver.
const STEPS_PER_DECISION: u64 = 8;
/// Steps charged for each clause that the solver learns.
const STEPS_PER_CONFLICT: u64 = 200;

/// A wire of a [`Circuit`]. `!` negates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    /// The wire that is always true.
    pub const TRUE: Bit = Bit(0);
    /// The wire that is always false.
    pub const FALSE: Bit = Bit(1);

    /// [`Bit::TRUE`] or [`Bit::FALSE`].
    pub fn constant(value: bool) -> Bit {
        if value { Bit::TRUE } else { Bit::FALSE }
    }

    /// This wire if `sign` is true, and its negation if not.
    pub fn signed(self, sign: bool) -> Bit {
        if sign { self } else { !self }
    }

    fn literal(self) -> Lit {
        Lit::new(
            batsat::Var::unsafe_from_idx(self.0 / 2),
            self.0.is_multiple_of(2),
        )
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

/// Charges the solver's work to a budget, and stops it when that ends.
struct Meter<'a> {
    budget: &'a Budget,
    stopped: Cell<Option<Stop>>,
}

impl Meter<'_> {
    fn charge(&self, steps: u64) {
        if let Err(stop) = self.budget.spend(steps) {
            self.stopped.set(Some(stop));
        }
    }

    fn check(&self) -> Result<(), Stop> {
        self.stopped.get().map_or(Ok(()), Err)
    }
}

impl Callbacks for Meter<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: batsat::ClauseKind) {
        if matches!(kind, batsat::ClauseKind::Learnt) {
            self.charge(STEPS_PER_CONFLICT);
        }
    }

    fn stop(&self) -> bool {
        self.charge(STEPS_PER_DECISION);
        self.stopped.get().is_some()
    }
}

/// Gates and requirements, solved incrementally. Equal gates are shared and constants are folded.
pub struct Circuit<'a> {
    solver: Solver<Meter<'a>>,
    conjunctions: FxHashMap<Vec<Bit>, Bit>,
    clause: Vec<Lit>,
}

impl<'a> Circuit<'a> {
    /// An empty circuit. Building it and solving it are both charged to `budget`.
    pub fn new(budget: &'a Budget) -> Circuit<'a> {
        let mut solver = Solver::new(
            SolverOpts::default(),
            Meter {
                budget,
                stopped: Cell::new(None),
            },
        );
        solver.new_var_default();
        solver.add_clause_reuse(&mut vec![Bit::TRUE.literal()]);
        Circuit {
            solver,
            conjunctions: FxHashMap::default(),
            clause: Vec::new(),
        }
    }

    /// An error once the budget has ended. Code that builds a large circuit asks now and then.
    pub fn check_budget(&self) -> Result<(), Stop> {
        self.solver.cb().check()
    }

    /// A new unconstrained wire. The solver tries false first.
    pub fn input(&mut self) -> Bit {
        Bit(self.solver.new_var_default().idx() * 2)
    }

    /// The conjunction of `parts`.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        let mut parts: Vec<Bit> = parts
            .into_iter()
            .filter(|part| *part != Bit::TRUE)
            .collect();
        self.solver.cb().charge(1 + parts.len() as u64);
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
        self.clause.clear();
        self.clause.extend(bits.into_iter().map(Bit::literal));
        self.solver
            .cb()
            .charge(STEPS_PER_LITERAL * self.clause.len() as u64);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Makes at most one of `bits` hold in every solution, with linearly many clauses.
    pub fn require_at_most_one(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let mut earlier = Bit::FALSE;
        for bit in bits {
            self.require_any([!earlier, !bit]);
            earlier = self.or([earlier, bit]);
        }
    }

    /// Whether the requirements have a solution in which `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        self.solver
            .cb()
            .charge(u64::from(self.solver.num_vars()) / 4);
        self.check_budget()?;
        let assumptions: Vec<Lit> = assumptions.iter().map(|bit| bit.literal()).collect();
        let before = self.solver.num_propagations();
        let answer = self.solver.solve_limited(&assumptions);
        self.solver
            .cb()
            .charge(self.solver.num_propagations() - before);
        if answer == lbool::UNDEF {
            return Err(self.check_budget().err().unwrap_or(Stop::OutOfSteps));
        }
        Ok(answer == lbool::TRUE)
    }

    /// The value of `bit` in the last solution. A wire made after that reads as false, and so does its negation.
    pub fn value(&self, bit: Bit) -> bool {
        self.solver.value_lit(bit.literal()) == lbool::TRUE
    }

    /// After [`Circuit::solve`] said no: whether its argument rests on this assumption.
    pub fn is_in_conflict(&self, assumption: Bit) -> bool {
        self.solver
            .unsat_core_contains_var(assumption.literal().var())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Interrupt;

    fn pigeons(circuit: &mut Circuit<'_>, count: usize, holes: usize) {
        let seats: Vec<Vec<Bit>> = (0..count)
            .map(|_| (0..holes).map(|_| circuit.input()).collect())
            .collect();
        seats
            .iter()
            .for_each(|choices| circuit.require_any(choices.iter().copied()));
        (0..holes).for_each(|hole| {
            circuit.require_at_most_one(seats.iter().map(|choices| choices[hole]))
        });
    }

    #[test]
    fn gates_compute_their_truth_tables() {
        let budget = Budget::default();
        let mut circuit = Circuit::new(&budget);
        let [a, b, c] = [(); 3].map(|()| circuit.input());
        let gates = [
            circuit.choose(a, b, c),
            circuit.choose(a, b, !b),
            circuit.or([!a, c]),
        ];
        for row in 0..8 {
            let [x, y, z] = [1, 2, 4].map(|mask| row & mask != 0);
            assert_eq!(
                circuit.solve(&[a.signed(x), b.signed(y), c.signed(z)]),
                Ok(true)
            );
            assert_eq!(
                gates.map(|gate| circuit.value(gate)),
                [if x { y } else { z }, x == y, !x || z]
            );
        }
    }

    #[test]
    fn a_search_that_runs_out_gives_no_answer() {
        for (count, holes, answer) in [
            (4, 4, Ok(true)),
            (4, 3, Ok(false)),
            (13, 12, Err(Stop::OutOfSteps)),
        ] {
            let budget = Budget::new(100_000, Interrupt::default(), None);
            let mut circuit = Circuit::new(&budget);
            pigeons(&mut circuit, count, holes);
            assert_eq!(circuit.solve(&[]), answer);
        }
    }
}
