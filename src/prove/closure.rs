//! Reasoning inside `<F>`, for closures that the SIL procedure cannot read.

use std::iter::{once, once_with};

use super::decompose::subgoal;
use crate::derive::chaining::Next;
use crate::derive::predicates::places;
use crate::derive::rewrite::beside;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, closure_premise, unfolded};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap};

/// Steps charged for each predicate that is unfolded to show its closure.
const STEPS_PER_UNFOLDING: u64 = 1_000;

/// `goal`, whose state is a closure, from the goal about the architecture before it was closed.
pub fn unclose(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    if goal.program().is_some() {
        return Err(Failure::inapplicable(
            "the goal still has a program: prove the entailment as a theorem, and `apply` it",
        ));
    }
    with_closures_in_sight(context, goal, &mut |case| from_inside(context, &case, next))
}

/// [`unclose`] for one symbolic heap whose closures are already in sight.
fn from_inside(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let mut fresh = goal.fresh();
    let [left, right] = [goal.hypothesis(), goal.conclusion()]
        .map(|side| closure_in_front(context, side, &mut fresh).unwrap_or_else(|| side.clone()));
    let outer = Entailment::new(left, right);
    let inner = next(closure_premise(&outer)?.into())?;
    Ok(context.fitted(context.infer(Rule::Closure(outer), [inner])?, goal)?)
}

/// `formula` as `<F> && H`, if it says the same with `*`, whose padding the rule would not take.
fn closure_in_front(context: Context<'_>, formula: &Formula, fresh: &mut Fresh) -> Option<Formula> {
    let mut rest = SymbolicHeap::of(formula, fresh);
    let place = rest.chunks.iter().position(is_closure)?;
    let closure = rest.chunks.remove(place);
    rest.open = rest.open | closure.reads();
    let others = Some(rest.body()).filter(|others| *others.kind() != Kind::True);
    let body = Formula::and(once(closure).chain(others));
    let arranged = Formula::exists(rest.bound, body);
    context.matched(formula, &arranged).ok()?;
    context.matched(&arranged, formula).ok()?;
    Some(arranged)
}

/// `goal` by looking inside a closure on its left.
pub fn by_closures(context: Context<'_>, goal: &Entailment) -> Attempt {
    if !goal.left.reaches(&mut is_closure) {
        return Err(no_closure());
    }
    let mut prove = |part: Judgement| subgoal(context, &part);
    with_closures_in_sight(context, &goal.clone().into(), &mut |case| {
        let inside = once(from_inside(context, &case, &mut prove));
        let outside = once_with(|| beside_others(context, &case));
        context.first_settled(&case, inside.chain(outside))
    })
}

/// `goal`, by rewriting one closure of its state to one that the right side wants, or to its inside.
fn beside_others(context: Context<'_>, goal: &Judgement) -> Attempt {
    let mut fresh = goal.fresh();
    let mut rest = SymbolicHeap::of(goal.hypothesis(), &mut fresh);
    let right = SymbolicHeap::of(goal.conclusion(), &mut fresh);
    let is_unmatched = |chunk: &Formula| is_closure(chunk) && !right.chunks.contains(chunk);
    let place = (rest.chunks.iter().position(is_unmatched)).ok_or_else(no_closure)?;
    let closure = rest.chunks.remove(place);
    rest.global.clear();
    let wanted = right.chunks.iter().filter(|chunk| {
        is_closure(chunk)
            && !rest.chunks.contains(chunk)
            && !chunk.mentions(|var| right.bound.contains(var))
    });
    let state = Formula::and(once(&closure).chain(&rest.pure).cloned());
    let mut prove = |part: Judgement| subgoal(context, &part);
    let mut by_way_of = |target: &Formula| {
        let small = Entailment::new(state.clone(), target.clone());
        let small = unclose(context, &small.into(), &mut prove)?;
        let step = context.starting_at(goal.hypothesis(), beside(context, small, &rest)?)?;
        context.continuing(step, goal, &mut prove)
    };
    (wanted.chain(closure.children()))
        .find_map(|target| by_way_of(target).ok())
        .ok_or_else(no_closure)
}

/// `goal` from its symbolic heaps, once each mere name for a closure is unfolded on both sides.
fn with_closures_in_sight(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let is_name = |call: &Formula| {
        matches!(call.kind(), Kind::Call(predicate, _) if !predicate.is_recursive())
            && call.reaches(&mut is_closure)
    };
    let [left, right] = [goal.hypothesis(), goal.conclusion()].map(|side| places(side, &is_name));
    let count = (left.len() + right.len()) as u64;
    if count == 0 {
        return context.by_heaps(goal, next);
    }
    context.budget().spend(count * STEPS_PER_UNFOLDING)?;
    let written_out = goal.between(
        unfolded(goal.hypothesis(), &left),
        unfolded(goal.conclusion(), &right),
    );
    let proved = with_closures_in_sight(context, &written_out, next)?;
    let first = context.infer(Rule::Unfold(goal.hypothesis().clone(), left), [])?;
    let last = context.infer(Rule::Fold(goal.conclusion().clone(), right), [])?;
    Ok(context.chain(first, context.chain(proved, last)?)?)
}

fn is_closure(formula: &Formula) -> bool {
    matches!(formula.kind(), Kind::Closure(_))
}

fn no_closure() -> Failure {
    Failure::outside("no closure can be opened")
}
