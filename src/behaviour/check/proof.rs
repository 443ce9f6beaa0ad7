//! Claims of safety with their invariants, in the form that certificates store.

use std::sync::Arc;

use super::{Invariant, Profiles, Schema, confirm, suspect};
use crate::behaviour::family::{Family, Recipe};
use crate::behaviour::network::Place;
use crate::behaviour::{Blueprint, ComponentType, Network, Occupant, Pattern, Property};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::logic::{Formula, Name};

/// A claim that a system has a property, and what is needed to check that without a search.
#[derive(Clone, Debug)]
pub struct SafetyProof {
    /// What the system is called.
    pub system: Name,
    /// Its component types. No two share a port.
    pub types: Arc<Vec<Arc<ComponentType>>>,
    /// The members that start in other states.
    pub initially: Vec<Occupant>,
    /// What is claimed of it.
    pub property: Property,
    /// Its architectures, and the invariants.
    pub argument: Argument,
}

/// Which networks a proof covers, and how.
#[derive(Clone, Debug)]
pub enum Argument {
    /// One network.
    Single(Blueprint, Vec<Invariant>),
    /// Every unfolding of the formula, from this size on.
    Family(Formula, usize, Vec<Schema>),
}

impl SafetyProof {
    /// An error unless the invariants prove the claim.
    pub fn check(&self, budget: &Budget) -> Result<(), Unknown> {
        let is_proved = match &self.argument {
            Argument::Single(blueprint, invariants) => {
                let network = self.network(blueprint).map_err(Unknown::Outside)?;
                let hazard = self.property.hazard(&network).map_err(Unknown::Outside)?;
                let exists = |place: &Place| {
                    (network.members.get(place.member))
                        .is_some_and(|it| place.state < it.kind.states.len())
                };
                invariants
                    .iter()
                    .flat_map(|it| it.weights.keys())
                    .all(exists)
                    && confirm(&network, &hazard, invariants, budget)?
            }
            Argument::Family(formula, least_size, schemas) => {
                let pattern = Pattern::new(formula).map_err(Unknown::Outside)?;
                let family = Family::new(self.recipe(&pattern), budget)?;
                family
                    .check_presence(self.recipe(&pattern))
                    .map_err(Unknown::Outside)?;
                let profiles = Profiles::of(&family, schemas, budget)?;
                suspect(&family, &self.property, *least_size, &profiles, budget)?.is_none()
            }
        };
        let failure =
            || Unknown::Inconclusive("the invariants do not exclude every bad state".to_owned());
        is_proved.then_some(()).ok_or_else(failure)
    }

    /// The network that the claim is about, given its architecture.
    pub fn network(&self, blueprint: &Blueprint) -> Result<Network, String> {
        let network = Network::new(&self.types, blueprint)?.starting_in(&self.initially);
        network.check_presence(&self.initially)?;
        Ok(network)
    }

    fn recipe<'a>(&'a self, pattern: &'a Pattern) -> Recipe<'a> {
        Recipe {
            pattern,
            types: &self.types,
            initially: &self.initially,
            watched: self.property.occupants(),
        }
    }
}
