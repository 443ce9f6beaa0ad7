//! The state in which a subformula is read, described in terms of the whole state.

use std::rc::Rc;
use std::sync::Arc;

use super::pool::{Domain, Function, LEVELS, Object, Pool, Prop, Relation, Variable};
use super::port_sets::Set;
use super::vocabulary::{DEPLOYED, IN_DOMAIN, IN_MAP, INTERACTS, PORT, States};
use crate::logic::{ComponentType, Layer, Name, Status};

/// A node, as one term, or a port, as two.
pub type Resource = Vec<Object>;

/// The sorts of the terms of a layer's resources.
pub fn resource_domains(layer: Layer) -> &'static [Domain] {
    match layer {
        Layer::Map => &[Domain::Node],
        Layer::Architecture => PORT,
    }
}

/// An unknown set, which may depend on some variables.
#[derive(Clone, Debug)]
pub struct UnknownSet {
    /// Holds of the parameters followed by a member.
    pub relation: Relation,
    /// The variables on which the set depends.
    pub parameters: Vec<Object>,
}

impl UnknownSet {
    /// That `member` is in the set.
    pub fn has(&self, pool: &mut Pool, member: &[Object]) -> Prop {
        pool.holds(self.relation, &[&self.parameters, member].concat())
    }
}

/// A set of nodes or of ports.
#[derive(Clone, Debug)]
pub enum Region {
    /// Those of the whole state.
    Whole(Relation),
    /// These.
    Only(Vec<Resource>),
    /// Those of a region, and these.
    With(Rc<Region>, Vec<Resource>),
    /// Those of a region, except these.
    Without(Rc<Region>, Vec<Resource>),
    /// Those of a region that are in the set, or those that are not.
    Selected(Rc<Region>, UnknownSet, bool),
    /// Those of a region, to which an action adds a resource, or from which it takes one, if a
    /// condition holds. An owner alone stands for all its ports.
    Updated(Rc<Region>, Prop, Resource, bool),
}

/// What an action does to the links, the deployment or the interactions.
#[derive(Clone, Debug)]
pub enum Update {
    /// This link of the node is now that node.
    Link(Object, usize, Object),
    /// The component is now on the node.
    Deploy(Object, Object),
    /// What was on the first node is now on the second.
    Evacuate(Object, Object),
    /// The set, which is that of these ports, is now an interaction.
    Connect(Object, Vec<Resource>),
    /// The set of these ports is none.
    Disconnect(Vec<Resource>),
    /// No set with this port is one. An owner alone stands for all its ports.
    Cut(Resource),
}

/// What a program, or some firings, do to the states of components.
#[derive(Clone, Debug)]
pub enum Transition {
    /// The component now has just the states of one that is spawned with the ports of these functions.
    Reset(Object, Vec<Name>),
    /// The states of this type are now these.
    Drift(Arc<ComponentType>, States),
}

/// That `resource` is `pattern`, or is a port of the owner that `pattern` is.
fn is_meant(pool: &mut Pool, resource: &[Object], pattern: &[Object]) -> Prop {
    pool.same(&resource[resource.len() - pattern.len()..], pattern)
}

impl Region {
    /// That `resource` is in the region.
    pub fn has(&self, pool: &mut Pool, resource: &[Object]) -> Prop {
        match self {
            Region::Whole(relation) => pool.holds(*relation, resource),
            Region::Only(listed) => pool.among(resource, listed),
            Region::With(base, added) => {
                let cases = [base.has(pool, resource), pool.among(resource, added)];
                pool.or(cases)
            }
            Region::Without(base, removed) => {
                let facts = [base.has(pool, resource), !pool.among(resource, removed)];
                pool.and(facts)
            }
            Region::Updated(base, when, pattern, is_present) => {
                let facts = [*when, is_meant(pool, resource, pattern)];
                let cases = [
                    pool.and(facts),
                    base.has(pool, resource).signed(*is_present),
                ];
                pool.or(cases).signed(*is_present)
            }
            Region::Selected(base, set, side) => {
                let facts = [
                    base.has(pool, resource),
                    set.has(pool, resource).signed(*side),
                ];
                pool.and(facts)
            }
        }
    }

    /// That the region, which is one of `layer`, is empty.
    pub fn is_empty(&self, pool: &mut Pool, layer: Layer) -> Prop {
        pool.forall(resource_domains(layer), |pool, resource| {
            !self.has(pool, resource)
        })
    }
}

/// A map and an architecture. The store and the deployment are those of the whole state.
#[derive(Clone, Debug)]
pub struct View {
    /// The nodes of the map.
    pub nodes: Rc<Region>,
    /// The domain of the architecture.
    pub ports: Rc<Region>,
    /// The cells that wands have added, with their links. A later one hides an earlier one.
    pub added_cells: Vec<(Object, Vec<Object>)>,
    /// Interactions that this part has, and that composition drops from the whole.
    pub dropped: Vec<UnknownSet>,
    /// What a program has done to the whole state, in order, each with the condition that it did.
    pub updates: Rc<Vec<(Prop, Update)>>,
    /// Likewise what has become of the states of components.
    pub transitions: Rc<Vec<(Prop, Transition)>>,
}

impl View {
    /// The whole state.
    pub fn whole() -> View {
        View {
            nodes: Rc::new(Region::Whole(IN_MAP)),
            ports: Rc::new(Region::Whole(IN_DOMAIN)),
            added_cells: Vec::new(),
            dropped: Vec::new(),
            updates: Rc::default(),
            transitions: Rc::default(),
        }
    }

