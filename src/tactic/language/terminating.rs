//! Tactics on a goal that claims termination.
//!
//! A tactic works on the goal without that clause, and each subgoal that has a loop or a call keeps it.
//! The derivation is then followed once more, which adds the duties of a measure where it has a loop or a recursion.

use super::Invocation;
use super::compound::{run_induction, run_loop};
use crate::derive::{Attempt, subject};
use crate::logic::Judgement;
use crate::prove::termination::{Lifter, concluded, way_on};

/// The part of the remaining steps that may go into showing that each step has a way on.
const WAY_ON_SHARE: u64 = 8;

/// `goal`, by `tactic`. The goal of `call` is the same without its claim of termination.
pub fn terminating(
    call: &mut Invocation<'_>,
    goal: &Judgement,
    tactic: fn(&mut Invocation<'_>) -> Attempt,
) -> Attempt {
    call.is_finite = true;
    let (partial, context) = (tactic(call)?, call.context);
    call.is_finite = false;
    let measures = std::mem::take(&mut call.measures);
    let mut open = |label, duty| call.leave(duty, Some(label));
    let finite = Lifter::by_hand(context, &measures, &mut open).lifted(&partial)?;
    call.inherited
        .retain(|it| context.hypotheses.iter().any(|own| own.name == it.name));
    concluded(context, goal, finite, &mut |needed| {
        let attempt = context.with_share(WAY_ON_SHARE, || way_on(context, &needed));
        match attempt.map_err(|failure| failure.about(context, goal)) {
            Err(failure) if failure.refutation_of(goal).is_none() => {
                call.leave(needed, Some("each step has a way on".into()))
            }
            settled => settled,
        }
    })
}

/// `decreases`, which is `induction` on one call and else `loop`, with the duties of its measure as further goals.
pub fn run_decreases(call: &mut Invocation<'_>) -> Attempt {
    call.read_measures()?;
    match subject(call.goal) {
        Some(_) => run_induction(call),
        None => run_loop(call),
    }
}
