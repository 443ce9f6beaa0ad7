//! Traps: sets of places that never lose their last mark.

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Invariant, Law, Network, Place, Rendezvous, Role};
use crate::order::TreeSet;

type Places = TreeSet<Place>;

/// Finds the traps of one network.
pub struct Traps<'a> {
    network: &'a Network,
    involved: Vec<Vec<usize>>,
}

impl<'a> Traps<'a> {
    /// A finder for `network`.
    pub fn new(network: &'a Network) -> Traps<'a> {
        let involved = network.interactions_by_member();
        Traps { network, involved }
    }

    /// A small trap that is marked at first and not in `suspect`, if there is any such trap.
    pub fn excluding(&self, suspect: &[usize], budget: &Budget) -> Result<Option<Invariant>, Stop> {
        let places = (0..suspect.len()).flat_map(|member| self.network.places_of(member));
        let unmarked = places.filter(|place| !place.is_marked(suspect)).collect();
        Ok(self.within(unmarked, budget)?.map(invariant))
    }

    /// The same, with no place to spare.
    pub fn least_excluding(
        &self,
        suspect: &[usize],
        budget: &Budget,
    ) -> Result<Option<Invariant>, Stop> {
        let Some(first) = self.excluding(suspect, budget)? else {
            return Ok(None);
        };
        let mut trap: Places = first.weights.keys().copied().collect();
        for place in first.weights.keys() {
            if trap.contains(place) {
                trap = self
                    .within(&trap - &[*place].into(), budget)?
                    .unwrap_or(trap);
            }
        }
        Ok(Some(invariant(trap)))
    }

    /// A small trap among `places` that is marked at first.
    fn within(&self, places: Places, budget: &Budget) -> Result<Option<Places>, Stop> {
        let greatest = self.greatest_within(places, budget)?;
        let seed = (greatest.iter()).find(|place| place.is_marked(&self.network.initial));
        seed.map(|seed| self.grown(*seed, &greatest, budget))
            .transpose()
    }

    /// Drops places through which the last mark could be lost, until there is none.
    fn greatest_within(&self, mut trap: Places, budget: &Budget) -> Result<Places, Stop> {
        let mut pending: TreeSet<usize> = (0..self.network.interactions.len()).collect();
        while let Some(position) = pending.pop_first() {
            let rendezvous = &self.network.interactions[position];
            budget.spend(2 * rendezvous.roles.len() as u64)?;
            if refiller(rendezvous, &trap).is_some() {
                continue;
            }
            for role in &rendezvous.roles {
                for (from, to) in &role.moves {
                    if !trap.contains(&role.at(*to)) && trap.remove(&role.at(*from)) {
                        budget.spend(self.involved[role.member].len() as u64)?;
                        pending.extend(&self.involved[role.member]);
                    }
                }
            }
        }
        Ok(trap)
    }

    /// A trap with `seed`, made of just those places of the trap `greatest` that it turns out to need.
    fn grown(&self, seed: Place, greatest: &Places, budget: &Budget) -> Result<Places, Stop> {
        let (mut trap, mut pending) = (Places::from([seed]), vec![seed]);
        while let Some(place) = pending.pop() {
            for position in &self.involved[place.member] {
                let rendezvous = &self.network.interactions[*position];
                budget.spend(2 * rendezvous.roles.len() as u64)?;
                if refiller(rendezvous, &trap).is_none() {
                    let needed = needed_after(place, rendezvous, greatest);
                    pending.extend(needed.into_iter().filter(|place| trap.insert(*place)));
                }
            }
        }
        Ok(trap)
    }
}

fn invariant(trap: Places) -> Invariant {
    super::counting(Law::Trap, Vec::from_iter(trap))
}

/// A role that ends in `trap`, whichever way it moves.
fn refiller<'a>(rendezvous: &'a Rendezvous, trap: &Places) -> Option<&'a Role> {
    let ends_inside = |role: &&Role| {
        role.moves
            .iter()
            .all(|(_, to)| trap.contains(&role.at(*to)))
    };
    rendezvous.roles.iter().find(ends_inside)
}

/// Places of `greatest` of which `rendezvous` marks one whenever it takes the mark from `place`.
fn needed_after(place: Place, rendezvous: &Rendezvous, greatest: &Places) -> Vec<Place> {
    let own = (rendezvous.roles.iter()).filter(|role| role.member == place.member);
    let own: Vec<Place> =
        (own.flat_map(|role| role.targets(place.state).map(|to| role.at(to)))).collect();
    match refiller(rendezvous, greatest) {
        Some(role) if !own.iter().all(|target| greatest.contains(target)) => {
            role.moves.iter().map(|(_, to)| role.at(*to)).collect()
        }
        _ => own,
    }
}
