//! From text to the core language.
//!
//! A [`Reader`] cuts text into sentences and parses each to a [`tree`] with spans. A [`Scope`]
//! then resolves names, infers sorts and pads layers, which gives values of `logic`.

pub mod behaviour;
mod diagnostic;
mod doubts;
mod elaborate;
pub mod habits;
pub mod lexer;
mod parse_error;
mod reader;
mod scope;
mod sentence;
pub mod smt;
mod source;
mod spelling;
mod tactic_call;
#[cfg(test)]
pub mod testing;
pub mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction)]
    grammar,
    "/silk.rs"
);

pub use diagnostic::{Diagnostic, Remedy, Span};
pub use doubts::doubt_wiring;
pub use elaborate::Claim;
pub use parse_error::starts_line;
pub use reader::{Reader, Sentence, parse_formula, parse_program, parse_tactic};
pub use scope::{PortKind, Scope, check_distinct, check_name};
pub use sentence::{starts_block, statement_words};
pub use source::Source;
pub use spelling::{closest, did_you_mean};
pub use tactic_call::{Argument, ArgumentKind, TacticCall};

#[cfg(test)]
mod tests;
