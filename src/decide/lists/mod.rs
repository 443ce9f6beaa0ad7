//! Entailment between symbolic heaps of cells and acyclic list segments.
//!
//! Once it is fixed which variables are equal, the left side is a graph with one edge for each
//! cell and nonempty segment, and the right side holds just if its chunks trace disjoint paths in
//! it. The SAT solver proposes such arrangements. Each one is a countermodel, or yields a lemma
//! that covers all the arrangements in which the same paths serve.

mod heap;
mod prover;
mod shape;
#[cfg(test)]
mod tests;
mod trace;

use super::arrangement::Variables;
use super::{Query, Unknown, Verdict};
use crate::logic::{Fresh, SymbolicHeap};
use heap::Reader;
use prover::Prover;
pub use shape::Segments;

/// Answers `query` if both sides are made of cells, list segments and quantifier-free pure facts.
pub fn decide(query: Query<'_>) -> Result<Verdict, Unknown> {
    let mut fresh = Fresh::avoiding([query.left, query.right]);
    let mut reader = Reader::new(Variables::of([query.left, query.right]));
    let goal = reader.goal(&SymbolicHeap::of(query.right, &mut fresh))?;
    let cases = SymbolicHeap::cases(query.left, &mut fresh);
    let cases: Vec<_> = cases
        .iter()
        .map(|case| reader.heap(case))
        .collect::<Result<_, _>>()?;
    for case in &cases {
        if let Some(state) = Prover::new(case, &goal, &reader, query).countermodel()? {
            return Ok(Verdict::Invalid(Box::new(state)));
        }
    }
    Ok(Verdict::Valid)
}
