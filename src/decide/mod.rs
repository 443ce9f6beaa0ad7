//! Decision procedures for entailments, each for a fixed fragment.

mod arrangement;
pub mod boolean_maps;
pub mod clauses;
pub mod countermodel;
mod explanations;
pub mod first_order;
pub mod layers;
pub mod lists;
pub mod matching;
pub mod sat;
pub mod satisfiability;
pub mod sil;
mod verdict;

pub use crate::kernel::{Query, Unknown};
pub use verdict::{Procedure, Verdict};
