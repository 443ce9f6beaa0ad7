//! The answer to one `(check-sat)`.

use super::evaluate::Evaluator;
use super::finite::{Elements, Quantifiers};
use super::model::Model;
use crate::budget::{Budget, Stop};
use crate::derive::Lemmas;
use crate::logic::{Entailment, Formula, Kind};
use crate::model::{Node, State};
use crate::syntax::smt::{Layout, Scope, Sexp};

/// The most elements that a finite sort is tried with, beside those that the assertions name.
const MAX_SPARE_ELEMENTS: usize = 3;

/// The steps in which one assertion is evaluated as it is written, beside one for each of its bytes.
/// A model of the formula itself has had its heap checked already, and that of a variant has not.
const STEPS_PER_ASSERTION: u64 = 10_000;
const STEPS_PER_ASSERTION_OF_VARIANT: u64 = 2_000_000;

/// The answer to a `(check-sat)`.
pub enum Answer<'a> {
    /// The assertions have this model.
    Sat(Model<'a>),
    /// They have none.
    Unsat,
    /// Neither was established, for this reason.
    Unknown(String),
}

/// Whether `formula`, which was read from `written`, has a model. The declared sorts may have any size.
pub fn answer<'a>(
    formula: &Formula,
    written: &[Sexp<'a>],
    scope: &Scope<'a>,
    budget: &Budget,
) -> Answer<'a> {
    let model = match search(formula, scope, budget) {
        Answer::Sat(model) => model,
        other => return other,
    };
    let steps = match model.finite.is_empty() {
        true => STEPS_PER_ASSERTION,
        false => STEPS_PER_ASSERTION_OF_VARIANT,
    };
    let mut evaluator = Evaluator::new(scope, &model, budget);
    let is_refuted = |assertion: &Sexp<'a>| {
        let steps = steps + assertion.span.range().len() as u64;
        budget.apart(steps, || evaluator.holds(assertion)) == Some(false)
    };
    match (written.iter().any(is_refuted), budget.stop()) {
        (true, _) => Answer::Unknown(
            "the model found does not satisfy the assertions as they are written".into(),
        ),
        (_, Some(stop @ (Stop::OutOfTime | Stop::Interrupted))) => {
            Answer::Unknown(stop.to_string())
        }
        _ => Answer::Sat(model),
    }
}

fn search<'a>(formula: &Formula, scope: &Scope<'a>, budget: &Budget) -> Answer<'a> {
    let quantifiers = Quantifiers::new(scope, budget);
    if !quantifiers.bound_a_sort(formula) {
        return solve(formula, &Elements::new(), scope, budget);
    }
    type Variant<'a> = Result<(Formula, Elements<'a>), Stop>;
    let attempt = |variant: &dyn Fn(Quantifiers<'_, 'a>) -> Variant<'a>| {
        budget.with_share(4, || match variant(quantifiers.clone()) {
            Ok((variant, finite)) => solve(&variant, &finite, scope, budget),
            Err(stop) => Answer::Unknown(stop.to_string()),
        })
    };
    if let sat @ Answer::Sat(_) = attempt(&|_| Ok((formula.clone(), Elements::new()))) {
        return sat;
    }
    if let Answer::Unsat = attempt(&|it| Ok((it.weakened(formula)?, Elements::new()))) {
        return Answer::Unsat;
    }
    for spare in 0..=MAX_SPARE_ELEMENTS {
        if let sat @ Answer::Sat(_) = attempt(&|quantifiers| quantifiers.finite(formula, spare)) {
            return sat;
        }
    }
    Answer::Unknown(match budget.spend(0) {
        Ok(()) if budget.has_run_short() => Stop::OutOfSteps.to_string(),
        Ok(()) => "a quantified sort may be finite, and not all its sizes were ruled out".into(),
        Err(stop) => stop.to_string(),
    })
}

/// The answer over infinitely many nodes, where `formula` has written out the sorts that are `finite`.
fn solve<'a>(
    formula: &Formula,
    finite: &Elements<'a>,
    scope: &Scope<'a>,
    budget: &Budget,
) -> Answer<'a> {
    let (question, lemmas, layout) = (question(formula), Lemmas::default(), &scope.declared.layout);
    let context = crate::prove::context(layout.links(), budget, &lemmas, &[]);
    match context.entail(&question) {
        Ok(theorem) if theorem.proves(&question.clone().into()) && !theorem.is_admitted() => {
            Answer::Unsat
        }
        Ok(_) => Answer::Unknown("the theorem found is not the one asked for".into()),
        Err(failure) => match failure.refutation_of(&question.into()) {
            Some(model) if has_only_records(model.start(), layout) => {
                Answer::Sat(Model::of(model.start(), finite, scope))
            }
            Some(_) => Answer::Unknown("the model found has a cell that is no record".into()),
            None if failure.hides_shortage(budget) => Answer::Unknown(Stop::OutOfSteps.to_string()),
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