    /// The nodes or the ports.
    pub fn region(&self, layer: Layer) -> &Rc<Region> {
        match layer {
            Layer::Map => &self.nodes,
            Layer::Architecture => &self.ports,
        }
    }

    /// Replaces the nodes or the ports.
    pub fn set_region(&mut self, layer: Layer, region: Rc<Region>) {
        match layer {
            Layer::Map => self.nodes = region,
            Layer::Architecture => self.ports = region,
        }
    }

    /// A link of `node`, if that is in the map.
    pub fn link(&self, pool: &mut Pool, node: Object, link: usize) -> Object {
        let mut original = pool.apply(Function::Link(link), node);
        for (when, update) in self.updates.iter() {
            if let Update::Link(source, index, target) = update
                && *index == link
            {
                let facts = [*when, pool.equal(node, *source)];
                let is_set = pool.and(facts);
                original = pool.choice(is_set, *target, original);
            }
        }
        let cells = self.added_cells.iter();
        cells.fold(original, |earlier, (added, links)| {
            let is_added = pool.equal(node, *added);
            pool.choice(is_added, links[link], earlier)
        })
    }

    /// That `component` is deployed on `node`.
    pub fn is_on(&self, pool: &mut Pool, component: Object, node: Object) -> Prop {
        let mut is_deployed = pool.holds(DEPLOYED, &[component]);
        let mut host = pool.apply(Function::Host, component);
        for (when, update) in self.updates.iter() {
            let (is_meant, target) = match update {
                Update::Deploy(moved, target) => (pool.equal(component, *moved), target),
                Update::Evacuate(from, target) => (pool.equal(host, *from), target),
                Update::Link(..) | Update::Connect(..) | Update::Disconnect(_) | Update::Cut(_) => {
                    continue;
                }
            };
            let moves = pool.and([*when, is_meant]);
            host = pool.choice(moves, *target, host);
            if let Update::Deploy(..) = update {
                is_deployed = pool.or([is_deployed, moves]);
            }
        }
        let is_there = pool.equal(host, node);
        pool.and([is_deployed, is_there])
    }

    /// That `status` holds of `component`, given the states of its type at the `start`.
    pub fn has_status(
        &self,
        pool: &mut Pool,
        start: &States,
        status: &Status,
        component: Object,
    ) -> Prop {
        let mut holds = start.has(pool, component, status.state);
        for (when, transition) in self.transitions.iter() {
            let (is_meant, now) = match transition {
                Transition::Reset(own, functions) => (
                    pool.equal(component, *own),
                    Prop::TRUE.signed(status.holds_at_birth(functions)),
                ),
                Transition::Drift(kind, states) if *kind == status.kind => {
                    (Prop::TRUE, states.has(pool, component, status.state))
                }
                Transition::Drift(..) => continue,
            };
            let changes = pool.and([*when, is_meant]);
            let cases = [pool.and([changes, now]), pool.and([!changes, holds])];
            holds = pool.or(cases);
        }
        holds
    }

    /// That `set` is an interaction, provided that it meets the domain.
    pub fn has_interaction(&self, pool: &mut Pool, set: Object) -> Prop {
        let at_first = pool.holds(INTERACTS, &[set]);
        let cases = [
            self.still_interacts(pool, Set::Term(set), at_first),
            pool.any(&self.dropped, |pool, dropped| dropped.has(pool, &[set])),
        ];
        pool.or(cases)
    }

    /// That `set` is an interaction of the whole after the updates, given whether it was before them.
    pub fn still_interacts(&self, pool: &mut Pool, set: Set<'_>, mut is_whole: Prop) -> Prop {
        for (when, update) in self.updates.iter() {
            let is_changed = match update {
                Update::Connect(added, _) if let Set::Term(set) = set => pool.equal(set, *added),
                Update::Connect(_, ports) | Update::Disconnect(ports) => {
                    set.equals(pool, Set::Listed(ports))
                }
                Update::Cut(port) if port.len() == PORT.len() => set.has(pool, port),
                Update::Cut(owner) => set.has_some(pool, |pool, it| is_meant(pool, it, owner)),
                Update::Link(..) | Update::Deploy(..) | Update::Evacuate(..) => continue,
            };
            let is_changed = pool.and([*when, is_changed]);
            is_whole = match update {
                Update::Connect(..) => pool.or([is_whole, is_changed]),
                Update::Link(..)
                | Update::Deploy(..)
                | Update::Evacuate(..)
                | Update::Disconnect(_)
                | Update::Cut(_) => pool.and([is_whole, !is_changed]),
            };
        }
        is_whole
    }

    /// Formulas that two views share only if they agree on `layer`, or with none on the deployment.
    /// They are keys, never asserted.
    pub fn fingerprint(&self, pool: &mut Pool, layer: Option<Layer>, links: usize) -> [Prop; 2] {
        // No binder reaches the last level, so its variables stand for any element.
        let level = LEVELS - 1;
        let [node, tag, owner, set] =
            Domain::ALL.map(|it| pool.variable(Variable { level, domain: it }));
        match layer {
            None => [self.is_on(pool, owner, node); 2],
            Some(Layer::Map) => {
                let links: Vec<Object> = (0..links).map(|it| self.link(pool, node, it)).collect();
                [self.nodes.has(pool, &[node]), pool.holds(IN_MAP, &links)]
            }
            Some(Layer::Architecture) => [
                self.ports.has(pool, &[tag, owner]),
                self.has_interaction(pool, set),
            ],
        }
    }
}
