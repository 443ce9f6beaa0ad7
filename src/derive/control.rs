//! Tactics for sequences, conditionals and loops.

use super::chaining::Next;
use super::{Attempt, Context, Failure, LoopStage};
use crate::kernel::{Rule, conditional_premises};
use crate::logic::{Action, Formula, Judgement, Triple};

/// `goal`, cut after `count` actions at the assertion `middle`.
pub fn sequence(
    context: Context<'_>,
    goal: &Triple,
    count: usize,
    middle: &Formula,
    next: Next<'_>,
) -> Attempt {
    let length = goal.program.actions().len();
    if !(1..length).contains(&count) {
        return Err(Failure::inapplicable(format_args!(
            "the program has {length} action{}, so it cannot be cut after {count}",
            if length == 1 { "" } else { "s" }
        )));
    }
    let (first, second) = goal.program.split_at(count);
    let first = next(Triple::new(goal.pre.clone(), first, middle.clone()).into())?;
    let second = next(Triple::new(middle.clone(), second, goal.post.clone()).into())?;
    Ok(context.infer(Rule::Sequence, [first, second])?)
}

/// `goal`, whose program starts with `if`, from one subgoal for each branch.
pub fn branch(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let [then, otherwise] = conditional_premises(goal)?;
    let branches = [
        context.remaining(then, next)?,
        context.remaining(otherwise, next)?,
    ];
    Ok(context.infer(Rule::Conditional(goal.clone()), branches)?)
}

/// The place of the first loop of `goal` that is not inside a conditional.
pub fn first_loop(goal: &Triple) -> Option<usize> {
    goal.program
        .actions()
        .iter()
        .position(|action| matches!(action, Action::While(..)))
}

/// `goal`, from the three things that the invariant of its first loop has to do.
pub fn by_invariant(
    context: Context<'_>,
    goal: &Triple,
    next: &mut dyn FnMut(LoopStage, Judgement) -> Attempt,
) -> Attempt {
    let (before, rest) = goal
        .program
        .split_at(first_loop(goal).unwrap_or(usize::MAX));
    let Some(Action::While(guard, invariant, body)) = rest.actions().first() else {
        return Err(Failure::inapplicable(
            "the program has no loop, or only inside an `if`",
        ));
    };
    let mut prove = |stage, pre, program, post: &Formula| {
        context.remaining(Triple::new(pre, program, post.clone()), &mut |part| {
            next(stage, part)
        })
    };
    let entry = prove(LoopStage::Entry, goal.pre.clone(), before, invariant)?;
    let turn = prove(
        LoopStage::Preservation,
        Formula::and([invariant.clone(), guard.clone()]),
        body.clone(),
        invariant,
    )?;
    let exit = prove(
        LoopStage::Exit,
        Formula::and([invariant.clone(), guard.negated()]),
        rest.split_at(1).1,
        &goal.post,
    )?;
    let repeated = context.infer(Rule::Loop(guard.clone(), invariant.clone()), [turn])?;
    Ok(context.infer(
        Rule::Sequence,
        [context.infer(Rule::Sequence, [entry, repeated])?, exit],
    )?)
}
