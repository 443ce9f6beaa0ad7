//! Proofs that programs keep rules, and that predicates imply them.

mod advice;
mod breach;
mod candidates;
mod induction;
mod loops;
mod outsiders;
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

/// The advice when a rule is not shown to hold at the head of a loop, or to follow from what does.
const AT_LOOPS: &str = "to say what holds of the whole system at a loop's head, in place of the \
    rules, write `preserves {F}` before its `do`";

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
    if let Some(refuted) = find_breach(context, goal) {
        failure = refuted;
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
    let is_at_loop = failure.blames_rule();
    if let Some(counterexample) = failure.counterexample_mut() {
        counterexample
            .notes
            .extend(is_at_loop.then(|| AT_LOOPS.to_owned()));
        let advice = context.with_share(2, || advice::missing_rules(context, goal));
        counterexample.notes.extend(advice);
    }
    Err(failure)
}

/// The refutation of `goal`, whose postcondition is a conjunction of rules, by a short run.
pub fn find_breach(context: Context<'_>, goal: &Triple) -> Option<Failure> {
    context
        .with_share(4, || breach::find(context, goal))
        .map(Failure::from)
}

/// Tries other assertions at the heads of loops, and then the proof of any triple.
fn by_other_means(context: Context<'_>, goal: &Triple) -> Attempt {
    let heads = [Head::WantedRules, Head::AsWritten].into_iter();
    let mut heads = heads.filter(|_| goal.program.has_loop());
    heads
        .find_map(|head| context.with_share(4, || loops::prove(context, goal, head).ok()))
        .map_or_else(|| forward::triple(context, goal), Ok)
}

/// The rule that `formula` names, if it is such a name.
pub fn as_rule(formula: &Formula) -> Option<&Predicate> {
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
