//! Statements, imports and undo: the one implementation behind the REPL, `check` and the editor.
//!
//! A [`Session`] runs one sentence at a time and says what came of it in [`Report`]s. It is
//! persistent, so undo is keeping the old one. [`Replay`] runs a whole text. Nothing here does I/O:
//! imported files come through a [`Loader`].

mod advice;
mod behaviour;
mod completion;
pub mod course;
mod declaration;
mod draft;
mod import;
mod inference;
mod library;
mod limits;
mod planning;
mod query;
mod replay;
mod report;
mod script;
mod session;
pub mod smt;
mod theorem;
mod timeline;
mod transcript;

pub use behaviour::{Simulation, System};
pub use completion::keywords;
pub use draft::{Checked, Draft};
pub use library::{BUILT_IN_FOLDER, BUILT_IN_THEORIES, Library, Loader};
pub use limits::Limits;
pub use replay::{Replay, Runner};
pub use report::{Answer, Evidence, Kind, Report, Status};
pub use script::Script;
pub use session::Session;
pub use theorem::OpenProof;
pub use timeline::{Snapshot, Timeline};
pub use transcript::{Absence, Entry, Transcript};

#[cfg(test)]
mod tests;
