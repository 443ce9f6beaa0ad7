//! Interactions that fire, and the states that they change.

use std::sync::Arc;

use super::{Component, Interaction, Port, State};
use crate::budget::{Budget, Stop};
use crate::logic::{ComponentType, Name};
use crate::order::{TreeMap, TreeSet};

/// A copy of a type. One whose ports are constants has no component.
pub type Member = (Arc<ComponentType>, Option<Component>);

/// Some ports that act together, and the state that each copy among them enters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firing {
    /// The ports.
    pub ports: Interaction,
    /// The new states.
    pub states: TreeMap<Member, usize>,
}

impl State {
    /// The firings that change some state. Of those outside the domain, it lists the ones of a single
    /// copy: any other does what some of these do one after another.
    pub fn firings(&self, budget: &Budget) -> Result<Vec<Firing>, Stop> {
        let mut sets = Vec::from_iter(self.architecture.interactions.iter().cloned());
        for (kind, component, state) in self.copies() {
            budget.spend(kind.transitions.len() as u64)?;
            let port = |name: &Name| {
                component.map_or(Port::Constant(name.clone()), |it| {
                    Port::Of(name.clone(), it)
                })
            };
            let own = kind.transitions.iter().filter(|step| step.from == state);
            let own = TreeSet::<Interaction>::from_iter(
                own.map(|step| step.ports.iter().map(port).collect()),
            );
            sets.extend(
                own.into_iter()
                    .filter(|ports| !self.architecture.is_met_by(ports)),
            );
        }
        let mut firings = Vec::new();
        for ports in sets {
            firings.extend(self.firings_of(&ports, budget)?);
        }
        let changes =
            |((kind, copy), state): (&Member, &usize)| self.state_of(kind, *copy) != Some(*state);
        firings.retain(|it| it.states.iter().any(changes));
        Ok(firings)
    }

    /// The ways in which `ports` can fire, given the types that this state lists.
    pub fn firings_of(&self, ports: &Interaction, budget: &Budget) -> Result<Vec<Firing>, Stop> {
        budget.spend((1 + ports.len() * self.states.len()) as u64)?;
        if self.architecture.is_met_by(ports) && !self.architecture.interactions.contains(ports) {
            return Ok(Vec::new());
        }
        let mut shares = TreeMap::<Member, TreeSet<Name>>::new();
        for port in ports {
            if let Port::Constant(name) | Port::Of(name, _) = port
                && let Some(kind) = self.states.keys().find(|kind| kind.has_port(name))
            {
                shares
                    .entry((kind.clone(), port.owner()))
                    .or_default()
                    .insert(name.clone());
            }
        }
        let mut ways = vec![Firing {
            ports: ports.clone(),
            states: TreeMap::new(),
        }];
        for (copy, names) in shares {
            let now = self.state_of(&copy.0, copy.1);
            for way in std::mem::take(&mut ways) {
                for (_, to) in copy
                    .0
                    .moves_on(&names)
                    .into_iter()
                    .filter(|(from, _)| Some(*from) == now)
                {
                    budget.spend(4 * ports.len() as u64)?;
                    let mut longer = way.clone();
                    longer.states.insert(copy.clone(), to);
                    ways.push(longer);
                }
            }
        }
        Ok(ways)
    }

    /// Has `firing` take place.
    pub fn fire(&mut self, firing: &Firing) {
        for ((kind, copy), state) in &firing.states {
            self.put_in(kind, *copy, Some(*state));
        }
    }

    /// The same state, in which each copy of one of `types` that has a port and no state is in its initial one.
    pub fn started(mut self, types: &[Arc<ComponentType>]) -> State {
        self = self.knowing(types.iter().cloned());
        for port in &self.architecture.domain {
            for kind in types {
                if matches!(port, Port::Constant(name) | Port::Of(name, _) if kind.has_port(name)) {
                    self.states
                        .entry(kind.clone())
                        .or_default()
                        .entry(port.owner())
                        .or_insert(kind.initial);
                }
            }
        }
        self
    }
}
