//! Decision procedures for entailments, each for a fixed fragment.

mod arrangement;
pub mod boolean_maps;
pub mod clauses;
pub mod countermodel;
pub mod equalities;
pub mod execution;
mod explanations;
pub mod first_order;
pub mod layers;
pub mod lists;
pub mod matching;
pub mod sat;
pub mod satisfiability;
pub mod sil;
mod verdict;

pub use verdict::{Procedure, Query, Unknown, Verdict};
