//! `auto` on live triples.

use super::auto::{annotated_as, completed};
use super::{invariants, preserves};
use crate::decide::first_order::is_opaque;
use crate::derive::{Attempt, Context, Failure, call, control, live, refute, step};
use crate::kernel::{Rewording, Rule, Theorem, reworded};
use crate::logic::{Action, Annotation, Formula, Judgement, Triple};

/// The steps of the search for a run that comes before any long try at a proof.
const FIRST_SEARCH_STEPS: u64 = 1_500_000;

/// `goal` as a triple in which nothing fires, if no firing can change what it asks for.
pub fn by_stillness(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    goal.live()?;
    let plain = reworded(goal, &Rewording::Still, context.budget()).ok()?;
    let attempt = context.with_share(2, || {
        annotated_as(context, &plain, completed(context, &plain)?)
    });
    match attempt.map_err(|failure| failure.about(context, goal)) {
        Ok(proved) => Some(
            context
                .infer(Rule::Reword(goal.clone(), Rewording::Still), [proved])
                .map_err(Into::into),
        ),
        refuted @ Err(Failure::Refuted(_)) => Some(refuted),
        Err(_) => None,
    }
}

/// Proves or refutes `goal`, which is live and has no jump. Its calls go by the specifications in scope.
pub fn prove(context: Context<'_>, goal: &Judgement, triple: &Triple) -> Attempt {
    let Judgement::Preserves(_, rules) = goal else {
        return settle(context, triple);
    };
    let part = |it: &Triple| {
        let whole = it.clone().into();
        annotated_as(
            context,
            &whole,
            by_stillness(context, &whole).unwrap_or_else(|| settle(context, it))?,
        )
    };
    // A written invariant is about the part that the program owns.
    let kept = triple.preservation(rules);
    let larger = |own: &Annotation| {
        let around = |it: &Formula| {
            Triple::new(it.clone(), kept.program.clone(), it.clone())
                .preservation(rules)
                .pre
        };
        own.system
            .clone()
            .or(own.invariant.as_ref().map(around))
            .map_or(own.clone(), |it| own.with_invariant(it))
    };
    let local =
        by_stillness(context, &triple.clone().into()).unwrap_or_else(|| settle(context, triple))?;
    let program = local
        .judgement()
        .program()
        .unwrap_or(&triple.program)
        .reannotated(&mut { larger });
    let in_system = part(&kept.like(kept.pre.clone(), program, kept.post.clone()))?;
    let parts = [
        annotated_as(context, &triple.clone().into(), local)?,
        annotated_as(context, &kept.into(), in_system)?,
    ];
    Ok(context.infer(Rule::Preserve(rules.clone()), parts)?)
}

fn settle(context: Context<'_>, goal: &Triple) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let steps = FIRST_SEARCH_STEPS.min(context.budget().left() / 16);
    if let Some(refuted) = context
        .budget()
        .at_most(steps, || refute::by_deepening(context, goal))
    {
        return Err(refuted);
    }
    let failure = match (context.budget())
        .with_part(context.budget().left() / 8 * 7, || {
            with_invariants(context, goal)
        })
        .map_err(|it| it.about(context, &whole))
    {
        Err(failure) if !matches!(failure, Failure::Refuted(_)) => failure,
        settled => return settled,
    };
    // A run in which nothing fires is a run too, and has more ways to be found.
    let breach = || {
        [goal.clone().amid(None), goal.clone()]
            .iter()
            .find_map(|it| {
                let found = preserves::find_breach(context, it)?.about(context, &whole);
                matches!(found, Failure::Refuted(_)).then_some(found)
            })
    };
    let refuted = context
        .with_share(8, breach)
        .or_else(|| context.with_share(4, || refute::by_deepening(context, goal)));
    Err(match refuted.unwrap_or(failure) {
        Failure::Inapplicable(why) => Failure::inconclusive(why.to_string()),
        other => other,
    })
}

