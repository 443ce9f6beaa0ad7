//! Programs without loops: rules by their weakest preconditions, and shapes by local reasoning.

use super::induction::with_induction;
use super::{breach, by_induction, segments};
use crate::decide::Procedure;
use crate::decide::first_order::is_opaque;
use crate::derive::chaining::part_of;
use crate::derive::facts::is_about_whole;
use crate::derive::local::triple_of;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Action, Entailment, Formula, Judgement, Kind, Triple};
use crate::prove::{forward, operations};

/// Proves or refutes `goal`, one conjunct of its postcondition at a time.
pub fn prove(context: Context<'_>, goal: &Triple) -> Attempt {
    by_conjuncts(context, goal, &|_, failure| failure)
}

/// The same, where `blame` makes the failure from that of a conjunct.
pub fn by_conjuncts(
    context: Context<'_>,
    goal: &Triple,
    blame: &dyn Fn(&Formula, Failure) -> Failure,
) -> Attempt {
    let mut safe = None;
    let by_segments = operations::is_long(&goal.program)
        .then(|| context.with_share(2, || segments::keeping_all(context, goal)));
    let whole = Judgement::from(goal.clone());
    // The rule that breaks is named before any that holds is proved the long way.
    if let Some(Err(Failure::Refuted(guess))) = &by_segments {
        for wanted in goal.post.conjuncts() {
            let part = part_of(&whole, wanted);
            if let Some(found) = guess.against(context, &part) {
                let found = breach::explained(context, triple_of(&part)?, found);
                return Err(blame(wanted, found.into()));
            }
        }
    }
    context.by_parts(&whole, &mut |part| {
        let part = triple_of(&part)?.clone();
        let wanted = &part.throughout.as_ref().unwrap_or(&part.post).clone();
        if let Some(Ok(all)) = &by_segments
            && all.judgement().conclusion().conjuncts().contains(wanted)
            && let Ok(proved) = context.fitted(all.clone(), &part.clone().into())
        {
            return Ok(proved);
        }
        let needs_runs = part.throughout.is_some()
            || part.program.contains(Action::is_wiring)
            || is_about_whole(&part);
        let attempt = if is_opaque(wanted) {
            shape(context, &part)
        } else if wanted.has_recursion() {
            match context.with_share(2, || by_runs(context, &part, &mut safe)) {
                Err(Failure::Unknown(reason)) => shape(context, &part).map_err(|_| reason.into()),
                settled => settled,
            }
        } else if needs_runs {
            by_runs(context, &part, &mut safe)
        } else {
            backwards(context, &part)
        };
        let when = if part.throughout.is_some() {
            "after every step"
        } else {
            "at the end"
        };
        let place = || format!("in showing that `{wanted}` holds {when}");
        attempt.map_err(|failure| blame(wanted, failure.arising(part, place)))
    })
}

/// F and the facts beside it, if `assertion` is `(F * true) && ...`.
pub fn local_part(assertion: &Formula) -> Option<Formula> {
    let without_rest = |part: &Formula| match part.kind() {
        Kind::Star(operands) if let [owned @ .., rest] = &operands[..] => {
            (*rest.kind() == Kind::True).then(|| Formula::star(owned.iter().cloned()))
        }
        _ => None,
    };
    let owned = assertion.conjuncts().iter().find_map(without_rest)?;
    let facts = assertion.conjuncts().iter().filter(|part| part.is_pure());
    Some(Formula::and(std::iter::once(owned).chain(facts.cloned())))
}

/// `goal` by first-order reasoning about its runs. That does not see far into a recursive predicate,
/// so local reasoning shows that none faults, and `safe` remembers it.
fn by_runs(context: Context<'_>, goal: &Triple, safe: &mut Option<Theorem>) -> Attempt {
    if !is_opaque(&goal.pre) {
        return forward::first_order_runs(context, goal, None);
    } else if safe.is_none() {
        *safe = Some(without_fault(context, goal)?);
    }
    let reason =
        match context.with_share(2, || forward::first_order_runs(context, goal, safe.clone())) {
            Err(Failure::Unknown(reason)) => reason,
            settled => return settled,
        };
    let sides = Entailment::new(goal.pre.clone(), Formula::all(goal.owed().cloned()));
    let informed = with_induction(context, &sides, &|known| {
        let pre = known.judgement().conclusion().clone();
        let safe = safe
            .clone()
            .map(|it| context.starting_at(&Formula::and([pre.clone(), goal.pre.clone()]), it));
        let both = context.infer(
            Rule::Conjunction,
            [known, context.matched(&goal.pre, &goal.pre)?],
        )?;
        let rest = Triple {
            pre: both.judgement().conclusion().clone(),
            ..goal.clone()
        };
        Ok(context.chain(both, context.by_runs(&rest, safe.transpose()?)?)?)
    });
    informed.map_err(|_| reason.into())
}

fn without_fault(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut safe = goal.at_end_only();
    safe.post = Formula::constant(true);
    shape(context, &safe)
}

/// `goal` by its weakest precondition.
fn backwards(context: Context<'_>, goal: &Triple) -> Attempt {
    context.by_weakest(goal, &|condition| {
        let first = context.with_share(2, || context.ask(Procedure::FirstOrder, condition));
        let Err(Failure::Unknown(reason)) = first else {
            return first;
        };
        let second = match goal.pre.has_recursion() {
            true => with_predicates(context, goal, condition),
            false => context.with_share(2, || context.by_procedures(condition)),
        };
        second.map_err(|_| reason.into())
    })
}

/// The `condition` of `goal`, from what its predicates imply: that no action faults, and their rules.
fn with_predicates(context: Context<'_>, goal: &Triple, condition: &Entailment) -> Attempt {
    let is_safe = context.infer(Rule::Weakest, [without_fault(context, goal)?])?;
    let known = context.keeping(is_safe)?;
    let reached = known.judgement().conclusion().clone();
    let rest = Entailment::new(reached, condition.right.clone());
    let shown = (context.with_share(2, || context.ask(Procedure::FirstOrder, &rest)))
        .or_else(|_| by_induction(context, &rest))?;
    Ok(context.chain(known, shown)?)
}

/// `goal`, whose postcondition needs no rule: by the frame rule if it can, else as any triple.
fn shape(context: Context<'_>, goal: &Triple) -> Attempt {
    let framed = |pre: Formula| -> Attempt {
        let post = local_part(&goal.post).unwrap_or_else(|| goal.post.clone());
        let always =
            (goal.throughout.as_ref()).map(|it| local_part(it).unwrap_or_else(|| it.clone()));
        let local = forward::triple(
            context,
            &Triple::new(pre, goal.program.clone(), post).during(always),
        )?;
        let whole = context.infer(Rule::Frame(Formula::constant(true)), [local])?;
        Ok(context.fitted(whole, &goal.clone().into())?)
    };
    local_part(&goal.pre)
        .filter(|_| goal.program.looks().is_empty())
        .and_then(|pre| context.with_share(2, || framed(pre).ok()))
        .map_or_else(|| forward::triple(context, goal), Ok)
}
