//! Side conditions that are tried briefly before they become subgoals.

use super::chaining::Next;
use super::{Attempt, Context, glance_steps};
use crate::kernel::Theorem;
use crate::logic::{Entailment, Formula};

/// How many first looks' worth of steps go into a side condition before it becomes a subgoal.
const QUICK_EFFORT: u64 = 40;

/// `state |= wanted`, if that comes quickly.
pub fn quickly(context: Context<'_>, state: &Formula, wanted: &Formula) -> Option<Theorem> {
    let goal = Entailment::new(state.clone(), wanted.clone());
    let steps = (QUICK_EFFORT * glance_steps(state, wanted)).min(context.budget().left() / 8);
    let search = || {
        context
            .budget()
            .at_most(steps, || context.with_hypotheses(&[]).entail(&goal).ok())
    };
    context.projected(state, wanted).ok().or_else(search)
}

/// `state |= wanted`, at once or else from a subgoal.
pub fn shown(context: Context<'_>, state: &Formula, wanted: &Formula, next: Next<'_>) -> Attempt {
    let subgoal = || next(Entailment::new(state.clone(), wanted.clone()).into());
    quickly(context, state, wanted).map_or_else(subgoal, Ok)
}
