//! Satisfiability of circuits: the one place that knows the SAT crate.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::ops::{Deref, DerefMut};

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Stop};
pub use crate::kernel::check::Bit;
use crate::kernel::check::{Gates, Line, Refutation};

/// Steps charged for each decision of the solver.
const STEPS_PER_DECISION: u64 = 8;
/// Steps charged for each clause that the solver learns.
const STEPS_PER_CONFLICT: u64 = 200;

fn literal(bit: Bit) -> Lit {
    let wire = batsat::Var::unsafe_from_idx(bit.0 / 2);
    Lit::new(wire, bit.0.is_multiple_of(2))
}

fn sorted_bits(clause: &[Lit]) -> Vec<Bit> {
    let bit = |literal: &Lit| Bit(literal.var().idx() * 2).signed(literal.sign());
    let mut bits: Vec<Bit> = clause.iter().map(bit).collect();
    bits.sort_unstable();
    bits
}

/// Notes what the solver learns, charges its work to a budget, and stops it when that ends.
struct Observer<'a> {
    budget: &'a Budget,
    stopped: Cell<Option<Stop>>,
    lines: Refutation,
    /// The line of each learnt clause, by its hash.
    places: FxHashMap<u64, usize>,
}

impl Observer<'_> {
    fn charge(&self, steps: u64) {
        if let Err(stop) = self.budget.spend(steps) {
            self.stopped.set(Some(stop));
        }
    }
}

impl Callbacks for Observer<'_> {
    fn on_new_clause(&mut self, clause: &[Lit], _: batsat::ClauseKind) {
        self.charge(STEPS_PER_CONFLICT);
        let bits = sorted_bits(clause);
        (self.places).insert(FxBuildHasher.hash_one(&bits), self.lines.len());
        self.lines.push(Line::Learn(bits));
    }

    fn on_delete_clause(&mut self, clause: &[Lit]) {
        let bits = sorted_bits(clause);
        if let Some(place) = self.places.remove(&FxBuildHasher.hash_one(&bits))
            && matches!(self.lines.get(place), Some(Line::Learn(learnt)) if *learnt == bits)
        {
            self.lines.push(Line::Forget(place));
        }
    }

    fn stop(&self) -> bool {
        self.charge(STEPS_PER_DECISION);
        self.stopped.get().is_some()
    }
}

/// Solves one set of gates again and again as it grows.
pub struct Solver<'a> {
    inner: batsat::Solver<Observer<'a>>,
    /// How many of the clauses it has been given.
    given: usize,
}

impl<'a> Solver<'a> {
    /// A solver that charges `budget`.
    pub fn new(budget: &'a Budget) -> Solver<'a> {
        let observer = Observer {
            budget,
            stopped: Cell::new(None),
            lines: Vec::new(),
            places: FxHashMap::default(),
        };
        Solver {
            inner: batsat::Solver::new(SolverOpts::default(), observer),
            given: 0,
        }
    }

    /// Whether `gates` have a solution in which `assumptions` hold.
    pub fn solve(&mut self, gates: &Gates<'_>, assumptions: &[Bit]) -> Result<bool, Stop> {
        let inner = &mut self.inner;
        inner.cb().charge(u64::from(gates.wires()) / 4);
        gates.check_budget()?;
        inner.cb().stopped.get().map_or(Ok(()), Err)?;
        while inner.num_vars() < gates.wires() {
            inner.new_var_default();
        }
        let mut literals = Vec::new();
        for clause in gates.clauses(self.given) {
            literals.extend(clause.iter().copied().map(literal));
            inner.add_clause_reuse(&mut literals);
            literals.clear();
            self.given += 1;
        }
        literals.extend(assumptions.iter().copied().map(literal));
        let before = inner.num_propagations();
        let answer = inner.solve_limited(&literals);
        inner.cb().charge(inner.num_propagations() - before);
        if answer == lbool::UNDEF {
            return Err(inner.cb().stopped.get().unwrap_or(Stop::OutOfSteps));
        }
        #[cfg(test)]
        if super::Fault::Sat.is_planted() {
            return Ok(false);
        }
        Ok(answer == lbool::TRUE)
    }

    /// The value of `bit` in the last solution. A wire made after that reads as false, and so does its negation.
    pub fn value(&self, bit: Bit) -> bool {
        self.inner.value_lit(literal(bit)) == lbool::TRUE
    }

    /// Once there is no solution: whether the argument for that rests on this assumption.
    pub fn is_in_conflict(&self, assumption: Bit) -> bool {
        self.inner
            .unsat_core_contains_var(literal(assumption).var())
    }

    /// Once there is no solution: why, for the kernel to check.
    pub fn into_refutation(mut self) -> Refutation {
        std::mem::take(&mut self.inner.cb_mut().lines)
    }
}

/// Why `gates` have no solution in which `assumptions` hold. If they have one, the check of it fails.
pub fn refutation(gates: &Gates<'_>, assumptions: &[Bit]) -> Result<Refutation, Stop> {
    let mut solver = Solver::new(gates.budget);
    solver.solve(gates, assumptions)?;
    Ok(solver.into_refutation())
}

/// [`Gates`] with a solver of their own.
pub struct Circuit<'a> {
    gates: Gates<'a>,
    solver: Solver<'a>,
}

