//! Safety at every size: the search for a proof, and for the least size that has none.
//!
//! Nothing here is trusted for the verdict `safe`, which comes from [`check`](super::check).

mod census;
mod example;
mod learn;
mod sweep;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use super::check::{Argument, Lasting, example_of};
use super::family::{Family, Recipe};
use super::{Method, Property, Reconfiguration, Run};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::Theorem;
use sweep::Sweep;
pub use words::Lesson;

/// The steps of the short search of small sizes, before invariants are tried.
const FIRST_SEARCH_STEPS: u64 = 100_000;
/// The most steps that go into noticing that a claim is about no unfolding at all.
const VACUITY_STEPS: u64 = 500_000;

/// Gives the theorem that a program keeps the formula of its system.
pub type ShapeProver<'a> = &'a dyn Fn() -> Result<Theorem, Unknown>;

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
pub enum Outcome {
    /// The property holds, by this argument, which has these kinds of invariants.
    Proved(Box<Argument>, Vec<Lesson>),
    /// It fails at this size and no smaller one. No unfolding of the size has a shorter trace.
    Violated(usize, Arc<Run>),
    /// Neither was established, but it holds below this size.
    Unknown(Unknown, usize),
}

/// Why there is no outcome.
pub enum Misfit {
    /// No unfolding is large enough.
    Empty,
    /// The statements do not fit together.
    Error(String),
}

impl Inquiry<'_> {
    /// Answers it. With both methods, a short search comes first, then invariants, then more search.
    pub fn decide(&self, budget: &Budget) -> Result<Outcome, Misfit> {
        let family = budget.at_most(budget.left() / 2, || Family::new(self.recipe, budget));
        // A claim about sizes or members that no unfolding has would pass.
        if let Ok(family) = &family {
            if let Ok(None) = budget.at_most(VACUITY_STEPS, || {
                example_of(family, self.least_size, budget)
            }) {
                return Err(Misfit::Empty);
            }
            family.check_presence(self.recipe).map_err(Misfit::Error)?;
        }
        let mut sweep = Sweep::new(self);
        let mut search = |steps| budget.at_most(steps, || sweep.run(budget));
        let prove = || self.prove(&family?, budget);
        let first = match self.method {
            Some(Method::Search) => return search(budget.left()),
            Some(Method::Invariants) => {
                return Ok(prove().unwrap_or_else(|why| Outcome::Unknown(why, self.least_size)));
            }
            None => search(FIRST_SEARCH_STEPS)?,
        };
        let Outcome::Unknown(..) = first else {
            return Ok(first);
        };
        let before = budget.left();
        let why = match budget.at_most(before / 4 * 3, prove) {
            Ok(proved) => return Ok(proved),
            Err(why) => why,
        };
        Ok(match search(before / 4)? {
            Outcome::Unknown(
                stop @ Unknown::Stopped(Stop::OutOfTime | Stop::Interrupted),
                size,
            ) => Outcome::Unknown(stop, size),
            Outcome::Unknown(_, size) => Outcome::Unknown(why, size),
            found => found,
        })
    }

    fn prove(&self, family: &Family, budget: &Budget) -> Result<Outcome, Unknown> {
        let Inquiry {
            recipe,
            property,
            least_size,
            ..
        } = *self;
        let formula = recipe.pattern.formula.clone();
        let Some((reconfiguration, keeps_shape)) = self.changing else {
            let learnt = learn::learn(family, recipe, property, least_size, budget)?;
            let argument = Argument::Family(formula, learnt.least_size, learnt.schemas);
            return Ok(Outcome::Proved(argument.into(), learnt.lessons));
        };
        let lasting = Lasting::new(
            recipe,
            &reconfiguration.program,
            property,
            least_size,
            budget,
        )?;
        let censuses = census::learn(&lasting, recipe.types, least_size, budget)?;
        let lessons = censuses
            .iter()
            .map(|census| census.lesson(recipe.types.iter()))
            .collect();
        Ok(Outcome::Proved(
            Argument::Changing(keeps_shape()?, least_size, censuses).into(),
            lessons,
        ))
    }
}
