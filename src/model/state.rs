//! Concrete states.

use std::collections::{BTreeMap, BTreeSet};

use crate::logic::{Name, Sort, Term, Var};

/// A node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

impl Node {
    /// The node that is never in the map.
    pub const NIL: Node = Node(0);
}

/// A component index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Component(pub u32);

/// A port.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Port {
    /// A declared constant.
    Constant(Name),
    /// A component's port. The function need not be a declared one.
    Of(Name, Component),
    /// A port of no component, which no constant names.
    Unnamed(u32),
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Of a node variable.
    Node(Node),
    /// Of a component variable.
    Component(Component),
    /// Of a port variable.
    Port(Port),
}

/// Ports that act together.
pub type Interaction = BTreeSet<Port>;

/// A domain of ports, and interactions that each meet it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Architecture {
    /// The ports that it owns.
    pub domain: BTreeSet<Port>,
    /// Its interactions, which may reach outside the domain.
    pub interactions: BTreeSet<Interaction>,
}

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

impl Value {
    /// The sort of the variables that can hold it.
    pub fn sort(&self) -> Sort {
        match self {
            Value::Node(_) => Sort::Node,
            Value::Component(_) => Sort::Component,
            Value::Port(_) => Sort::Port,
        }
    }

    /// The node, if it is one.
    pub fn node(&self) -> Option<Node> {
        if let Value::Node(node) = self {
            Some(*node)
        } else {
            None
        }
    }

    /// The component, if it is one.
    pub fn component(&self) -> Option<Component> {
        if let Value::Component(component) = self {
            Some(*component)
        } else {
            None
        }
    }

    /// The port, if it is one.
    pub fn port(&self) -> Option<Port> {
        if let Value::Port(port) = self {
            Some(port.clone())
        } else {
            None
        }
    }
}

impl Port {
    /// The component that it belongs to, if any.
    pub fn owner(&self) -> Option<Component> {
        if let Port::Of(_, component) = self {
            Some(*component)
        } else {
            None
        }
    }
}

impl State {
    /// What `term` denotes, if the store has its variable.
    pub fn value(&self, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Nil => Value::Node(Node::NIL),
            Term::Var(var) => self.store.get(var)?.clone(),
            Term::Port(name) => Value::Port(Port::Constant(name.clone())),
            Term::PortOf(function, index) => Value::Port(Port::Of(
                function.clone(),
                self.store.get(index)?.component()?,
            )),
        })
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
