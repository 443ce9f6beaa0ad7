//! Small graphs of components and interactions, up to the numbers of their unnamed nodes.

use serde::{Deserialize, Serialize};

use crate::order::OrderBy;

/// A node. Those below [`LOOSE`] are named.
pub type Id = u8;

/// The first node that has no name.
pub const LOOSE: Id = 64;

/// The most ports of one interaction.
pub const MAX_ENDS: usize = 6;

/// The most orders of alike nodes that are compared. Past that, equal graphs may stay apart, which loses only time.
const MAX_ORDERS: usize = 120;

/// What a component is by itself.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Look {
    /// Its ports, as bits.
    pub ports: u64,
    /// A byte for each type: its state from 1, or 0 for none.
    pub states: u64,
    /// While a system is being unfolded, its ports that accept any interaction.
    #[serde(skip)]
    pub open: u64,
    /// While a system is being unfolded, the definition from 1 if it is no component but a call.
    #[serde(skip)]
    pub call: u16,
}

impl Look {
    /// Its state of the type at this position.
    pub fn state(&self, kind: usize) -> Option<usize> {
        usize::from(self.states.to_le_bytes()[kind]).checked_sub(1)
    }

    /// Puts it in that state, or in none.
    pub fn put(&mut self, kind: usize, state: Option<usize>) {
        let mut bytes = self.states.to_le_bytes();
        bytes[kind] = state.map_or(0, |it| it as u8 + 1);
        self.states = u64::from_le_bytes(bytes);
    }

    /// Whether `other` is in each state that it is in.
    pub fn is_part_of(&self, other: Look) -> bool {
        let mut pairs = self
            .states
            .to_le_bytes()
            .into_iter()
            .zip(other.states.to_le_bytes());
        pairs.all(|(own, theirs)| own == 0 || own == theirs)
    }

    /// Whether it has the port with this number.
    pub fn has(&self, port: u8) -> bool {
        self.ports
            .checked_shr(port.into())
            .is_some_and(|it| it & 1 == 1)
    }
}

/// A set of ports, each a node and a number. They are stored in order, each as one number from 1, with 0 for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Edge([u16; MAX_ENDS]);

impl Edge {
    /// That of `ends`, of which no more than [`MAX_ENDS`] count.
    pub fn of(ends: impl IntoIterator<Item = (Id, u8)>) -> Edge {
        let (mut all, mut count) = ([0; MAX_ENDS], 0);
        for (node, port) in ends.into_iter().take(MAX_ENDS) {
            let end = u16::from_be_bytes([node, port]).saturating_add(1);
            if !all.contains(&end) {
                (all[count], count) = (end, count + 1);
            }
        }
        all[..count].sort_unstable();
        Edge(all)
    }

    /// Its ports.
    pub fn ends(self) -> impl Iterator<Item = (Id, u8)> + Clone {
        self.0
            .into_iter()
            .map_while(|it| it.checked_sub(1))
            .map(|it| it.to_be_bytes().into())
    }

    /// The node of each port.
    pub fn nodes(self) -> impl Iterator<Item = Id> + Clone {
        self.ends().map(|(node, _)| node)
    }

    /// Whether it has a port of `node`.
    pub fn touches(self, node: Id) -> bool {
        self.nodes().any(|it| it == node)
    }

    /// The same ports of other nodes.
    pub fn moved(self, image: impl Fn(Id) -> Id) -> Edge {
        Edge::of(self.ends().map(|(node, port)| (image(node), port)))
    }
}

/// Some unnamed nodes, numbered from [`LOOSE`], with edges that may also touch named ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Patch {
    /// The nodes.
    pub looks: Vec<Look>,
    /// The edges, in order.
    pub edges: Vec<Edge>,
}

