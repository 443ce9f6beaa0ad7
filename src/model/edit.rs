//! The least changes of a state, and an index that keeps up with them.

use std::sync::Arc;

use super::{Component, Interaction, Node, Port, State};
use crate::logic::ComponentType;
use crate::order::{TreeMap, TreeSet};

/// One place of a state, with what it is to hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// The links of a node, or none if it is outside the map.
    Cell(Node, Option<Vec<Node>>),
    /// Where a component is.
    Host(Component, Option<Node>),
    /// Whether a port is in the domain.
    Port(Port, bool),
    /// Whether a set of ports is an interaction.
    Wire(Interaction, bool),
    /// The state of a copy of a type.
    Status(Arc<ComponentType>, Option<Component>, Option<usize>),
}

impl Edit {
    /// The same place, with what it holds in `state`.
    pub fn as_in(&self, state: &State) -> Edit {
        let architecture = &state.architecture;
        match self {
            Edit::Cell(node, _) => Edit::Cell(*node, state.map.get(node).cloned()),
            Edit::Host(guest, _) => Edit::Host(*guest, state.deployment.get(guest).copied()),
            Edit::Port(port, _) => Edit::Port(port.clone(), architecture.domain.contains(port)),
            Edit::Wire(ports, _) => {
                Edit::Wire(ports.clone(), architecture.interactions.contains(ports))
            }
            Edit::Status(kind, copy, _) => {
                Edit::Status(kind.clone(), *copy, state.state_of(kind, *copy))
            }
        }
    }

    /// The edits that make `new` of `old`, the store aside.
    pub fn between(old: &State, new: &State) -> Vec<Edit> {
        let mut edits = Vec::new();
        let nodes = differing(old.map.iter(), new.map.iter());
        edits.extend(nodes.map(|it| Edit::Cell(*it.0, None)));
        let guests = differing(old.deployment.iter(), new.deployment.iter());
        edits.extend(guests.map(|it| Edit::Host(*it.0, None)));
        let (before, after) = (&old.architecture, &new.architecture);
        let ports = differing(before.domain.iter(), after.domain.iter());
        edits.extend(ports.map(|it| Edit::Port(it.clone(), false)));
        let wires = differing(before.interactions.iter(), after.interactions.iter());
        edits.extend(wires.map(|it| Edit::Wire(it.clone(), false)));
        let copies = differing(old.copies(), new.copies());
        edits.extend(copies.map(|(kind, copy, _)| Edit::Status(kind.clone(), copy, None)));
        edits.iter_mut().for_each(|it| *it = it.as_in(new));
        edits.dedup();
        edits
    }

    /// Makes it in `state`.
    pub fn make(&self, state: &mut State) {
        let architecture = &mut state.architecture;
        match self {
            Edit::Cell(node, Some(links)) => _ = state.map.insert(*node, links.clone()),
            Edit::Cell(node, None) => _ = state.map.remove(node),
            Edit::Host(guest, Some(node)) => _ = state.deployment.insert(*guest, *node),
            Edit::Host(guest, None) => _ = state.deployment.remove(guest),
            Edit::Port(port, is_in) => put(&mut architecture.domain, port, *is_in),
            Edit::Wire(ports, is_in) => put(&mut architecture.interactions, ports, *is_in),
            Edit::Status(kind, copy, own) => _ = state.put_in(kind, *copy, *own),
        }
    }
}

fn put<T: Ord + Clone>(set: &mut TreeSet<T>, item: &T, is_in: bool) {
    match is_in {
        true => set.insert(item.clone()),
        false => set.remove(item),
    };
}

/// The items that just one of two sorted lists has.
fn differing<T: Ord>(
    one: impl Iterator<Item = T>,
    two: impl Iterator<Item = T>,
) -> impl Iterator<Item = T> {
    let (mut one, mut two) = (one.peekable(), two.peekable());
    std::iter::from_fn(move || {
        loop {
            match (one.peek(), two.peek()) {
                (Some(first), Some(second)) if first == second => _ = (one.next(), two.next()),
                (Some(first), second) if second.is_none_or(|it| first < it) => return one.next(),
                _ => return two.next(),
            }
        }
    })
}

/// What the evaluator would otherwise look for in each state anew.
#[derive(Default)]
pub struct Index {
    /// The components on each node, in order.
    pub residents: TreeMap<Node, Vec<Component>>,
    /// The components with a port in the domain.
    pub owners: TreeSet<Component>,
    /// The interactions at each port, under its owner.
    wires: TreeMap<Option<Component>, TreeMap<Port, TreeSet<Interaction>>>,
}

impl Index {
    /// The interactions that contain `port`.
    pub fn interactions_at(&self, port: &Port) -> impl Iterator<Item = &Interaction> + use<'_> {
        let own = self.wires.get(&port.owner()).and_then(|it| it.get(port));
        own.into_iter().flatten()
    }

    /// Those that contain a port of `owner`, once for each such port.
    pub fn interactions_of(&self, owner: Component) -> impl Iterator<Item = &Interaction> {
        (self.wires.get(&Some(owner)).into_iter()).flat_map(|it| it.values().flatten())
    }

    /// Takes in that `edit`, which `undo` would take back, has led to `state`.
    pub(super) fn follow(&mut self, edit: &Edit, undo: &Edit, state: &State) {
        match (edit, undo) {
            (Edit::Host(guest, new), Edit::Host(_, old)) => {
                for node in old.iter().chain(new) {
                    let guests = self.residents.entry(*node).or_default();
                    match guests.binary_search(guest) {
                        Ok(place) => _ = guests.remove(place),
                        Err(place) => guests.insert(place, *guest),
                    }
                }
            }
            (Edit::Port(Port::Of(_, owner), is_in), _) => {
                let has_port = *is_in || state.architecture.has_port_of(*owner);
                put(&mut self.owners, owner, has_port);
            }
            (Edit::Wire(ports, is_in), _) => {
                for port in ports {
                    let own = self.wires.entry(port.owner()).or_default();
                    put(own.entry(port.clone()).or_default(), ports, *is_in);
                }
            }
            _ => {}
        }
    }
}
