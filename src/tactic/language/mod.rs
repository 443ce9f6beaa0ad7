//! The tactics as scripts call them: their names, their arguments and their help.

mod compound;
mod invocation;
mod table;
mod terminating;

pub use compound::PROCEDURES;
pub use invocation::Invocation;
pub(super) use table::Run;
pub use table::{TACTICS, Tactic, find, starts_sentence};
pub(super) use terminating::terminating;
