//! Entailment between symbolic heaps of cells and acyclic list segments.
//!
//! Once it is fixed which variables are equal, the left side is a graph with one edge for each
//! cell and nonempty segment, and the right side holds just if its chunks trace disjoint paths in
//! it. The SAT solver proposes such arrangements. Each one is a countermodel, or yields a lemma
//! that covers all the arrangements in which the same paths serve.

mod prover;
#[cfg(test)]
mod tests;
mod trace;

use super::{Answer, Query, Unknown};
use crate::kernel::check::lists::{Evidence, Problem, read};

/// Answers `query` if both sides are made of cells, list segments and quantifier-free pure facts.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let (cases, goal, reader) = read(query)?;
    let mut proofs = Vec::new();
    for case in &cases {
        match prover::solve(Problem::new(case, &goal, &reader, query))? {
            Answer::Proof(proof) => proofs.push(proof),
            Answer::Model(state) => return Ok(Answer::Model(state)),
        }
    }
    Ok(Answer::Proof(proofs))
}
