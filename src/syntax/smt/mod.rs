//! The reader of SMT-LIB with separation logic, as the competition SL-COMP writes it.
//!
//! Formulas go down to `logic` with no padding, as an equality there holds on any heap.

mod commands;
mod layout;
mod scope;
mod sexp;
mod terms;

#[cfg(test)]
mod tests;

pub use layout::Layout;
pub use sexp::{Form, Sexp, Token};

use super::{Diagnostic, Span};
use crate::logic::Entailment;

/// How deep parentheses may nest, also after macros are expanded.
const MAX_NESTING: usize = 1_000;

/// How many connectives and atoms the expansion of macros and `let` may make in one file.
const MAX_EXPANSION: usize = 5_000_000;

/// What a file asks.
#[derive(Debug)]
pub struct Problem {
    /// How its records lie in cells.
    pub layout: Layout,
    /// One for each `(check-sat)`: valid exactly when the assertions before it have no model.
    pub questions: Vec<Entailment>,
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this is nested more than {MAX_NESTING} deep"))
}

/// The problem that `text` states.
pub fn read(text: &str) -> Result<Problem, Diagnostic> {
    commands::run(&sexp::parse(text)?)
}
