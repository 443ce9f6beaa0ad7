//! The one syntax that all tactics share: a name, then arguments with optional commas.

use super::Span;
use super::tree::{Formula, Ident, Term};
use crate::logic::Name;

/// The use of a tactic, such as `seq 2 {a |-> t}` or `apply splice with a := h`.
#[derive(Clone, Debug)]
pub struct TacticCall {
    /// The tactic.
    pub name: Name,
    /// Where the name stands. Its spelling may be longer than the name.
    pub name_span: Span,
    /// What follows the name.
    pub arguments: Vec<Argument>,
    /// The whole call, without its `;`.
    pub span: Span,
    /// The call as it was written.
    pub text: String,
}

impl TacticCall {
    pub(super) fn new(name: Ident, arguments: Vec<Argument>, text: &str, span: Span) -> Self {
        TacticCall {
            name: name.name,
            name_span: name.span,
            arguments,
            span,
            text: span.of(text).to_owned(),
        }
    }
}

/// An argument of a tactic. Terms and formulas stay trees until a `Scope` elaborates them.
#[derive(Clone, Debug)]
pub struct Argument {
    /// What it is.
    pub kind: ArgumentKind,
    /// Where it stands.
    pub span: Span,
}

/// The forms of an [`Argument`].
#[derive(Clone, Debug)]
pub enum ArgumentKind {
    /// A name alone. It may also be meant as a term, as `t` and `nil` are.
    Word(Name),
    /// `2`
    Number(usize),
    /// `f(x)`
    Term(Term),
    /// `{F}`
    Formula(Formula),
    /// `x := t`
    Binding(Ident, Term),
}

impl ArgumentKind {
    pub(super) fn of_term(term: Term) -> ArgumentKind {
        match term.arguments {
            None if term.links.is_empty() => ArgumentKind::Word(term.head.name),
            _ => ArgumentKind::Term(term),
        }
    }
}

impl Argument {
    /// The argument as a term, if it is a word or `f(x)`.
    pub fn term(&self) -> Option<Term> {
        match &self.kind {
            ArgumentKind::Word(name) => Some(Term::from(Ident {
                name: name.clone(),
                span: self.span,
            })),
            ArgumentKind::Term(term) => Some(term.clone()),
            _ => None,
        }
    }
}
