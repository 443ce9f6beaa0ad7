//! Brings the cell or port that an action needs into sight, by unfolding, by a lemma or by cases.

use super::chaining::Next;
use super::footprint::{chunk_at, shows};
use super::{Attempt, Context, Failure, hoisting, members, predicates, reverse_unfolding, rewrite};
use crate::decide::matching::{Known, root};
use crate::kernel::{Theorem, unfolded};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap, Term};

/// How many times in a row the state may be rewritten to find one cell.
pub const MAX_EXPOSURES: usize = 6;

/// The part of the remaining steps that the proof of one guessed unfolding may take.
const GUESS_SHARE: u64 = 16;

/// Whether `term` and `wanted` are equal, or one is a port of the other.
fn is_about(known: &Known, term: &Term, wanted: &Term) -> bool {
    let is_of = |port: &Term, owner: &Term| {
        (port.variable()).is_some_and(|var| known.are_equal(owner, &var.term()))
    };
    known.are_equal(term, wanted) || is_of(wanted, term) || is_of(term, wanted)
}

/// Whether the predicate `chunk` is given what `wanted` needs, or may have that port constant.
fn may_hide(chunk: &Formula, known: &Known, wanted: &Term) -> bool {
    match (chunk.kind(), wanted) {
        (Kind::Call(..), Term::Port(_)) => chunk.reaches(&mut |part| root(part) == Some(wanted)),
        (Kind::Call(_, arguments), _) => arguments.iter().any(|it| is_about(known, it, wanted)),
        _ => false,
    }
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
        may_hide(chunk, &known, node).then_some(())?;
        let has_cell = |case: &SymbolicHeap| chunk_at(case, &known, node).is_some();
        let body = Formula::or(predicate.cases_at(arguments));
        let cases = SymbolicHeap::cases(&body, &mut fresh.clone());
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
        let shows_cell = |case: &SymbolicHeap| chunk_at(case, &known, node).is_some();
        for (_, lemma) in context.lemmas.searchable() {
            if let Ok(step) = rewrite::rewritten(context, goal, lemma, &[])
                && SymbolicHeap::cases(step.judgement().conclusion(), &mut step.judgement().fresh())
                    .iter()
                    .any(shows_cell)
                && let Some(attempt) = after_weakening(context, step, goal, next)
            {
                return Some(attempt);
            }
        }
        if members::has_claim(goal.hypothesis()) {
            return Some(members::by_splitting(context, goal, next));
        }
        let is_shown = |case: &SymbolicHeap| shows(case, node);
        let mut hiding = heap.chunks.iter().filter(|it| may_hide(it, &known, node));
        if let Some(step) =
            hiding.find_map(|chunk| from_far_end(context, goal, heap, chunk, &is_shown))
            && let Some(attempt) = after_weakening(context, step, goal, next)
        {
            return Some(attempt);
        }
        if let Some(condition) = possible_alias(goal, heap, &known, node) {
            return Some(context.by_condition(goal, &condition, next));
        }
    }
    let (_, chunk) = best?;
    unfolding(context, goal, &chunk, next)
}

/// `goal` from the cases of the call `chunk`, if its hypothesis has that.
fn unfolding(
    context: Context<'_>,
    goal: &Judgement,
    chunk: &Formula,
    next: Next<'_>,
) -> Option<Attempt> {
    let place = *predicates::places(goal.hypothesis(), &|call| call == chunk).first()?;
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

/// `hypothesis |= F`, where F has the predicate `chunk` of `heap` unfolded from its other end, to a
/// case that `is_wanted`.
fn from_far_end(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    chunk: &Formula,
    is_wanted: &dyn Fn(&SymbolicHeap) -> bool,
) -> Option<Theorem> {
    let state = goal.hypothesis();
    let is_useful = |guess: &&Formula| {
        let cases = SymbolicHeap::cases(guess, &mut Fresh::avoiding([guess, state]));
        guess.fits(context.kernel.links)
            && cases.into_iter().any(|mut case| {
                case.pure.extend_from_slice(&heap.pure);
                case.chunks.iter().any(Formula::has_call) && is_wanted(&case)
            })
    };
    let mut fresh = goal.fresh();
    heap.parts().for_each(|part| fresh.avoid_formula(part));
    let mut guesses = hoisting::guesses(chunk);
    guesses.extend(reverse_unfolding::guesses(chunk, &mut fresh));
    guesses.iter().filter(is_useful).find_map(|guess| {
        let mut unused = Some(guess.clone());
        let rewritten = state.map_calls(&mut |predicate, arguments| {
            unused.take_if(|_| predicate.call(arguments.to_vec()) == *chunk)
        });
        let lemma = Entailment::new(state.clone(), rewritten);
        context
            .with_share(GUESS_SHARE, || context.entail(&lemma))
            .ok()
    })
}

/// `goal` from subgoals in which the part of the predicate `chunk` that speaks of `subject` is in
/// sight. It is unfolded from the end at which that leaves the rest without `subject`.
pub fn isolating(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    (chunk, subject): (&Formula, &Term),
    next: Next<'_>,
) -> Option<Attempt> {
    let known = Known::of(heap);
    if chunk.is_recursive_call() {
        may_hide(chunk, &known, subject).then_some(())?;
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
            let is_open = matches!(part.kind(), Kind::Equal(one, two) if is_about(known, one, node) || is_about(known, two, node))
                && known.truth(part).is_none()
                && !part.mentions(|var| !in_goal.contains(var));
            found = found.take().or(is_open.then(|| part.clone()));
            is_open
        });
    }
    found
}
