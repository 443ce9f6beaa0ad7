//! The reader of SMT-LIB with separation logic, as the competition SL-COMP writes it.
//!
//! Formulas go down to `logic` with no padding, as an equality there holds on any heap.

mod declarations;
mod layout;
mod scope;
mod script;
mod sexp;
mod terms;
mod value;

#[cfg(test)]
mod tests;

pub use layout::Layout;
pub use scope::{Global, Scope};
pub use script::{Request, Script};
pub use sexp::{Form, Sexp, Token, spelt};
pub use value::{BOOL, INT, Slot};

use super::{Diagnostic, Span};

/// How deep parentheses may nest, also after macros are expanded.
const MAX_NESTING: usize = 1_000;

/// How many connectives and atoms the expansion of macros and `let` may make in one file.
const MAX_EXPANSION: usize = 5_000_000;

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this is nested more than {MAX_NESTING} deep"))
}
