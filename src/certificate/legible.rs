//! Checks that what a certificate proves cannot be mistaken for something else in print.
//!
//! The kernel tells a variable from a port of its name, and two predicates of one name apart. A
//! reader cannot, so a certificate that needs such a difference is refused.

use std::collections::{BTreeMap, BTreeSet};

use super::Rejection;
use crate::logic::{Action, Formula, Judgement, Kind, Name, Predicate, Sort, Term, Var};

/// The words that would read as a part of the language.
const NOT_NAMES: [&str; 11] = [
    "_", "nil", "true", "false", "emp", "emp_m", "emp_a", "alloc_m", "alloc_a", "exists", "forall",
];

fn misleading(what: impl std::fmt::Display) -> Rejection {
    Rejection::Refused(format!("the certificate would mislead in print: {what}"))
}

/// An identifier.
pub fn name(text: &str) -> Result<Name, Rejection> {
    let mut letters = text.trim_end_matches('\'').chars();
    let is_identifier = letters
        .next()
        .is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
        && letters.all(crate::syntax::lexer::continues_name);
    if is_identifier && !NOT_NAMES.contains(&text) {
        Ok(text.into())
    } else {
        Err(misleading(format_args!("{text:?} is not a name")))
    }
}

/// A label that takes one line.
pub fn text(text: &str) -> Result<String, Rejection> {
    if text.contains(char::is_control) {
        Err(misleading(format_args!("{text:?} has a control character")))
    } else {
        Ok(text.into())
    }
}

/// That each name in `judgement` means one thing.
pub fn judgement(judgement: &Judgement) -> Result<(), Rejection> {
    let mut names = Names::default();
    let mut formulas = vec![judgement.hypothesis(), judgement.conclusion()];
    let mut terms = Vec::new();
    if let Some(program) = judgement.program() {
        program.each_action(&mut |action| {
            action.each_term(&mut |term| terms.push(term.clone()));
            formulas.extend(if let Action::While(_, invariant, _) = action {
                Some(invariant)
            } else {
                None
            });
        });
    }
    terms.iter().try_for_each(|term| names.term(term))?;
    formulas
        .into_iter()
        .try_for_each(|formula| names.formula(formula))
}

/// That no two predicates share a name, and each name in their cases means one thing.
pub fn definitions(groups: &[Vec<Predicate>]) -> Result<(), Rejection> {
    let mut seen = BTreeSet::new();
    for predicate in groups.iter().flatten() {
        if !seen.insert(predicate.name()) {
            return Err(misleading(format_args!(
                "two predicates are called `{predicate}`"
            )));
        }
        let mut names = Names::default();
        std::iter::once(predicate.formal_call())
            .chain(predicate.cases())
            .try_for_each(|case| names.formula(&case))?;
    }
    Ok(())
}

/// What the names in sight mean: a variable of a sort, or with `None` a port constant.
#[derive(Default)]
struct Names {
    free: BTreeMap<Name, Option<Sort>>,
    bound: Vec<Var>,
}

impl Names {
    fn term(&mut self, term: &Term) -> Result<(), Rejection> {
        let (name, meaning) = match term {
            Term::Nil => return Ok(()),
            Term::Port(name) => (name, None),
            Term::Var(var) | Term::PortOf(_, var) => (&var.name, Some(var.sort)),
        };
        let binder = self
            .bound
            .iter()
            .rfind(|var| var.name == *name)
            .map(|var| Some(var.sort));
        let in_sight = binder.unwrap_or_else(|| *self.free.entry(name.clone()).or_insert(meaning));
        if in_sight == meaning {
            Ok(())
        } else {
            Err(misleading(format_args!("`{name}` means two things")))
        }
    }

    fn formula(&mut self, formula: &Formula) -> Result<(), Rejection> {
        if let Kind::Call(predicate, _) = formula.kind()
            && predicate.group().is_empty()
        {
            return Err(misleading(format_args!(
                "`{predicate}` stands for itself outside its definition"
            )));
        }
        let mut outcome = Ok(());
        formula.each_term(&mut |term| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| self.term(term))
        });
        let outer = self.bound.len();
        self.bound.extend_from_slice(formula.binders());
        formula
            .children()
            .try_for_each(|child| self.formula(child))?;
        self.bound.truncate(outer);
        outcome
    }
}
