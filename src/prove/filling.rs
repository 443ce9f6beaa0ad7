//! Fills the hole of a segment, which gives the whole structure again.
//!
//! The proof search could find this, but by an induction that carries all the cells of the hole along.

use super::decompose::sequel;
use crate::decide::matching::{Known, Unifier};
use crate::derive::footprint::without;
use crate::derive::inductive::by_one_fold;
use crate::derive::operands::{Operands, informed};
use crate::derive::predicates::{calls, unfold_hypothesis};
use crate::derive::rewrite::rewritten;
use crate::derive::specification::footprints;
use crate::derive::{Attempt, Context, Failure, connectives};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Predicate, Segment, SymbolicHeap, Var};

/// `goal`, from the one that has a whole structure for a segment on its left and what fills that.
pub fn by_filling(context: Context<'_>, goal: &Entailment) -> Attempt {
    let (whole, mut fresh) = (Judgement::from(goal.clone()), goal.fresh());
    let left = SymbolicHeap::of(&goal.left, &mut fresh);
    let unwanted = |(place, chunk)| Some((place, segment_of(chunk, &goal.right)?));
    let segments = Vec::from_iter(left.chunks.iter().enumerate().filter_map(unwanted));
    if segments.is_empty() || !left.bound.is_empty() {
        return Err(no_hole());
    } else if !SymbolicHeap::of(&goal.right, &mut fresh).global.is_empty() {
        return connectives::split(context, &whole, &mut |part| sequel(context, &part));
    }
    let known = Known::of(&left);
    let filled = |(place, (structure, segment)): (usize, (Predicate, Segment))| {
        let Kind::Call(_, arguments) = left.chunks[place].kind() else {
            return None;
        };
        let hole = segment.hole(arguments);
        let (rest, mut pattern) = (without(&left, &[place]), SymbolicHeap::default());
        pattern.chunks.push(hole.clone());
        let mut parts = footprints(context, &rest, &pattern, &[], Unifier::new(&known, &[]));
        let (places, folded) = parts.find_map(|(_, places)| {
            let places = Vec::from_iter(places.iter().map(|it| it + usize::from(*it >= place)));
            let part = Entailment::new(informed(&left, &places), hole.clone());
            sequel(context, &part.into())
                .ok()
                .map(|folded| (places, folded))
        })?;
        let mut state = Operands::of(context, &goal.left, &left).ok()?;
        state.rewrite(&places, folded).ok()?;
        let both = [&left.chunks[place], &hole]
            .map(|it| state.heap.chunks.iter().position(|own| own == it));
        let both = [both[0]?, both[1]?];
        let pairs = segment
            .predicate
            .parameters()
            .iter()
            .cloned()
            .zip(arguments.iter().cloned());
        let lemma = filling(context, &structure, &segment, &[]).ok()?;
        let lemma = context.renaming(pairs.collect(), lemma).ok()?;
        state.rewrite(&both, lemma).ok().map(|()| state.proof)
    };
    let step = segments.into_iter().find_map(filled).ok_or_else(no_hole)?;
    context.continuing(step, &whole, &mut |rest| sequel(context, &rest))
}

/// `P_to(x, y) * P(y) |= P(x)`, by induction on the `segment` of `whole`. Those of `assumed` are under way.
fn filling(
    context: Context<'_>,
    whole: &Predicate,
    segment: &Segment,
    assumed: &[(Predicate, Theorem)],
) -> Attempt {
    if let Some((_, hypothesis)) = assumed.iter().find(|(own, _)| own == whole) {
        return Ok(hypothesis.clone());
    }
    let parameters = Vec::from_iter(segment.predicate.parameters().iter().map(Var::term));
    let both = Formula::padded_star(vec![
        segment.predicate.formal_call(),
        segment.hole(&parameters),
    ]);
    let goal = Judgement::from(Entailment::new(both, whole.formal_call()));
    let assumed = [
        assumed,
        &[(
            whole.clone(),
            context.infer(Rule::Assume(goal.clone()), [])?,
        )],
    ]
    .concat();
    let cases = unfold_hypothesis(context, &goal, 0, &mut |case| {
        let mut inner = calls(case.hypothesis()).into_iter();
        let Some((member, shorter)) = inner.find_map(|it| segment_of(&it, goal.conclusion()))
        else {
            return by_one_fold(context, &case);
        };
        let step = rewritten(
            context,
            &case,
            &filling(context, &member, &shorter, &assumed)?,
            &[],
        )?;
        context.continuing(step, &case, &mut |rest| by_one_fold(context, &rest))
    })?;
    Ok(context.infer(Rule::Induct, [cases])?)
}

/// The predicate and its segment, if `chunk` calls a segment of a predicate that `wanted` leads to, and
/// `wanted` has no use for such a segment.
fn segment_of(chunk: &Formula, wanted: &Formula) -> Option<(Predicate, Segment)> {
    let Kind::Call(own, _) = chunk.kind() else {
        return None;
    };
    let mut wholes = Vec::new();
    let is_wanted = wanted.reaches(&mut |part| match part.kind() {
        Kind::Call(callee, _) => {
            wholes.extend(
                (callee.is_recursive() && !wholes.contains(callee)).then(|| callee.clone()),
            );
            callee == own
        }
        _ => false,
    });
    (!is_wanted && own.is_recursive()).then_some(())?;
    wholes.iter().find_map(|whole| {
        let segment = Segment::all_of(whole)
            .into_iter()
            .find(|it| it.predicate == *own)?;
        Some((whole.clone(), segment))
    })
}

fn no_hole() -> Failure {
    Failure::outside("no segment can be filled")
}
