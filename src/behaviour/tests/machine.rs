//! Finite-state machines, their asynchronous product and their restriction to an architecture,
//! written out in full. This is the reference that networks are compared with.

use crate::model::{Architecture, Interaction};
use crate::order::TreeSet;

/// A state of a product lists the states of its factors.
pub type Tuple = Vec<usize>;

/// States, and transitions labelled by sets of ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Machine {
    pub states: TreeSet<Tuple>,
    pub transitions: TreeSet<(Tuple, Interaction, Tuple)>,
}

impl Machine {
    /// A machine whose states are the numbers below `states`.
    pub fn new(
        states: usize,
        transitions: impl IntoIterator<Item = (usize, Interaction, usize)>,
    ) -> Machine {
        let wrapped = |(from, label, to)| (vec![from], label, vec![to]);
        Machine {
            states: (0..states).map(|state| vec![state]).collect(),
            transitions: transitions.into_iter().map(wrapped).collect(),
        }
    }

    /// The labels of its transitions.
    pub fn alphabet(&self) -> TreeSet<&Interaction> {
        self.transitions.iter().map(|(_, label, _)| label).collect()
    }

    /// Whether the two have the same states, and `other` has all the transitions of this one.
    pub fn is_within(&self, other: &Machine) -> bool {
        self.states == other.states && self.transitions.is_subset(&other.transitions)
    }

    /// The asynchronous product: both move on a label that both have, and one alone on any other.
    pub fn product(&self, other: &Machine) -> Machine {
        let pair = |one: &Tuple, two: &Tuple| [&one[..], two].concat();
        let mut transitions = TreeSet::new();
        for label in &self.alphabet() | &other.alphabet() {
            for (from, to) in self.steps(label) {
                for (other_from, other_to) in other.steps(label) {
                    transitions.insert((pair(from, other_from), label.clone(), pair(to, other_to)));
                }
            }
        }
        let states = (self.states.iter())
            .flat_map(|one| other.states.iter().map(|two| pair(one, two)))
            .collect();
        Machine {
            states,
            transitions,
        }
    }

    /// What it does in a product on `label`: it stays put if the label is not in its alphabet.
    fn steps(&self, label: &Interaction) -> Vec<(&Tuple, &Tuple)> {
        let own = self.transitions.iter().filter(|(_, own, _)| own == label);
        let own: Vec<_> = own.map(|(from, _, to)| (from, to)).collect();
        if own.is_empty() {
            self.states.iter().map(|state| (state, state)).collect()
        } else {
            own
        }
    }

    /// The transitions that `architecture` has the labels of. It is defined if every label meets the domain.
    pub fn restricted_to(&self, architecture: &Architecture) -> Option<Machine> {
        let mut restricted = self.clone();
        (restricted.transitions).retain(|(_, label, _)| architecture.interactions.contains(label));
        let is_defined = (self.alphabet().iter()).all(|label| architecture.is_met_by(label));
        is_defined.then_some(restricted)
    }

    /// The states that one transition leads to from `state`.
    pub fn successors(&self, state: &Tuple) -> impl Iterator<Item = &Tuple> {
        let leaving = self
            .transitions
            .iter()
            .filter(move |(from, ..)| from == state);
        leaving.map(|(.., to)| to)
    }

    /// The reachable states, grouped by their distance from `initial`.
    pub fn layers(&self, initial: &Tuple) -> Vec<TreeSet<Tuple>> {
        let mut seen = TreeSet::from([initial.clone()]);
        let next = |layer: &TreeSet<Tuple>| {
            let reached = layer.iter().flat_map(|state| self.successors(state));
            let new = reached.filter(|&state| seen.insert(state.clone()));
            Some(new.cloned().collect()).filter(|new: &TreeSet<Tuple>| !new.is_empty())
        };
        std::iter::successors(Some([initial.clone()].into()), next).collect()
    }
}
