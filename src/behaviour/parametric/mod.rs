//! Safety at every size: the search for a proof, and for the least size that has none.
//!
//! Nothing here is trusted for the verdict `safe`, which comes from [`check`](super::check).

mod census;
mod example;
mod learn;
mod sketches;
mod sweep;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use super::{Method, Reconfiguration, Run};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::Theorem;
use crate::kernel::check::safety::family::{Family, Recipe};
use crate::kernel::check::safety::{Argument, Lasting, Property, example_of};
use crate::logic::Judgement;
use sweep::Sweep;
pub use words::Lesson;

/// The steps of the short search of small sizes, before invariants are tried.
const FIRST_SEARCH_STEPS: u64 = 100_000;
/// The most steps that go into noticing that a claim is about no unfolding at all.
const VACUITY_STEPS: u64 = 500_000;
/// The most steps that go into finding a first run of the program of a system that is proved safe.
const IDLENESS_STEPS: u64 = 500_000;

/// Gives the theorem that a program keeps the formula of its system.
pub type ShapeProver<'a> = &'a dyn Fn(&Judgement) -> Result<Theorem, Unknown>;

/// A question about every unfolding from some size on.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    /// The system.
    pub recipe: Recipe<'a>,
    /// How it changes, if it does.
    pub changing: Option<(&'a Reconfiguration, ShapeProver<'a>)>,
    /// What should hold.
    pub property: &'a Property,
    /// The least size.
    pub least_size: usize,
    /// The one method to use, if not both.
    pub method: Option<Method>,
}

/// What became of an inquiry.
pub enum AllSizes {
    /// The property holds.
    Proved(Box<Proof>),
    /// It fails.
    Violated(Violation),
    /// Neither was established, but it holds in every shape below this size, for a system that stays
    /// below it.
    Unknown(Unknown, usize),
}

/// Why a property holds at every size.
pub struct Proof {
    /// What the checker is to confirm.
    pub argument: Argument,
    /// The kinds of invariants in it.
    pub lessons: Vec<Lesson>,
    /// For a system that changes, the size up to which its program has no run, if none was found.
    pub idle_up_to: Option<usize>,
}

/// A size at which a property fails.
pub struct Violation {
    /// The size at which the run starts.
    pub size: usize,
    /// The run. If it is a shortest one, no unfolding of the size has a shorter.
    pub run: Arc<Run>,
    /// The size past which the search let no system grow, if there was one.
    pub largest: Option<usize>,
    /// What is known of the smaller sizes of the claim.
    pub smaller: Smaller,
}

/// What is known of the sizes below one that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smaller {
    /// They are safe in every shape, so that one is the least.
    Safe,
    /// They are safe in every shape while the system does not grow past this size.
    SafeUpTo(usize),
    /// Not all their shapes were searched.
    Open,
}

/// Why there is no outcome.
pub enum Misfit {
    /// No unfolding is large enough.
    Empty,
    /// The statements do not fit together.
    Error(String),
}

impl Inquiry<'_> {
    /// The grammar of the system, if it has one, unless the question is about sizes or members that no
    /// unfolding has. Such a claim would pass.
    pub fn vetted(&self, budget: &Budget) -> Result<Result<Family, Unknown>, Misfit> {
        let family = budget.at_most(budget.left() / 2, || Family::new(self.recipe, budget));
        if let Ok(family) = &family {
            if let Ok(None) = budget.at_most(VACUITY_STEPS, || {
                example_of(family, self.least_size, budget)
            }) {
                return Err(Misfit::Empty);
            }
            family.check_presence(self.recipe).map_err(Misfit::Error)?;
        }
        Ok(family)
    }

    /// Answers it. With both methods, a short search comes first, then invariants, then more search.
    pub fn decide(&self, budget: &Budget) -> Result<AllSizes, Misfit> {
        let family = self.vetted(budget)?;
        let mut sweep = Sweep::new(self);
        let is_sketched = self.changing.is_some_and(|(it, _)| it.is_live)
            || matches!(self.property, Property::Always(_));
        let prove = |sweep: &mut Sweep<'_>| {
            let (argument, lessons) = match is_sketched {
                true => self.sketch(budget)?,
                false => budget
                    .with_part(budget.left() / 4 * 3, || self.prove(&family?, budget))
                    .or_else(|why| self.sketch(budget).or(Err(why)))?,
            };
            Ok::<_, Unknown>(AllSizes::Proved(Box::new(Proof {
                argument,
                lessons,
                idle_up_to: sweep.idle_up_to(IDLENESS_STEPS.min(budget.left() / 8), budget),
            })))
        };
        let first = match self.method {
            Some(Method::Search) => return sweep.run(budget.left(), budget),
            Some(Method::Invariants) => {
                return Ok(
                    prove(&mut sweep).unwrap_or_else(|why| AllSizes::Unknown(why, self.least_size))
                );
            }
            None => sweep.run(FIRST_SEARCH_STEPS, budget)?,
        };
        let AllSizes::Unknown(..) = first else {
            return Ok(first);
        };
        // Sketches take more steps than weights do.
        let (before, share) = (budget.left(), if is_sketched { 8 } else { 4 });
        let why = match budget.with_part(before - before / share, || prove(&mut sweep)) {
            Ok(proved) => return Ok(proved),
            Err(why) => why,
        };
        Ok(match sweep.run(before / share, budget)? {
            AllSizes::Unknown(
                stop @ Unknown::Stopped(Stop::OutOfTime | Stop::Interrupted),
                size,
            ) => AllSizes::Unknown(stop, size),
            AllSizes::Unknown(_, size) => AllSizes::Unknown(why, size),
            found => found,
        })
    }

    fn prove(&self, family: &Family, budget: &Budget) -> Result<(Argument, Vec<Lesson>), Unknown> {
        let (recipe, property, least_size) = (self.recipe, self.property, self.least_size);
        let Some((changing, keeps_shape)) = self.changing else {
            return learn::learn(family, recipe, property, least_size, budget);
        };
        let lasting = Lasting::new(recipe, &changing.program, property, least_size, budget)?;
        let censuses = census::learn(&lasting, recipe.types, least_size, budget)?;
        let lessons = censuses
            .iter()
            .map(|census| census.lesson(recipe.types.iter()))
            .collect();
        let theorem = keeps_shape(&self.scenario(Some(changing)).shape(recipe.types))?;
        let argument = Argument::Changing(
            recipe.pattern.formula.clone(),
            theorem,
            least_size,
            censuses,
        );
        Ok((argument, lessons))
    }
}
