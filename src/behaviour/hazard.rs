//! Safety properties, and the states of one network that break them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::Network;
use super::network::Place;
use crate::logic::{Name, joined};

/// `busy` or `busy(a)`: some component in a state, or a named one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occupant {
    /// The name of the component type.
    pub kind: Name,
    /// The position of the state in that type.
    pub state: usize,
    /// The name or number of the component, if a particular one is meant.
    pub label: Option<Name>,
    /// How the user wrote it.
    pub text: String,
}

/// What should hold of every reachable state, in a system of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Property {
    /// Some interaction can fire.
    DeadlockFree,
    /// At most one component is in any of these states.
    Exclusive(Vec<Occupant>),
    /// No different components are in all of these states at once.
    Never(Vec<Occupant>),
}

/// The bad states of one network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// Those where nothing can fire.
    Deadlock,
    /// Those that meet each of these quotas.
    Combination(Vec<Quota>),
}

/// At least `count` of `places` are marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quota {
    /// The places that count.
    pub places: BTreeSet<Place>,
    /// How many it takes.
    pub count: usize,
}

impl fmt::Display for Property {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |occupants: &[Occupant], separator| {
            joined(occupants.iter().map(|occupant| &occupant.text), separator)
        };
        match self {
            Property::DeadlockFree => out.write_str("deadlock_free"),
            Property::Exclusive(states) => write!(out, "exclusive {}", listed(states, ", ")),
            Property::Never(states) => write!(out, "never {}", listed(states, " * ")),
        }
    }
}

impl Occupant {
    /// The places of `network` that it can stand for. None at all is an error, since a claim about
    /// nothing would pass.
    pub fn places(&self, network: &Network) -> Result<Vec<Place>, String> {
        let Occupant { kind, state, .. } = self;
        let places: Vec<Place> = (network.members.iter().enumerate())
            .filter(|(_, member)| member.kind.name == *kind)
            .filter(|(_, member)| self.label.iter().all(|label| member.labels.contains(label)))
            .map(|(member, _)| Place {
                member,
                state: *state,
            })
            .collect();
        match &self.label {
            _ if !places.is_empty() => Ok(places),
            Some(label) => Err(format!("the system has no {kind} called `{label}`")),
            None => Err(format!("the system has no {kind}")),
        }
    }
}

impl Property {
    /// The states of `network` that break it.
    pub fn hazard(&self, network: &Network) -> Result<Hazard, String> {
        Ok(match self {
            Property::DeadlockFree => Hazard::Deadlock,
            Property::Exclusive(occupants) => {
                let mut places = BTreeSet::new();
                for occupant in occupants {
                    places.extend(occupant.places(network)?);
                }
                Hazard::Combination(vec![Quota { places, count: 2 }])
            }
            Property::Never(occupants) => Hazard::Combination(apart(occupants, network)?),
        })
    }
}

/// The quotas that are met when a different member stands for each of `occupants`.
fn apart(occupants: &[Occupant], network: &Network) -> Result<Vec<Quota>, String> {
    let mut named = BTreeSet::new();
    let mut quotas = BTreeMap::<Vec<Place>, usize>::new();
    for occupant in occupants.iter().filter(|occupant| occupant.label.is_some()) {
        let places = occupant.places(network)?;
        if !places.iter().all(|place| named.insert(place.member)) {
            return Err(format!(
                "`{}` names a component a second time",
                occupant.text
            ));
        }
        quotas.insert(places, 1);
    }
    // A member is in one state at a time, so the quotas of different states never share one.
    for occupant in occupants.iter().filter(|occupant| occupant.label.is_none()) {
        let mut places = occupant.places(network)?;
        places.retain(|place| !named.contains(&place.member));
        *quotas.entry(places).or_default() += 1;
    }
    let quota = |(places, count)| Quota {
        places: BTreeSet::from_iter(places),
        count,
    };
    Ok(quotas.into_iter().map(quota).collect())
}

impl Hazard {
    /// Whether `state` is one of the bad states.
    pub fn includes(&self, network: &Network, state: &[usize]) -> bool {
        match self {
            Hazard::Deadlock => !(network.interactions.iter()).any(|step| step.is_enabled(state)),
            Hazard::Combination(quotas) => quotas.iter().all(|quota| {
                let marked = quota.places.iter().filter(|place| place.is_marked(state));
                marked.count() >= quota.count
            }),
        }
    }
}
