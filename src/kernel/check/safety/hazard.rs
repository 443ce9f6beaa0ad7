//! Safety properties, and the states of one network that break them.

use std::fmt;
use std::sync::Arc;

use super::{ComponentType, Network, Place};
use crate::logic::{Formula, Fresh, Name, Sort, Status, Var, joined};
use crate::order::{TreeMap, TreeSet};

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
    /// At least one component is in one of these states.
    Some(Vec<Occupant>),
    /// `always {I}`: the formula holds.
    Always(Formula),
}

/// The bad states of one network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// Those where nothing can fire.
    Deadlock,
    /// Those that meet each of these quotas.
    Combination(Vec<Quota>),
    /// Those where none of these places is marked.
    Vacancy(TreeSet<Place>),
}

/// At least `count` of `places` are marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quota {
    /// The places that count.
    pub places: TreeSet<Place>,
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
            Property::Always(always) => write!(out, "always {{{always}}}"),
            Property::Some(states) => write!(out, "some {}", listed(states, ", ")),
        }
    }
}

impl Occupant {
    /// Whether it can stand for a member of this type that has these labels.
    pub fn fits(&self, kind: &ComponentType, labels: &[Name]) -> bool {
        kind.name == self.kind && self.label.iter().all(|label| labels.contains(label))
    }

