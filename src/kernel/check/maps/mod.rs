//! Checks entailments between quantifier-free map formulas with negation, `*` and wands.
//!
//! Such a formula sees of a map only the cells at the addresses that it names, which of its terms
//! their links equal, and how many other cells there are, up to a bound. That much is a circuit
//! ([`encode`]), which each countermodel solves. Where it claims that a `*` fails or a wand holds,
//! evidence may name any split or extension, since a true claim survives them all.

mod encode;
mod problem;
mod prop;
mod read;
mod segments;
mod weakening;
mod wired_map;

pub use encode::Encoder;
pub use problem::{Problem, equal_variables};
pub use prop::{Form, Prop};
pub use read::Reader;
pub use weakening::denies_itself;
pub use wired_map::{Extension, NewCell, Region, WiredMap};

use serde::{Deserialize, Serialize};

use super::arrangement::{Chain, Law};
use super::variables::Id;
use super::{Proof, paired};
use crate::kernel::Query;
use crate::kernel::refusal::{Refusal, require};

/// Why there is no countermodel with the empty architecture, and then with another if that differs.
/// `None` says that the right side is the left with parts weakened.
pub type Evidence = Vec<Option<Proof<Step>>>;

/// What may be added to the circuit. Addresses and claims are named by their places.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Step {
    /// A law of equality.
    Law(Law),
    /// Of two equal addresses, both have a cell or neither has.
    SameCell(usize, Chain, usize),
    /// Their cells agree on this link.
    SameLink(usize, Chain, usize, usize),
    /// A `*` that fails does so where its operands get these named and unnamed cells.
    Split(usize, Vec<(Vec<Id>, Vec<bool>)>),
    /// A wand that holds does so when these cells, each an address with links, and so many others are added.
    Extend(usize, Vec<(Id, Vec<Id>)>, usize),
}

impl From<Law> for Step {
    fn from(law: Law) -> Step {
        Step::Law(law)
    }
}

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    let mut reader = Reader::new(query);
    for (prop, proof) in paired(&reader.refutation()?.each(), evidence)? {
        let values = equal_variables(*prop, &reader);
        let Some(proof) = proof else {
            let is_weakening = denies_itself(*prop, &reader.props, &values, query.budget);
            query.budget.spend(0)?;
            require(is_weakening, "the right side is no weakening of the left")?;
            continue;
        };
        let mut problem = Problem::of(*prop, &reader, values, query)?;
        proof.steps.iter().try_for_each(|step| problem.take(step))?;
        (problem.encoder.space.arrangement.circuit).refuted_by(&[], &proof.refutation)?;
    }
    Ok(())
}
