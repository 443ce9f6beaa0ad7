//! Proves a triple automatically: by symbolic execution, and by other means where that loses too much.

use std::cell::LazyCell;

use super::{merge_branches, operations, places};
use crate::decide::Unknown;
use crate::decide::first_order::is_opaque;
use crate::derive::chaining::Next;
use crate::derive::constants::without_constants;
use crate::derive::facts::{is_about_whole, without_whole};
use crate::derive::hidden_cell::{MAX_EXPOSURES, exposing};
use crate::derive::local::triple_of;
use crate::derive::operands::has_conjuncts;
use crate::derive::predicates::{absurdity, if_impossible};
use crate::derive::{
    Attempt, Context, Effort, Failure, LoopStage, call, control, members, refute, step,
};
use crate::kernel::execution::{End, Freed, Path, paths};
use crate::kernel::{Refusal, Rewording, Rule, Theorem};
use crate::logic::{Action, Atomic, Formula, Judgement, Layer, SymbolicHeap, Triple};

/// How many cells in all may be exposed on the way down one branch of a proof, beside those for each action.
const EXTRA_EXPOSURES: usize = MAX_EXPOSURES;

/// Proves `goal`, or finds a run that breaks it, or says why neither could be done.
pub fn triple(context: Context<'_>, goal: &Triple) -> Attempt {
    if goal.program.has_jump() {
        return control::without_jumps(context, goal, &mut |plain| triple(context, plain));
    }
    if let Some(attempt) = apart_from_constants(context, goal, &mut |it| judgement(context, &it)) {
        return attempt;
    }
    // No chunk gives the ports of `has`, and the axioms would only lose what a condition has seen.
    if !goal.program.may_go_on()
        && !operations::is_long(&goal.program)
        && is_first_order(goal)
        && let settled @ (Ok(_) | Err(Failure::Refuted(_))) =
            context.with_share(2, || by_facts(context, goal))
    {
        return settled;
    }
    let has_steps = goal.throughout.is_some() || goal.program.has_atomic_block();
    if has_steps && (goal.throughout.is_none() || goal.program.shows_its_steps()) {
        let whole = Judgement::from(goal.clone());
        let plain = call::by_rewording(context, &whole, Rewording::Plain, &mut |it| {
            judgement(context, &it)
        });
        return plain.map_err(|failure| failure.about(context, &whole));
    }
    if control::first_loop(goal).is_none() {
        if operations::is_worth_cutting(goal)
            && let Ok(theorem) =
                context.with_share(4, || operations::by_cutting(context, goal, triple))
        {
            return Ok(theorem);
        }
        if operations::is_long(&goal.program)
            && is_about_whole(goal)
            && goal.pre != goal.post
            && let Ok(theorem) = context.with_share(4, || {
                operations::by_cutting_at(context, goal, goal.pre.clone(), triple)
            })
        {
            return Ok(theorem);
        }
        if merge_branches::has_many_paths(goal)
            && let Ok(theorem) = context.with_share(2, || merge_branches::by_joining(context, goal))
        {
            return Ok(theorem);
        }
    }
    let mut accesses = 0;
    goal.program
        .each_action(&mut |action| accesses += usize::from(action.accessed().is_some()));
    let failure = match control::first_loop(goal) {
        Some(_) => by_invariant(context, goal),
        None => context.with_share(2, || executed(context, goal, accesses + EXTRA_EXPOSURES)),
    };
    let whole = Judgement::from(goal.clone());
    let failure = match failure.map_err(|failure| failure.about(context, &whole)) {
        Ok(theorem) => return Ok(theorem),
        Err(refuted @ Failure::Refuted(_)) => return Err(refute::smallest(context, goal, refuted)),
        Err(failure) => failure,
    };
    if let Some(closed) = if_impossible(context, &whole) {
        return closed;
    }
    if goal.program.may_go_on() {
        // The long search for a run is made once, about the whole claim.
        if let Some(refuted) = refute::at_a_glance(context, goal) {
            return Err(refuted);
        }
    } else {
        if let Some(refuted) = context.with_share(64, || refute::by_search(context, goal)) {
            return Err(refuted);
        }
        match backwards(context, goal) {
            Ok(theorem) => return Ok(theorem),
            Err(Failure::Refuted(found)) if let Some(found) = found.against(context, &whole) => {
                return Err(found.into());
            }
            Err(_) => {}
        }
        // With no step left, the report would blame the limit and not say where the proof stops.
        if let Some(refuted) = context.with_share(2, || refute::by_search(context, goal)) {
            return Err(refuted);
        }
    }
    Err(match failure {
        Failure::Inapplicable(why) => Failure::inconclusive(why.to_string()),
        other => other,
    })
}

