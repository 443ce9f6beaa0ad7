//! The network of one derivation, and invariants of it as weightings of the cases.

use std::sync::Arc;

use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::safety::family::{End, Family, Production, Seat, add_counts};
use crate::kernel::check::safety::{
    ComponentType, GlobalState, Invariant, Member, Network, Rendezvous, Role, Suspect, Weighting,
};
use crate::logic::Name;
use crate::order::{OrderBy, TreeMap, TreeSet};

/// The most uses of cases in an example. Invariants that need larger ones follow no pattern.
const MAX_USES: usize = 200;
/// Steps charged for each part of an interaction that is put together.
const STEPS_PER_ROLE: u64 = 4;

/// One unfolding, and a bad state of it that the invariants so far allow.
pub struct Example<'a> {
    /// The unfolding. Its interactions have no names.
    pub network: Network,
    /// The state.
    pub state: GlobalState,
    /// How many ports its most frequent port function has.
    pub size: usize,
    /// Each use of a production, with the member in each seat.
    uses: Vec<(&'a Production, Vec<usize>)>,
}

/// The ways through one channel.
type Ways = Vec<Vec<Role>>;

struct Assembly<'a, 'b> {
    family: &'a Family,
    budget: &'b Budget,
    /// Each member with its state, in the order in which they were met.
    members: Vec<(&'a Seat, usize)>,
    interactions: Ways,
    uses: Vec<(&'a Production, Vec<usize>)>,
}

impl<'a> Example<'a> {
    /// Writes out `suspect`, whose members are copies of `types`.
    pub fn of(
        family: &'a Family,
        types: &[Arc<ComponentType>],
        suspect: &Suspect,
        budget: &Budget,
    ) -> Result<Example<'a>, Unknown> {
        let mut assembly = Assembly {
            family,
            budget,
            members: Vec::new(),
            interactions: Vec::new(),
            uses: Vec::new(),
        };
        assembly.add(suspect, Vec::new())?;
        let (members, mut uses) = (assembly.members, assembly.uses);
        let mut order: Vec<usize> = (0..members.len()).collect();
        order.order_by(|member| {
            types
                .iter()
                .position(|kind| kind.name == members[*member].0.kind.name)
        });
        let positions: TreeMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let seats: Vec<&Seat> = order.iter().map(|member| members[*member].0).collect();
        let mut network = Network::unconnected(types, labelled(&seats));
        network.initial = seats.iter().map(|seat| seat.initial).collect();
        for mut roles in assembly.interactions {
            roles
                .iter_mut()
                .for_each(|role| role.member = positions[&role.member]);
            network.interactions.push(Rendezvous {
                roles,
                ..Rendezvous::default()
            });
        }
        let mut ports = TreeMap::new();
        for (production, seated) in &mut uses {
            seated
                .iter_mut()
                .for_each(|member| *member = positions[member]);
            add_counts(&mut ports, &production.ports);
        }
        Ok(Example {
            network,
            state: order.iter().map(|member| members[*member].1).collect(),
            size: ports.into_values().max().unwrap_or(0),
            uses,
        })
    }

    /// What `invariant` gives each state of `member`.
    pub fn weights(&self, invariant: &Invariant, member: usize) -> Vec<u32> {
        let places = self.network.places_of(member);
        places.map(|place| invariant.weight(place)).collect()
    }

    /// What `invariant` gives the seats in each use of a case, unless that is nothing.
    pub fn weightings(&self, invariant: &Invariant) -> TreeSet<(usize, Weighting)> {
        let weighted = invariant.members();
        let weighting = |(production, members): &(&Production, Vec<usize>)| {
            let seats = production
                .seats
                .iter()
                .zip(members)
                .filter(|(_, member)| weighted.contains(member));
            let weights = seats.map(|(seat, member)| {
                let weights = self.weights(invariant, *member);
                ((seat.variable, seat.kind.name.clone()), weights)
            });
            (production.case, Weighting::from_iter(weights))
        };
        self.uses
            .iter()
            .map(weighting)
            .filter(|(_, weighting)| !weighting.is_empty())
            .collect()
    }
}

/// The members in `seats`. Those with no label get the numbers that are free.
fn labelled(seats: &[&Seat]) -> Vec<Member> {
    let mut members = Vec::new();
    for copies in seats.chunk_by(|one, two| one.kind.name == two.kind.name) {
        let is_free = |number: &Name| copies.iter().all(|seat| !seat.labels.contains(number));
        let mut numbers = (1_usize..)
            .map(|number| Name::from(number.to_string()))
            .filter(is_free);
        members.extend(copies.iter().map(|seat| Member {
            kind: seat.kind.clone(),
            component: None,
            labels: match seat.labels.is_empty() && !seat.is_single() {
                true => numbers.next().into_iter().collect(),
                false => seat.labels.clone(),
            },
        }));
    }
    members
}

impl Assembly<'_, '_> {
    /// Adds the part below `suspect`, whose boundary is `seated`, and gives its channels.
    fn add(&mut self, suspect: &Suspect, mut seated: Vec<usize>) -> Result<Vec<Ways>, Unknown> {
        if self.uses.len() == MAX_USES {
            let reason = "ever larger unfoldings need new invariants";
            return Err(Unknown::Inconclusive(reason.to_owned()));
        }
        let production = &self.family.productions[suspect.production];
        let seats = production.seats.iter().zip(&suspect.states);
        for (seat, state) in seats.skip(seated.len()) {
            seated.push(self.members.len());
            self.members.push((seat, *state));
        }
        self.uses.push((production, seated.clone()));
        let mut below = Vec::new();
        for (child, suspect) in production.children.iter().zip(&suspect.children) {
            let boundary = child.seats.iter().map(|seat| seated[*seat]);
            below.push(self.add(suspect, boundary.collect())?);
        }
        let mut channels = vec![Ways::new(); self.family.fragments[production.fragment].channels];
        for wire in &production.wires {
            let own = |role: &Role| Role {
                member: seated[role.member],
                moves: role.moves.clone(),
            };
            let mut ways: Ways = vec![wire.roles.iter().map(own).collect()];
            for (child, channel) in &wire.joins {
                let inner = &below[*child][*channel];
                let roles = ways.len() * inner.len() * self.members.len();
                self.budget.spend(STEPS_PER_ROLE * roles as u64 / 2)?;
                let with = |way: &Vec<Role>| {
                    Ways::from_iter(inner.iter().map(|rest| [&way[..], rest].concat()))
                };
                ways = ways.iter().flat_map(with).collect();
            }
            self.budget
                .spend(STEPS_PER_ROLE * (1 + wire.roles.len()) as u64)?;
            match wire.end {
                End::Channel(channel) => channels[channel].extend(ways),
                End::Certain | End::Possible => self.interactions.extend(ways),
            }
        }
        Ok(channels)
    }
}