/// `goal`, with a stable invariant for each loop that has none.
fn with_invariants(context: Context<'_>, goal: &Triple) -> Attempt {
    let lacks_one =
        |action: &Action| matches!(action, Action::While(..)) && action.invariant().is_none();
    if !goal.program.contains(lacks_one) {
        return as_written(context, goal);
    }
    let closed = |guess: &Triple| {
        let mut close = |own: &Annotation| {
            let stable = own
                .invariant
                .as_ref()
                .and_then(|it| live::settled(context, it, goal).ok());
            stable.map_or(own.clone(), |it| {
                own.with_invariant(it.judgement().conclusion().clone())
            })
        };
        as_written(
            context,
            &goal.like(
                goal.pre.clone(),
                guess.program.reannotated(&mut close),
                goal.post.clone(),
            ),
        )
    };
    for side in [&goal.pre, &goal.post]
        .into_iter()
        .take(1 + usize::from(goal.pre != goal.post))
    {
        let mut fill =
            |own: &Annotation| own.with_invariant(own.invariant.as_ref().unwrap_or(side).clone());
        let guess = goal.like(
            goal.pre.clone(),
            goal.program.reannotated(&mut fill),
            goal.post.clone(),
        );
        if let Ok(proved) = context.with_share(4, || closed(&guess)) {
            return Ok(proved);
        }
    }
    // What the loop keeps while nothing fires is the next guess.
    let check = |guess: &Judgement| closed(guess.triple().unwrap_or(goal));
    invariants::prove(
        context,
        &goal.clone().into(),
        &goal.clone().amid(None),
        &check,
    )
}

fn as_written(context: Context<'_>, goal: &Triple) -> Attempt {
    let has_own_steps = !goal.program.may_go_on() && !goal.program.has_call();
    let is_fact =
        |it: &Formula| !is_opaque(it) && (it.is_rule() || it.has_binder() || !is_opaque(&goal.pre));
    if control::first_loop(goal).is_some() {
        return control::by_invariant(context, goal, &mut |stage, part| {
            judgement(context, &part).map_err(|failure| failure.at_stage(stage))
        });
    } else if !has_own_steps || !goal.owed().flat_map(Formula::conjuncts).any(is_fact) {
        return forward(context, goal);
    }
    // First-order reasoning needs no assertion between the steps, but knows little of what keeps an interaction from firing.
    let mut safe: Option<Option<Theorem>> = None;
    let by_parts = context.with_share(2, || {
        context.by_parts(&goal.clone().into(), &mut |part| {
            let part = part.triple().unwrap_or(goal);
            let wanted = part.throughout.as_ref().unwrap_or(&part.post);
            let mut by_runs = || {
                let harmless = Triple::new(
                    goal.pre.clone(),
                    goal.program.clone(),
                    Formula::constant(true),
                )
                .amid(goal.live.clone());
                let shown = || by_structure(context, &harmless);
                let safe = safe.get_or_insert_with(|| is_opaque(&goal.pre).then(shown).flatten());
                context.with_share(8, || context.by_runs(part, safe.clone()).ok())
            };
            let is_assumed = !is_opaque(&goal.pre) || goal.pre.conjuncts().contains(wanted);
            if is_fact(wanted)
                && is_assumed
                && let Some(proved) = by_runs()
            {
                return Ok(proved);
            }
            let attempt = by_structure(context, part).map_or_else(|| forward(context, part), Ok);
            attempt.or_else(|failure| {
                (is_fact(wanted) && !is_assumed)
                    .then(by_runs)
                    .flatten()
                    .ok_or(failure)
            })
        })
    });
    by_parts.or_else(|failure| forward(context, goal).or(Err(failure)))
}

/// `goal` [by stillness](by_stillness), first from its precondition without the facts that firings may change.
fn by_structure(context: Context<'_>, goal: &Triple) -> Option<Theorem> {
    let whole = Judgement::from(goal.clone());
    let is_structure = |it: &&Formula| is_opaque(it) || !it.feels_firings();
    let bare = Formula::and(goal.pre.conjuncts().iter().filter(is_structure).cloned());
    let from_bare = || {
        context
            .starting_at(
                &goal.pre,
                by_stillness(context, &whole.starting_at(&bare))?.ok()?,
            )
            .ok()
    };
    from_bare().or_else(|| {
        (bare != goal.pre)
            .then(|| by_stillness(context, &whole)?.ok())
            .flatten()
    })
}

fn judgement(context: Context<'_>, goal: &Judgement) -> Attempt {
    match goal {
        Judgement::Triple(triple) if triple.live.is_some() => as_written(context, triple),
        Judgement::Entails(_) => context.by_heaps(goal, &mut |case| context.entail(&case.sides())),
        _ => completed(context, goal),
    }
}

/// `goal`, step by step.
fn forward(context: Context<'_>, goal: &Triple) -> Attempt {
    let next = &mut |rest: Judgement| match &rest {
        Judgement::Triple(triple)
            if triple.live.is_some() && control::first_loop(triple).is_none() =>
        {
            forward(context, triple)
        }
        _ => judgement(context, &rest),
    };
    match goal.program.actions().first() {
        Some(action) if action.is_one_step() => {
            crate::derive::step::interleaved(context, goal, next)
        }
        Some(Action::Call(_, callee, _)) => call::step(context, goal, callee, next),
        _ => step::step(context, goal, next),
    }
}