    /// Whether it stands for a component by its number.
    pub fn is_numbered(&self) -> bool {
        (self.label.iter()).any(|label| label.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// The places of `network` that it can stand for.
    pub fn places<'a>(&'a self, network: &'a Network) -> impl Iterator<Item = Place> + use<'a> {
        let members = network.members.iter().enumerate();
        let fitting = members.filter(|(_, member)| self.fits(&member.kind, &member.labels));
        fitting.map(|(member, _)| Place {
            member,
            state: self.state,
        })
    }

    /// What to say if it stands for nothing. That is an error, since a claim about nothing would pass.
    pub fn absence(&self) -> String {
        match &self.label {
            Some(label) => format!("the system has no {} called `{label}`", self.kind),
            None => format!("the system has no {}", self.kind),
        }
    }
}

impl Network {
    /// An error unless each of `occupants` stands for some member.
    pub fn check_presence(&self, occupants: &[Occupant]) -> Result<(), String> {
        let absent = occupants
            .iter()
            .find(|occupant| occupant.places(self).next().is_none());
        absent.map_or(Ok(()), |occupant| Err(occupant.absence()))
    }
}

impl Property {
    /// The states that it names.
    pub fn occupants(&self) -> &[Occupant] {
        match self {
            Property::DeadlockFree | Property::Always(_) => &[],
            Property::Exclusive(all) | Property::Never(all) | Property::Some(all) => all,
        }
    }

    /// The states of `network` that break it, if it speaks of members that are there.
    pub fn hazard(&self, network: &Network) -> Result<Hazard, String> {
        network.check_presence(self.occupants())?;
        if let Property::Never(occupants) = self {
            let mut named = TreeSet::new();
            let mut is_repeated =
                |it: &&Occupant| !it.places(network).all(|place| named.insert(place.member));
            if let Some(Occupant { text, .. }) = occupants
                .iter()
                .find(|it| it.label.is_some() && is_repeated(it))
            {
                return Err(format!("`{text}` names a component a second time"));
            }
        }
        Ok(self.bad_states(network))
    }

    /// What it says of each state, unless that is to have no deadlock. `is_single` tells the `types` whose ports are constants.
    pub fn as_formula(
        &self,
        types: &[Arc<ComponentType>],
        is_single: &dyn Fn(&ComponentType) -> bool,
    ) -> Option<Formula> {
        // That some different members are as the occupants say.
        let together = |occupants: &[&Occupant]| {
            let mut fresh = Fresh::default();
            let named = |it: &Occupant| {
                it.label
                    .as_ref()
                    .map(|name| Var::new(name.clone(), Sort::Component))
            };
            self.occupants()
                .iter()
                .filter_map(named)
                .for_each(|var| fresh.avoid(&var));
            let (mut bound, mut facts, mut members) = (Vec::new(), Vec::new(), Vec::new());
            for occupant in occupants {
                let Some(kind) = types.iter().find(|it| it.name == occupant.kind) else {
                    return Formula::constant(false);
                };
                let own = named(occupant).or_else(|| {
                    bound.extend(
                        (!is_single(kind)).then(|| fresh.var(&Var::new("member", Sort::Component))),
                    );
                    bound.last().filter(|_| !is_single(kind)).cloned()
                });
                facts.push(Status::among(types, kind, Some(occupant.state)).of(own.as_ref()));
                facts.extend(
                    own.iter()
                        .filter(|_| occupant.label.is_none())
                        .map(Formula::allocated),
                );
                for (_, other) in members.iter().filter(|(other, _)| *other == kind) {
                    let pair = own.as_ref().zip(Option::as_ref(other));
                    facts.push(pair.map_or(Formula::constant(own != *other), |(one, two)| {
                        Formula::distinct(one.term(), two.term())
                    }));
                }
                members.push((kind, own));
            }
            Formula::exists(bound, Formula::all(facts))
        };
        let all = Vec::from_iter(self.occupants());
        Some(match self {
            Property::DeadlockFree => return None,
            Property::Always(always) => always.clone(),
            Property::Some(_) => Formula::or(all.iter().map(|it| together(&[it]))),
            Property::Never(_) => together(&all).negated(),
            Property::Exclusive(_) => {
                let pairs =
                    (0..all.len()).flat_map(|last| (0..=last).map(move |first| [first, last]));
                Formula::all(pairs.map(|pair| together(&pair.map(|it| all[it])).negated()))
            }
        })
    }

    /// The same for one of many networks, which may lack some of the members that it speaks of.
    pub fn bad_states(&self, network: &Network) -> Hazard {
        let places = || {
            self.occupants()
                .iter()
                .flat_map(|it| it.places(network))
                .collect()
        };
        match self {
            Property::DeadlockFree => Hazard::Deadlock,
            Property::Exclusive(_) => Hazard::Combination(vec![Quota {
                places: places(),
                count: 2,
            }]),
            Property::Never(occupants) => Hazard::Combination(apart(occupants, network)),
            Property::Some(_) => Hazard::Vacancy(places()),
            // A network is too little to evaluate a formula in, so no state of it counts as good.
            Property::Always(_) => Hazard::Vacancy(TreeSet::new()),
        }
    }
}

/// The quotas that are met when a different member stands for each of `occupants`.
fn apart(occupants: &[Occupant], network: &Network) -> Vec<Quota> {
    let named = occupants.iter().filter(|occupant| occupant.label.is_some());
    let named: TreeSet<usize> = named
        .flat_map(|it| it.places(network))
        .map(|place| place.member)
        .collect();
    // A member is in one state at a time, so the quotas of different states never share one.
    let mut quotas = TreeMap::<TreeSet<Place>, usize>::new();
    for occupant in occupants {
        let is_free = |place: &Place| occupant.label.is_some() || !named.contains(&place.member);
        *quotas
            .entry(occupant.places(network).filter(is_free).collect())
            .or_default() += 1;
    }
    quotas
        .into_iter()
        .map(|(places, count)| Quota { places, count })
        .collect()
}

impl Hazard {
    /// Whether `state` is one of the bad states.
    #[inline]
    pub fn includes(&self, network: &Network, state: &[usize]) -> bool {
        match self {
            Hazard::Deadlock => !(network.interactions.iter()).any(|step| step.is_enabled(state)),
            Hazard::Vacancy(places) => !places.iter().any(|place| place.is_marked(state)),
            Hazard::Combination(quotas) => quotas.iter().all(|quota| {
                let marked = quota.places.iter().filter(|place| place.is_marked(state));
                marked.count() >= quota.count
            }),
        }
    }
}
