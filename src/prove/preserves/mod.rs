//! Proofs that programs keep rules, and that predicates imply them.

mod advice;
mod breach;
mod candidates;
mod induction;
mod loops;
mod segments;
mod straight;
#[cfg(test)]
mod tests;
mod unfolding;

pub use induction::by_induction;

use self::loops::Head;
use super::forward;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::Rule;
use crate::logic::{Formula, Kind, Predicate, Role, Triple};

/// Proves or refutes `triple preserves rules`.
pub fn prove(context: Context<'_>, triple: &Triple, rules: &[Predicate]) -> Attempt {
    let parts = [
        forward::triple(context, triple)?,
        prove_kept(context, &triple.preservation(rules))?,
    ];
    Ok(context.infer(Rule::Preserve(rules.to_vec()), parts)?)
}

/// Proves or refutes a triple whose postcondition is a conjunction of rules.
pub fn prove_kept(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut failure = match context.with_share(2, || loops::prove(context, goal, Head::AllRules)) {
        Ok(theorem) => return Ok(theorem),
        Err(failure) => failure,
    };
    if let Some(counterexample) = context.with_share(4, || breach::find(context, goal)) {
        failure = counterexample.into();
    } else {
        failure = failure.about(context, &goal.clone().into());
    }
    if !matches!(failure, Failure::Refuted(_)) {
        match by_other_means(context, goal) {
            Err(refuted @ Failure::Refuted(_)) => failure = refuted,
            Err(_) => {}
            proved => return proved,
        }
    }
    if let Some(counterexample) = counterexample_of(&mut failure) {
        let advice = context.with_share(2, || advice::missing_rules(context, goal));
        counterexample.notes.extend(advice);
    }
    Err(failure)
}

/// Tries other assertions at the heads of loops, and then the proof of any triple.
fn by_other_means(context: Context<'_>, goal: &Triple) -> Attempt {
    let heads = [Head::WantedRules, Head::AsWritten].into_iter();
    let mut heads = heads.filter(|_| loops::has_loop(&goal.program));
    heads
        .find_map(|head| context.with_share(4, || loops::prove(context, goal, head).ok()))
        .map_or_else(|| forward::triple(context, goal), Ok)
}

fn counterexample_of(failure: &mut Failure) -> Option<&mut crate::derive::Counterexample> {
    match failure {
        Failure::Refuted(counterexample) => Some(counterexample),
        Failure::Invariant(_, cause) => counterexample_of(cause),
        _ => None,
    }
}

/// The rule that `formula` names, if it is such a name.
fn as_rule(formula: &Formula) -> Option<&Predicate> {
    match formula.kind() {
        Kind::Call(predicate, _) if predicate.role() == Role::Rule => Some(predicate),
        _ => None,
    }
}

/// The conjuncts of `formula` that name rules.
fn rules_in(formula: &Formula) -> impl Iterator<Item = Formula> {
    let conjuncts = formula.conjuncts().iter();
    conjuncts.filter(|part| as_rule(part).is_some()).cloned()
}
