//! Component types: the machines that components are copies of.

use crate::logic::{Name, joined};
use crate::order::TreeSet;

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

impl ComponentType {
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
