//! `terminates` and `finite`. docs/termination.md describes the method.
//!
//! The claim is first proved without its clause. That derivation tells each loop's invariant and each
//! recursion's specification, and is then followed once more with a measure for each of those.

mod duties;
mod lifting;
mod measures;
mod ranking;
mod search;
mod trials;

pub use lifting::{Lifter, Measured};

use super::auto::{annotated_as, completed};
use super::invariants::refutation;
use crate::derive::{Attempt, Context, Failure, refute, subject};
use crate::kernel::{Rule, Theorem, ways_on};
use crate::logic::{
    Action, Annotation, Atomic, Formula, Judgement, Proc, Program, Termination, Triple,
};

/// The steps for the search for an endless or stuck run that comes before any proof.
const FIRST_SEARCH_STEPS: u64 = 300_000;

/// `goal`, which is about `triple` and claims termination, with the invariants and measures that prove it.
pub fn prove(context: Context<'_>, goal: &Judgement, triple: &Triple) -> Attempt<Measured> {
    let steps = FIRST_SEARCH_STEPS.min(context.budget().left() / 8);
    let first_search = || match triple.program.may_go_on() {
        true => refute::by_deepening(context, triple),
        false => refute::at_a_glance(context, triple),
    };
    if let Some(refuted) = context.budget().at_most(steps, first_search) {
        return Err(refuted);
    }
    // The specifications that claim termination are tried before those that do not.
    let mut lemmas = context.lemmas.clone();
    for (name, lemma) in context.lemmas.iter() {
        if lemma.judgement().termination() != Termination::Unclaimed && !lemma.is_admitted() {
            lemmas.offer(name.clone(), lemma.clone());
        }
    }
    let context = Context {
        lemmas: &lemmas,
        ..context
    };
    let left = context.budget().left();
    let attempt = context.budget().with_part(left - left / 8, || {
        let finite = finite(context, goal)?;
        let theorem = concluded(context, goal, finite.theorem, &mut |it| {
            way_on(context, &it)
        })?;
        Ok(Measured { theorem, ..finite })
    });
    attempt.map_err(|failure: Failure| match failure.about(context, goal) {
        refuted @ Failure::Refuted(_) => refuted,
        failure => {
            let lead = failure.counterexample();
            let run = |it: Triple| refutation(context, &it.clone().into(), &it, lead);
            goal.plain_triples().find_map(run).unwrap_or(failure)
        }
    })
}

/// `goal` with `finite` as its clause.
fn finite(context: Context<'_>, goal: &Judgement) -> Attempt<Measured> {
    let partial = goal.clone().claiming(Termination::Unclaimed);
    let proved = context.with_share(2, || completed(context, &partial))?;
    let lifted = |proved: &Theorem| most(context, || Lifter::new(context).measured(proved));
    let failure = match lifted(&proved) {
        Ok(theorem) => return Ok(theorem),
        Err(failure) => failure,
    };
    // An invariant that gives the postcondition may say too little for a measure.
    let found = proved.judgement().program().cloned().unwrap_or_default();
    let others = [with_constants(goal, &found), without_invariants(&found)];
    let again = |program: Program| {
        let attempt = || completed(context, &partial.with_program(program)).ok();
        let other = context.with_share(4, attempt)?;
        (other.judgement() != proved.judgement()).then(|| lifted(&other).ok())?
    };
    let is_new = |it: &Program| *it != found && Some(it) != goal.program();
    others
        .into_iter()
        .filter(is_new)
        .find_map(again)
        .ok_or(failure)
}

/// `attempt` with most of the steps that are left, as what is tried after it seldom succeeds.
fn most<T>(context: Context<'_>, attempt: impl FnOnce() -> T) -> T {
    let left = context.budget().left();
    context.budget().with_part(left - left / 4, attempt)
}

/// `program`, whose invariants also have the facts of the precondition of `goal` that it cannot change.
fn with_constants(goal: &Judgement, program: &Program) -> Program {
    let modified = program.modified();
    let is_constant = |it: &Formula| {
        !it.mentions(|var| modified.contains(var)) && !it.reads_deployment() && !it.reads_states()
    };
    let start = crate::logic::SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let mut facts = start.pure;
    facts.retain(|it| is_constant(it) && !it.mentions(|var| start.bound.contains(var)));
    program.reannotated(&mut |annotation| match &annotation.invariant {
        Some(own) => {
            annotation.with_invariant(Formula::all(own.conjuncts().iter().chain(&facts).cloned()))
        }
        None => annotation.clone(),
    })
}

fn without_invariants(program: &Program) -> Program {
    program.reannotated(&mut |annotation| Annotation {
        invariant: None,
        ..annotation.clone()
    })
}

/// `finite` with the clause of `goal`, for which `next` shows that each step has a way on.
pub fn concluded(
    context: Context<'_>,
    goal: &Judgement,
    finite: Theorem,
    next: &mut dyn FnMut(Judgement) -> Attempt,
) -> Attempt {
    if goal.termination() == Termination::Finite {
        return Ok(finite);
    }
    let by = |is_closed, next: &mut dyn FnMut(Judgement) -> Attempt| -> Attempt {
        let mut premises = vec![finite.clone()];
        for mut needed in ways_on(finite.judgement(), is_closed, context.kernel)? {
            // About one call it is a specification, which has to serve for the calls inside and for later proofs.
            if subject(goal).is_none() {
                needed.post = Formula::constant(true);
            }
            premises.push(next(needed.into())?);
        }
        Ok(context.infer(Rule::Conclude(Termination::Total), premises)?)
    };
    // A recursion needs frames, and only a partner in the domain is safe from those.
    let is_partner = |it: &Action| matches!(it.bare(), Action::Atomic(Atomic::Partner(..)));
    let needs_frames = |it: &Proc| {
        it.is_recursive()
            && it
                .body()
                .is_some_and(|it| it.contains_within_calls(is_partner))
    };
    let groups = goal
        .program()
        .map(Program::groups_called)
        .unwrap_or_default();
    let closed = groups
        .iter()
        .flatten()
        .any(needs_frames)
        .then(|| context.with_share(2, || by(true, &mut |it| way_on(context, &it))));
    closed
        .filter(Result::is_ok)
        .unwrap_or_else(|| by(false, next))
}

/// `needed`, which asserts before each step that it has a way on.
pub fn way_on(context: Context<'_>, needed: &Judgement) -> Attempt {
    let program = needed.program().cloned().unwrap_or_default();
    let mut programs = vec![without_invariants(&program), program];
    programs.dedup();
    let attempts = programs.into_iter().rev().map(|program| {
        let mut claim = needed.with_program(program);
        // A larger system keeps its rules at the heads of loops, which a way on may need.
        let rules = needed
            .hypothesis()
            .conjuncts()
            .iter()
            .filter(|it| it.is_rule());
        if claim.program().is_some_and(Program::may_go_on) && rules.clone().next().is_some() {
            claim = claim.ending_at(&Formula::and(rules.cloned()));
        }
        let proved = context.with_share(2, || completed(context, &claim))?;
        Ok(context.narrowed(annotated_as(context, needed, proved)?, needed.conclusion())?)
    });
    let attempt = context.first_settled(needed, attempts);
    attempt.map_err(|failure| match failure {
        Failure::Refuted(_) => failure,
        _ if failure.is_stopped() => failure,
        _ => Failure::inconclusive(format!(
            "it is not shown that each step has a way on: {failure}"
        )),
    })
}
