//! Brings into sight the part of a frame that a `deploy`, `evacuate` or `retire` may change.

use super::chaining::Next;
use super::hidden_cell::{after_weakening, from_far_end, unfolding};
use super::hiding::{is_about, may_be_at_an_end, may_hide};
use super::operands::{Operands, cases_inside, contents, plainly, rejoined};
use super::side_conditions::spared;
use super::{Attempt, Context, members};
use crate::decide::matching::Known;
use crate::kernel::unfolded;
use crate::logic::{Change, Formula, Judgement, Kind, Program, Reach, SymbolicHeap, Term};

/// `goal` from subgoals in which the part of the chunk at `place` that the `change` of `piece` may
/// touch is in sight.
pub fn isolating(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    (place, change, piece): (usize, &Change, &Program),
    next: Next<'_>,
) -> Option<Attempt> {
    let (chunk, subject) = (&heap.chunks[place], &change.subject);
    let known = Known::of(heap);
    match chunk.kind() {
        Kind::Call(predicate, arguments) => {
            let is_at_an_end = !predicate.is_recursive()
                || may_be_at_an_end(predicate, arguments, &known, subject);
            let inner = (!is_at_an_end)
                .then(|| anywhere(context, goal, heap, (place, change, piece), next));
            let is_given = !predicate.is_recursive() || may_hide(chunk, &known, subject);
            (inner.flatten()).or_else(|| {
                is_given.then(|| at_an_end(context, goal, heap, (chunk, subject), next))?
            })
        }
        _ if contents(chunk)?.chunks.len() > 1 => {
            let mut state = Operands::of(context, goal.hypothesis(), heap).ok()?;
            state.open(place).ok()?;
            after_weakening(context, state.proof, goal, next)
        }
        _ => anywhere(context, goal, heap, (place, change, piece), next),
    }
}

/// [`isolating`] for a component that is retired, which may have a port anywhere in the chunk, or none.
fn anywhere(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    (place, change, piece): (usize, &Change, &Program),
    next: Next<'_>,
) -> Option<Attempt> {
    let subject = &change.subject;
    let is_there = Formula::allocated(subject.as_var().filter(|_| change.reach == Reach::Retire)?);
    let (split, [inside, outside]) = cases_inside(context, heap, &[place], &is_there).ok()?;
    let rest = (&outside.chunks[place], Some(place));
    spared(context, [&SymbolicHeap::default(), &outside], rest, piece).ok()??;
    let is_wanted = |member: &Term| member == subject;
    let inside = goal.starting_at(&inside.body());
    let absurd = plainly(context, inside.hypothesis(), &Formula::constant(false));
    (absurd.is_some() || members::has_claim(inside.hypothesis(), &is_wanted)).then_some(())?;
    let prove = || {
        let with_port = match absurd {
            Some(absurd) => context.by_absurdity(absurd, &inside)?,
            None => members::by_splitting(context, &inside, &is_wanted, next)?,
        };
        let both = [with_port, next(goal.starting_at(&outside.body()))?];
        rejoined(context, goal, split, both)
    };
    Some(prove())
}

/// [`isolating`] for a predicate that is given `subject`. It is unfolded from the end at which that
/// leaves the rest without `subject`.
fn at_an_end(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    (chunk, subject): (&Formula, &Term),
    next: Next<'_>,
) -> Option<Attempt> {
    let known = Known::of(heap);
    if chunk.is_recursive_call() {
        let is_clear =
            |case: &SymbolicHeap| !case.chunks.iter().any(|it| may_hide(it, &known, subject));
        let mut fresh = goal.fresh();
        let from_front = SymbolicHeap::cases(&unfolded(chunk, &[0]), &mut fresh);
        let shows_subject = |case: &SymbolicHeap| {
            let mut plain = case.parts().filter(|part| !part.has_call());
            case.chunks.iter().any(Formula::has_call)
                && plain.any(|part| part.mentions(|var| is_about(&known, &var.term(), subject)))
        };
        if !from_front.iter().any(shows_subject)
            && let Some(step) = from_far_end(context, goal, heap, chunk, &is_clear)
        {
            return after_weakening(context, step, goal, next);
        }
    }
    unfolding(context, goal, chunk, next)
}
