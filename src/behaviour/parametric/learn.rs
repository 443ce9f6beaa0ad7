//! The search for invariants of a whole family.
//!
//! The checker names a small unfolding with a bad state that the invariants so far allow. An invariant
//! of that one network excludes the state, and its weights become options for the cases that they
//! fell on. The checker recombines those freely, so a few examples cover all sizes.

use super::example::Example;
use super::words::{Lesson, lesson};
use crate::behaviour::invariant::trap::Traps;
use crate::behaviour::invariant::{GREATEST_BOUND, MODULI, bound, linear, view};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::family::{Family, Recipe};
use crate::kernel::check::safety::{Argument, Invariant, Law, Profiles, Property, Schema, suspect};

/// Sizes are counted up to this at first, and further only if small unfoldings are in the way.
const FIRST_LEAST_SIZE: usize = 4;
/// The steps that may go into dropping needless invariants, however quickly they were found.
const LEAST_PRUNING_STEPS: u64 = 200_000;

/// A kind of invariant to look for.
#[derive(Clone, Copy)]
enum Attempt {
    /// A sum whose total is at most this.
    Sum(u32),
    Trap,
    AtMost(u32),
    /// A view of this many members.
    View(usize),
    Residue(u32),
}

/// The kinds whose examples are most likely to recur at other sizes come first.
const ATTEMPTS: [Attempt; 13] = [
    Attempt::Sum(1),
    Attempt::Trap,
    Attempt::Sum(3),
    Attempt::View(2),
    Attempt::Residue(MODULI[0]),
    Attempt::AtMost(1),
    Attempt::Sum(u32::MAX),
    Attempt::AtMost(2),
    Attempt::AtMost(GREATEST_BOUND),
    Attempt::Residue(MODULI[1]),
    Attempt::Residue(MODULI[2]),
    Attempt::View(3),
    Attempt::View(4),
];

/// The invariants that were found in examples and that one sentence describes.
struct Finding {
    lesson: Lesson,
    schema: Schema,
}

/// Invariants with which the checker accepts `property` from `least_size` on, or from a smaller
/// size, and the same for people.
pub fn learn(
    family: &Family,
    recipe: Recipe<'_>,
    property: &Property,
    least_size: usize,
    budget: &Budget,
) -> Result<(Argument, Vec<Lesson>), Unknown> {
    let (mut findings, mut from) = (Vec::<Finding>::new(), least_size.min(FIRST_LEAST_SIZE));
    let allowed_by = |schemas: &[Schema], from| {
        let profiles = Profiles::of(family, schemas, budget)?;
        suspect(family, property, from, &profiles, budget)
    };
    let before = budget.left();
    while let Some(suspect) = allowed_by(&merged(&findings), from)? {
        let example = Example::of(family, recipe.types, &suspect, budget)?;
        if let Some((invariant, schema)) = excluding(&example, &merged(&findings), budget)? {
            let lesson = lesson(family, from, &example, &invariant, budget)?;
            let is_alike = |known: &&mut Finding| {
                known.lesson.sentence == lesson.sentence && known.schema.law == schema.law
            };
            match findings.iter_mut().find(is_alike) {
                Some(known) => known.schema.weightings.extend(schema.weightings),
                None => findings.push(Finding { lesson, schema }),
            }
        } else if example.size < least_size {
            from = example.size + 1;
        } else {
            return Err(not_excluded(&example));
        }
    }
    // What the first, small examples taught is often needless. Dropping it only shortens the
    // explanation, so that may take as long again and no longer.
    let allowance = (before - budget.left()).max(LEAST_PRUNING_STEPS);
    let _unfinished: Result<(), Stop> = budget.at_most(allowance.min(budget.left() / 4), || {
        let mut at = 0;
        while at < findings.len() && findings.len() > 1 {
            let others = findings[..at].iter().chain(&findings[at + 1..]);
            match allowed_by(&merged(others), from)? {
                None => drop(findings.remove(at)),
                Some(_) => at += 1,
            }
        }
        Ok(())
    });
    let argument = Argument::Family(recipe.pattern.formula.clone(), from, merged(&findings));
    Ok((argument, findings.into_iter().map(|it| it.lesson).collect()))
}

/// One schema for each law of `findings`.
fn merged<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Schema> {
    let mut schemas = Vec::<Schema>::new();
    for Finding { schema, .. } in findings {
        match schemas.iter_mut().find(|known| known.law == schema.law) {
            Some(known) => known.weightings.extend(schema.weightings.iter().cloned()),
            None => schemas.push(schema.clone()),
        }
    }
    schemas
}

/// Why an example ends the search.
pub fn not_excluded(example: &Example<'_>) -> Unknown {
    Unknown::Inconclusive(format!(
        "no invariant was found to exclude this bad state of an unfolding of size {}: {}",
        example.size,
        example.network.describe_state(&example.state)
    ))
}

/// An invariant that excludes the state of `example` and adds to what is `known`, if there is one.
fn excluding(
    example: &Example<'_>,
    known: &[Schema],
    budget: &Budget,
) -> Result<Option<(Invariant, Schema)>, Stop> {
    let (network, state) = (&example.network, &example.state);
    let sums = linear::excluding(network, state, None, budget)?;
    let if_new = |invariant: Invariant| {
        let (law, weightings) = (invariant.law.clone(), example.weightings(&invariant));
        let has = |old: &Schema| old.law == law && weightings.is_subset(&old.weightings);
        (!known.iter().any(has)).then_some((invariant, Schema { law, weightings }))
    };
    for attempt in ATTEMPTS {
        let candidates = match attempt {
            Attempt::Sum(most) => {
                Vec::from_iter(sums.iter().filter(|it| it.law <= Law::Sum(most)).cloned())
            }
            Attempt::Trap => Vec::from_iter(Traps::new(network).least_excluding(state, budget)?),
            Attempt::AtMost(most) => {
                Vec::from_iter(bound::excluding(network, state, most, budget)?)
            }
            Attempt::View(width) => Vec::from_iter(view::excluding(network, state, width, budget)?),
            Attempt::Residue(modulus) => linear::excluding(network, state, Some(modulus), budget)?,
        };
        if let Some(new) = candidates.into_iter().find_map(if_new) {
            return Ok(Some(new));
        }
    }
    Ok(None)
}
