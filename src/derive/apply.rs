//! Uses a proved entailment or triple under a frame.

use super::chaining::Next;
use super::instance::{Instance, Side};
use super::local::{Before, needs_split, triple_of};
use super::rewrite::{beside, confined, rewritten};
use super::side_conditions::establish;
use super::{Attempt, Context, Failure, call, step, subject};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Action, Formula, Judgement, Name, SymbolicHeap, Term, Triple};

/// `goal` by way of `lemma`, some of whose variables `given` fixes. The others are found by matching.
pub fn apply(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Attempt {
    if let Some(closed) = directly(context, goal, lemma, given) {
        return Ok(closed);
    }
    let mut next = |rest: Judgement| match &rest {
        Judgement::Entails(last) if let Ok(closed) = context.matched(&last.left, &last.right) => {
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

/// `goal`, if it is an instance of `lemma` with no frame.
fn directly(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
) -> Option<Theorem> {
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let found = Instance::find(context, goal, &heap, lemma, given, Side::Hypothesis)
        .ok()?
        .theorem;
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
    let found = Instance::find(context, goal, &wanted, lemma, given, Side::Conclusion);
    let Instance { theorem, frame, .. } = found.ok().filter(|_| wanted.bound.is_empty())?;
    let big = beside(context, theorem, &frame).ok()?;
    let big = context.ending_at(big, goal.conclusion()).ok()?;
    let needed =
        SymbolicHeap::of(big.judgement().hypothesis(), &mut big.judgement().fresh()).formula();
    let big = context.starting_at(&needed, big).ok()?;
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
    let Instance { theorem, frame, .. } =
        Instance::find(context, &whole, &heap, lemma, given, Side::Hypothesis).map_err(complain)?;

    // The lemma's own facts are shown first, so that matching finds them afterwards.
    let claim = theorem.judgement();
    let mut needs = SymbolicHeap::of(claim.hypothesis(), &mut claim.fresh());
    (needs.pure).retain(|fact| !fact.mentions(|var| needs.bound.contains(var)));
    let facts = Formula::and(needs.pure);
    let informed = context.keeping(establish(context, &goal.pre, &facts).map_err(complain)?)?;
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
