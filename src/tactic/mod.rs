//! Proof states, and the tactics that users type.

pub mod language;
mod state;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use language::{TACTICS, Tactic, starts_sentence};
pub use state::{Goal, ProofState, Step};
