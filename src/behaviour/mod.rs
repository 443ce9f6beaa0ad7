//! Behaviours: the searches over components as finite-state machines, composed along an architecture.
//!
//! [`unfold`] takes an architecture from a predicate, on which a network puts machines. [`Explorer`]
//! visits its states, and [`verify`] decides one hazard by search or by invariants. [`parametric`]
//! looks for the invariants of all sizes. Whatever finds invariants, the kernel's
//! [checkers](crate::kernel::check::safety) decide whether they prove the claim.

pub mod changing;
mod describe;
mod invariant;
mod packed;
mod parametric;
mod run;
mod search;
#[cfg(test)]
mod tests;
mod unfold;
mod verify;

pub use changing::Reconfiguration;
pub use parametric::{AllSizes, Inquiry, Lesson, Misfit, Proof, Smaller, Violation};
pub use run::{Harm, Moment, Move, Run};
pub use search::{Coverage, Exploration, Explorer, default_state_limit};
pub use unfold::{Blueprint, Listed};
use verify::verify_one;
pub use verify::{Method, Safety, verify};
