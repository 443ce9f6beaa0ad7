//! Statements, imports and undo: the one implementation behind the REPL, `check` and the editor.

mod limits;

pub use limits::{Limits, STACK_BYTES};
