//! Every unfolding of a formula at once, as a grammar whose derivations are the networks.
//!
//! A *fragment* is an unfolding of one predicate, as the rest of the system sees it: the members on
//! its *boundary*, and a *channel* for each way in which an interaction can cross that. A
//! *production* makes a fragment of smaller ones. The translation has four stages:
//!
//! 1. [`cases`] flattens the definitions.
//! 2. [`aliasing`] settles which variables are one component.
//! 3. [`shape`] finds, from the leaves up, the [`piece`]s of interactions that each fragment offers.
//! 4. [`context`] finds, from the root down, which of those are ever completed.
//!
//! The map, and what is deployed on it, are left out. They can only rule out unfoldings.

mod aliasing;
pub(super) mod cases;
mod context;
mod piece;
mod shape;

use std::sync::Arc;

use super::{ComponentType, Occupant, Pattern, Role};
use crate::budget::Budget;
use crate::kernel::Unknown;
use crate::logic::Name;
use crate::order::TreeMap;

/// The networks of one system, of all sizes and shapes.
#[derive(Debug, Default)]
pub struct Family {
    /// The sorts of the grammar.
    pub fragments: Vec<Fragment>,
    /// Its rules.
    pub productions: Vec<Production>,
    /// Whether each component has all the ports of one type, and nothing names any other component.
    pub has_whole_components: bool,
    /// Whether each port that an atom lists has an atom of its own.
    pub is_closed: bool,
}

/// What the unfoldings of one sort have in common.
#[derive(Clone, Debug, Default)]
pub struct Fragment {
    /// Whether they are whole systems. Those have no boundary and no channel.
    pub is_whole: bool,
    /// For each member on the boundary, the moves that it may make in interactions that are not
    /// complete inside.
    pub outer_moves: Vec<Vec<(usize, usize)>>,
    /// How many channels they have.
    pub channels: usize,
}

/// One way to make a fragment.
#[derive(Clone, Debug, Default)]
pub struct Production {
    /// What it makes.
    pub fragment: usize,
    /// The case that it comes from. Cases are numbered in the order of a walk through the formula.
    pub case: usize,
    /// The boundary of the fragment, then the members that nothing outside it knows.
    pub seats: Vec<Seat>,
    /// The smaller fragments.
    pub children: Vec<Child>,
    /// The interactions, and parts of them, that are put together here.
    pub wires: Vec<Wire>,
    /// How many ports of each function its own atoms have.
    pub ports: TreeMap<Name, usize>,
}

/// A member, as one production knows it.
#[derive(Clone, Debug)]
pub struct Seat {
    /// What it is a copy of.
    pub kind: Arc<ComponentType>,
    /// The first variable of the case that stands for it.
    pub variable: usize,
    /// Its names, and its number if a claim uses that. They are not known on the boundary.
    pub labels: Vec<Name>,
    /// Where it starts.
    pub initial: usize,
}

/// A fragment inside a production.
#[derive(Clone, Debug)]
pub struct Child {
    /// Its sort.
    pub fragment: usize,
    /// The seat of each member on its boundary.
    pub seats: Vec<usize>,
}

/// Some seats and channels that act together.
#[derive(Clone, Debug)]
pub struct Wire {
    /// The parts of the seats. One on the boundary has its part only once the interaction is complete.
    pub roles: Vec<Role>,
    /// Positions of children, each with one of its channels.
    pub joins: Vec<(usize, usize)>,
    /// What that amounts to.
    pub end: End,
}

/// What becomes of a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// It is one of the ways through this channel of the fragment.
    Channel(usize),
    /// It is an interaction of the chosen model.
    Certain,
    /// It may be one: invariants must allow for it, and it does not count against a deadlock.
    Possible,
}

/// How many ports of each function an unfolding has, until one has as many as a claim asks for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(Option<TreeMap<Name, usize>>);

impl Size {
    /// That of `production` over children of these sizes, for a claim from size `least` on.
    pub fn of<'a>(
        production: &Production,
        children: impl Iterator<Item = &'a Size>,
        least: usize,
    ) -> Size {
        let mut ports = TreeMap::new();
        for child in children {
            let Some(counts) = &child.0 else {
                return Size(None);
            };
            add_counts(&mut ports, counts);
        }
        add_counts(&mut ports, &production.ports);
        Size((*ports.values().max().unwrap_or(&0) < least).then_some(ports))
    }

    /// Whether the claim is about each system that has this part.
    pub fn is_enough(&self) -> bool {
        self.0.is_none()
    }

    /// How many functions it still counts the ports of.
    pub fn functions(&self) -> usize {
        self.0.as_ref().map_or(0, |ports| ports.len())
    }

    /// Whether it is enough in all surroundings in which `other` is.
    pub fn covers(&self, other: &Size) -> bool {
        match (&self.0, &other.0) {
            (Some(own), Some(theirs)) => theirs
                .iter()
                .all(|(name, count)| own.get(name) >= Some(count)),
            (own, _) => own.is_none(),
        }
    }
}

