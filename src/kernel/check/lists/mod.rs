//! Checks entailments between symbolic heaps of cells and acyclic list segments.
//!
//! A circuit describes the states of a case of the left side in which the right side fails. Evidence
//! lays the chunks of the right side along edges of the left, and [`paths`] works out under which
//! equalities they then hold. No countermodel meets those, so they are ruled out of the circuit.

mod heap;
mod paths;
mod problem;
mod shape;

pub use heap::{Chunk, Goal, ListHeap, Reader};
pub use paths::{Fence, Path};
pub use problem::Problem;
pub use shape::Segments;

use serde::{Deserialize, Serialize};

use super::arrangement::Law;
use super::variables::Variables;
use super::{Proof, paired};
use crate::kernel::{Query, Refusal, Unknown};
use crate::logic::{Fresh, SymbolicHeap};

/// A proof for each case of the left side.
pub type Evidence = Vec<Proof<Step>>;

/// What may be added to the circuit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Step {
    /// A law of equality.
    Law(Law),
    /// The segment at this place among the edges is its first cell, and a segment after that.
    Unfold(usize),
    /// The right side does not hold by these paths, one for each of its chunks.
    Paths(Vec<Path>),
}

impl From<Law> for Step {
    fn from(law: Law) -> Step {
        Step::Law(law)
    }
}

/// The cases of the left side of `query`, its right side, and what read them.
pub fn read(query: Query<'_>) -> Result<(Vec<ListHeap>, Goal, Reader), Unknown> {
    let mut fresh = Fresh::avoiding([query.left, query.right]);
    let mut reader = Reader::new(Variables::of([query.left, query.right]));
    let goal = reader.goal(&SymbolicHeap::of(query.right, &mut fresh))?;
    let cases = SymbolicHeap::cases(query.left, &mut fresh);
    let cases = cases.iter().map(|case| reader.heap(case));
    Ok((cases.collect::<Result<_, _>>()?, goal, reader))
}

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    let (cases, goal, reader) = read(query)?;
    for (case, proof) in paired(&cases, evidence)? {
        let mut problem = Problem::new(case, &goal, &reader, query);
        for step in &proof.steps {
            match step {
                Step::Law(law) => problem.arrangement.obey(law)?,
                Step::Unfold(place) => problem.unfold(*place)?,
                Step::Paths(paths) => drop(problem.rule_out(paths)?),
            }
        }
        (problem.arrangement.circuit).refuted_by(&[], &proof.refutation)?;
    }
    Ok(())
}
