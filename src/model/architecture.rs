//! Composition, closure and splitting of architectures.

use std::ops::Bound;

use super::{Architecture, Component, Interaction, Port};
use crate::logic::Name;
use crate::order::TreeSet;

impl Architecture {
    /// The ports of the domain, and then those of each interaction.
    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        self.domain.iter().chain(self.interactions.iter().flatten())
    }

    /// The component of each port of the domain that has one.
    pub fn owners(&self) -> impl Iterator<Item = Component> {
        self.domain.iter().filter_map(Port::owner)
    }

    /// The ports of `owner` in the domain. It takes a look for each port function.
    pub fn ports_of(&self, owner: Component) -> impl Iterator<Item = &Port> {
        let function =
            |from: Bound<Port>| match self.domain.range((from, Bound::Unbounded)).next()? {
                Port::Of(function, _) => Some(function),
                Port::Constant(_) | Port::Unnamed(_) => None,
            };
        let first = function(Bound::Included(Port::Of(Name::default(), Component(0))));
        let next = move |last: &&Name| {
            function(Bound::Excluded(Port::Of(
                Name::clone(last),
                Component(u32::MAX),
            )))
        };
        std::iter::successors(first, next)
            .filter_map(move |it| self.domain.get(&Port::Of(it.clone(), owner)))
    }

    /// Whether a port of `owner` is in the domain.
    pub fn has_port_of(&self, owner: Component) -> bool {
        self.ports_of(owner).next().is_some()
    }

    /// Whether a port of `interaction` is in the domain.
    pub fn is_met_by(&self, interaction: &Interaction) -> bool {
        !self.domain.is_disjoint(interaction)
    }

    /// The composition, if the domains are disjoint. An interaction stays unless it meets the
    /// domain of a side that lacks it.
    pub fn compose(&self, other: &Architecture) -> Option<Architecture> {
        let accepted = |interaction: &&Interaction| {
            [self, other].iter().all(|side| {
                !side.is_met_by(interaction) || side.interactions.contains(*interaction)
            })
        };
        self.domain
            .is_disjoint(&other.domain)
            .then(|| Architecture {
                domain: &self.domain | &other.domain,
                interactions: (self.interactions.iter().chain(&other.interactions))
                    .filter(accepted)
                    .cloned()
                    .collect(),
            })
    }

    /// Whether every interaction lies inside the domain.
    pub fn is_closed(&self) -> bool {
        self.interactions
            .iter()
            .all(|interaction| interaction.is_subset(&self.domain))
    }

    /// The least architecture with this `domain` that is one side of a composition giving `self`.
    /// The side may also have interactions that the composition drops.
    pub fn part(&self, domain: TreeSet<Port>) -> Architecture {
        let meets = |interaction: &&Interaction| !domain.is_disjoint(interaction);
        Architecture {
            interactions: self.interactions.iter().filter(meets).cloned().collect(),
            domain,
        }
    }
}
