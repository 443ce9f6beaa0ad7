//! The architectures of a given size, from a formula with inductive predicates.
//!
//! The formula is compiled to [`parts`]. [`counts`] finds how many ports each part can have, which
//! lets [`derive`] choose cases that lead straight to the size. [`connect`] picks the interactions.

mod connect;
mod counts;
mod derive;
mod parts;

use std::collections::{BTreeMap, BTreeSet};

use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::logic::{Formula, Name};
use crate::model::{Architecture, Component, State};
use counts::{Counts, Table};
use derive::Choices;
pub(super) use parts::{Part, PartId, Parts};

/// The most steps that go into finding out whether a size has a second unfolding.
const SECOND_SHAPE_STEPS: u64 = 200_000;

/// An architecture, what its components are called, and where they start.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Blueprint {
    /// The ports and interactions.
    pub architecture: Architecture,
    /// The names of the components that have any.
    pub names: BTreeMap<Component, Vec<Name>>,
    /// The state of each component that is given one to start in.
    pub starts: BTreeMap<Component, Name>,
    /// The variables, the map and the deployment, which only a program reads. It has no port.
    pub surroundings: State,
}

impl Blueprint {
    /// The whole state.
    pub fn state(&self) -> State {
        State {
            architecture: self.architecture.clone(),
            ..self.surroundings.clone()
        }
    }
}

/// A formula that can be unfolded.
#[derive(Debug)]
pub struct Pattern {
    /// The formula.
    pub formula: Formula,
    parts: Parts,
}

/// The unfoldings of one size, those with the most ports first. None comes twice.
pub struct Unfoldings<'a> {
    parts: &'a Parts,
    budget: &'a Budget,
    table: Table,
    /// The numbers of ports that are still to be tried, the next one last.
    targets: Vec<Counts>,
    choices: Choices,
    seen: BTreeSet<Blueprint>,
}

impl Pattern {
    /// Compiles `formula`, or names the part of it that builds no architecture.
    pub fn new(formula: &Formula) -> Result<Pattern, String> {
        let (formula, parts) = (formula.clone(), Parts::of(formula)?);
        Ok(Pattern { formula, parts })
    }

    /// Whether it uses a recursive predicate, and so needs a size.
    pub fn is_recursive(&self) -> bool {
        self.parts.is_recursive
    }

    pub(super) fn parts(&self) -> &Parts {
        &self.parts
    }

    /// The closed interactions of each unfolding in which the most frequent port function has `size`
    /// ports. A pattern that is not recursive needs no size.
    pub fn unfoldings<'a>(
        &'a self,
        size: Option<usize>,
        budget: &'a Budget,
    ) -> Result<Unfoldings<'a>, Stop> {
        let table = Table::new(&self.parts, size.unwrap_or(usize::MAX), budget)?;
        let targets = table
            .targets(self.parts.root, size)
            .into_iter()
            .rev()
            .cloned()
            .collect();
        Ok(Unfoldings {
            parts: &self.parts,
            budget,
            table,
            targets,
            choices: Choices::default(),
            seen: BTreeSet::new(),
        })
    }

    /// The first of them.
    pub fn unfold(&self, size: Option<usize>, budget: &Budget) -> Result<Blueprint, Unknown> {
        let first = self.unfoldings(size, budget)?.next().transpose()?;
        first.ok_or_else(|| {
            Unknown::Outside(match size {
                Some(size) => format!("the formula has no unfolding of size {size}"),
                None => "the formula has no model".to_owned(),
            })
        })
    }

    /// Whether a short search finds a second unfolding of this size, or cannot rule one out.
    pub fn has_other_shapes(&self, size: Option<usize>, budget: &Budget) -> bool {
        let Ok(mut all) = self.unfoldings(size, budget) else {
            return false;
        };
        all.next().is_some_and(|first| first.is_ok())
            && budget.at_most(SECOND_SHAPE_STEPS, || all.next().is_some())
    }
}

impl Unfoldings<'_> {
    fn advance(&mut self) -> Result<Option<Blueprint>, Stop> {
        while let Some(target) = self.targets.last() {
            let found = derive::unfolding(
                self.parts,
                &self.table,
                target,
                &mut self.choices,
                self.budget,
            )?;
            if !self.choices.advance() {
                self.targets.pop();
            }
            let Some(unfolding) = found else { continue };
            let blueprint = Blueprint {
                architecture: connect::architecture(&unfolding.atoms, self.budget)?,
                names: unfolding.names,
                starts: unfolding.starts,
                surroundings: unfolding.surroundings,
            };
            let is_only = self.targets.is_empty() && self.seen.is_empty();
            if is_only || self.seen.insert(blueprint.clone()) {
                return Ok(Some(blueprint));
            }
        }
        Ok(None)
    }
}

impl Iterator for Unfoldings<'_> {
    type Item = Result<Blueprint, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance()
            .inspect_err(|_| self.targets.clear())
            .transpose()
    }
}