/// `goal` from the one that owes nothing which its program cannot change, if it owes that beside a structure.
pub fn apart_from_constants(
    context: Context<'_>,
    goal: &Triple,
    next: Next<'_>,
) -> Option<Attempt> {
    (goal.post.conjuncts().len() > 1 && goal.assertions().any(is_opaque)).then_some(())?;
    let attempt = without_constants(context, goal, next)?;
    Some(attempt.map_err(|failure| failure.about(context, &goal.clone().into())))
}

/// Whether `goal` is about the whole state or follows links, and has no other recursive predicate.
pub fn is_first_order(goal: &Triple) -> bool {
    (is_about_whole(goal) || goal.assertions().any(Formula::has_recursion))
        && !goal.assertions().any(is_opaque)
}

/// `goal`, which has no loop, by first-order reasoning about one conjunct at a time.
fn by_facts(context: Context<'_>, goal: &Triple) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let parts = context.by_parts(&whole, &mut |part| {
        first_order_runs(context, triple_of(&part)?, None)
    });
    parts.map_err(|failure| failure.about(context, &whole))
}

fn judgement(context: Context<'_>, goal: &Judgement) -> Attempt {
    match goal {
        Judgement::Triple(goal) => triple(context, goal),
        other => context.entail(&other.sides()),
    }
}

/// `goal` by the invariant of its first loop. A failure tells the stage at which it arose.
fn by_invariant(context: Context<'_>, goal: &Triple) -> Attempt {
    // The facts that the loop leaves alone are seldom needed, and may make its goals harder.
    let kept = control::constants_of_loop(goal);
    let alone = (!kept.is_empty()).then(|| context.with_share(2, || by_stages(context, goal, &[])));
    alone
        .filter(Result::is_ok)
        .unwrap_or_else(|| by_stages(context, goal, &kept))
}

fn by_stages(context: Context<'_>, goal: &Triple, kept: &[Formula]) -> Attempt {
    control::by_invariant_and(context, goal, kept, &mut |stage, part| {
        let attempt = judgement(context, &part).map_err(|failure| match part {
            Judgement::Entails(_) => failure.arising(part, || places::at_loop(goal, stage)),
            _ => failure,
        });
        attempt.map_err(|failure| failure.at_stage(stage))
    })
}

/// `goal` by symbolic execution, after splitting its precondition so that each action finds its cell.
fn executed(context: Context<'_>, goal: &Triple, exposures: usize) -> Attempt {
    if goal.throughout.is_some() {
        return match goal.program.shows_its_steps() {
            true => triple(context, goal),
            false => stepwise(context, goal),
        };
    }
    let whole = Judgement::from(goal.clone());
    let deeper = |left: usize| move |case: Judgement| executed(context, triple_of(&case)?, left);
    if members::has_claim(&goal.pre, &members::nodes) {
        return members::by_splitting(context, &whole, &members::nodes, &mut deeper(exposures));
    }
    if SymbolicHeap::count_cases(&goal.pre) > 1 {
        return context.by_heaps(&whole, &mut deeper(exposures));
    }
    let found = match paths(goal, Freed::Forget, context.kernel.links, context.budget()) {
        Err(Unknown::Outside(_)) => {
            // A condition that looked leaves a conjunct, which would hide every chunk from the next step.
            return (context
                .with_share(8, || without_whole(context, goal, &mut deeper(exposures))))
            .filter(Result::is_ok)
            .unwrap_or_else(|| stepwise(context, goal));
        }
        other => other?,
    };
    for path in &found {
        let End::Stuck(action, node) = &path.end else {
            continue;
        };
        if absurdity(context, &path.condition.left).is_some() {
            continue;
        }
        // What a condition sees may be what gives the cell.
        if !goal.program.looks().is_empty()
            && let Ok(theorem) = context.with_share(2, || stepwise(context, goal))
        {
            return Ok(theorem);
        }
        let start = SymbolicHeap::of(&goal.pre, &mut goal.fresh());
        if !start.bound.is_empty() {
            return context.by_heaps(&whole, &mut deeper(exposures));
        }
        let heap = SymbolicHeap::of(&path.condition.left, &mut path.condition.fresh());
        let nearer = exposures
            .checked_sub(1)
            .and_then(|left| exposing(context, &whole, &heap, node, &mut deeper(left)));
        return nearer.unwrap_or_else(|| match refute::at_a_glance(context, goal) {
            Some(refuted) => Err(refuted),
            None => (context.with_share(4, || keeping_freed(context, goal)))
                .filter(Result::is_ok)
                .unwrap_or_else(|| Err(step::missing(context, action, node, &heap))),
        });
    }
    // Execution drops the facts about the whole map at the first write, and single steps keep them.
    let may_need_facts = || {
        goal.program.changes().has(Layer::Map)
            && !operations::is_long(&goal.program)
            && goal.assertions().any(is_opaque)
            && has_conjuncts(&SymbolicHeap::of(&goal.pre, &mut goal.fresh()))
    };
    match along(context, goal, &found, Freed::Forget) {
        Err(Failure::Inapplicable(_))
            if may_need_facts()
                && let Ok(theorem) = context.with_share(2, || stepwise(context, goal)) =>
        {
            Ok(theorem)
        }
        Err(Failure::Inapplicable(_)) if let Some(again) = keeping_freed(context, goal) => again,
        other => other,
    }
}

