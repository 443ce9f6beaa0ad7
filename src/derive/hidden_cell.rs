//! Brings the cell that an action needs into sight, by unfolding, by a lemma or by cases.

use super::chaining::Next;
use super::{Attempt, Context, Failure, apply, predicates, reverse_unfolding};
use crate::decide::matching::{Known, root};
use crate::kernel::Theorem;
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap, Term};

/// How many times in a row the state may be rewritten to find one cell.
pub const MAX_EXPOSURES: usize = 6;

/// The part of the remaining steps that the proof of one guessed unfolding may take.
const GUESS_SHARE: u64 = 16;

/// The place among the chunks of `heap` of the cell at `node`.
pub fn cell_at(heap: &SymbolicHeap, known: &Known, node: &Term) -> Option<usize> {
    let node = known.find(node);
    heap.chunks
        .iter()
        .position(|chunk| root(chunk).is_some_and(|root| known.find(root) == node))
}

/// How near the unfolding of a predicate comes to a cell, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    /// Some case has the cell.
    Cell,
    /// The predicate is a mere name for a formula about the node.
    Wrapper,
    /// Some case makes the node equal to another term, or passes it on.
    Argument,
}

/// The predicate chunk of `heap` whose unfolding is most likely to show the cell at `node`.
fn best_chunk(heap: &SymbolicHeap, node: &Term) -> Option<(Promise, Formula)> {
    let known = Known::of(heap);
    let fresh = Fresh::avoiding(heap.parts());
    let promise = |chunk: &Formula| {
        let Kind::Call(predicate, arguments) = chunk.kind() else {
            return None;
        };
        arguments
            .iter()
            .find(|argument| known.are_equal(argument, node))?;
        let has_cell = |case: &SymbolicHeap| {
            case.chunks
                .iter()
                .filter_map(root)
                .any(|root| known.are_equal(root, node))
        };
        let cases = SymbolicHeap::cases(
            &Formula::or(predicate.cases_at(arguments)),
            &mut fresh.clone(),
        );
        // A cell in a base case alone is at the far end, which no finite unfolding always reaches.
        let is_first = |case: &SymbolicHeap| {
            has_cell(case)
                && (case.chunks.iter().any(Formula::has_call) || !predicate.is_recursive())
        };
        Some(if cases.iter().any(is_first) {
            Promise::Cell
        } else if predicate.is_recursive() {
            Promise::Argument
        } else {
            Promise::Wrapper
        })
    };
    heap.chunks
        .iter()
        .filter_map(|chunk| Some((promise(chunk)?, chunk.clone())))
        .min_by_key(|(promise, _)| *promise)
}

/// The predicate chunk to unfold in search of the cell at `node`.
pub fn chunk_to_unfold(heap: &SymbolicHeap, node: &Term) -> Option<Formula> {
    best_chunk(heap, node).map(|(_, chunk)| chunk)
}

/// `goal` from subgoals that come nearer to the cell at `node`, if there is a way.
///
/// `heap` is the state in which the cell is missing. Its predicates are those of the goal's hypothesis.
pub fn exposing(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    node: &Term,
    next: Next<'_>,
) -> Option<Attempt> {
    let best = best_chunk(heap, node);
    if best
        .as_ref()
        .is_none_or(|(promise, _)| *promise == Promise::Argument)
    {
        let known = Known::of(heap);
        let shows_cell = |case: &SymbolicHeap| {
            case.chunks
                .iter()
                .filter_map(root)
                .any(|root| known.are_equal(root, node))
        };
        for (_, lemma) in context.lemmas.searchable() {
            if let Ok(step) = apply::rewritten(context, goal, lemma, &[])
                && SymbolicHeap::cases(step.judgement().conclusion(), &mut step.judgement().fresh())
                    .iter()
                    .any(shows_cell)
                && let Some(attempt) = after_weakening(context, step, goal, next)
            {
                return Some(attempt);
            }
        }
        if let Some(step) = from_far_end(context, goal, heap, &known, node)
            && let Some(attempt) = after_weakening(context, step, goal, next)
        {
            return Some(attempt);
        }
        if let Some(condition) = possible_alias(goal, heap, &known, node) {
            return Some(context.by_condition(goal, &condition, next));
        }
    }
    let (_, chunk) = best?;
    let place = predicates::places(goal.hypothesis(), &|call| *call == chunk)
        .first()
        .copied()?;
    Some(predicates::unfold_hypothesis(context, goal, place, next))
}

/// `goal` from the cases of F, given `step: hypothesis |= F`. `None` if F is too weak: it has a
/// counterexample that is not confirmed to be one of `goal`.
fn after_weakening(
    context: Context<'_>,
    step: Theorem,
    goal: &Judgement,
    next: Next<'_>,
) -> Option<Attempt> {
    let attempt = context.continuing(step, goal, &mut |rewritten| {
        predicates::by_possible_heaps(context, &rewritten, next)
    });
    match attempt {
        Err(Failure::Refuted(found)) => Some(Err(found.against(context, goal)?.into())),
        attempt => Some(attempt),
    }
}

/// `hypothesis |= F`, where F has a predicate of `heap` unfolded from its other end, at `node`.
fn from_far_end(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    known: &Known,
    node: &Term,
) -> Option<Theorem> {
    let state = goal.hypothesis();
    let shows_cell = |guess: &Formula| {
        let cases = SymbolicHeap::cases(guess, &mut Fresh::avoiding([guess, state]));
        cases.into_iter().any(|mut case| {
            case.pure.extend_from_slice(&heap.pure);
            case.chunks.iter().any(Formula::has_call)
                && cell_at(&case, &Known::of(&case), node).is_some()
        })
    };
    let mentions_node = |chunk: &&Formula| {
        chunk.has_call() && chunk.mentions(|var| known.are_equal(&var.term(), node))
    };
    heap.chunks.iter().filter(mentions_node).find_map(|chunk| {
        let mut fresh = goal.fresh();
        heap.parts().for_each(|part| fresh.avoid_formula(part));
        reverse_unfolding::guesses(chunk, &mut fresh)
            .iter()
            .filter(|guess| guess.fits(context.kernel.links) && shows_cell(guess))
            .find_map(|guess| {
                let mut unused = Some(guess.clone());
                let rewritten = state.map_calls(&mut |predicate, arguments| {
                    unused.take_if(|_| predicate.call(arguments.to_vec()) == *chunk)
                });
                context
                    .with_share(GUESS_SHARE, || {
                        context.entail(&Entailment::new(state.clone(), rewritten))
                    })
                    .ok()
            })
    })
}

/// An open equality between `node` and another node of the goal that a compound fact of `heap` hints at.
fn possible_alias(
    goal: &Judgement,
    heap: &SymbolicHeap,
    known: &Known,
    node: &Term,
) -> Option<Formula> {
    let in_goal = goal.free_vars();
    let mut found = None;
    for fact in &heap.pure {
        fact.contains(&mut |part| {
            let is_open = matches!(part.kind(), Kind::Equal(one, two) if known.are_equal(one, node) || known.are_equal(two, node))
                && known.truth(part).is_none()
                && !part.mentions(|var| !in_goal.contains(var));
            found = found.take().or(is_open.then(|| part.clone()));
            is_open
        });
    }
    found
}
