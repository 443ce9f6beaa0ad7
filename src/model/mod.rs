//! The plain semantics: concrete states, what holds in them, and what programs do to them.

mod architecture;
mod breadth;
mod choices;
mod configuration;
mod edit;
mod evaluate;
mod execute;
mod firing;
mod machine;
mod monitor;
mod names;
mod returns;
mod run;
mod state;
mod subsets;
mod symbols;
mod trace;

pub use crate::logic::{Architecture, Component, Condition, Interaction, Node, Port, Value};
pub use choices::Choice;
pub use configuration::Configuration;
pub use edit::Edit;
pub use evaluate::{Finding, holds, judge, witnesses};
pub use execute::{Checked, check_runs, runs};
pub use firing::Firing;
pub use monitor::Monitor;
pub use names::Names;
pub use run::{Ending, Event, Run};
pub use state::State;
pub use subsets::{subsets, tuples};
pub use trace::{Nesting, Trace};

// Test support, for the property tests of every folder. It is no part of the product.
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
