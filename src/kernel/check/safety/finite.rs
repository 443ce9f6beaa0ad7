//! Invariants of one network, and the check of a proof by them.

use super::{Encoding, Hazard, Law, Network, Place, Rendezvous, Shift};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::kernel::check::{Bit, Gates, Refutation};
use crate::order::{TreeMap, TreeSet};

/// A fact about every reachable state: the weights of the marked places have an allowed value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Invariant {
    /// How they are added, and what is allowed.
    pub law: Law,
    /// The weights that are not 0.
    pub weights: TreeMap<Place, u32>,
}

impl Invariant {
    /// Whether it holds in `state`.
    pub fn holds(&self, state: &[usize]) -> bool {
        let marked = self
            .weights
            .iter()
            .filter(|(place, _)| place.is_marked(state));
        self.law
            .allows(self.law.value(marked.map(|(_, weight)| *weight)))
    }

    /// Whether it still holds after any of `interactions`, wherever it held before.
    pub fn is_kept_by<'a>(
        &self,
        interactions: impl Iterator<Item = &'a Rendezvous>,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (law, members) = (&self.law, self.members());
        for rendezvous in interactions {
            budget.spend(rendezvous.roles.len() as u64)?;
            let mut effect = Shift::none();
            for role in rendezvous
                .roles
                .iter()
                .filter(|role| members.contains(&role.member))
            {
                let own = law.effect(&role.moves, |state| self.weight(role.at(state)));
                budget.spend(law.cost(&effect) * own.size() as u64)?;
                effect = law.both(&effect, &own);
            }
            if !law.is_kept(&effect) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The weight of one place.
    pub fn weight(&self, place: Place) -> u32 {
        self.weights.get(&place).copied().unwrap_or(0)
    }

    /// The members that have a weight.
    pub fn members(&self) -> TreeSet<usize> {
        self.weights.keys().map(|place| place.member).collect()
    }
}

/// Looks for the reason why gates have no solution in which some wires hold. It is not trusted.
pub type Refuter = fn(&Gates<'_>, &[Bit]) -> Result<Refutation, Stop>;

/// Whether each invariant holds at first and is kept by every interaction, and `refutation` shows
/// that no state of `hazard` satisfies them all. An empty one is filled in by `refuter`. If there
/// is none of that either, the states are gone through.
pub fn confirm(
    network: &Network,
    hazard: &Hazard,
    invariants: &[Invariant],
    (refutation, refuter): (&mut Refutation, Option<Refuter>),
    budget: &Budget,
) -> Result<bool, Stop> {
    let involved = network.interactions_by_member();
    let mut encoding = Encoding::new(network, hazard, budget)?;
    let mut assumptions = Vec::new();
    for invariant in invariants {
        // An interaction that moves none of the invariant's members keeps it.
        let relevant = invariant
            .members()
            .into_iter()
            .flat_map(|member| &involved[member]);
        let relevant = TreeSet::from_iter(relevant)
            .into_iter()
            .map(|at| &network.interactions[*at]);
        if !(invariant.holds(&network.initial) && invariant.is_kept_by(relevant, budget)?) {
            return Ok(false);
        }
        assumptions.push(encoding.assumption(invariant)?);
    }
    let (gates, before) = (&encoding.circuit, budget.left());
    let checked = match refuter {
        _ if !refutation.is_empty() => gates.refuted_by(&assumptions, refutation),
        None => gates.refuted_by_cases(&assumptions),
        Some(refuter) => {
            *refutation = refuter(gates, &assumptions)?;
            let spent = before - budget.left() + gates.clauses(0).count() as u64;
            budget.checking(spent, || gates.refuted_by(&assumptions, refutation))
        }
    };
    match checked.map_err(Unknown::from) {
        Err(Unknown::Stopped(stop)) => Err(stop),
        checked => Ok(checked.is_ok()),
    }
}
