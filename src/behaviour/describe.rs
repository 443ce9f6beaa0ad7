//! Networks, their states and their invariants as text.

use crate::kernel::check::safety::{Invariant, Law, Member, Network, Place};
use crate::logic::joined;
use crate::wording::{abridged, counted};

/// The most characters of one global state that a line shows.
const STATE_LENGTH: usize = 400;

impl Invariant {
    /// `a(1) || b(2)` for a trap, `a(1) + 2 b(2) = 2` for a sum, and `a(1) * a(2) || b(1) * b(2)` for
    /// a view.
    pub fn describe(&self, network: &Network) -> String {
        let terms = self.weights.iter().map(|(place, weight)| match weight {
            1 => network.place_name(*place),
            _ => format!("{weight} {}", network.place_name(*place)),
        });
        match &self.law {
            Law::Trap => joined(terms, " || "),
            Law::Sum(total) => format!("{} = {total}", joined(terms, " + ")),
            Law::AtMost(bound) => format!("{} <= {bound}", joined(terms, " + ")),
            Law::Residue { modulus, remainder } => {
                format!("{} = {remainder} (mod {modulus})", joined(terms, " + "))
            }
            Law::View(allowed) => {
                let combination = |value: &u32| {
                    let is_part = |weight: u32| {
                        let mut bytes = weight.to_le_bytes().into_iter().zip(value.to_le_bytes());
                        bytes.all(|(own, whole)| own == 0 || own == whole)
                    };
                    let parts = self.weights.iter().filter(|(_, weight)| is_part(**weight));
                    joined(parts.map(|(place, _)| network.place_name(*place)), " * ")
                };
                joined(allowed.iter().map(combination), " || ")
            }
        }
    }
}

impl Network {
    /// "5 Philosopher, 5 Fork, 15 interactions"
    pub fn summary(&self) -> String {
        let census = self.census().into_iter();
        let kinds = joined(census.map(|(kind, count)| format!("{count} {kind}")), ", ");
        format!(
            "{kinds}, {}",
            counted(self.interactions.len(), "interaction")
        )
    }

    /// The state of each member on one line, which is cut if it is very long.
    pub fn describe_state(&self, state: &[usize]) -> String {
        let name = |(member, &state)| self.place_name(Place { member, state });
        abridged(
            &joined(state.iter().enumerate().map(name), " "),
            STATE_LENGTH,
        )
    }

    /// "Task 1"
    pub fn member_name(&self, member: usize) -> String {
        let Member { kind, labels, .. } = &self.members[member];
        joined([&kind.name].into_iter().chain(labels.first()), " ")
    }
}
