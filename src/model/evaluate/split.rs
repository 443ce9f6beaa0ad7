//! The bookkeeping of one `*`.

use std::rc::Rc;

use super::world::World;
use crate::logic::{Layer, Layers};
use crate::model::{Interaction, Port, Value};
use crate::order::{TreeMap, TreeSet};

/// A world that is being divided among the operands of a `*`.
#[derive(Clone)]
pub struct Split<'a> {
    /// The world.
    pub world: Rc<World<'a>>,
    /// The nodes and ports that have been handed out.
    pub taken: im::OrdMap<Value, ()>,
    /// How many of those are nodes.
    nodes_taken: usize,
    /// The layers of which some operand accepts whatever is left.
    pub open: Layers,
    /// Whether the world is the closure of what the operands compose to.
    pub is_closure: bool,
    /// Interactions that operands have and the world lacks, with the ports of those operands.
    pub ghosts: TreeMap<Interaction, TreeSet<Port>>,
}

impl<'a> Split<'a> {
    /// `world`, with nothing handed out yet.
    pub fn new(world: Rc<World<'a>>, is_closure: bool) -> Split<'a> {
        Split {
            world,
            taken: im::OrdMap::new(),
            nodes_taken: 0,
            open: Layers::NONE,
            is_closure,
            ghosts: TreeMap::new(),
        }
    }

    /// Whether `resource` can still be handed out.
    pub fn offers(&self, resource: &Value) -> bool {
        self.world.owns(resource) && !self.taken.contains_key(resource)
    }

    /// Hands out `resource`, unless it is not on offer.
    pub fn take(&mut self, resource: Value) -> bool {
        let offered = self.offers(&resource);
        if offered {
            self.nodes_taken += usize::from(resource.node().is_some());
            self.taken.insert(resource, ());
        }
        offered
    }

    /// How many resources of `layer` are on offer.
    pub fn left(&self, layer: Layer) -> usize {
        self.world.count(layer)
            - match layer {
                Layer::Map => self.nodes_taken,
                Layer::Architecture => self.taken.len() - self.nodes_taken,
            }
    }
}
