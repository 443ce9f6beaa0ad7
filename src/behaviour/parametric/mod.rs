//! Safety at every size: the search for a proof, and for the least size that has none.
//!
//! Nothing here is trusted for the verdict `safe`, which comes from [`check`](super::check).

mod example;
mod learn;
mod words;

use std::sync::Arc;

use super::check::{Profiles, suspect};
use super::family::{Family, Recipe};
use super::{Method, Network, Property, Run, Safety, verify};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use learn::Learnt;
pub use words::Lesson;

/// The steps of the short search of small sizes, before invariants are tried.
const FIRST_SEARCH_STEPS: u64 = 100_000;
/// The most steps that go into noticing that a claim is about no unfolding at all.
const VACUITY_STEPS: u64 = 500_000;
/// Steps charged for each size that is looked at, which may have no unfolding.
const STEPS_PER_SIZE: u64 = 100;

/// What became of a claim about all sizes.
pub enum Outcome {
    /// It holds, by these invariants.
    Proved(Learnt),
    /// It fails at this size and no smaller one. No unfolding of the size has a shorter trace.
    Violated(usize, Arc<Run>),
    /// Neither was established, but the claim holds below this size.
    Unknown(Unknown, usize),
}

/// Why there is no outcome.
pub enum Misfit {
    /// No unfolding is large enough.
    Empty,
    /// The statements do not fit together.
    Error(String),
}

/// The search of one size after another, in all their shapes.
struct Sweep<'a> {
    recipe: Recipe<'a>,
    property: &'a Property,
    method: Option<Method>,
    /// The least size that is not known to be safe.
    size: usize,
}

/// Decides `property` of every unfolding of `least_size` or more, by `method` or else by both.
pub fn verify_all_sizes(
    recipe: Recipe<'_>,
    property: &Property,
    least_size: usize,
    method: Option<Method>,
    budget: &Budget,
) -> Result<Outcome, Misfit> {
    let family = budget.at_most(budget.left() / 2, || Family::new(recipe, budget));
    if let Ok(family) = &family {
        check_relevance(family, recipe, least_size, budget)?;
    }
    let mut sweep = Sweep {
        recipe,
        property,
        method,
        size: least_size,
    };
    let mut search = |steps| budget.at_most(steps, || sweep.run(budget));
    let prove = || learn::learn(&family?, recipe, property, least_size, budget);
    Ok(match method {
        Some(Method::Search) => search(budget.left())?,
        Some(Method::Invariants) => {
            prove().map_or_else(|why| Outcome::Unknown(why, least_size), Outcome::Proved)
        }
        None => match search(FIRST_SEARCH_STEPS)? {
            Outcome::Unknown(..) => match budget.at_most(budget.left() / 4 * 3, prove) {
                Ok(learnt) => Outcome::Proved(learnt),
                // If invariants ran out of steps, what they left is for the search alone.
                Err(why) => match search(
                    budget.left()
                        / if matches!(why, Unknown::Stopped(_)) {
                            1
                        } else {
                            4
                        },
                )? {
                    Outcome::Unknown(_, size) => {
                        Outcome::Unknown(budget.spend(0).map_or_else(Unknown::from, |()| why), size)
                    }
                    found => found,
                },
            },
            found => found,
        },
    })
}

/// Refuses a claim about members or sizes that no unfolding has, since it would pass.
pub(super) fn check_relevance(
    family: &Family,
    recipe: Recipe<'_>,
    least_size: usize,
    budget: &Budget,
) -> Result<(), Misfit> {
    let anything = Property::Some(Vec::new());
    let some_unfolding = || {
        suspect(
            family,
            &anything,
            least_size,
            &Profiles::of(family, &[], budget)?,
            budget,
        )
    };
    if let Ok(None) = budget.at_most(VACUITY_STEPS, some_unfolding) {
        return Err(Misfit::Empty);
    }
    family.check_presence(recipe).map_err(Misfit::Error)
}

/// Why a sweep ends without a trace.
enum Halt {
    Unknown(Unknown),
    Error(String),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Unknown(stop.into())
    }
}

impl Sweep<'_> {
    /// Goes on until a size is unsafe, or the steps are used up.
    fn run(&mut self, budget: &Budget) -> Result<Outcome, Misfit> {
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

    /// Puts in `shortest` the shortest trace of all unfoldings of the size.
    fn search_size(&self, shortest: &mut Option<Arc<Run>>, budget: &Budget) -> Result<(), Halt> {
        budget.spend(STEPS_PER_SIZE)?;
        for blueprint in self.recipe.pattern.unfoldings(Some(self.size), budget)? {
            let blueprint = blueprint?;
            if blueprint.architecture.domain.is_empty() {
                continue;
            }
            let network = Network::new(self.recipe.types, &blueprint).map_err(Halt::Error)?;
            let network = network.starting_in(self.recipe.initially);
            match verify(
                &network,
                &self.property.bad_states(&network),
                self.method,
                budget,
            ) {
                Safety::Violated(run)
                    if shortest
                        .as_ref()
                        .is_none_or(|best| run.steps.len() < best.steps.len()) =>
                {
                    *shortest = Some(run);
                }
                Safety::Unknown(why) => return Err(Halt::Unknown(why)),
                _ => {}
            }
        }
        Ok(())
    }
}
