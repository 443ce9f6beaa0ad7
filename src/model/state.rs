//! Concrete states.

use crate::logic::{Architecture, Component, Node, Port, Sort, Term, Value, Var};
use crate::order::{TreeMap, TreeSet};

/// Everything that a formula can speak of.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// The values of the variables.
    pub store: TreeMap<Var, Value>,
    /// The ports and their interactions.
    pub architecture: Architecture,
    /// The links of each allocated node.
    pub map: TreeMap<Node, Vec<Node>>,
    /// Where each deployed component is, which may be `nil` or outside the map.
    pub deployment: TreeMap<Component, Node>,
}

impl From<Architecture> for State {
    fn from(architecture: Architecture) -> State {
        State {
            architecture,
            ..State::default()
        }
    }
}

impl Value {
    /// The node, component or unnamed port with this number.
    pub fn numbered(sort: Sort, number: u32) -> Value {
        match sort {
            Sort::Node => Value::Node(Node(number)),
            Sort::Component => Value::Component(Component(number)),
            Sort::Port => Value::Port(Port::Unnamed(number)),
        }
    }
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

    /// Each occurrence of a node.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let placed = (self.map.keys())
            .chain(self.map.values().flatten())
            .chain(self.deployment.values());
        (self.store.values().filter_map(Value::node)).chain(placed.copied())
    }

    /// The highest node that occurs, or `nil`.
    pub fn last_node(&self) -> Node {
        self.nodes().max().unwrap_or(Node::NIL)
    }

    /// `nil`, and every node, component and port that occurs in the state.
    pub fn values(&self) -> TreeSet<Value> {
        let others = self.store.values().filter(|it| it.node().is_none());
        let mut values: Vec<Value> = (others.cloned())
            .chain(self.nodes().chain([Node::NIL]).map(Value::Node))
            .chain(self.deployment.keys().copied().map(Value::Component))
            .chain(self.architecture.ports().cloned().map(Value::Port))
            .collect();
        let owners: Vec<Component> = values
            .iter()
            .filter_map(|value| value.port()?.owner())
            .collect();
        values.extend(owners.into_iter().map(Value::Component));
        values.into_iter().collect()
    }
}
