//! The automatic prover: its portfolio, proof search, and the proofs that rules are kept.

mod absent;
mod auto;
mod calls;
pub mod closure;
mod conjunctions;
mod decompose;
mod exposure;
mod filling;
mod focus;
mod folding;
pub mod forward;
mod hypotheses;
pub mod invariants;
mod live;
mod membership_induction;
pub mod merge_branches;
mod narrowing;
mod operands;
mod operations;
mod places;
mod portfolio;
pub mod preserves;
mod search;
mod split_layers;
pub mod termination;
pub mod transformers;
mod wand_chain;
mod whole_state;

pub use auto::{auto, context, measured, warnings};
pub use portfolio::{by_named_procedure, speaks_of};
pub use transformers::{is_strongest, is_weakest, strongest_postcondition, weakest_precondition};
