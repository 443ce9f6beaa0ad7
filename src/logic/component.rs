//! Component types: the machines that components are copies of.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Name, joined};
use crate::order::TreeSet;

/// The component types of a system. No two have one name, or share a port.
pub type Types = Arc<Vec<Arc<ComponentType>>>;

/// A finite-state machine whose transitions are labelled by ports. States are known by position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentType {
    /// Its name.
    pub name: Name,
    /// The names of its states.
    pub states: Vec<Name>,
    /// Where each copy starts, unless its system says otherwise.
    pub initial: usize,
    /// Its transitions.
    pub transitions: TreeSet<Transition>,
}

/// `from -> to on ports`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The state that it leaves.
    pub from: usize,
    /// The state that it enters.
    pub to: usize,
    /// It goes with the interactions that have just these ports of the component.
    pub ports: TreeSet<Name>,
}

impl Ord for ComponentType {
    fn cmp(&self, other: &ComponentType) -> Ordering {
        if std::ptr::eq(self, other) {
            return Ordering::Equal;
        }
        let [own, theirs] =
            [self, other].map(|it| (&it.name, &it.states, it.initial, &it.transitions));
        own.cmp(&theirs)
    }
}

impl PartialOrd for ComponentType {
    fn partial_cmp(&self, other: &ComponentType) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for ComponentType {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

impl ComponentType {
    /// Whether the port constant or function of this name is one of its own.
    pub fn has_port(&self, name: &Name) -> bool {
        self.ports().any(|own| own == name)
    }

    /// Its state in a component that is spawned with the ports of these functions, if that gets one.
    pub fn started_by(&self, functions: &[Name]) -> Option<usize> {
        (functions.iter().any(|it| self.has_port(it))).then_some(self.initial)
    }

    /// The position of each state, and `None` for a component that has no state of this type.
    pub fn states_or_none(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        std::iter::once(None).chain((0..self.states.len()).map(Some))
    }

    /// The states to which some transitions lead from `first`, and `first` itself.
    pub fn reachable(&self, first: usize) -> TreeSet<usize> {
        let (mut found, mut pending) = (TreeSet::from([first]), vec![first]);
        while let Some(state) = pending.pop() {
            let next = self.transitions.iter().filter(|step| step.from == state);
            pending.extend(next.map(|step| step.to).filter(|to| found.insert(*to)));
        }
        found
    }

    /// Whether the two cannot be types of one system.
    pub fn clashes_with(&self, other: &ComponentType) -> bool {
        self.name == other.name || self.ports().any(|port| other.has_port(port))
    }

    /// The ports on its transitions, with repeats.
    pub fn ports(&self) -> impl Iterator<Item = &Name> {
        self.transitions.iter().flat_map(|step| &step.ports)
    }

    /// The states that it can go from and to in an interaction that has just these of its ports.
    pub fn moves_on(&self, ports: &TreeSet<Name>) -> Vec<(usize, usize)> {
        let fitting = self.transitions.iter().filter(|step| step.ports == *ports);
        fitting.map(|step| (step.from, step.to)).collect()
    }

    /// The position of the state of this name.
    pub fn state(&self, name: &str) -> Option<usize> {
        self.states.iter().position(|state| state == name)
    }

    /// The statement that declares it.
    pub fn declaration(&self) -> String {
        let states = &self.states;
        let transitions = (self.transitions.iter()).map(|step| {
            format!(
                "{} -> {} on {}",
                states[step.from],
                states[step.to],
                joined(&step.ports, " & ")
            )
        });
        format!(
            "component {}:\n  states {}\n  initial {}\n  {};\n",
            self.name,
            joined(states, ", "),
            states[self.initial],
            joined(transitions, ",\n  ")
        )
    }
}
