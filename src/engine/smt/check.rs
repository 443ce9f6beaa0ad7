//! The answer to one `(check-sat)`.

use super::finite::Quantifiers;
use crate::budget::{Budget, Stop};
use crate::derive::Lemmas;
use crate::logic::{Entailment, Formula, Kind};
use crate::model::{Node, State};
use crate::syntax::smt::{Layout, Scope};

/// The most elements that a finite sort is tried with, beside those that the assertions name.
const MAX_SPARE_ELEMENTS: usize = 3;

/// The answer to a `(check-sat)`.
#[derive(Debug)]
pub enum Answer {
    /// The assertions have this model.
    Sat(Box<State>),
    /// They have none.
    Unsat,
    /// Neither was established, for this reason.
    Unknown(String),
}

/// Whether `formula` has a model, in which the declared sorts may have any size.
pub fn answer<'a>(formula: &Formula, scope: &Scope<'a>, budget: &Budget) -> Answer {
    let layout = &scope.declared.layout;
    let quantifiers = Quantifiers::new(scope, budget);
    if !quantifiers.bound_a_sort(formula) {
        return over_infinite_sorts(formula, layout, budget);
    }
    let attempt = |variant: &dyn Fn(Quantifiers<'_, 'a>) -> Result<Formula, Stop>| {
        budget.at_most(budget.left() / 4, || match variant(quantifiers.clone()) {
            Ok(variant) => over_infinite_sorts(&variant, layout, budget),
            Err(stop) => Answer::Unknown(stop.to_string()),
        })
    };
    if let sat @ Answer::Sat(_) = attempt(&|_| Ok(formula.clone())) {
        return sat;
    }
    if let Answer::Unsat = attempt(&|quantifiers| quantifiers.weakened(formula)) {
        return Answer::Unsat;
    }
    for spare in 0..=MAX_SPARE_ELEMENTS {
        if let sat @ Answer::Sat(_) = attempt(&|quantifiers| quantifiers.finite(formula, spare)) {
            return sat;
        }
    }
    Answer::Unknown(match budget.spend(0) {
        Ok(()) => "a quantified sort may be finite, and not all its sizes were ruled out".into(),
        Err(stop) => stop.to_string(),
    })
}

fn over_infinite_sorts(formula: &Formula, layout: &Layout, budget: &Budget) -> Answer {
    let (question, lemmas) = (question(formula), Lemmas::default());
    let context = crate::prove::context(layout.links(), budget, &lemmas, &[]);
    match context.entail(&question) {
        Ok(theorem) if theorem.proves(&question.clone().into()) && !theorem.is_admitted() => {
            Answer::Unsat
        }
        Ok(_) => Answer::Unknown("the theorem found is not the one asked for".into()),
        Err(failure) => match failure.refutation_of(&question.into()) {
            Some(model) if has_only_records(model.start(), layout) => {
                Answer::Sat(Box::new(model.start().clone()))
            }
            Some(_) => Answer::Unknown("the model found has a cell that is no record".into()),
            None => Answer::Unknown(failure.or_limit(budget).to_string()),
        },
    }
}

/// What `formula` asserts entails the disjunction of what it denies, unless it has a model.
fn question(formula: &Formula) -> Entailment {
    let (mut asserted, mut denied) = (Vec::new(), Vec::new());
    for conjunct in formula.conjuncts() {
        match conjunct.kind() {
            Kind::Not(inner) if conjunct.as_distinct().is_none() => denied.push(inner.clone()),
            _ => asserted.push(conjunct.clone()),
        }
    }
    Entailment::new(Formula::and(asserted), Formula::or(denied))
}

fn has_only_records(state: &State, layout: &Layout) -> bool {
    let mut cells = state.map.iter();
    cells.all(|(node, links)| layout.admits(node, links, &Node::NIL))
}
