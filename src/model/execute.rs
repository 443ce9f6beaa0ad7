//! All the runs of a program from one state.

use std::collections::VecDeque;

use super::choices::{Chooser, Plan};
use super::machine::Machine;
use super::{Ending, Run, State, Trace, holds};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Program};

/// Steps charged for one action.
const STEPS_PER_ACTION: u64 = 6;

/// All runs of `program` from `start`, up to the renaming of values that were not in sight. Those
/// that depart least from the first possibility of each choice come first. After an error nothing follows.
pub fn runs<'a>(
    program: &'a Program,
    start: &'a State,
    links: usize,
    budget: &'a Budget,
) -> impl Iterator<Item = Result<Run, Stop>> + 'a {
    let mut plans = VecDeque::from([Plan::new()]);
    let mut next = move || {
        while let Some(plan) = plans.pop_front() {
            let machine =
                Machine::new(program, start, links, Chooser::planned(&plan), Some(budget));
            let (run, points) = planned_run(machine, budget).inspect_err(|_| plans.clear())?;
            // A refused plan is past the last possibility of its last choice.
            if matches!(run.ending, Ending::Refused(..)) {
                continue;
            }
            let later = plan.last().map_or(0, |(point, _)| point + 1)..points;
            (budget.spend((later.len() * plan.len()) as u64)).inspect_err(|_| plans.clear())?;
            if let [earlier @ .., (point, place)] = &plan[..] {
                plans.push_back([earlier, &[(*point, place + 1)]].concat());
            }
            plans.extend(later.rev().map(|point| [&plan[..], &[(point, 1)]].concat()));
            return Ok(Some(run));
        }
        Ok(None)
    };
    std::iter::from_fn(move || next().transpose())
}

/// The run of `machine`, and how many points of choice it passed.
fn planned_run(mut machine: Machine<'_>, budget: &Budget) -> Result<(Run, usize), Stop> {
    budget.spend(machine.state.size() as u64)?;
    loop {
        let step = machine.step();
        budget.spend(STEPS_PER_ACTION)?;
        if let Err(ending) = step {
            let points = machine.chooser.points;
            return Ok((machine.finish(ending), points));
        }
    }
}

/// What the runs from one state do to a postcondition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Checked {
    /// Each run ends, without a fault, in a state of the postcondition.
    Holds,
    /// This run faults, or ends outside the postcondition.
    Broken(Box<Trace>),
    /// No such run was found, but not all were settled.
    Unsettled,
}

/// Looks for a run of `program` from `start` that faults or ends outside `post`.
pub fn check_runs(
    program: &Program,
    post: &Formula,
    start: &State,
    links: usize,
    budget: &Budget,
) -> Checked {
    let mut checked = Checked::Holds;
    for run in runs(program, start, links, budget) {
        let Ok(run) = run else {
            return Checked::Unsettled;
        };
        let is_good = match run.ending {
            Ending::Finished => holds(post, &run.state, links, budget),
            Ending::Fault(_) => Some(false),
            Ending::Blocked(_) => Some(true),
            Ending::Unfinished | Ending::Unset(_) | Ending::Refused(..) => None,
        };
        match is_good {
            Some(true) => {}
            Some(false) => {
                return Checked::Broken(Box::new(Trace {
                    start: start.clone(),
                    program: program.clone(),
                    links,
                    allocations: run.allocations,
                    choices: run.choices,
                }));
            }
            None => checked = Checked::Unsettled,
        }
    }
    checked
}
