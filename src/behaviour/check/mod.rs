//! The checkers of proofs by invariants. They know nothing of how invariants are found.
//!
//! For one network, [`confirm`] checks each invariant and asks a solver for a bad state. For a whole
//! family, [`profiles`] finds the invariants that some [`Schema`]s stand for, and [`summaries`] looks
//! for a bad state of any unfolding that none of them excludes. [`lasting`] does the same for a
//! system that changes. [`SafetyProof::check`] is the way in.

mod encoding;
mod finite;
mod lasting;
mod profiles;
mod proof;
mod summaries;
mod turnover;

pub use encoding::Encoding;
pub use finite::{Invariant, confirm};
pub use lasting::Lasting;
pub use profiles::{Census, Profiles, Schema, Weighting};
pub use proof::{Argument, SafetyProof, shape_of};
pub use summaries::{Suspect, example_of, suspect};
