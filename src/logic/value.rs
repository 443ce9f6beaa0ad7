//! What terms denote.

use super::{Name, Sort, Term, Var};
use crate::order::{TreeMap, TreeSet};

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
pub type Interaction = TreeSet<Port>;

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

impl Term {
    /// What it denotes, if `store` has its variable.
    pub fn value(&self, store: &TreeMap<Var, Value>) -> Option<Value> {
        Some(match self {
            Term::Nil => Value::Node(Node::NIL),
            Term::Var(var) => store.get(var)?.clone(),
            Term::Port(name) => Value::Port(Port::Constant(name.clone())),
            Term::PortOf(function, index) => {
                Value::Port(Port::Of(function.clone(), store.get(index)?.component()?))
            }
        })
    }
}

/// A domain of ports, and interactions that each meet it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Architecture {
    /// The ports that it owns.
    pub domain: TreeSet<Port>,
    /// Its interactions, which may reach outside the domain.
    pub interactions: TreeSet<Interaction>,
}

impl Architecture {
    /// The architecture without its open interactions.
    pub fn closure(&self) -> Architecture {
        let mut closed = self.clone();
        closed
            .interactions
            .retain(|interaction| interaction.is_subset(&self.domain));
        closed
    }
}
