//! Behaviours: components as finite-state machines, composed along an architecture.
//!
//! [`unfold`] takes an architecture from a predicate, and a [`Network`] puts machines on it.
//! [`Search`] visits its states, and [`verify`] decides one [`Hazard`] by search or by invariants.
//! A [`family`] has the networks of all sizes at once, and [`parametric`] looks for its invariants.
//! Whatever finds invariants, [`check`] decides whether they prove the claim.

mod agenda;
pub mod changing;
pub mod check;
mod component;
mod describe;
mod family;
mod hazard;
mod invariant;
mod law;
mod network;
mod packed;
mod parametric;
mod run;
mod search;
#[cfg(test)]
mod tests;
mod unfold;
mod verify;

pub use changing::Reconfiguration;
pub use check::Invariant;
pub use component::{ComponentType, Transition};
pub use family::Recipe;
pub use hazard::{Hazard, Occupant, Property};
pub use law::Law;
pub use network::{GlobalState, Network, Place, Rendezvous};
pub use parametric::{Inquiry, Lesson, Misfit, Outcome, Proof, Smaller, Violation};
pub use run::{Harm, Moment, Move, Run};
pub use search::{Coverage, Exploration, Search, default_state_limit};
pub use unfold::{Blueprint, Listed, Pattern};
pub use verify::{Method, Safety, verify};
