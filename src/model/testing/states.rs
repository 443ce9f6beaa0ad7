//! All small states.

use crate::logic::{Sort, Var};
use crate::model::subsets::{subsets, tuples};
use crate::model::{Architecture, Component, Interaction, Node, Port, State, Value};

impl State {
    /// Gives `value` to the variable of this name and of its sort.
    pub fn set(&mut self, name: &str, value: Value) {
        self.store.insert(Var::new(name, value.sort()), value);
    }
}

/// Every architecture whose domain is among `owned`, with at most `most` interactions of those
/// ports and one more.
pub fn small_architectures(owned: &[Port], most: usize) -> Vec<Architecture> {
    let ports: Vec<Port> = owned.iter().cloned().chain([Port::Unnamed(99)]).collect();
    let mut all = Vec::new();
    for domain in subsets(owned.to_vec()) {
        let meeting =
            subsets(ports.clone()).filter(|ports| ports.iter().any(|port| domain.contains(port)));
        let sets = subsets(meeting.map(Interaction::from_iter).collect())
            .take_while(|set| set.len() <= most);
        all.extend(sets.map(|set| Architecture {
            domain: domain.iter().cloned().collect(),
            interactions: set.into_iter().collect(),
        }));
    }
    all
}

/// Up to renaming, every state with no port over the node and component variables `vars`, with at
/// most `nodes` nodes beside `nil`. Only components of the store are deployed.
pub fn small_states(vars: &[Var], nodes: u32, links: usize) -> Vec<State> {
    let all: Vec<Node> = (0..=nodes).map(Node).collect();
    let mut states = vec![State::default()];
    for var in vars {
        states = states
            .iter()
            .flat_map(|state| with_variable(state, var, &all))
            .collect();
    }
    for node in &all[1..] {
        let with_cell = |state: &State| {
            let state = state.clone();
            tuples(all.clone(), links).map(move |links| {
                let mut state = state.clone();
                state.map.insert(*node, links);
                state
            })
        };
        let allocated: Vec<State> = states.iter().flat_map(with_cell).collect();
        states.extend(allocated);
    }
    states
}

/// `var` takes each value that the store has, or the next one; a new component goes everywhere.
fn with_variable(state: &State, var: &Var, nodes: &[Node]) -> Vec<State> {
    let holding = |value: Value| {
        let mut state = state.clone();
        state.store.insert(var.clone(), value);
        state
    };
    if var.sort == Sort::Node {
        let last = state.store.values().filter_map(Value::node).max();
        let last = last.unwrap_or(Node::NIL);
        return nodes
            .iter()
            .take(last.0 as usize + 2)
            .map(|node| holding(Value::Node(*node)))
            .collect();
    }
    let last = state.store.values().filter_map(Value::component).max();
    let next = last.map_or(0, |component| component.0 + 1);
    let mut states: Vec<State> = (0..=next)
        .map(|number| holding(Value::Component(Component(number))))
        .collect();
    states.extend(nodes.iter().map(|node| {
        let mut state = holding(Value::Component(Component(next)));
        state.deployment.insert(Component(next), *node);
        state
    }));
    states
}
