//! Concrete states.

use std::sync::Arc;

use crate::logic::{Architecture, Component, ComponentType, Node, Port, Sort, Term, Value, Var};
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
    /// For each type, the states of its copies. One whose ports are constants has no component.
    /// `spawn` starts only the types that are listed here, even with no copy.
    pub states: TreeMap<Arc<ComponentType>, TreeMap<Option<Component>, usize>>,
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
    /// Its number, or that of its component. A port constant has 0.
    pub fn number(&self) -> u32 {
        match self {
            Value::Node(Node(number))
            | Value::Component(Component(number))
            | Value::Port(Port::Of(_, Component(number)) | Port::Unnamed(number)) => *number,
            Value::Port(Port::Constant(_)) => 0,
        }
    }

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

    /// The state of this copy of `kind`, if it has one.
    pub fn state_of(&self, kind: &Arc<ComponentType>, copy: Option<Component>) -> Option<usize> {
        self.states.get(kind)?.get(&copy).copied()
    }

    /// Puts this copy of `kind` in `state`, or in none, and gives the one that it was in.
    pub fn put_in(
        &mut self,
        kind: &Arc<ComponentType>,
        copy: Option<Component>,
        state: Option<usize>,
    ) -> Option<usize> {
        let copies = self.states.entry(kind.clone()).or_default();
        match state {
            Some(state) => copies.insert(copy, state),
            None => copies.remove(&copy),
        }
    }

    /// The same state, in which `spawn` starts these `types` too.
    pub fn knowing(mut self, types: impl IntoIterator<Item = Arc<ComponentType>>) -> State {
        types
            .into_iter()
            .for_each(|kind| _ = self.states.entry(kind).or_default());
        self
    }

    /// Each copy of a type that has a state, with that.
    pub fn copies(&self) -> impl Iterator<Item = (&Arc<ComponentType>, Option<Component>, usize)> {
        (self.states.iter())
            .flat_map(|(kind, all)| all.iter().map(move |(copy, state)| (kind, *copy, *state)))
    }

    /// Whether `component` has a state of some type.
    pub fn has_state(&self, component: Component) -> bool {
        self.states
            .values()
            .any(|it| it.contains_key(&Some(component)))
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
            + self.states.values().map(|it| it.len()).sum::<usize>()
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
            .chain(
                self.copies()
                    .filter_map(|(_, copy, _)| copy.map(Value::Component)),
            )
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
