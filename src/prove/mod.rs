//! The automatic prover: its portfolio, proof search, and the proofs that rules are kept.

mod auto;
pub mod closure;
mod decompose;
pub mod entail;
pub mod forward;
mod membership_induction;
mod merge_branches;
pub mod preserves;
mod search;
mod split_layers;
pub mod transformers;

pub use auto::{auto, context, warnings};
pub use entail::entail;
pub use transformers::{strongest_postcondition, weakest_precondition};
