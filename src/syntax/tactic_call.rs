//! The one syntax that all tactics share: a name, then arguments with optional commas.

use super::Span;
use super::tree::{Formula, Ident, Judgement, Measure, Term};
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

    /// The call that its arguments make, if the first is a word.
    pub fn inner(&self) -> Option<TacticCall> {
        let (first, arguments) = self.arguments.split_first()?;
        let ArgumentKind::Word(name) = &first.kind else {
            return None;
        };
        Some(TacticCall {
            name: name.clone(),
            name_span: first.span,
            arguments: arguments.to_vec(),
            span: Span::new(first.span.start, self.span.end),
            text: self
                .text
                .get(first.span.start - self.span.start..)?
                .to_owned(),
        })
    }

    /// The call up to its `by`, and the tactic after that, if it has one.
    pub fn by(&self) -> Option<(TacticCall, TacticCall)> {
        matches!(self.arguments.last()?.kind, ArgumentKind::Claim(_, Some(_))).then_some(())?;
        let mut own = self.clone();
        let last = own.arguments.last_mut()?;
        let ArgumentKind::Claim(_, tactic) = &mut last.kind else {
            return None;
        };
        let tactic = *tactic.take()?;
        own.span.end = last.span.end;
        own.text = self.text.get(..own.span.end - own.span.start)?.to_owned();
        Some((own, tactic))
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
    /// `{x where C}` or `{P in F}`
    Measure(Measure),
    /// `x := t`
    Binding(Ident, Term),
    /// `: J`, or `: J by TACTIC`. It is the last argument, and its span ends with J.
    Claim(Box<Judgement>, Option<Box<TacticCall>>),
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
