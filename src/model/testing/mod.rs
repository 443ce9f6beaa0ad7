//! Material for property tests: random and exhaustive inputs, and a naive satisfaction relation.

mod generate;
mod naive;
mod procs;
mod programs;
mod states;

use crate::logic::{Formula, Judgement, Program, Triple};

pub use generate::{Fragment, Generator};
pub use naive::naive_holds;
pub use procs::{random_block, random_procs};
pub use states::{small_architectures, small_states};

/// How many cases a property test runs: `default`, times `SILK_TEST_SCALE` if that is set.
pub fn cases(default: usize) -> usize {
    let scale = std::env::var("SILK_TEST_SCALE")
        .ok()
        .and_then(|text| text.parse().ok());
    default * scale.unwrap_or(1)
}

/// `claim` as a triple whose runs can be checked. An entailment gets no action, and rules are left out.
pub fn as_triple(claim: &Judgement) -> Triple {
    let (pre, post) = (claim.hypothesis().clone(), claim.conclusion().clone());
    claim
        .triple()
        .cloned()
        .unwrap_or_else(|| Triple::new(pre, Program::default(), post))
}

/// The triple that asks only for `post` after `program`.
pub fn ending(program: &Program, post: &Formula) -> Triple {
    Triple::new(Formula::constant(true), program.clone(), post.clone())
}
