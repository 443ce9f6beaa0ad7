//! The plain semantics: concrete states, what holds in them, and what programs do to them.

mod state;

pub use state::{Architecture, Component, Interaction, Node, Port, State, Value};

use crate::budget::Budget;
use crate::logic::Formula;

/// Whether `formula` holds in `state`; `None` if that cannot be evaluated, or not within `budget`.
pub fn holds(_formula: &Formula, _state: &State, _links: usize, _budget: &Budget) -> Option<bool> {
    None
}
