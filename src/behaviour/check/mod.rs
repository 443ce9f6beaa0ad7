//! The checkers of proofs by invariants. They know nothing of how invariants are found.
//!
//! For one network, [`confirm`] checks each invariant and asks a solver for a bad state. For a whole
//! family, [`profiles`] finds the invariants that some [`Schema`]s stand for, and [`summaries`] looks
//! for a bad state of any unfolding that none of them excludes.

mod encoding;
mod finite;
mod profiles;
mod proof;
mod summaries;

pub use encoding::Encoding;
pub use finite::{Invariant, confirm};
pub use profiles::{Census, Profiles, Schema, Weighting};
pub use proof::{Argument, SafetyProof};
pub use summaries::{Suspect, suspect};
