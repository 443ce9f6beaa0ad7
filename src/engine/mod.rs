//! Statements, imports and undo: the one implementation behind the REPL, `check` and the editor.
