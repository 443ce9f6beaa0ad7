//! Satisfiability of symbolic heaps with users' predicates, and the facts that they imply.
//!
//! All that the surroundings of a call can notice of an unfolding is its *summary*: which
//! arguments are equal, distinct, allocated or deployed. A predicate has finitely many, and they
//! are the least fixed point of its clauses. The left side and the denied facts are satisfiable
//! together only if some choice of summaries is consistent.

mod join;
mod saturate;
mod strata;
mod substitution;
mod table;
#[cfg(test)]
mod tests;
mod two_values;
mod witness;

use super::clauses::{Clauses, small_interactions};
use super::{Answer, Query, Unknown};
use crate::kernel::check::summaries::{self, Evidence};
use crate::logic::{Formula, Kind, VarSet};
use crate::model;
use join::Solver;
pub use saturate::summarize;
pub use table::Table;

/// How many states of inexact clauses are tried before the procedure gives up.
const MAX_REJECTED: usize = 32;

/// Answers `query` if its right side is made of pure facts, `alloc_m` and `alloc_a`.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let Query { links, budget, .. } = query;
    if !is_fact(query.right) {
        return Err(Unknown::Outside(
            "the right side says more than pure facts and what is allocated".into(),
        ));
    }
    let refutation = summaries::denial(query);
    let clauses = Clauses::of(
        &refutation,
        &VarSet::new(),
        links,
        budget,
        small_interactions,
    )?;
    let (mut found, mut rejected) = (None, 0);
    let mut solver = Solver::new(&clauses, budget);
    solver.solve(&mut |state| {
        found = state.filter(|state| {
            clauses.is_exact || model::holds(&refutation, state, links, budget) == Some(true)
        });
        rejected += usize::from(found.is_none());
        found.is_some() || rejected >= MAX_REJECTED
    })?;
    match found {
        Some(state) => Ok(Answer::Model(Box::new(state))),
        None if rejected > 0 => Err(Unknown::Inconclusive(
            "the summaries of the predicates leave it open, and give no countermodel".into(),
        )),
        None => Ok(Answer::Proof(solver.evidence())),
    }
}

fn is_fact(formula: &Formula) -> bool {
    match formula.kind() {
        Kind::AllocNode(_) | Kind::AllocComponent(_) => true,
        Kind::Not(_) | Kind::And(_) | Kind::Or(_) | Kind::Implies(..) | Kind::Forall(..) => {
            formula.children().all(is_fact)
        }
        _ => formula.is_pure(),
    }
}
