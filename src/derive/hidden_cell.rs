//! Brings the cell or port that an action needs into sight, by unfolding, by a lemma or by cases.

use super::chaining::Next;
use super::footprint::{chunk_at, shows};
use super::hiding::{Promise, best_chunk, is_about, is_near, is_near_front, may_hide};
use super::operands::{Operands, flattened, inside, is_conjunction};
use super::{
    Attempt, Context, Failure, hoisting, members, predicates, reverse_unfolding, rewrite, unclosing,
};
use crate::decide::matching::Known;
use crate::kernel::Theorem;
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap, Term};

/// How many times in a row the state may be rewritten to find one cell.
pub const MAX_EXPOSURES: usize = 6;

/// The part of the remaining steps that the proof of one guessed unfolding may take.
const GUESS_SHARE: u64 = 16;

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
        if members::has_claim(goal.hypothesis(), &members::nodes) {
            return Some(members::by_splitting(context, goal, &members::nodes, next));
        }
        if let Some(attempt) = in_conjunction(context, goal, heap, node, next) {
            return Some(attempt);
        }
        let far_end = |chunk: &Formula| {
            let is_in_front = is_near_front(heap, chunk, node);
            let is_shown =
                |case: &SymbolicHeap| shows(case, node) || !is_in_front && is_near(case, node);
            from_far_end(context, goal, heap, chunk, &is_shown)
        };
        // A segment that ends at one port of a component has its others in its last piece.
        let is_given = |it: &Formula| {
            it.is_recursive_call() && it.mentions(|var| is_about(&known, &var.term(), node))
        };
        let mut hiding = heap
            .chunks
            .iter()
            .filter(|it| may_hide(it, &known, node) || is_given(it));
        if let Some(step) = hiding.find_map(far_end)
            && let Some(attempt) = after_weakening(context, step, goal, next)
        {
            return Some(attempt);
        }
        if let Some(condition) = possible_alias(goal, heap, &known, node) {
            return Some(context.by_condition(goal, &condition, next));
        }
        let is_wanted = |member: &Term| is_about(&known, member, node);
        if members::has_claim(goal.hypothesis(), &is_wanted) {
            return Some(members::by_splitting(context, goal, &is_wanted, next));
        }
        if let Some(step) = unclosing::opened(context, goal, node)
            && let Some(attempt) = after_weakening(context, step, goal, next)
        {
            return Some(attempt);
        }
    }
    let (_, chunk) = best?;
    unfolding(context, goal, &chunk, next)
}

/// [`exposing`], where a conjunction among the chunks of `heap` has the cell or hides it.
fn in_conjunction(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    node: &Term,
    next: Next<'_>,
) -> Option<Attempt> {
    heap.chunks.iter().any(is_conjunction).then_some(())?;
    let (mut flat, origins) = flattened(heap);
    flat.global.clear();
    let Some(place) = chunk_at(&flat, &Known::of(&flat), node) else {
        let is_nearer = best_chunk(&flat, node) != best_chunk(heap, node);
        return is_nearer.then(|| exposing(context, goal, &flat, node, next))?;
    };
    let start = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let place = start
        .chunks
        .iter()
        .position(|it| *it == heap.chunks[origins[place]])?;
    let mut state = Operands::of(context, goal.hypothesis(), &start).ok()?;
    state.open(place).ok()?;
    after_weakening(context, state.proof, goal, next)
}

/// `goal` from the cases of the call `chunk`, if its hypothesis has that.
pub fn unfolding(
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
pub fn after_weakening(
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
pub fn from_far_end(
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
        let start = SymbolicHeap::of(state, &mut goal.fresh());
        if let Some(place) = start.chunks.iter().position(|it| it == chunk)
            && let Some(lemma) = reverse_unfolding::by_definition(context, chunk, guess)
            && let Ok(step) = inside(context, &start, &[place], lemma)
            && let Ok(step) = context.fitted(
                step,
                &Entailment::new(state.clone(), rewritten.clone()).into(),
            )
        {
            return Some(step);
        }
        let lemma = Entailment::new(state.clone(), rewritten);
        context
            .with_share(GUESS_SHARE, || context.entail(&lemma))
            .ok()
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
            let is_open = matches!(part.kind(), Kind::Equal(one, two) if is_about(known, one, node) || is_about(known, two, node))
                && known.truth(part).is_none()
                && !part.mentions(|var| !in_goal.contains(var));
            found = found.take().or(is_open.then(|| part.clone()));
            is_open
        });
    }
    found
}
