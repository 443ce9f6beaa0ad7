//! Tactics for sequences, conditionals and loops.

use super::chaining::Next;
use super::constants::{carrying, constants};
use super::{Attempt, Context, Failure, LoopStage};
use crate::kernel::{Rewording, Rule, conditional_premises};
use crate::logic::{Action, Annotation, Formula, Guard, Judgement, Program, Triple};
use crate::syntax::Remedy;
use crate::wording::counted;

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
            "the program has {}, so it cannot be cut after {count}",
            counted(length, "action")
        )));
    }
    let (first, second) = goal.program.split_at(count);
    if first.exits().any() {
        return Err(Failure::remediable(
            "a `return` may leave the first part, so it cannot be cut there",
            Remedy::instead(&["cases", "step"]),
        ));
    }
    let first = next(goal.like(goal.pre.clone(), first, middle.clone()).into())?;
    let second = next(goal.like(middle.clone(), second, goal.post.clone()).into())?;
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

/// The invariant of the [`first_loop`].
pub fn first_invariant(goal: &Triple) -> Option<&Formula> {
    goal.program.actions()[first_loop(goal)?].invariant()
}

/// Whether the first loop of `goal`, or what is before it, has a `break` or a `return`.
fn jumps_at_loop(goal: &Triple) -> bool {
    first_loop(goal).is_some_and(|place| goal.program.split_at(place + 1).0.has_jump())
}

/// `goal`, from the one whose program has the same runs and no `break` or `return`.
pub fn without_jumps(
    context: Context<'_>,
    goal: &Triple,
    next: &mut dyn FnMut(&Triple) -> Attempt,
) -> Attempt {
    if !goal.program.has_jump() {
        return next(goal);
    }
    let program = goal.program.structured(context.budget())?;
    let proved = next(&goal.like(goal.pre.clone(), program, goal.post.clone()))?;
    let rule = Rule::Reword(goal.clone().into(), Rewording::Structure);
    Ok(context.infer(rule, [proved])?)
}

/// `goal`, from the three things that the invariant of its first loop has to do. The facts about
/// the whole state that nothing up to the end of that loop can change hold at each stage too.
pub fn by_invariant(
    context: Context<'_>,
    goal: &Triple,
    next: &mut dyn FnMut(LoopStage, Judgement) -> Attempt,
) -> Attempt {
    by_invariant_and(context, goal, &constants_of_loop(goal), next)
}

/// The facts of which [`by_invariant`] speaks, less those that the invariant has.
pub fn constants_of_loop(goal: &Triple) -> Vec<Formula> {
    let (Some(place), Some(invariant)) = (first_loop(goal), first_invariant(goal)) else {
        return Vec::new();
    };
    let mut kept = constants(&goal.pre, &goal.program.split_at(place + 1).0);
    kept.retain(|it| {
        !invariant.conjuncts().contains(it) && (goal.live.is_none() || !it.feels_firings())
    });
    kept
}

/// [`by_invariant`], with just the `kept` ones of those facts.
pub fn by_invariant_and(
    context: Context<'_>,
    goal: &Triple,
    kept: &[Formula],
    next: &mut dyn FnMut(LoopStage, Judgement) -> Attempt,
) -> Attempt {
    if jumps_at_loop(goal) {
        return without_jumps(context, goal, &mut |plain| {
            let mut lasting = constants_of_loop(plain);
            lasting.retain(|it| kept.contains(it));
            by_invariant_and(context, plain, &lasting, next)
        });
    }
    let (before, rest) = goal
        .program
        .split_at(first_loop(goal).unwrap_or(usize::MAX));
    let Some(Action::While(guard, annotation, body)) = rest.actions().first() else {
        return Err(Failure::inapplicable(
            "the program has no loop, or only inside an `if` or an `atomic` block",
        ));
    };
    let invariant = (annotation.invariant.as_ref())
        .ok_or_else(|| Failure::inapplicable("the loop has no invariant: `loop` finds one"))?;

    let entry = goal.like(goal.pre.clone(), before, invariant.clone());
    let entry = context.remaining(entry, &mut |part| next(LoopStage::Entry, part))?;
    let entry = carrying(context, entry, kept)?;
    let at_head = goal.like(
        entry.judgement().conclusion().clone(),
        rest.clone(),
        goal.post.clone(),
    );
    let repeated = from_head(
        context,
        &at_head,
        (guard, annotation, body),
        &mut |stage, mut part| {
            let is_turn = stage == LoopStage::Preservation;
            if is_turn {
                part.post = invariant.clone();
            }
            let proved = context.remaining(part, &mut |part| next(stage, part))?;
            carrying(context, proved, if is_turn { kept } else { &[] })
        },
    )?;
    Ok(context.infer(Rule::Sequence, [entry, repeated])?)
}

/// `goal`, from the one whose first loop outside any `if` has `invariant` in place of its own.
pub fn with_invariant(
    context: Context<'_>,
    goal: &Triple,
    invariant: Formula,
    next: &mut dyn FnMut(&Triple) -> Attempt,
) -> Attempt {
    let mut actions = goal.program.actions().to_vec();
    if let Some(Action::While(_, annotation, _)) = first_loop(goal).map(|place| &mut actions[place])
    {
        annotation.invariant = Some(invariant);
    }
    let program = actions.into_iter().collect();
    let proved = next(&goal.like(goal.pre.clone(), program, goal.post.clone()))?;
    Ok(context.infer(Rule::Annotate(goal.program.clone()), [proved])?)
}

/// `goal`, whose program starts with this loop and whose precondition is the invariant for it, from
/// a triple for one turn and a triple for the exit.
pub fn from_head(
    context: Context<'_>,
    goal: &Triple,
    (guard, annotation, body): (&Guard, &Annotation, &Program),
    next: &mut dyn FnMut(LoopStage, Triple) -> Attempt,
) -> Attempt {
    let (head, rest) = (&goal.pre, goal.program.split_at(1).1);
    let turn = goal.entering(guard, true, head, body);
    let turn = next(
        LoopStage::Preservation,
        goal.like(turn.pre, turn.program, head.clone()),
    )?;
    let exit = next(LoopStage::Exit, goal.entering(guard, false, head, &rest))?;
    let rule = Rule::Loop(guard.clone(), annotation.clone());
    Ok(match guard {
        Guard::Test(_) | Guard::Free if goal.throughout.is_none() && goal.live.is_none() => {
            context.infer(Rule::Sequence, [context.infer(rule, [turn])?, exit])?
        }
        _ => context.infer(rule, [turn, exit])?,
    })
}
