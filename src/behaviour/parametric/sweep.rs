//! The search for the least size that is unsafe, in all its shapes.

use std::sync::Arc;

use super::{Inquiry, Misfit, Outcome};
use crate::behaviour::changing::{STATE_LIMIT, Voyage};
use crate::behaviour::{Moment, Network, Run, Safety, verify};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;

/// Steps charged for each size that is looked at, which may have no unfolding.
const STEPS_PER_SIZE: u64 = 100;
/// Steps charged for each port of a network that is built.
const STEPS_PER_PORT: u64 = 20;

/// A search of one size after another, which can be taken up again.
pub struct Sweep<'a> {
    inquiry: &'a Inquiry<'a>,
    /// The least size that is not known to be safe.
    size: usize,
    /// For a system that changes, its starts at the smaller sizes.
    starts: Vec<Moment>,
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
        }
    }

    /// Goes on until a size is unsafe, or the steps are used up.
    pub fn run(&mut self, budget: &Budget) -> Result<Outcome, Misfit> {
        loop {
            let mut shortest = None;
            let ended = self.search_size(&mut shortest, budget);
            match (shortest, ended) {
                (_, Err(Halt::Error(message))) => {
                    return Err(Misfit::Error(format!("at size {}: {message}", self.size)));
                }
                (Some(run), _) => return Ok(Outcome::Violated(self.size, run)),
                (None, Err(Halt::Unknown(why))) => return Ok(Outcome::Unknown(why, self.size)),
                (None, Ok(())) => self.size = self.size.saturating_add(1),
            }
        }
    }

    /// Puts in `shortest` the shortest trace of all unfoldings of the size. A system that changes
    /// starts at any size up to this one, and never grows past it.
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
            _ => Ok(()),
        };
        budget.spend(STEPS_PER_SIZE + self.starts.len() as u64)?;
        let mut starts = self.starts.clone();
        for blueprint in recipe.pattern.unfoldings(Some(self.size), budget)? {
            let blueprint = blueprint?;
            budget.spend(STEPS_PER_PORT * blueprint.architecture.domain.len() as u64)?;
            let network = Network::assemble(recipe.types, &blueprint).map_err(Halt::Error)?;
            let network = network.starting_in(recipe.initially);
            match changing {
                Some((program, _)) => {
                    starts.push(program.start(&blueprint, network).map_err(Halt::Error)?)
                }
                None => note(verify(
                    &network,
                    &property.bad_states(&network),
                    method,
                    budget,
                ))?,
            }
        }
        if let Some((reconfiguration, _)) = changing {
            let voyage = Voyage {
                reconfiguration,
                starts: &starts,
                largest: self.size,
                properties: std::slice::from_ref(property),
                counts_all: false,
                state_limit: STATE_LIMIT,
                budget,
            };
            note(voyage.run(&|_, _| {}).into())?;
        }
        self.starts = starts;
        Ok(())
    }
}