/// `goal`, if it frees a cell, by an execution that remembers what lies apart from such a cell.
fn keeping_freed(context: Context<'_>, goal: &Triple) -> Option<Attempt> {
    let attempt = || {
        let found = paths(goal, Freed::Keep, context.kernel.links, context.budget())?;
        along(context, goal, &found, Freed::Keep)
    };
    let frees = |it: &Action| matches!(it, Action::Atomic(Atomic::Free(_)));
    goal.program.contains(frees).then(attempt)
}

/// `goal` from the obligations of its paths. It is inapplicable if a condition fails and no run does.
fn along(context: Context<'_>, goal: &Triple, found: &[Path], freed: Freed) -> Attempt {
    let mut premises: Vec<Theorem> = Vec::new();
    let at_a_glance = LazyCell::new(|| refute::at_a_glance(context, goal));
    for path in found {
        let condition = match context.settle(&path.condition, Effort::Matching) {
            Ok(matched) => Ok(matched),
            Err(_) => at_a_glance
                .clone()
                .map_or_else(|| settle(context, goal, path), Err),
        };
        let End::Loop(rest) = &path.end else {
            premises.push(condition?);
            continue;
        };
        premises.push(condition.map_err(|failure| match failure {
            Failure::Refuted(_) => failure,
            _ => failure.at_stage(LoopStage::Entry),
        })?);
        let is_rest = |premise: &&Theorem| matches!(premise.judgement(), Judgement::Triple(own) if own == rest);
        let earlier = premises.iter().find(is_rest).cloned();
        premises.push(earlier.map_or_else(|| by_invariant(context, rest), Ok)?);
    }
    Ok(context.infer(Rule::Execute(goal.clone(), freed), premises)?)
}

fn settle(context: Context<'_>, goal: &Triple, path: &Path) -> Attempt {
    match context.entail(&path.condition) {
        Err(Failure::Refuted(found)) if matches!(path.end, End::Loop(_)) => Err(Failure::Invariant(LoopStage::Entry, Box::new(Failure::Refuted(found)))),
        Err(Failure::Refuted(found)) => Err(refute::from_end(context, goal, path, found.start().clone()).unwrap_or_else(|| {
            Failure::inapplicable(format_args!("the state at the end is not shown to satisfy the postcondition, yet no run was found that breaks it"))
        })),
        other => other.map_err(|failure| failure.arising(path.condition.clone(), || places::of_path(goal, path))),
    }
}

/// `goal` one action at a time, which can frame a predicate that reads the deployment.
fn stepwise(context: Context<'_>, goal: &Triple) -> Attempt {
    // A program with calls is searched for a run as a whole, and a long one only now and then.
    let has_call = goal.program.has_call();
    let is_due =
        !operations::is_long(&goal.program) || goal.program.actions().len().is_power_of_two();
    if !has_call
        && is_due
        && let Some(refuted) = refute::at_a_glance(context, goal)
    {
        return Err(refuted);
    }
    let may_prune = has_call && matches!(goal.program.actions(), [Action::If(..), ..]);
    step::step(context, goal, &mut |rest| {
        let proved = match &rest {
            _ if may_prune && let Some(closed) = if_impossible(context, &rest) => closed,
            Judgement::Triple(rest) if control::first_loop(rest).is_none() => executed(
                context,
                rest,
                EXTRA_EXPOSURES + rest.program.actions().len(),
            ),
            other => judgement(context, other),
        };
        // A step may forget a fact, so a countermodel of what is left need not be one of the goal.
        proved.map_err(|failure| match failure {
            Failure::Refuted(_) => Failure::inapplicable(format_args!(
                "after `{}`, `{rest}` does not hold",
                goal.program.split_at(1).0
            )),
            other => other,
        })
    })
}

/// `goal` by its weakest precondition, which loses nothing but leaves wands to the procedures.
fn backwards(context: Context<'_>, goal: &Triple) -> Attempt {
    context.with_share(2, || {
        if goal.program.contains(Action::is_wiring) || is_about_whole(goal) {
            return first_order_runs(context, goal, None);
        }
        context.by_weakest(goal, &|condition| context.by_procedures(condition))
    })
}

/// `goal`, which has no loop, by first-order reasoning about its runs. `safe` shows that none faults.
pub fn first_order_runs(context: Context<'_>, goal: &Triple, safe: Option<Theorem>) -> Attempt {
    let may_fault = safe.is_none();
    match context.by_runs(goal, safe) {
        Err(Refusal::Condition(reason)) => {
            let found = refute::by_first_order(context, goal, &goal.clone().into(), may_fault);
            Err(found.map_or_else(|| Failure::inconclusive(reason), Failure::from))
        }
        answer => Ok(answer?),
    }
}
