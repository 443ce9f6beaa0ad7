//! The check of a proof by invariants. It knows nothing of how they were found.

use std::collections::{BTreeMap, BTreeSet};

use super::Invariant;
use super::encoding::Encoding;
use crate::behaviour::network::{Place, Rendezvous, Role};
use crate::behaviour::{Hazard, Network};
use crate::budget::{Budget, Stop};

/// Whether each invariant holds at first and is kept by every interaction, and no state of
/// `hazard` satisfies them all.
pub fn confirm(
    network: &Network,
    hazard: &Hazard,
    invariants: &[Invariant],
    budget: &Budget,
) -> Result<bool, Stop> {
    let involved = network.interactions_by_member();
    let mut encoding = Encoding::new(network, hazard, budget)?;
    let mut assumptions = Vec::new();
    for invariant in invariants {
        let places: Vec<&Place> = match invariant {
            Invariant::Trap(places) => places.iter().collect(),
            Invariant::Linear(weights, _) => weights.keys().collect(),
        };
        // An interaction that moves none of the invariant's members keeps it.
        let relevant = places.iter().flat_map(|place| &involved[place.member]);
        for position in relevant.collect::<BTreeSet<_>>() {
            let rendezvous = &network.interactions[*position];
            budget.spend(rendezvous.roles.len() as u64)?;
            let is_kept = match invariant {
                Invariant::Trap(places) => keeps_marked(rendezvous, places),
                Invariant::Linear(weights, _) => keeps_sum(rendezvous, weights),
            };
            if !is_kept {
                return Ok(false);
            }
        }
        if !invariant.holds(&network.initial) {
            return Ok(false);
        }
        assumptions.push(encoding.assumption(invariant)?);
    }
    Ok(encoding.bad_state(&assumptions)?.is_none())
}

/// False if one member can leave `trap` while every member ends outside it.
fn keeps_marked(rendezvous: &Rendezvous, trap: &BTreeSet<Place>) -> bool {
    let inside = |role: &Role, state: usize| trap.contains(&role.at(state));
    let can_end_outside = |role: &Role| role.moves.iter().any(|(_, to)| !inside(role, *to));
    let can_leave = |role: &Role| {
        (role.moves.iter()).any(|(from, to)| inside(role, *from) && !inside(role, *to))
    };
    !(rendezvous.roles.iter().any(can_leave) && rendezvous.roles.iter().all(can_end_outside))
}

/// Whether the least and the greatest change that the members can make to the sum are both zero.
fn keeps_sum(rendezvous: &Rendezvous, weights: &BTreeMap<Place, u32>) -> bool {
    let (mut least, mut greatest) = (0, 0);
    for role in &rendezvous.roles {
        let weight = |state: &usize| i64::from(*weights.get(&role.at(*state)).unwrap_or(&0));
        let changes = role
            .moves
            .iter()
            .map(|(from, to)| weight(to) - weight(from));
        least += changes.clone().min().unwrap_or(0);
        greatest += changes.max().unwrap_or(0);
    }
    least == 0 && greatest == 0
}
