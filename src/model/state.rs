//! Concrete states.

use std::collections::{BTreeMap, BTreeSet};

use crate::logic::{Name, Var};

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
