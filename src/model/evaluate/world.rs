//! The two layers on which a subformula is evaluated.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::Aids;
use crate::logic::Layer;
use crate::model::{Architecture, Component, Interaction, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};

/// The links of each allocated node.
pub type Map = TreeMap<Node, Vec<Node>>;

/// The interactions, and for each port the positions of those that contain it.
type PortIndex = (Vec<Interaction>, TreeMap<Port, Vec<usize>>);

/// A map and an architecture, with indexes that are built when first needed.
pub struct World<'a> {
    /// The map.
    pub map: Cow<'a, Map>,
    /// The architecture.
    pub architecture: Cow<'a, Architecture>,
    /// What a monitor has of these very layers.
    pub aids: Option<&'a Aids>,
    components: OnceCell<TreeSet<Component>>,
    by_port: OnceCell<PortIndex>,
}

impl<'a> World<'a> {
    /// The layers of `state`.
    pub fn of(state: &'a State, aids: Option<&'a Aids>) -> World<'a> {
        World {
            aids,
            ..World::from_layers(
                Cow::Borrowed(&state.map),
                Cow::Borrowed(&state.architecture),
            )
        }
    }

    /// These layers.
    pub fn new(map: Map, architecture: Architecture) -> World<'a> {
        World::from_layers(Cow::Owned(map), Cow::Owned(architecture))
    }

    fn from_layers(map: Cow<'a, Map>, architecture: Cow<'a, Architecture>) -> World<'a> {
        World {
            map,
            architecture,
            aids: None,
            components: OnceCell::new(),
            by_port: OnceCell::new(),
        }
    }

    /// The components with a port in the domain.
    pub fn components(&self) -> &TreeSet<Component> {
        match self.aids {
            Some(aids) => &aids.index.owners,
            None => (self.components).get_or_init(|| self.architecture.owners().collect()),
        }
    }

    /// The interactions that contain `port`.
    pub fn interactions_at(&self, port: &Port) -> impl Iterator<Item = &Interaction> {
        let lent = self.aids.map(|it| it.index.interactions_at(port));
        let own = self.aids.is_none().then(|| self.own_interactions_at(port));
        lent.into_iter().flatten().chain(own.into_iter().flatten())
    }

    fn own_interactions_at(&self, port: &Port) -> impl Iterator<Item = &Interaction> {
        let (all, index) = self.by_port.get_or_init(|| {
            let all = Vec::from_iter(self.architecture.interactions.iter().cloned());
            let mut index = TreeMap::<Port, Vec<usize>>::new();
            for (position, interaction) in all.iter().enumerate() {
                for port in interaction {
                    index.entry(port.clone()).or_default().push(position);
                }
            }
            (all, index)
        });
        index
            .get(port)
            .into_iter()
            .flatten()
            .map(|&position| &all[position])
    }

    /// The allocated nodes, or the ports of the domain.
    pub fn resources(&self, layer: Layer) -> Vec<Value> {
        let domain = &self.architecture.domain;
        match layer {
            Layer::Map => self.map.keys().copied().map(Value::Node).collect(),
            Layer::Architecture => domain.iter().cloned().map(Value::Port).collect(),
        }
    }

    /// How many [`World::resources`] there are.
    pub fn count(&self, layer: Layer) -> usize {
        match layer {
            Layer::Map => self.map.len(),
            Layer::Architecture => self.architecture.domain.len(),
        }
    }

    /// Whether `resource` is an allocated node or a port of the domain.
    pub fn owns(&self, resource: &Value) -> bool {
        match resource {
            Value::Node(node) => self.map.contains_key(node),
            Value::Port(port) => self.architecture.domain.contains(port),
            Value::Component(_) => false,
        }
    }

    /// The steps that copying or comparing it takes.
    pub fn weight(&self) -> usize {
        let interactions = self.architecture.interactions.iter();
        let ports: usize = interactions.map(|it| 2 + it.len()).sum();
        4 + self.map.len() + self.architecture.domain.len() + ports
    }

    /// Whether a node or component occurs in it.
    pub fn mentions(&self, value: &Value) -> bool {
        match value {
            Value::Node(node) => self
                .map
                .iter()
                .any(|(address, links)| address == node || links.contains(node)),
            _ => (self.architecture.ports()).any(|port| port.owner() == value.component()),
        }
    }
}
