//! The frame rule by hand: the user says what to set aside.

use super::chaining::Next;
use super::failure::listed;
use super::footprint::without;
use super::operands::{absentee, flattened, member, without_flat};
use super::rewrite::drop_unused_binders;
use super::side_conditions::{confined, framed, looking};
use super::{Attempt, Context, Failure};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Rule, frame_conditions};
use crate::logic::{Entailment, Formula, Judgement, Layers, Program, SymbolicHeap};

/// The part of the remaining steps that putting the frame back on one side may take.
const GLUE_SHARE: u64 = 4;

/// `goal`, from the one without `frame` on either side.
pub fn frame(context: Context<'_>, goal: &Judgement, frame: &Formula, next: Next<'_>) -> Attempt {
    let mut fresh = goal.fresh();
    fresh.avoid_formula(frame);
    let [mut before, mut after, mut aside] = [goal.hypothesis(), goal.conclusion(), frame]
        .map(|side| SymbolicHeap::of(side, &mut fresh));
    // As under `*`, the frame owns nothing of a layer that it does not speak of.
    aside.open = aside.open & frame.layers();
    // What the program alone rules out is the likeliest mistake, so it is reported first.
    frame_conditions(frame, goal, context.kernel)?;
    let seen = goal.program().map_or(Layers::NONE, Program::looks);
    if !(seen & (aside.owned() | aside.open)).is_empty() {
        return Err(looking(goal));
    }
    let known = Known::of(&before);
    if let Some(chunk) = remove_chunks(&mut before, &aside, &known).first() {
        return Err(lacking("the state", chunk, &before));
    }
    if let Some(chunk) = remove_chunks(&mut after, &aside, &known)
        .iter()
        .find(|chunk| !after.open.covers(chunk.reads()))
    {
        return Err(lacking("the conclusion", chunk, &after));
    }
    // Equalities stay in the state too, where the rest of the proof may need them.
    before
        .pure
        .retain(|fact| !aside.pure.contains(fact) || !fact.reads_deployment());
    after.pure.retain(|fact| !aside.pure.contains(fact));
    before.open = before.open - aside.open;
    share_facts(context, goal, [&mut before, &mut after, &mut aside]);

    let always = goal.throughout().map(|always| {
        let mut heap = SymbolicHeap::of(always, &mut fresh);
        // What the frame does not match stays, and has to be shown of the small state.
        remove_chunks(&mut heap, &aside, &known);
        heap.pure.retain(|fact| !aside.pure.contains(fact));
        heap.formula()
    });
    let mut small = next(
        goal.between(before.formula(), after.formula())
            .during(always),
    )?;
    if !small.judgement().hypothesis().reads().covers(aside.owned()) {
        small = confined(context, small)?;
    }
    let mut big = framed(context, small, &aside.formula())?;
    if let (Some(own), Some(wanted)) = (big.judgement().throughout(), goal.throughout()) {
        let step = glue(context, own, wanted)?;
        big = context.infer(Rule::Throughout, [big, step])?;
    }
    let start = glue(context, goal.hypothesis(), big.judgement().hypothesis())?;
    let end = glue(context, big.judgement().conclusion(), goal.conclusion())?;
    let rest = context.infer(Rule::Consequence, [big, end])?;
    Ok(context.infer(Rule::Consequence, [start, rest])?)
}

/// Takes the chunks of `aside` out of `heap`, and returns those that are not there.
fn remove_chunks(heap: &mut SymbolicHeap, aside: &SymbolicHeap, known: &Known) -> Vec<Formula> {
    let places_in = |chunks: &[Formula], wanted: &[Formula]| {
        let (mut unifier, mut places, mut absent) =
            (Unifier::new(known, &aside.bound), Vec::new(), Vec::new());
        for chunk in wanted {
            match unifier.place_of(chunk, chunks, &places) {
                Some(place) => places.push(place),
                None => absent.push(chunk.clone()),
            }
        }
        (places, absent)
    };
    let (places, mut absent) = places_in(&heap.chunks, &aside.chunks);
    let inner = (!absent.is_empty())
        .then(|| places_in(&flattened(heap).0.chunks, &flattened(aside).0.chunks));
    *heap = match inner {
        Some((places, lacking)) if lacking.is_empty() => {
            absent.clear();
            without_flat(heap, &places).0
        }
        _ => without(heap, &places),
    };
    drop_unused_binders(heap);
    absent
}

/// Shares out what the goal says of the whole state between `before` and `after`, which are its small
/// sides, and the frame `aside`, where it cannot just stay on the small sides.
fn share_facts(
    context: Context<'_>,
    goal: &Judgement,
    [before, after, aside]: [&mut SymbolicHeap; 3],
) {
    let beside =
        |small: &SymbolicHeap, aside: &SymbolicHeap| small.clone().star(aside.clone()).formula();
    if !after.global.is_empty() && glue(context, &beside(after, aside), goal.conclusion()).is_err()
    {
        let is_kept = |it: &&Formula| absentee(it).is_some() && before.global.contains(it);
        aside
            .global
            .extend(after.global.iter().filter(is_kept).cloned());
        after
            .global
            .retain(|it| member(it).is_none() || !aside.global.contains(it));
    }
    let holds =
        |small: &SymbolicHeap| glue(context, goal.hypothesis(), &beside(small, aside)).is_ok();
    if !before.global.is_empty() && !holds(before) {
        for fact in std::mem::take(&mut before.global) {
            before.global.push(fact);
            if !holds(before) {
                before.global.pop();
            }
        }
    }
}

fn lacking(whose: &str, chunk: &Formula, heap: &SymbolicHeap) -> Failure {
    let others = match &heap.chunks[..] {
        [] => String::new(),
        chunks => format!(", only {}", listed(chunks)),
    };
    Failure::inapplicable(format_args!(
        "{whose} has no `{chunk}` to set aside{others}"
    ))
}

fn glue(context: Context<'_>, left: &Formula, right: &Formula) -> Attempt {
    let goal = Entailment::new(left.clone(), right.clone());
    context
        .with_share(GLUE_SHARE, || context.entail(&goal))
        .map_err(|_| {
            let [left, right] =
                [left, right].map(|side| SymbolicHeap::of(side, &mut goal.fresh()).formula());
            Failure::inapplicable(format_args!(
                "this frame needs `{left} |= {right}`, and that does not follow"
            ))
        })
}
