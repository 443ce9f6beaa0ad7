//! Global states, hazards and invariants as a circuit, with one wire for each place.

use super::{GlobalState, Hazard, Invariant, Law, Network, Place};
use crate::budget::{Budget, Stop};
use crate::kernel::check::{Bit, Gates};
use crate::order::TreeMap;

/// A circuit whose solutions are the states of a hazard.
pub struct Encoding<'a> {
    /// The circuit.
    pub circuit: Gates<'a>,
    /// By member, then by state.
    marks: Vec<Vec<Bit>>,
}

impl<'a> Encoding<'a> {
    /// The states of `hazard`, reachable or not.
    pub fn new(network: &Network, hazard: &Hazard, budget: &'a Budget) -> Result<Self, Stop> {
        let mut circuit = Gates::new(budget);
        let mut one_state = |member| {
            let marks: Vec<Bit> = network.places_of(member).map(|_| circuit.input()).collect();
            circuit.require_any(marks.iter().copied());
            circuit.require_at_most_one(marks.iter().copied());
            marks
        };
        let marks = (0..network.members.len()).map(&mut one_state).collect();
        let mut encoding = Encoding { circuit, marks };
        match hazard {
            Hazard::Deadlock => encoding.require_deadlock(network),
            Hazard::Vacancy(places) => {
                for place in places {
                    let is_marked = encoding.mark(*place);
                    encoding.circuit.require(!is_marked);
                }
            }
            Hazard::Combination(quotas) => {
                for quota in quotas {
                    let terms: Vec<_> = quota.places.iter().map(|place| (*place, 1)).collect();
                    let reached = encoding.thresholds(&terms, quota.count)?;
                    encoding.circuit.require(reached[quota.count]);
                }
            }
        }
        Ok(encoding)
    }

    /// A wire that makes `invariant` hold when it is assumed.
    pub fn assumption(&mut self, invariant: &Invariant) -> Result<Bit, Stop> {
        let switch = self.circuit.input();
        let terms = invariant
            .weights
            .iter()
            .map(|(at, weight)| (*at, *weight as usize));
        match &invariant.law {
            Law::Trap => {
                let marks = terms
                    .filter(|(_, weight)| *weight > 0)
                    .map(|(place, _)| self.mark(place));
                let marks: Vec<Bit> = marks.collect();
                self.circuit.require_any(marks.into_iter().chain([!switch]));
            }
            law @ (Law::Sum(total) | Law::AtMost(total)) => {
                let total = *total as usize;
                let reached = self.thresholds(&terms.collect::<Vec<_>>(), total + 1)?;
                if let Law::Sum(_) = law {
                    self.circuit.require_any([!switch, reached[total]]);
                }
                self.circuit.require_any([!switch, !reached[total + 1]]);
            }
            law @ (Law::Residue { .. } | Law::View(_)) => {
                let values = self.values(invariant)?.into_iter();
                let allowed = values
                    .filter(|(value, _)| law.allows(*value))
                    .map(|(_, bit)| bit);
                self.circuit.require_any(allowed.chain([!switch]));
            }
        }
        Ok(switch)
    }

    /// The state that a solution with these values of the wires stands for.
    pub fn state(&self, value: &dyn Fn(Bit) -> bool) -> GlobalState {
        let state = |marks: &Vec<Bit>| marks.iter().position(|mark| value(*mark));
        self.marks.iter().filter_map(state).collect()
    }

    fn mark(&self, place: Place) -> Bit {
        self.marks[place.member][place.state]
    }

    fn require_deadlock(&mut self, network: &Network) {
        for rendezvous in &network.interactions {
            let mut blocked = Vec::new();
            for role in &rendezvous.roles {
                let sources = (role.moves.iter()).map(|(from, _)| self.marks[role.member][*from]);
                blocked.push(!self.circuit.or(sources));
            }
            self.circuit.require_any(blocked);
        }
    }

    /// Each value that `invariant` can have, with a wire that says whether it has.
    fn values(&mut self, invariant: &Invariant) -> Result<TreeMap<u64, Bit>, Stop> {
        let mut values = TreeMap::from([(0, Bit::TRUE)]);
        for member in invariant.members() {
            let mut ways = TreeMap::<u64, Vec<Bit>>::new();
            for (value, so_far) in values {
                self.circuit.check_budget()?;
                for (state, mark) in self.marks[member].iter().enumerate() {
                    let value = (invariant.law)
                        .add(value, invariant.weight(Place { member, state }).into());
                    ways.entry(value)
                        .or_default()
                        .push(self.circuit.and([so_far, *mark]));
                }
            }
            values = ways
                .into_iter()
                .map(|(value, ways)| (value, self.circuit.or(ways)))
                .collect();
        }
        Ok(values)
    }

    /// For each k up to `bound`, whether the weights of the marked places add up to k or more.
    /// `terms` are sorted, and only one place of a member is marked, so a member is one addition.
    fn thresholds(&mut self, terms: &[(Place, usize)], bound: usize) -> Result<Vec<Bit>, Stop> {
        self.circuit.budget.spend(bound as u64)?;
        let mut reached: Vec<Bit> = (0..=bound).map(|sum| Bit::constant(sum == 0)).collect();
        for member in terms.chunk_by(|(one, _), (two, _)| one.member == two.member) {
            self.circuit.check_budget()?;
            for sum in (1..=bound).rev() {
                let mut ways = vec![reached[sum]];
                for (place, weight) in member {
                    let rest = reached[sum.saturating_sub(*weight)];
                    let is_marked = self.mark(*place);
                    ways.push(self.circuit.and([is_marked, rest]));
                }
                reached[sum] = self.circuit.or(ways);
            }
        }
        Ok(reached)
    }
}
