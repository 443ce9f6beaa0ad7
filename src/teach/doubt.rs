//! Finds the tactic that turned a goal false.

use crate::derive::{Context, Failure};
use crate::tactic::{Goal, ProofState, Step};

/// The steps of a quick search for a counterexample of one goal.
const QUICK_STEPS: u64 = 150_000;

/// The most goals that get such a search after one tactic.
const MAX_SEARCHED: usize = 8;

impl ProofState {
    /// The number of a goal that the last tactic left and that is false,
    /// unless the goal before it was false too.
    pub fn newly_false(&self, context: Context<'_>) -> Option<usize> {
        let step = self.last_step()?;
        let found = step
            .subgoals
            .iter()
            .take(MAX_SEARCHED)
            .find(|it| is_false(context, it))?;
        let place = self.goals().iter().position(|it| it.is(found))?;
        (!is_false(context, &step.goal)).then_some(place + 1)
    }

    /// The step that turned the first goal false, if a quick search shows which. That goal is false.
    pub fn losing_step(&self, context: Context<'_>) -> Option<&Step> {
        let mut goal = self.goals().front()?;
        let ancestors = self.steps().rev().filter(|step| {
            let is_parent = step.subgoals.iter().any(|subgoal| subgoal.is(goal));
            if is_parent {
                goal = &step.goal;
            }
            is_parent
        });
        for step in ancestors.take(MAX_SEARCHED) {
            match quickly(context, &step.goal) {
                Ok(()) => return Some(step),
                Err(Failure::Refuted(_)) => {}
                Err(_) => return None,
            }
        }
        None
    }
}

fn quickly(context: Context<'_>, goal: &Goal) -> Result<(), Failure> {
    (context.budget()).at_most(QUICK_STEPS, || goal.by_auto(context).map(drop))
}

fn is_false(context: Context<'_>, goal: &Goal) -> bool {
    quickly(context, goal).is_err_and(|failure| failure.refutation_of(goal.judgement()).is_some())
}
