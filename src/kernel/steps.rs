//! The rules that are about `throughout` alone.
//!
//! `{F} S {G} throughout {I}` adds that I holds in each state that a run from F has at its start or
//! after a step. It is first made from assertions, by [`plain`], or by first-order evidence. The rules
//! of [`carries_throughout`] pass it on, each as its own comment says.

use super::Rule;
use super::refusal::{Refusal, require, require_same};
use crate::logic::{Action, Entailment, Formula, Judgement, Program, Triple};

/// Whether `rule` heeds `throughout`. No other may conclude a triple that has one.
pub fn carries_throughout(rule: &Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        Admit(_) | Name(_) | Assume(_) | Recurse | Preserve(_) | LocalPart | PreservedPart
    ) || matches!(
        rule,
        Consequence | Disjunction | Conjunction | Existential(_) | Universal(_) | Substitute(_)
    ) || matches!(
        rule,
        Impossible(_) | Sequence | Conditional(_) | Loop(..) | Expand(_) | Annotate(_)
    ) || matches!(
        rule,
        Frame(_) | Constancy(_) | Call(..) | Reword(..) | Runs(..) | Throughout
    ) || matches!(rule, Stable(_) | Interleave | Amid(_))
        || matches!(rule, Conclude(_) | FiniteLoop(..) | FiniteRecursion(..))
}

/// ```text
///  {F} S {G} throughout {I}    I |= J      {F} S {G} throughout {I}
/// ------------------------------------    --------------------------
///       {F} S {G} throughout {J}                  {F} S {G}
/// ```
pub fn weaken(premise: &Triple, step: Option<&Entailment>) -> Result<Judgement, Refusal> {
    let always = (premise.throughout.as_ref())
        .ok_or_else(|| Refusal::new("the premise has no `throughout`"))?;
    step.map_or(Ok(()), |step| require_same(&step.left, always))?;
    Ok(premise
        .clone()
        .during(step.map(|it| it.right.clone()))
        .into())
}

/// The premise of [`Rewording::Plain`](super::Rewording::Plain).
pub fn plain(goal: &Triple) -> Result<Triple, Refusal> {
    require(
        goal.live.is_none(),
        "firings tell an `atomic` block from its body",
    )?;
    let always = goal.throughout.as_ref();
    require(
        always.is_none() || goal.program.shows_its_steps(),
        "the program has a `break`, a `return`, or a call whose steps count",
    )?;
    let start = Program::from_iter(always.cloned().map(Action::assert));
    let program = start.then(&goal.program.dissolved(always));
    Ok(goal
        .like(goal.pre.clone(), program, goal.post.clone())
        .during(None))
}

/// The condition that two premises say the same of every step, or both nothing.
pub fn require_same_throughout(
    one: Option<&Formula>,
    two: Option<&Formula>,
) -> Result<(), Refusal> {
    match (one, two) {
        (Some(one), Some(two)) => require_same(one, two),
        (one, two) => require(one == two, "only some of the premises have a `throughout`"),
    }
}
