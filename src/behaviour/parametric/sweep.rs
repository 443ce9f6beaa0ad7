//! The search for the least size that is unsafe, in all its shapes.

use std::sync::Arc;

use super::{AllSizes, Inquiry, Misfit, Smaller, Violation};
use crate::behaviour::changing::{STATE_LIMIT, Voyage};
use crate::behaviour::{Listed, Moment, Reconfiguration, Run, Safety, verify_one};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::Network;

/// Steps charged for each size that is looked at, which may have no unfolding.
const STEPS_PER_SIZE: u64 = 100;
/// Steps charged for each port of a network that is built.
const STEPS_PER_PORT: u64 = 20;

/// A search of one size after another, which can be taken up again.
pub struct Sweep<'a> {
    inquiry: &'a Inquiry<'a>,
    /// The next size to search.
    size: usize,
    /// For a system that changes, its starts at the sizes so far, the smallest first.
    starts: Vec<Moment>,
    /// The least size of which some start is missing from those.
    first_gap: Option<usize>,
    /// Whether its program has had a run.
    has_run: bool,
}

/// Why a size is not searched to its end.
enum Halt {
    Unknown(Unknown),
    Error(String),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Unknown(stop.into())
    }
}

impl<'a> Sweep<'a> {
    /// A sweep from the least size of `inquiry`.
    pub fn new(inquiry: &'a Inquiry<'a>) -> Sweep<'a> {
        Sweep {
            inquiry,
            size: inquiry.least_size,
            starts: Vec::new(),
            first_gap: None,
            has_run: false,
        }
    }

    /// Goes on until a size is unsafe, or `steps` of the budget are used up.
    pub fn run(&mut self, steps: u64, budget: &Budget) -> Result<AllSizes, Misfit> {
        let end = budget.left().saturating_sub(steps);
        loop {
            let mut shortest = None;
            let left = budget.left().saturating_sub(end);
            let ended = budget.at_most(left, || self.search_size(&mut shortest, budget));
            match (shortest, ended) {
                (_, Err(Halt::Error(message))) => {
                    return Err(Misfit::Error(format!("at size {}: {message}", self.size)));
                }
                (Some(mut run), ended) => {
                    Arc::make_mut(&mut run).is_shortest &= ended.is_ok();
                    return Ok(AllSizes::Violated(self.least_violation(run, budget)));
                }
                (None, Err(Halt::Unknown(why))) => {
                    return Ok(AllSizes::Unknown(why, self.covered()));
                }
                (None, Ok(())) => {}
            }
        }
    }

    /// The size up to which the program has no run, if that is as far as `steps` reach.
    pub fn idle_up_to(&mut self, steps: u64, budget: &Budget) -> Option<usize> {
        self.inquiry.changing.filter(|(it, _)| it.has_program())?;
        let mut run = None;
        budget.at_most(steps, || {
            while !self.has_run && run.is_none() && self.search_size(&mut run, budget).is_ok() {}
        });
        let last = self.starts.last().map(Moment::stage_size);
        last.filter(|last| !self.has_run && *last < self.covered())
    }

    /// The size below which every shape has been searched.
    fn covered(&self) -> usize {
        self.first_gap.map_or(self.size, |gap| gap.min(self.size))
    }

    /// Puts in `shortest` the shortest trace of all unfoldings of the size, and goes on to the next
    /// size if there is none. A system that changes starts at any size up to this one, and never
    /// grows past it.
    fn search_size(
        &mut self,
        shortest: &mut Option<Arc<Run>>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let Inquiry {
            recipe,
            property,
            method,
            changing,
            ..
        } = *self.inquiry;
        let mut note = |safety| match safety {
            Safety::Violated(run)
                if shortest
                    .as_ref()
                    .is_none_or(|best| run.steps.len() < best.steps.len()) =>
            {
                *shortest = Some(run);
                Ok(())
            }
            Safety::Unknown(why) => Err(Halt::Unknown(why)),
            Safety::Violated(_) | Safety::Searched(_) | Safety::Proved(..) => Ok(()),
        };
        budget.spend(STEPS_PER_SIZE + self.starts.len() as u64)?;
        let mut starts = self.starts.clone();
        for entry in (recipe.pattern).unfoldings(Some(self.size), recipe.types, budget)? {
            let blueprint = match entry? {
                Listed::Unfolding(blueprint) => blueprint,
                // Only a program can tell those from the ones in the list.
                Listed::OtherSurroundings => {
                    self.first_gap = self.first_gap.or(changing.map(|_| self.size));
                    continue;
                }
            };
            budget.spend(STEPS_PER_PORT * blueprint.assembly.architecture.domain.len() as u64)?;
            let network =
                Network::assemble(recipe.types, &blueprint.assembly).map_err(Halt::Error)?;
            let network = network.starting_in(recipe.initially);
            match changing {
                Some((program, _)) => {
                    starts.push(program.start(&blueprint, network).map_err(Halt::Error)?)
                }
                None => note(verify_one(
                    &network,
                    &property.bad_states(&network),
                    method,
                    budget,
                ))?,
            }
        }
        if let Some((reconfiguration, _)) = changing {
            let logbook = self
                .voyage(reconfiguration, &starts, budget)
                .run(&|_, _| {});
            self.has_run |= logbook.has_run;
            note(logbook.exploration.into())?;
        }
        self.starts = starts;
        self.size = self.size.saturating_add(usize::from(shortest.is_none()));
        Ok(())
    }

    fn voyage<'v>(
        &'v self,
        reconfiguration: &'v Reconfiguration,
        starts: &'v [Moment],
        budget: &'v Budget,
    ) -> Voyage<'v> {
        Voyage {
            reconfiguration,
            starts,
            largest: self.size,
            properties: std::slice::from_ref(self.inquiry.property),
            counts_all: false,
            state_limit: STATE_LIMIT,
            budget,
        }
    }

    /// What `run` shows, which was found at the present size. A system that changes fails for the size
    /// at which it starts, so the smaller starts get the same room to grow, and then any room.
    fn least_violation(&self, mut run: Arc<Run>, budget: &Budget) -> Violation {
        let Some((reconfiguration, _)) = self.inquiry.changing.filter(|(it, _)| it.has_program())
        else {
            return Violation {
                size: self.size,
                run,
                largest: None,
                smaller: Smaller::Safe,
            };
        };
        let mut largest = Some(self.size);
        let mut smaller = Smaller::SafeUpTo(self.size.saturating_sub(1));
        while smaller != Smaller::Safe {
            let below = |start: &Moment| start.stage_size() < run.start.stage_size();
            let starts = &self.starts[..self.starts.partition_point(below)];
            let voyage = self.voyage(reconfiguration, starts, budget);
            let is_bounded = smaller != Smaller::SafeUpTo(self.size);
            let logbook = match is_bounded {
                true => voyage.run(&|_, _| {}),
                false => voyage.unbounded(),
            };
            match Safety::<()>::from(logbook.exploration) {
                Safety::Violated(earlier) => {
                    (run, largest) = (earlier, is_bounded.then_some(self.size))
                }
                Safety::Unknown(_) => break,
                _ if logbook.is_held_back => smaller = Smaller::SafeUpTo(self.size),
                _ => smaller = Smaller::Safe,
            }
        }
        let size = run.start.stage_size();
        let lacks = |size| self.first_gap.is_some_and(|gap| gap < size);
        Arc::make_mut(&mut run).is_shortest &= !lacks(size + 1);
        Violation {
            size,
            run,
            largest,
            smaller: if lacks(size) { Smaller::Open } else { smaller },
        }
    }
}
