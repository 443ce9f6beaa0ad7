//! All the runs of a program from one state.

use std::collections::VecDeque;

use super::breadth::shortest_bad_run;
use super::choices::{Chooser, Plan};
use super::machine::Machine;
use super::{Ending, Run, State, Trace, holds};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Judgement, Program, Triple};

/// Steps charged for one action.
pub(super) const STEPS_PER_ACTION: u64 = 6;

/// All runs of `program` from `start`, up to values that the program cannot tell apart. Those that
/// depart least from the first possibility of each choice come first.
///
/// The list says where it lacks something: a run that ends [`Ending::Unfinished`] or [`Ending::Unset`]
/// stands for all that would go on from there, and after an error nothing follows.
pub fn runs<'a>(
    program: &'a Program,
    start: &'a State,
    links: usize,
    budget: &'a Budget,
) -> impl Iterator<Item = Result<Run, Stop>> + 'a {
    runs_before(None, program, start, links, budget)
}

/// The same, up to values that `claim` cannot tell apart either. A run ends where it breaks its `throughout`.
fn runs_before<'a>(
    claim: Option<&'a Triple>,
    program: &'a Program,
    start: &'a State,
    links: usize,
    budget: &'a Budget,
) -> impl Iterator<Item = Result<Run, Stop>> + 'a {
    planned(budget, move |plan| {
        budget.spend(start.size() as u64)?;
        let mut machine = Machine::new(program, start, links, Chooser::planned(plan), Some(budget));
        claim.into_iter().for_each(|claim| machine.heed(claim));
        loop {
            let step = machine.step();
            budget.spend(STEPS_PER_ACTION)?;
            if let Err(ending) = step {
                return Ok((machine.chooser.points, machine.finish(ending)));
            }
        }
    })
}

/// The runs of all plans. For one, `follow` gives the number of points of choice that it passes, and its run.
pub(super) fn planned(
    budget: &Budget,
    mut follow: impl FnMut(&Plan) -> Result<(usize, Run), Stop>,
) -> impl Iterator<Item = Result<Run, Stop>> {
    let mut plans = VecDeque::from([Plan::new()]);
    let mut next = move || {
        while let Some(plan) = plans.pop_front() {
            let (points, run) = follow(&plan).inspect_err(|_| plans.clear())?;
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

/// What the runs from one state do to a triple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Checked {
    /// Each run ends, without a fault, in a state of the postcondition.
    Holds,
    /// This run faults, ends outside the postcondition, or breaks another clause.
    Broken(Box<Trace>),
    /// No such run was found, but not all were settled.
    Unsettled,
}

/// Whether a run with this `ending`, in `state`, does what a triple with `post` promises.
pub(super) fn is_good(
    ending: &Ending,
    state: &State,
    post: &Formula,
    links: usize,
    budget: &Budget,
) -> Option<bool> {
    match ending {
        Ending::Finished => holds(post, state, links, budget),
        Ending::Fault(_) | Ending::Strayed(_) | Ending::Stuck(_) | Ending::Repeats(_) => {
            Some(false)
        }
        Ending::Blocked(_) => Some(true),
        Ending::Unfinished | Ending::Unset(_) | Ending::Refused(..) | Ending::Misfired(_) => None,
    }
}

/// Looks for a run from `start` that breaks `claim`, whose precondition plays no part.
pub fn check_runs(claim: &Triple, start: &State, links: usize, budget: &Budget) -> Checked {
    let known;
    let start = match Judgement::from(claim.clone()).component_types() {
        types if types.iter().all(|it| start.states.contains_key(it)) => start,
        types => {
            known = start.clone().knowing(types);
            &known
        }
    };
    let each = || check_each_run(claim, start, links, budget);
    let breadth_first = || match shortest_bad_run(claim, start, links, budget) {
        Ok(Some(run)) => Checked::Broken(Box::new(run)),
        Ok(None) | Err(_) => Checked::Unsettled,
    };
    // Firings may go round for ever, so such runs cannot be tried one by one.
    if claim.live.is_some() {
        return breadth_first();
    } else if !claim.program.may_go_on() {
        return each();
    }
    match budget.at_most(budget.left() / 2, each) {
        Checked::Unsettled => breadth_first(),
        settled => settled,
    }
}

fn check_each_run(claim: &Triple, start: &State, links: usize, budget: &Budget) -> Checked {
    let mut checked = Checked::Holds;
    let Triple {
        program,
        post,
        throughout,
        ..
    } = claim;
    for run in runs_before(Some(claim), program, start, links, budget) {
        let Ok(run) = run else {
            return Checked::Unsettled;
        };
        match is_good(&run.ending, &run.state, post, links, budget) {
            Some(true) => {}
            Some(false) => {
                let (throughout, trace) = (throughout.clone(), run.trace(program, start, links));
                return Checked::Broken(Box::new(Trace {
                    throughout,
                    termination: claim.termination,
                    ..trace
                }));
            }
            None => checked = Checked::Unsettled,
        }
    }
    checked
}