/// Adds to each of `counts` what `more` has for its port function.
pub fn add_counts(counts: &mut TreeMap<Name, usize>, more: &TreeMap<Name, usize>) {
    for (name, count) in more {
        let sum = counts.entry(name.clone()).or_default();
        *sum = sum.saturating_add(*count);
    }
}

/// What a family is made from.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    /// The formula.
    pub pattern: &'a Pattern,
    /// The component types. No two share a port.
    pub types: &'a [Arc<ComponentType>],
    /// The members that start in other states.
    pub initially: &'a [Occupant],
    /// The members that a property speaks of.
    pub watched: &'a [Occupant],
}

impl Seat {
    /// Whether its ports are constants, so that its type has no other copy.
    pub fn is_single(&self) -> bool {
        self.variable == cases::CONSTANTS
    }
}

impl Family {
    /// The family of `recipe`, unless its formula is outside the fragment.
    pub fn new(recipe: Recipe<'_>, budget: &Budget) -> Result<Family, Unknown> {
        Family::of_cases(
            &cases::flatten(&recipe.pattern.parts, budget)?,
            recipe,
            budget,
        )
    }

    /// The same without the atoms on states, which then rule out no unfolding.
    pub fn in_any_states(recipe: Recipe<'_>, budget: &Budget) -> Result<Family, Unknown> {
        let mut cases = cases::flatten(&recipe.pattern.parts, budget)?;
        cases.all.iter_mut().for_each(|case| case.starts.clear());
        Family::of_cases(
            &cases,
            Recipe {
                initially: &[],
                ..recipe
            },
            budget,
        )
    }

    /// Any numbers of copies of `types`, with no interaction.
    pub fn of_any_members(types: &[Arc<ComponentType>]) -> Family {
        let [part, whole] = [0, 1];
        let rest = vec![Child {
            fragment: part,
            seats: Vec::new(),
        }];
        let one_more = |kind: &Arc<ComponentType>| Production {
            seats: vec![Seat {
                kind: kind.clone(),
                variable: cases::CONSTANTS + 1,
                labels: Vec::new(),
                initial: kind.initial,
            }],
            children: rest.clone(),
            ..Production::default()
        };
        let top = Production {
            fragment: whole,
            children: rest.clone(),
            ..Production::default()
        };
        Family {
            fragments: [false, true]
                .map(|is_whole| Fragment {
                    is_whole,
                    ..Fragment::default()
                })
                .into(),
            productions: [Production::default(), top]
                .into_iter()
                .chain(types.iter().map(one_more))
                .collect(),
            has_whole_components: true,
            is_closed: true,
        }
    }

    fn of_cases(
        cases: &cases::Cases,
        recipe: Recipe<'_>,
        budget: &Budget,
    ) -> Result<Family, Unknown> {
        let bodies = aliasing::bodies(cases, budget)?;
        let types = shape::Types::new(recipe);
        let shapes = shape::Interfaces::new(&bodies, &types, budget)?;
        Ok(context::family(&shapes, &types, recipe.initially, budget)?)
    }

    /// An error unless each member that `recipe` names is in some unfolding.
    pub fn check_presence(&self, recipe: Recipe<'_>) -> Result<(), String> {
        let seats = || {
            self.productions
                .iter()
                .flat_map(|production| &production.seats)
        };
        let mut occupants = recipe.initially.iter().chain(recipe.watched);
        let absent = occupants.find(|it| !seats().any(|seat| it.fits(&seat.kind, &seat.labels)));
        absent.map_or(Ok(()), |occupant| Err(occupant.absence()))
    }

    /// For each production, the fragments that it takes.
    pub fn premises(&self) -> impl Iterator<Item = Vec<usize>> {
        let sorts = |production: &Production| {
            Vec::from_iter(production.children.iter().map(|child| child.fragment))
        };
        self.productions.iter().map(sorts)
    }

    /// How many of the seats of `production` are on the boundary.
    pub fn boundary(&self, production: &Production) -> usize {
        self.fragments[production.fragment].outer_moves.len()
    }
}
