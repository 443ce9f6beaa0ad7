//! The search for invariants of a whole family.
//!
//! The checker names a small unfolding with a bad state that the invariants so far allow. An invariant
//! of that one network excludes the state, and its weights become options for the cases that they
//! fell on. The checker recombines those freely, so a few examples cover all sizes.

use super::example::Example;
use super::words::{Lesson, lesson};
use crate::behaviour::Property;
use crate::behaviour::check::{Invariant, Profiles, Schema, suspect};
use crate::behaviour::family::{Family, Recipe};
use crate::behaviour::invariant::trap::Traps;
use crate::behaviour::invariant::{MODULI, linear, view};
use crate::behaviour::law::Law;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;

/// Sizes are counted up to this at first, and further only if small unfoldings are in the way.
const FIRST_LEAST_SIZE: usize = 4;

/// Invariants that exclude the bad states of all unfoldings from some size on.
#[derive(Default)]
pub struct Learnt {
    /// That size.
    pub least_size: usize,
    /// The invariants.
    pub schemas: Vec<Schema>,
    /// The same for people.
    pub lessons: Vec<Lesson>,
}

/// A kind of invariant to look for.
#[derive(Clone, Copy)]
enum Attempt {
    /// A sum whose total is at most this.
    Sum(u32),
    Trap,
    /// A view of this many members.
    View(usize),
    Residue(u32),
}

/// The kinds whose examples are most likely to recur at other sizes come first.
const ATTEMPTS: [Attempt; 10] = [
    Attempt::Sum(1),
    Attempt::Trap,
    Attempt::Sum(3),
    Attempt::View(2),
    Attempt::Residue(MODULI[0]),
    Attempt::Sum(u32::MAX),
    Attempt::Residue(MODULI[1]),
    Attempt::Residue(MODULI[2]),
    Attempt::View(3),
    Attempt::View(4),
];

/// Invariants with which the checker accepts `property` from `least_size` on, or from a smaller size.
pub fn learn(
    family: &Family,
    recipe: Recipe<'_>,
    property: &Property,
    least_size: usize,
    budget: &Budget,
) -> Result<Learnt, Unknown> {
    let mut learnt = Learnt {
        least_size: least_size.min(FIRST_LEAST_SIZE),
        ..Learnt::default()
    };
    loop {
        let profiles = Profiles::of(family, &learnt.schemas, budget)?;
        let Some(suspect) = suspect(family, property, learnt.least_size, &profiles, budget)? else {
            return Ok(learnt);
        };
        let example = Example::of(family, recipe.types, &suspect, budget)?;
        if let Some(invariant) = learnt.exclude(&example, budget)? {
            let lesson = lesson(family, learnt.least_size, &example, &invariant, budget)?;
            if learnt
                .lessons
                .iter()
                .all(|known| known.sentence != lesson.sentence)
            {
                learnt.lessons.push(lesson);
            }
        } else if example.size < least_size {
            learnt.least_size = example.size + 1;
        } else {
            return Err(not_excluded(&example));
        }
    }
}

/// Why an example ends the search.
pub fn not_excluded(example: &Example<'_>) -> Unknown {
    Unknown::Inconclusive(format!(
        "no invariant was found to exclude this bad state of an unfolding of size {}: {}",
        example.size,
        example.network.describe_state(&example.state)
    ))
}

impl Learnt {
    /// Takes in an invariant that excludes the state of `example` and is new, if there is one.
    fn exclude(
        &mut self,
        example: &Example<'_>,
        budget: &Budget,
    ) -> Result<Option<Invariant>, Stop> {
        let (network, state) = (&example.network, &example.state);
        let sums = linear::excluding(network, state, None, budget)?;
        for attempt in ATTEMPTS {
            let candidates = match attempt {
                Attempt::Sum(most) => sums
                    .iter()
                    .filter(|sum| sum.law <= Law::Sum(most))
                    .cloned()
                    .collect(),
                Attempt::Trap => {
                    Vec::from_iter(Traps::new(network).least_excluding(state, budget)?)
                }
                Attempt::View(width) => {
                    Vec::from_iter(view::excluding(network, state, width, budget)?)
                }
                Attempt::Residue(modulus) => {
                    linear::excluding(network, state, Some(modulus), budget)?
                }
            };
            if let Some(new) = candidates
                .into_iter()
                .find(|candidate| self.add(example, candidate))
            {
                return Ok(Some(new));
            }
        }
        Ok(None)
    }

    fn add(&mut self, example: &Example<'_>, invariant: &Invariant) -> bool {
        let (law, weightings) = (invariant.law.clone(), example.weightings(invariant));
        let Some(schema) = self.schemas.iter_mut().find(|schema| schema.law == law) else {
            self.schemas.push(Schema { law, weightings });
            return true;
        };
        let before = schema.weightings.len();
        schema.weightings.extend(weightings);
        schema.weightings.len() > before
    }
}
