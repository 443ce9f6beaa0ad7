//! The architectures of a given size, from a formula with inductive predicates.
//!
//! The formula is compiled to [`Parts`]. [`counts`] finds how many ports each part can have, which
//! lets [`derive`] choose cases that lead straight to the size. Where that meets a cycle, [`saturate`]
//! finds the rest. The [`atoms`] of each derivation get their model, and [`connect`] picks its interactions.

mod atoms;
mod connect;
mod counts;
mod derive;
mod saturate;

use std::sync::Arc;

use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::{Assembly, ComponentType, Parts, Pattern};
use crate::model::State;
use crate::order::TreeSet;
use atoms::Atoms;
use counts::{Counts, Table};
use derive::{Choices, Derived};

/// The most steps that go into finding out whether a size has a second unfolding.
const SECOND_SHAPE_STEPS: u64 = 200_000;

/// A whole system at its start.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Blueprint {
    /// What the machines are put on.
    pub assembly: Assembly,
    /// The variables, the map and the deployment, which only a program reads. It has no port.
    pub surroundings: State,
}

impl Blueprint {
    /// The whole state.
    pub fn state(&self) -> State {
        State {
            architecture: self.assembly.architecture.clone(),
            ..self.surroundings.clone()
        }
    }
}

/// An entry in the list of the unfoldings of one size. The list has each of their architectures.
#[derive(Debug)]
pub enum Listed {
    /// An unfolding.
    Unfolding(Box<Blueprint>),
    /// Some are left out, of which there may be infinitely many. Each differs from one in the list
    /// only in its map or its deployment.
    OtherSurroundings,
}

/// The unfoldings of one size, those with the most ports first. After an error nothing follows.
pub struct Unfoldings<'a> {
    parts: &'a Parts,
    types: &'a [Arc<ComponentType>],
    budget: &'a Budget,
    table: Table,
    /// The numbers of ports that are still to be tried, the next one last.
    targets: Vec<Counts>,
    stage: Stage,
    seen: TreeSet<Blueprint>,
}

/// How far the derivations of one target have come.
enum Stage {
    /// These choices are next, and some earlier ones may have met a cycle.
    Deriving(Choices, bool),
    /// All choices are tried, and some met a cycle.
    Cyclic,
    /// Only these are left, the next one last.
    Ending(Vec<Atoms>),
}

impl Pattern {
    /// The closed interactions of each unfolding in which the most frequent port function has `size`
    /// ports. A pattern that is not recursive needs no size.
    pub fn unfoldings<'a>(
        &'a self,
        size: Option<usize>,
        types: &'a [Arc<ComponentType>],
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
            types,
            budget,
            table,
            targets,
            stage: Stage::Deriving(Choices::default(), false),
            seen: TreeSet::new(),
        })
    }

    /// The first of them.
    pub fn unfold(
        &self,
        size: Option<usize>,
        types: &[Arc<ComponentType>],
        budget: &Budget,
    ) -> Result<Blueprint, Unknown> {
        let first = self.unfoldings(size, types, budget)?.architectures().next();
        first.transpose()?.ok_or_else(|| {
            Unknown::Outside(match size {
                Some(size) => format!("the formula has no unfolding of size {size}"),
                None => "the formula has no model".to_owned(),
            })
        })
    }

    /// Whether this size has a second unfolding, if a short search can tell.
    pub fn has_other_shapes(
        &self,
        size: Option<usize>,
        types: &[Arc<ComponentType>],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut all = self.unfoldings(size, types, budget)?;
        all.next().transpose()?;
        let second = budget.at_most(SECOND_SHAPE_STEPS, || all.architectures().next());
        Ok(second.transpose()?.is_some())
    }
}

impl Unfoldings<'_> {
    /// The unfoldings in the list, for a use that reads neither the map nor the deployment.
    pub fn architectures(self) -> impl Iterator<Item = Result<Blueprint, Stop>> {
        self.filter_map(|entry| match entry {
            Ok(Listed::Unfolding(blueprint)) => Some(Ok(*blueprint)),
            Ok(Listed::OtherSurroundings) => None,
            Err(stop) => Some(Err(stop)),
        })
    }

    fn advance(&mut self) -> Result<Option<Listed>, Stop> {
        let (parts, budget) = (self.parts, self.budget);
        while let Some(target) = self.targets.last() {
            let atoms = match &mut self.stage {
                Stage::Deriving(choices, is_cyclic) => {
                    let derived = derive::derivation(parts, &self.table, target, choices, budget)?;
                    *is_cyclic |= matches!(derived, Derived::Cycle);
                    if !choices.advance() {
                        self.stage = match is_cyclic {
                            true => Stage::Cyclic,
                            false => Stage::Ending(Vec::new()),
                        };
                    }
                    match derived {
                        Derived::Atoms(atoms) => atoms,
                        Derived::DeadEnd | Derived::Cycle => continue,
                    }
                }
                Stage::Cyclic => {
                    let found = saturate::saturate(parts, target, budget)?;
                    self.stage = Stage::Ending(found.all.into_iter().rev().collect());
                    if found.lacks_surroundings {
                        return Ok(Some(Listed::OtherSurroundings));
                    }
                    continue;
                }
                Stage::Ending(rest) => match rest.pop() {
                    Some(atoms) => atoms,
                    None => {
                        self.targets.pop();
                        self.stage = Stage::Deriving(Choices::default(), false);
                        continue;
                    }
                },
            };
            let Some(unfolding) = atoms.model(&parts.free, self.types, budget)? else {
                continue;
            };
            let shut = unfolding.atoms.iter().filter(|atom| atom.is_shut);
            let assembly = Assembly {
                architecture: connect::architecture(&unfolding.atoms, budget)?,
                shut: shut.map(|atom| atom.port.clone()).collect(),
                names: unfolding.names,
                starts: unfolding.starts,
            };
            let blueprint = Blueprint {
                assembly,
                surroundings: unfolding.surroundings,
            };
            let is_last = matches!(&self.stage, Stage::Ending(rest) if rest.is_empty());
            let is_only = is_last && self.targets.len() == 1 && self.seen.is_empty();
            if is_only || self.seen.insert(blueprint.clone()) {
                return Ok(Some(Listed::Unfolding(blueprint.into())));
            }
        }
        Ok(None)
    }
}

impl Iterator for Unfoldings<'_> {
    type Item = Result<Listed, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance()
            .inspect_err(|_| self.targets.clear())
            .transpose()
    }
}
