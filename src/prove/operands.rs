//! Entailments with a conjunction under a `*`, or with a fact that something is absent from a structure.

use super::conjunctions::by_building;
use super::decompose::sequel;
use super::search::by_short_search;
use crate::decide::matching::{Known, Unifier};
use crate::derive::operands::{Operands, informed, is_conjunction};
use crate::derive::{Attempt, Context, Failure, absence};
use crate::logic::{Entailment, Formula, Judgement, Kind, SymbolicHeap};

/// `goal` from entailments whose operands are plain structures.
pub fn by_operands(context: Context<'_>, goal: &Entailment) -> Attempt {
    let heaps = |side| SymbolicHeap::cases(side, &mut goal.fresh());
    let has_conjunction = |heap: &SymbolicHeap| heap.chunks.iter().any(is_conjunction);
    let applies =
        |heap: &SymbolicHeap| has_conjunction(heap) || !absence::absences(heap).is_empty();
    if !heaps(&goal.left).iter().any(applies) && !heaps(&goal.right).iter().any(has_conjunction) {
        return Err(no_way());
    }
    let whole = Judgement::from(goal.clone());
    let left = SymbolicHeap::of(&goal.left, &mut goal.fresh());
    if !left.bound.is_empty() || SymbolicHeap::count_cases(&goal.left) > 1 {
        return context.by_heaps(&whole, &mut |case| sequel(context, &case));
    }
    if let Some(attempt) = by_building(context, goal, &left) {
        return attempt;
    }
    let (rights, known) = (heaps(&goal.right), Known::of(&left));
    let is_same = |right: &SymbolicHeap, wanted: &Formula, given: &Formula| {
        Unifier::new(&known, &right.bound).unify(wanted, given)
    };
    let is_wanted = |given: &Formula| {
        (rights.iter()).any(|right| right.chunks.iter().any(|it| is_same(right, it, given)))
    };
    let go_on = |step| context.continuing(step, &whole, &mut |rest| sequel(context, &rest));
    let mut plain = Operands::of(context, &goal.left, &left)?;
    let mut loose = (0..left.chunks.len()).filter(|it| !is_wanted(&left.chunks[*it]));
    loose.try_for_each(|place| plain.loosen(place))?;
    // What is absent may be of no account, and the short search reads no fact about the whole state.
    let quickly = || match plain.heap == left {
        true => by_short_search(context, goal),
        false => go_on(plain.proof),
    };
    if let Ok(theorem) = context.with_share(2, quickly) {
        return Ok(theorem);
    }
    let mut may_matter = |part: &Formula| matches!(part.kind(), Kind::Not(_) | Kind::False);
    if absence::absences(&left).is_empty()
        || !goal.left.has_call() && !goal.right.has_call()
        || !goal.right.reaches(&mut may_matter)
    {
        return Err(no_way());
    }
    let step = absence::written_in(context, &goal.left, &left, &is_wanted)?;
    // What is on no node stays so, and would be written in again.
    let mut reached =
        SymbolicHeap::of(step.judgement().conclusion(), &mut step.judgement().fresh());
    let spent = absence::absences(&reached);
    reached.pure.retain(|fact| !spent.contains(fact));
    go_on(context.ending_at(step, &reached.formula())?)
}

/// `goal` by matching, once each conjunction among its left chunks has lost what no right one asks for.
pub fn matched_loosely(context: Context<'_>, goal: &Entailment) -> Attempt {
    if !goal.left.contains(&mut |it| {
        it.star_operands().len() > 1 && it.star_operands().iter().any(has_facts)
    }) {
        return Err(no_way());
    }
    context.by_heaps(&goal.clone().into(), &mut |case| {
        let mut fresh = case.fresh();
        let [left, right] =
            [case.hypothesis(), &goal.right].map(|it| SymbolicHeap::of(it, &mut fresh));
        let mut state = Operands::of(context, case.hypothesis(), &left)?;
        for place in (0..left.chunks.len()).filter(|it| is_conjunction(&left.chunks[*it])) {
            let own = informed(&left, &[place]);
            let mut wanted = right.chunks.iter().filter(|it| is_conjunction(it));
            match wanted.find_map(|it| context.matched(&own, it).ok()) {
                Some(weaker) => state.rewrite(&[place], weaker)?,
                None => state.loosen(place)?,
            }
        }
        context
            .ending_at(state.proof, &goal.right)
            .map_err(|_| no_way())
    })
}

/// Whether `operand` has several conjuncts about the layers, its padding aside.
fn has_facts(operand: &Formula) -> bool {
    let telling = |it: &&Formula| !it.is_pure() && !matches!(it.kind(), Kind::Emp(_));
    operand.conjuncts().iter().filter(telling).nth(1).is_some()
}

fn no_way() -> Failure {
    Failure::outside("no operand can be taken apart")
}
