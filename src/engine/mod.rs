//! Statements, imports and undo: the one implementation behind the REPL, `check` and the editor.

mod limits;
pub mod smt;

pub use limits::{Limits, STACK_BYTES};