impl Patch {
    /// Its nodes.
    pub fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        (LOOSE..=Id::MAX).take(self.looks.len())
    }

    /// What one of its nodes is.
    pub fn look(&self, node: Id) -> Look {
        self.looks[usize::from(node - LOOSE)]
    }

    /// The one with the `nodes` and the `edges`, in an order that does not depend on the numbers that
    /// they had. Each other node of an edge gets the number that `named` gives.
    pub fn of(nodes: &[(Id, Look)], edges: &[Edge], named: impl Fn(Id) -> Id) -> Patch {
        let ordered = |order: &[(Id, Look)]| {
            let image = |node: Id| {
                (order.iter().position(|it| it.0 == node))
                    .map_or_else(|| named(node), |it| LOOSE + it as Id)
            };
            let mut edges = Vec::from_iter(edges.iter().map(|it| it.moved(image)));
            edges.sort_unstable();
            edges.dedup();
            Patch {
                looks: order.iter().map(|it| it.1).collect(),
                edges,
            }
        };
        if nodes.len() < 2 {
            return ordered(nodes);
        }
        let signature = |&(node, look): &(Id, Look)| {
            let image = |it: Id| match it == node {
                true => Id::MAX - 1,
                false if nodes.iter().any(|(own, _)| *own == it) => LOOSE,
                false => named(it),
            };
            let mut own = Vec::from_iter(
                edges
                    .iter()
                    .filter(|it| it.touches(node))
                    .map(|it| it.moved(image)),
            );
            own.sort_unstable();
            (look, own)
        };
        let mut signed = Vec::from_iter(nodes.iter().map(|it| (signature(it), *it)));
        signed.order_by(|(signature, _)| signature.clone());
        // Each node goes in at each place among those that are like it.
        let mut orders = vec![Vec::new()];
        for alike in signed.chunk_by(|one, two| one.0 == two.0) {
            for (count, (_, node)) in alike.iter().enumerate() {
                let places = if orders.len() * (count + 1) > MAX_ORDERS {
                    0
                } else {
                    count
                };
                for order in std::mem::take(&mut orders) {
                    orders.extend(
                        (order.len() - places..=order.len())
                            .map(|at| [&order[..at], &[*node], &order[at..]].concat()),
                    );
                }
            }
        }
        orders
            .iter()
            .map(|it| ordered(it))
            .min()
            .unwrap_or_default()
    }
}

/// A component with all its interactions, and what the other components in those are. It is node 0 of the patch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Star {
    /// The component.
    pub centre: Look,
    /// The others, and the interactions.
    pub rim: Patch,
}

impl Star {
    /// That of `centre`, given those of `edges` that touch it.
    pub fn around(
        centre: Id,
        edges: impl Iterator<Item = Edge>,
        look: impl Fn(Id) -> Look,
    ) -> Star {
        let edges = Vec::from_iter(edges.filter(|it| it.touches(centre)));
        let rim = Vec::from_iter(others(&edges, centre).into_iter().map(|it| (it, look(it))));
        Star {
            centre: look(centre),
            rim: Patch::of(&rim, &edges, |_| 0),
        }
    }

    /// What one of its nodes is.
    pub fn look(&self, node: Id) -> Look {
        if node < LOOSE {
            self.centre
        } else {
            self.rim.look(node)
        }
    }

    /// Whether each edge has the centre, and no node that is not there.
    pub fn is_well_formed(&self) -> bool {
        let is_there = |node: Id| node == 0 || self.rim.ids().any(|it| it == node);
        self.rim.looks.len() <= super::MAX_NEIGHBOURS
            && (self.rim.edges.iter())
                .all(|it| it.touches(0) && it.nodes().all(is_there) && Edge::of(it.ends()) == *it)
    }
}

/// The nodes of `edges` beside `centre`, in order.
pub fn others(edges: &[Edge], centre: Id) -> Vec<Id> {
    let mut all = Vec::from_iter(
        edges
            .iter()
            .flat_map(|it| it.nodes())
            .filter(|it| *it != centre),
    );
    all.sort_unstable();
    all.dedup();
    all
}
