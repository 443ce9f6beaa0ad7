//! Numbers for components and nodes that depend on how they are joined, and not on their history.
//!
//! Two setups that differ only in their numbers mostly become equal, which keeps the search finite
//! and small. Nothing but its speed depends on how often they do.

use std::collections::VecDeque;

use crate::logic::Name;
use crate::model::{Architecture, Component, Interaction, Node, Port, State, Value};
use crate::order::{OrderBy, TreeMap};

/// `state` with new numbers, and the old number of each new component.
pub fn canonical(state: &State) -> (State, TreeMap<Component, Component>) {
    let (mut components, mut nodes) = (TreeMap::new(), TreeMap::from([(Node::NIL, Node::NIL)]));
    let neighbours = neighbours(state);
    for root in state.store.values().cloned().chain(state.values()) {
        let mut pending = VecDeque::from([root]);
        while let Some(value) = pending.pop_front() {
            let (next_component, next_node) =
                (Component(components.len() as u32), Node(nodes.len() as u32));
            let is_new = match &value {
                Value::Component(old) => {
                    *components.entry(*old).or_insert(next_component) == next_component
                }
                Value::Node(old) => *nodes.entry(*old).or_insert(next_node) == next_node,
                Value::Port(_) => false,
            };
            if is_new {
                let ways = neighbours.get(&value).into_iter().flatten();
                pending.extend(ways.map(|(_, next)| next.clone()));
            }
        }
    }
    let port = |port: &Port| match port {
        Port::Of(function, owner) => Port::Of(function.clone(), components[owner]),
        other => other.clone(),
    };
    let ports = |ports: &Interaction| ports.iter().map(port).collect();
    let value = |value: &Value| match value {
        Value::Node(node) => Value::Node(nodes[node]),
        Value::Component(component) => Value::Component(components[component]),
        Value::Port(old) => Value::Port(port(old)),
    };
    let renumbered = State {
        states: TreeMap::new(),
        store: state
            .store
            .iter()
            .map(|(var, old)| (var.clone(), value(old)))
            .collect(),
        architecture: Architecture {
            domain: ports(&state.architecture.domain),
            interactions: state.architecture.interactions.iter().map(ports).collect(),
        },
        map: (state.map.iter())
            .map(|(node, links)| (nodes[node], links.iter().map(|link| nodes[link]).collect()))
            .collect(),
        deployment: state
            .deployment
            .iter()
            .map(|(component, node)| (components[component], nodes[node]))
            .collect(),
    };
    let origins = components.into_iter().map(|(old, new)| (new, old));
    (renumbered, origins.collect())
}

/// The functions of the ports through which one component reaches another, if it does so.
type Way = Option<(Name, Name)>;

/// What each component and node leads to, in an order that numbers affect only in a tie.
fn neighbours(state: &State) -> TreeMap<Value, Vec<(Way, Value)>> {
    let mut all = TreeMap::<Value, Vec<(Way, Value)>>::new();
    for (node, links) in &state.map {
        let targets = links.iter().map(|link| (None, Value::Node(*link)));
        all.insert(Value::Node(*node), targets.collect());
    }
    for (component, node) in &state.deployment {
        let (component, node) = (Value::Component(*component), Value::Node(*node));
        all.entry(component.clone())
            .or_default()
            .push((None, node.clone()));
        all.entry(node).or_default().push((None, component));
    }
    for interaction in &state.architecture.interactions {
        // In a wide interaction each port leads to the next, so that the pairs stay few.
        let next = interaction.iter().cycle().skip(1);
        for pair in interaction.iter().zip(next) {
            if let (Port::Of(own, from), Port::Of(other, to)) = pair {
                let way = Some((own.clone(), other.clone()));
                all.entry(Value::Component(*from))
                    .or_default()
                    .push((way, Value::Component(*to)));
            }
        }
    }
    all.values_mut()
        .for_each(|list| list.order_by(|(key, _)| key.clone()));
    all
}
