//! Silk, a proof assistant for reconfiguration Hoare triples.

mod budget;
mod certificate;
mod cli;
mod decide;
mod engine;
mod kernel;
mod logic;
mod model;
mod render;
mod syntax;
mod system;
mod tactic;
mod wording;

#[doc(hidden)]
pub use cli::run_command_line;
