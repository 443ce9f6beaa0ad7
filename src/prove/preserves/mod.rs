//! Proofs that programs keep rules, and that predicates imply them.

mod advice;
mod breach;
mod candidates;
mod induction;
mod loops;
mod maintained;
mod nearby;
mod outsiders;
mod segments;
mod straight;
#[cfg(test)]
mod tests;
mod unfolding;

pub use induction::by_induction;
pub use maintained::by_maintaining;

use self::loops::Head;
use super::{forward, operations};
use crate::derive::facts::facts_of;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Formula, Kind, Predicate, Program, Role, Rules, Triple};

/// The advice when a rule is not shown to hold at the head of a loop, or to follow from what does.
const AT_LOOPS: &str = "to say what holds of the whole system at a loop's head, in place of the \
    rules, write `preserves {F}` before its `do`";

/// The size of the largest precondition that each operation of a long program is tried from.
const LARGEST_CUT: u64 = 64;

/// Proves or refutes that `triple` keeps `rules`.
pub fn prove(context: Context<'_>, triple: &Triple, rules: &Rules) -> Attempt {
    let local = forward::triple(context, triple)?;
    let goal = triple.preservation(rules);
    let kept = match context.with_share(2, || by_operations(context, triple, rules, &goal)) {
        Some(kept) => kept,
        None => prove_kept(context, &goal)?,
    };
    Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?)
}

/// `goal`, the preservation of `rules`, by a long row of operations that keep them. Each also keeps
/// the postcondition of `triple`, or its precondition, or the nodes and ports that this gives.
fn by_operations(
    context: Context<'_>,
    triple: &Triple,
    rules: &Rules,
    goal: &Triple,
) -> Option<Theorem> {
    if triple.program.may_go_on() || !operations::is_long(&triple.program) {
        return None;
    }
    let is_ownership = |fact: &Formula| matches!(fact.kind(), Kind::AllocNode(_) | Kind::Has(_));
    let owned = Formula::and(facts_of(&triple.pre).into_iter().filter(is_ownership));
    let mut kept = Vec::from_iter(operations::is_worth_cutting(triple).then_some(&triple.post));
    kept.extend(
        [&triple.pre, &owned]
            .into_iter()
            .filter(|it| it.size() <= LARGEST_CUT),
    );
    kept.dedup();
    kept.into_iter().find_map(|kept| {
        let middle = Triple::new(kept.clone(), Program::default(), kept.clone())
            .preservation(rules)
            .pre;
        context.with_share(2, || {
            operations::by_cutting_at(context, goal, middle, straight::prove).ok()
        })
    })
}

/// What the program owns at the start, if `goal` says that it keeps rules in any larger system.
pub fn owned_part(goal: &Triple) -> Option<Formula> {
    straight::local_part(&goal.pre).filter(|_| goal.post.is_of_rules())
}

/// Proves or refutes a triple whose postcondition is a conjunction of rules.
pub fn prove_kept(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut failure = match context.with_share(2, || loops::prove(context, goal, Head::AllRules)) {
        Ok(theorem) => return Ok(theorem),
        Err(failure) => failure,
    };
    // A long program is past the search for a smallest breach, so the one at hand has to do.
    let is_final = matches!(failure, Failure::Refuted(_)) && operations::is_long(&goal.program);
    if !is_final && let Some(refuted) = find_breach(context, goal) {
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
    conjuncts.filter(|part| part.is_rule()).cloned()
}
