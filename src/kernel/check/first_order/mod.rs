//! Checks that the first-order translation of a claim has no model.
//!
//! [`translate`] gives a formula that holds in a structure for each countermodel. In a [`Theory`]
//! that is a circuit, whose inputs are atoms and quantified formulas. Evidence adds instances of the
//! laws of quantifiers and equality, until the circuit has no solution.

mod counting;
mod drift;
mod expand;
mod interactions;
mod paths;
pub mod pool;
mod port_sets;
mod program;
mod quantifier;
mod star;
mod theory;
mod translate;
mod view;
pub mod vocabulary;
mod walk;

pub use expand::expanded;
pub use interactions::sees_interactions;
pub use theory::{Consequence, Step, Theory};
pub use translate::{Reading, translate};
pub use walk::Walk;

use serde::{Deserialize, Serialize};

use super::Proof;
use crate::kernel::Kernel;
use crate::kernel::refusal::{Refusal, require};
use crate::logic::Judgement;

/// The most times that the recursive predicates of the hypothesis are unfolded.
pub const MAX_UNFOLDINGS: usize = 2;

/// Why a claim has no countermodel.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    /// How often the recursive predicates of the hypothesis are unfolded.
    pub unfoldings: usize,
    /// Whether the predicates that are a [`Walk`] are read as that, and not as unknown relations.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub follows_links: bool,
    /// Why the translation then has no model.
    pub proof: Proof<Step>,
}

/// Succeeds only if `claim`, an entailment or a triple, holds. Runs that fault count only if it `may_fault`.
pub fn check(
    claim: &Judgement,
    may_fault: bool,
    kernel: Kernel<'_>,
    evidence: &Evidence,
) -> Result<(), Refusal> {
    let Kernel { links, budget } = kernel;
    require(claim.fits(links), "the claim is not well sorted")?;
    require(
        evidence.unfoldings <= MAX_UNFOLDINGS,
        "the evidence unfolds too often",
    )?;
    let left = expanded(claim.hypothesis(), evidence.unfoldings, budget)?;
    let claim = claim.between(left, expanded(claim.conclusion(), 0, budget)?);
    let problem = translate(
        &claim,
        Reading {
            may_fault,
            follows_links: evidence.follows_links,
        },
        kernel,
    )?;
    let mut theory = Theory::new(problem.pool, &problem.vocabulary, problem.goal, budget);
    for step in &evidence.proof.steps {
        theory.take(step)?;
        budget.spend(1 + theory.pool.take_work())?;
    }
    theory.circuit.refuted_by(&[], &evidence.proof.refutation)
}