impl<'a> Deref for Circuit<'a> {
    type Target = Gates<'a>;
    fn deref(&self) -> &Gates<'a> {
        &self.gates
    }
}

impl DerefMut for Circuit<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.gates
    }
}

impl<'a> Circuit<'a> {
    /// An empty circuit. Building it and solving it are both charged to `budget`.
    pub fn new(budget: &'a Budget) -> Circuit<'a> {
        Circuit {
            gates: Gates::new(budget),
            solver: Solver::new(budget),
        }
    }

    /// Whether the requirements have a solution in which `assumptions` hold, on the solver's word.
    pub fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        self.solver.solve(&self.gates, assumptions)
    }

    /// The value of `bit` in the last solution. A wire made after that reads as false, and so does its negation.
    pub fn value(&self, bit: Bit) -> bool {
        self.solver.value(bit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let budget = Budget::steps(100_000);
            let mut circuit = Circuit::new(&budget);
            pigeons(&mut circuit, count, holes);
            assert_eq!(circuit.solve(&[]), answer);
        }
    }

    #[test]
    fn a_long_refutation_is_checked_and_does_not_fit_a_circuit_with_a_solution() {
        let budget = Budget::default();
        let mut circuit = Circuit::new(&budget);
        pigeons(&mut circuit, 8, 7);
        let lines = refutation(&circuit, &[]).unwrap();
        assert!(circuit.refuted_by(&[], &lines).is_ok());
        assert!(lines.iter().any(|line| matches!(line, Line::Forget(_))));
        let mut roomy = Circuit::new(&budget);
        pigeons(&mut roomy, 8, 8);
        assert!(roomy.refuted_by(&[], &lines).is_err());
    }

    #[test]
    fn random_clauses_are_refuted_just_when_they_have_no_solution() {
        let mut refuted = 0;
        for seed in 0..crate::model::testing::cases(300) as u64 {
            let (mut random, budget) = (fastrand::Rng::with_seed(seed), Budget::default());
            let mut circuit = Circuit::new(&budget);
            let wires = [(); 7].map(|()| circuit.input());
            let mut clause = |width| -> Vec<Bit> {
                let bit = |_| wires[random.usize(..7)].signed(random.bool());
                (0..width).map(bit).collect()
            };
            (0..28).for_each(|_| circuit.require_any(clause(3)));
            let assumed = clause(seed % 3);
            let is_solution = |row: u32| {
                let holds = |bit: &Bit| (row << 1 | 1) >> (bit.0 / 2) & 1 != bit.0 % 2;
                assumed.iter().all(holds) && circuit.clauses(0).all(|it| it.iter().any(holds))
            };
            let has_none = !(0..128).any(is_solution);
            let lines = refutation(&circuit, &assumed).unwrap();
            let checks = [
                circuit.refuted_by(&assumed, &lines),
                circuit.refuted_by_cases(&assumed),
            ];
            assert_eq!(checks.map(|it| it.is_ok()), [has_none; 2], "{seed}");
            refuted += usize::from(has_none);
            let line = |at: u64| match at % 5 {
                4 => Line::Forget(at as usize / 2),
                width => Line::Learn(clause(3 - width)),
            };
            let guesses: Vec<Line> = (0..12).map(line).collect();
            for first in 0..guesses.len() {
                assert!(has_none || circuit.refuted_by(&assumed, &guesses[first..]).is_err());
            }
        }
        assert!(refuted > 50, "{refuted}");
    }
}
