//! A fact that holds of every part of a state rules out the cases of a predicate that break it.
//!
//! From `P(x) && H`, where no larger state mends a breach of H, follows the predicate that has just the
//! cases of P in which H can hold.

use crate::decide::Procedure;
use crate::derive::operands::inside;
use crate::derive::side_conditions::confined;
use crate::derive::{Attempt, Context, Failure, glance_steps};
use crate::kernel::{Rule, Theorem, fixed_point_premises};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, Predicate, SymbolicHeap};

/// How many first looks' worth of steps go into one question about the fact.
const EFFORT: u64 = 10;

/// Proves `goal`, whose left side has a recursive predicate beside such a fact.
pub fn by_narrowing(context: Context<'_>, goal: &Entailment) -> Attempt {
    let heap = SymbolicHeap::of(&goal.left, &mut goal.fresh());
    let facts = heap
        .global
        .iter()
        .filter(|it| !it.has_recursion() && it.free_vars().is_empty() && heap.bound.is_empty());
    let mut pairs = facts.flat_map(|fact| {
        heap.chunks
            .iter()
            .enumerate()
            .map(move |chunk| (fact, chunk))
    });
    let found = pairs.find_map(|(fact, (place, chunk))| match chunk.kind() {
        Kind::Call(predicate, arguments) if predicate.is_recursive() => {
            let binding = predicate
                .parameters()
                .iter()
                .cloned()
                .zip(arguments.iter().cloned());
            Some((
                place,
                context.renaming(
                    binding.collect(),
                    narrowed(context, predicate, &fact.negated())?,
                ),
            ))
        }
        _ => None,
    });
    let (place, lemma) =
        found.ok_or_else(|| Failure::outside("no fact rules out a case of a predicate"))?;
    let step = inside(context, &heap, &[place], confined(context, lemma?)?)?;
    let (step, whole) = (
        context.starting_at(&goal.left, step)?,
        Judgement::from(goal.clone()),
    );
    context.continuing(step, &whole, &mut |cases| {
        context.by_heaps(&cases, &mut |case| match plainly(
            context,
            case.hypothesis(),
            &Formula::constant(false),
        ) {
            Some(absurd) => Ok(context.by_absurdity(absurd, &case)?),
            None => context.entail(&case.sides()),
        })
    })
}

/// `P(x) |= breach || N(x)`, where N is `predicate` without the cases that entail `breach`, if there are any.
fn narrowed(context: Context<'_>, predicate: &Predicate, breach: &Formula) -> Option<Theorem> {
    let larger = Formula::star([breach.clone(), Formula::constant(true)]);
    (predicate.group().len() == 1 && plainly(context, &larger, breach).is_some()).then_some(())?;
    let mut cases = predicate.cases();
    let count = cases.len();
    cases.retain(|case| plainly(context, case, breach).is_none());
    (1..count).contains(&cases.len()).then_some(())?;
    let bare = predicate.variant("_narrowed", predicate.parameters().to_vec());
    let own = |case: &Formula| {
        case.map_calls(&mut |callee, arguments| {
            (callee == predicate).then(|| bare.call(arguments.to_vec()))
        })
    };
    let narrow = Predicate::define(vec![(bare.clone(), cases.iter().map(own).collect())])
        .ok()?
        .pop()?
        .formal_call();
    let either = Formula::or([breach.clone(), narrow.clone()]);
    let mut proofs = Vec::new();
    for premise in fixed_point_premises(predicate, std::slice::from_ref(&either)).ok()? {
        let proof = context.by_heaps(&premise.into(), &mut |case| {
            let shown = plainly(context, case.hypothesis(), breach);
            let shown = match shown {
                Some(shown) => shown,
                None => {
                    let bare = without(context, case.hypothesis(), predicate)?;
                    let folded = context.entail(&Entailment::new(
                        bare.judgement().conclusion().clone(),
                        narrow.clone(),
                    ))?;
                    context.chain(bare, folded)?
                }
            };
            Ok(context.chain(
                shown.clone(),
                context.among(shown.judgement().conclusion(), &either)?,
            )?)
        });
        proofs.push(proof.ok()?);
    }
    context
        .infer(Rule::FixedPoint(predicate.clone(), vec![either]), proofs)
        .ok()
}

/// `left |= right`, if first-order reasoning soon shows that.
fn plainly(context: Context<'_>, left: &Formula, right: &Formula) -> Option<Theorem> {
    let ask = || {
        context
            .ask(
                Procedure::FirstOrder,
                &Entailment::new(left.clone(), right.clone()),
            )
            .ok()
    };
    context
        .budget()
        .at_most(EFFORT * glance_steps(left, right), ask)
}

/// `state |= G`, where G lacks the calls of `predicate` that stand beside another description of their part.
fn without(context: Context<'_>, state: &Formula, predicate: &Predicate) -> Attempt {
    let heap = SymbolicHeap::of(state, &mut Fresh::avoiding([state]));
    let is_own = |it: &Formula| matches!(it.kind(), Kind::Call(callee, _) if callee == predicate);
    let is_doubled = |it: &Formula| it.conjuncts().len() > 1 && it.conjuncts().iter().any(is_own);
    let Some(place) = heap.chunks.iter().position(is_doubled) else {
        return Ok(context.matched(state, state)?);
    };
    let rest = Formula::and(
        heap.chunks[place]
            .conjuncts()
            .iter()
            .filter(|it| !is_own(it))
            .cloned(),
    );
    let step = inside(
        context,
        &heap,
        &[place],
        confined(context, context.projected(&heap.chunks[place], &rest)?)?,
    )?;
    let further = without(context, step.judgement().conclusion(), predicate)?;
    Ok(context.starting_at(state, context.chain(step, further)?)?)
}
