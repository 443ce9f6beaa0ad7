//! Safety from the structure of a network, with no search of its states.
//!
//! The solver proposes a bad state, and an invariant that excludes it is added, until no bad state
//! is left. Nothing here is trusted but [`confirm`] and the [`encoding`] that it uses.

mod confirm;
mod encoding;
mod linear;
mod trap;

use std::collections::{BTreeMap, BTreeSet};

use super::network::Place;
use super::{Hazard, Network};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::logic::joined;
pub(super) use confirm::confirm;
use encoding::Encoding;
use trap::Traps;

/// A fact about every reachable state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Invariant {
    /// One of these places is marked, since no interaction leaves them all unmarked.
    Trap(BTreeSet<Place>),
    /// The weights of the marked places have this sum, since no interaction changes it.
    Linear(BTreeMap<Place, u32>, u32),
}

impl Invariant {
    /// Whether it holds in `state`.
    pub fn holds(&self, state: &[usize]) -> bool {
        match self {
            Invariant::Trap(places) => places.iter().any(|place| place.is_marked(state)),
            Invariant::Linear(weights, total) => {
                let marked = weights.iter().filter(|(place, _)| place.is_marked(state));
                marked.map(|(_, weight)| u64::from(*weight)).sum::<u64>() == u64::from(*total)
            }
        }
    }

    /// `a(1) || b(2)` for a trap, and `a(1) + 2 b(2) = 2` for a linear invariant.
    pub fn describe(&self, network: &Network) -> String {
        match self {
            Invariant::Trap(places) => {
                joined(places.iter().map(|at| network.place_name(*at)), " || ")
            }
            Invariant::Linear(weights, total) => {
                let terms = weights.iter().map(|(place, weight)| match weight {
                    1 => network.place_name(*place),
                    _ => format!("{weight} {}", network.place_name(*place)),
                });
                format!("{} = {total}", joined(terms, " + "))
            }
        }
    }
}

/// Confirmed invariants that together exclude `hazard`.
pub fn prove(
    network: &Network,
    hazard: &Hazard,
    budget: &Budget,
) -> Result<Vec<Invariant>, Unknown> {
    let invariants = discover(network, hazard, budget)?;
    if confirm(network, hazard, &invariants, budget)? {
        Ok(invariants)
    } else {
        let reason = "the invariants that were found failed their check";
        Err(Unknown::Inconclusive(reason.to_owned()))
    }
}

fn discover(
    network: &Network,
    hazard: &Hazard,
    budget: &Budget,
) -> Result<Vec<Invariant>, Unknown> {
    let mut unused = linear::invariants(network, budget)?;
    let traps = Traps::new(network);
    let mut encoding = Encoding::new(network, hazard, budget)?;
    let (mut used, mut assumptions) = (Vec::new(), Vec::new());
    while let Some(suspect) = encoding.bad_state(&assumptions)? {
        budget.spend(unused.len() as u64)?;
        let mut broken: Vec<_> = unused.extract_if(.., |law| !law.holds(&suspect)).collect();
        if broken.is_empty() {
            let trap = traps.excluding(&suspect, budget)?;
            broken.push(trap.ok_or_else(|| not_excluded(network, &suspect))?);
        }
        for invariant in broken {
            assumptions.push(encoding.assumption(&invariant)?);
            used.push(invariant);
        }
    }
    let needed = (used.into_iter().zip(assumptions)).filter(|(_, bit)| encoding.needed(*bit));
    let mut needed: Vec<Invariant> = needed.map(|(invariant, _)| invariant).collect();
    needed.sort();
    Ok(needed)
}

fn not_excluded(network: &Network, suspect: &[usize]) -> Unknown {
    Unknown::Inconclusive(format!(
        "no invariant was found to exclude this bad state, which may be reachable or not: {}",
        network.describe_state(suspect)
    ))
}
