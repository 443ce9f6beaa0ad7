//! The plain semantics: concrete states, what holds in them, and what programs do to them.

mod architecture;
mod condition;
mod evaluate;
mod state;
mod subsets;

pub use evaluate::{holds, witnesses};
pub use state::{Architecture, Component, Interaction, Node, Port, State, Value};
