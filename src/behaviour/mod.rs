//! Behaviours: components as finite-state machines, composed along an architecture.
//!
//! [`unfold`] takes an architecture from a predicate, and a [`Network`] puts machines on it.
//! [`Search`] visits its states, and [`verify`] decides one [`Hazard`] by search or by invariants.

mod component;
mod describe;
mod hazard;
mod invariant;
mod network;
mod packed;
mod search;
#[cfg(test)]
mod tests;
mod unfold;
mod verify;

pub use component::{ComponentType, Transition};
pub use hazard::{Hazard, Occupant, Property};
pub use invariant::Invariant;
pub use network::{GlobalState, Network};
pub use search::{Exploration, Search, Trace, default_state_limit};
pub use unfold::{Blueprint, Pattern};
pub use verify::{Method, Safety, verify};
