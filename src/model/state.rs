//! Concrete states.

use std::collections::{BTreeMap, BTreeSet};

use crate::logic::{Architecture, Component, Node, Term, Value, Var};

/// Everything that a formula can speak of.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// The values of the variables.
    pub store: BTreeMap<Var, Value>,
    /// The ports and their interactions.
    pub architecture: Architecture,
    /// The links of each allocated node.
    pub map: BTreeMap<Node, Vec<Node>>,
    /// Where each deployed component is, which may be `nil` or outside the map.
    pub deployment: BTreeMap<Component, Node>,
}

impl State {
    /// What `term` denotes, if the store has its variable.
    pub fn value(&self, term: &Term) -> Option<Value> {
        term.value(&self.store)
    }

    /// How many things it has, which is about what a pass over it costs.
    pub fn size(&self) -> usize {
        let Architecture {
            domain,
            interactions,
        } = &self.architecture;
        self.store.len()
            + self.map.len()
            + self.deployment.len()
            + domain.len()
            + interactions.len()
    }

    /// `nil`, and every node, component and port that occurs in the state.
    pub fn values(&self) -> BTreeSet<Value> {
        let nodes = (self.map.keys())
            .chain(self.map.values().flatten())
            .chain(self.deployment.values())
            .chain([&Node::NIL]);
        let ports = (self.architecture.domain.iter())
            .chain(self.architecture.interactions.iter().flatten());
        let mut values: Vec<Value> = (self.store.values().cloned())
            .chain(nodes.copied().map(Value::Node))
            .chain(self.deployment.keys().copied().map(Value::Component))
            .chain(ports.cloned().map(Value::Port))
            .collect();
        let owners: Vec<Component> = values
            .iter()
            .filter_map(|value| value.port()?.owner())
            .collect();
        values.extend(owners.into_iter().map(Value::Component));
        values.into_iter().collect()
    }
}
