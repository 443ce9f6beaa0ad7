//! Uses a proved entailment or triple under a frame.

use super::chaining::Next;
use super::instance::{Instance, Side};
use super::local::{Before, needs_split, triple_of};
use super::operands::loosened;
use super::quick::quickly;
use super::rewrite::{beside, rewritten};
use super::side_conditions::{confined, establish};
use super::surviving::is_like_a_rule;
use super::{Attempt, Context, Failure, call, step, subject};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Action, Entailment, Formula, Judgement, Name, SymbolicHeap, Term, Triple};

/// `goal` by way of `lemma`, some of whose variables `given` fixes. The others are found by matching.
pub fn apply(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Attempt {
    let lemma = &match (lemma.judgement().program(), goal.program()) {
        (Some(_), Some(_)) => context.amid(context.partial(lemma.clone())?, goal.live())?,
        _ => lemma.clone(),
    };
    if let Some(closed) = directly(context, goal, lemma, given).filter(|it| context.admits(it)) {
        return Ok(closed);
    }
    let mut next = |rest: Judgement| match &rest {
        Judgement::Entails(last) if let Some(closed) = closed(context, goal, lemma, last) => {
            Ok(closed)
        }
        _ => next(rest),
    };
    let first = goal.program().and_then(|it| it.actions().first());
    let callee = first.and_then(Action::callee);
    let is_specification = callee.is_some() && callee == subject(lemma.judgement());
    match (lemma.judgement(), goal) {
        (_, Judgement::Triple(triple))
            if is_specification && let Some(Action::Reading(..)) = first =>
        {
            let way = |context: Context<'_>, goal: &Triple, next: Next<'_>| {
                if let [Action::Call(..), ..] = goal.program.actions() {
                    return call::apply(context, &goal.clone().into(), lemma, given, next);
                }
                step::step(context, goal, next)
            };
            step::over_paths(context, triple, &way, &mut next)
        }
        _ if is_specification => call::apply(context, goal, lemma, given, &mut next),
        (_, Judgement::Preserves(_, rules)) => {
            Err(needs_split(rules, " and is no instance of the theorem"))
        }
        (Judgement::Preserves(..), _) => {
            let part = |rule| context.infer(rule, [lemma.clone()]);
            let kept = directly(context, goal, &part(Rule::PreservedPart)?, given);
            kept.map_or_else(
                || apply(context, goal, &part(Rule::LocalPart)?, given, &mut next),
                Ok,
            )
        }
        (Judgement::Entails(_), _) => context.by_heaps(goal, &mut |case| match rewritten(
            context, &case, lemma, given,
        ) {
            Ok(step) => context.continuing(step, &case, &mut next),
            Err(failure) => backwards(context, &case, lemma, given, &mut next)
                .unwrap_or_else(|| Err(Failure::inapplicable(format_args!("it {failure}")))),
        }),
        (Judgement::Triple(_), Judgement::Triple(_)) => context.by_heaps(goal, &mut |case| {
            run(context, triple_of(&case)?, lemma, given, &mut next)
        }),
        (Judgement::Triple(_), _) => Err(Failure::inapplicable(
            "the theorem is a triple, and the goal has no program",
        )),
    }
}

/// `last`, which is what `lemma` leaves of `goal`, if it holds by matching.
///
/// One that matches only by a fact about the whole state which it does not need stays open, as
/// released scripts go on to prove it.
fn closed(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    last: &Entailment,
) -> Option<Theorem> {
    let global = |state| SymbolicHeap::of(state, &mut goal.fresh()).global;
    let (claim, mut carried) = (lemma.judgement(), global(goal.hypothesis()));
    let is_about_conjunction = || !global(claim.hypothesis()).is_empty();
    // A theorem about a conjunction may have left some of its conjuncts in an operand.
    let loosely = || {
        is_about_conjunction().then_some(())?;
        let heap = SymbolicHeap::of(&last.left, &mut last.fresh());
        context
            .ending_at(loosened(context, &last.left, &heap).ok()?, &last.right)
            .ok()
    };
    let closed = context
        .matched(&last.left, &last.right)
        .ok()
        .or_else(loosely)?;
    match claim.program() {
        Some(_) => carried.retain(|it| !is_like_a_rule(it)),
        None if claim.conclusion().is_pure() || is_about_conjunction() => carried.clear(),
        None => {}
    }
    let bare = last
        .left
        .conjuncts()
        .iter()
        .filter(|it| !carried.contains(it));
    let bare = Formula::and(bare.cloned());
    let stays_open = !carried.is_empty()
        && context.matched(&bare, &last.right).is_err()
        && quickly(context, &bare, &last.right).is_some();
    (!stays_open).then_some(closed)
}

/// `goal`, if it is an instance of `lemma` with no frame.
fn directly(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
) -> Option<Theorem> {
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let fit = &mut |it: Instance| {
        fitting(context, goal, it.theorem).ok_or_else(|| Failure::outside("it does not fit"))
    };
    Instance::first(
        context,
        (goal, &heap, Side::Hypothesis),
        (lemma, given),
        fit,
    )
    .ok()
}

/// `goal`, if it differs from `found` only by matching.
fn fitting(context: Context<'_>, goal: &Judgement, found: Theorem) -> Option<Theorem> {
    match (found.judgement(), goal) {
        (Judgement::Preserves(_, have), Judgement::Preserves(triple, wanted))
            if have.all().eq(wanted.all()) =>
        {
            let part = |rule, wanted: Triple| {
                context.fitted(context.infer(rule, [found.clone()])?, &wanted.into())
            };
            let parts = [
                part(Rule::LocalPart, triple.clone()).ok()?,
                part(Rule::PreservedPart, triple.preservation(wanted)).ok()?,
            ];
            context.infer(Rule::Preserve(wanted.clone()), parts).ok()
        }
        (Judgement::Preserves(..), _) | (_, Judgement::Preserves(..)) => None,
        _ => context
            .fitted(found, goal)
            .ok()
            .filter(|theorem| theorem.judgement().alpha_eq(goal)),
    }
}

/// `goal` from the one that wants the left side of `lemma` where it wants the right side.
fn backwards(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Option<Attempt> {
    let wanted = SymbolicHeap::of(goal.conclusion(), &mut goal.fresh());
    wanted.bound.is_empty().then_some(())?;
    let place = (goal, &wanted, Side::Conclusion);
    let big = Instance::first(context, place, (lemma, given), &mut |mut it| {
        let whole = std::mem::take(&mut it.frame.global);
        let mut big = beside(context, it.theorem, &it.frame)?;
        if !whole.is_empty() {
            big = context.infer(Rule::Constancy(Formula::and(whole)), [big])?;
        }
        let big = context.ending_at(big, goal.conclusion())?;
        let needed = SymbolicHeap::of(big.judgement().hypothesis(), &mut big.judgement().fresh());
        Ok(context.starting_at(&needed.formula(), big)?)
    })
    .ok()?;
    Some(context.preceding(big, goal, next))
}

/// Runs the first actions of `goal` by the triple `lemma`.
fn run(
    context: Context<'_>,
    goal: &Triple,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let complain = |failure: Failure| Failure::inapplicable(format_args!("it {failure}"));
    let heap = SymbolicHeap::of(&goal.pre, &mut goal.fresh());
    let mut chosen = None;
    let place = (&whole, &heap, Side::Hypothesis);
    // The lemma's own facts are shown first, so that matching finds them afterwards.
    let informed = Instance::first(context, place, (lemma, given), &mut |instance| {
        let claim = instance.theorem.judgement();
        let mut needs = SymbolicHeap::of(claim.hypothesis(), &mut claim.fresh());
        (needs.pure).retain(|fact| !fact.mentions(|var| needs.bound.contains(var)));
        let shown = establish(context, &goal.pre, &Formula::and(needs.pure))?;
        chosen = Some(instance);
        Ok(context.keeping(shown)?)
    })
    .map_err(complain)?;
    let Instance { theorem, frame, .. } =
        chosen.ok_or_else(|| Failure::outside("it does not fit"))?;
    let claim = theorem.judgement();
    let informed_goal = Triple {
        pre: informed.judgement().conclusion().clone(),
        ..goal.clone()
    };

    let piece = claim.program().cloned().unwrap_or_default();
    let mut fresh = goal.fresh();
    claim.free_vars().iter().for_each(|var| fresh.avoid(var));
    let before = Before::new(&frame, &piece, &mut fresh);
    let big = before.surround(context, confined(context, theorem)?)?;
    let proved = before.advance(context, &informed_goal, big, &[], next)?;
    Ok(context.infer(Rule::Consequence, [informed, proved])?)
}
