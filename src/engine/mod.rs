//! Statements, imports and undo: the one implementation behind the REPL, `check` and the editor.
//!
//! A [`Session`] runs one sentence at a time and says what came of it in [`Report`]s. It is
//! persistent, so undo is keeping the old one. [`Replay`] runs a whole text. Nothing here does I/O:
//! imported files come through a [`Loader`].

mod behaviour;
pub mod course;
mod import;
mod library;
mod limits;
mod query;
mod replay;
mod report;
mod script;
mod session;
pub mod smt;
mod theorem;
mod timeline;

pub use behaviour::{Obstacle, System};
pub use library::{BUILT_IN_THEORIES, Library, Loader};
pub use limits::{Limits, STACK_BYTES};
pub use replay::Replay;
pub use report::{Answer, Evidence, Kind, Report, Status};
pub use script::Script;
pub use session::Session;
pub use theorem::OpenProof;
pub use timeline::{Snapshot, Timeline};

#[cfg(test)]
mod tests;
