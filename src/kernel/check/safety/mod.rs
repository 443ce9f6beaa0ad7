//! Claims of safety, and the checkers of their proofs by invariants. They know nothing of how
//! invariants are found.
//!
//! [`SafetyProof::check`] is the way in, and alone makes a [`Safe`]. For one [`Network`], [`confirm`]
//! checks each invariant, and that no bad state satisfies them all. For a whole [`family`],
//! [`profiles`] finds the invariants that some [`Schema`]s stand for, and [`summaries`] goes through
//! the bad states of all unfoldings for one that none of them excludes. [`lasting`] does the same for
//! a system that changes. [`sketch`] needs no sums, and follows a program step by step.

mod agenda;

mod encoding;
pub mod family;
mod finite;
mod hazard;
mod lasting;
mod law;
mod network;
mod obligations;
mod outset;
mod pattern;
mod profiles;
mod proof;
mod scenario;
pub mod sketch;
mod summaries;
mod turnover;

pub use crate::logic::{ComponentType, Transition};
pub use encoding::Encoding;
pub use family::Recipe;
pub use finite::{Invariant, Refuter, confirm};
pub use hazard::{Hazard, Occupant, Property};
pub use lasting::Lasting;
pub use law::{Law, Shift, VIEW_BITS};
pub use network::{Assembly, GlobalState, Member, Network, Place, Rendezvous, Role};
pub use obligations::Duty;
pub use pattern::{Part, PartId, Parts, Pattern};
pub use profiles::{Census, Profiles, Schema, Weighting};
pub use proof::{Argument, Safe, SafetyProof, shape_of};
pub use scenario::{Scenario, manner_of_change};
pub use summaries::{Suspect, example_of, suspect};
