//! Decision procedures for entailments, each for a fixed fragment.
//!
//! None is trusted for a theorem: each gives evidence, which the kernel checks, or a countermodel.

mod arranger;
pub mod boolean_maps;
pub mod clauses;
pub mod countermodel;
mod explanations;
#[cfg(test)]
mod fault;
pub mod first_order;
pub mod layers;
pub mod lists;
pub mod matching;
pub mod sat;
pub mod satisfiability;
pub mod sil;
#[cfg(test)]
mod tests;
mod verdict;

pub use crate::kernel::check::Procedure;
pub use crate::kernel::{Query, Unknown};
#[cfg(test)]
use fault::Fault;
use verdict::refused;
pub use verdict::{Answer, Countermodel, Verdict, prove_runs};
