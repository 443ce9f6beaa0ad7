//! Formulas that mix the map and the architecture under negations, wands and closures.
//!
//! `*` splits each layer by itself, so such a formula equals a boolean combination of formulas of
//! one layer each ([`table`]). Boolean maps and SIL then look for the two halves of a countermodel,
//! which only have to agree on which components are equal.

mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::{Query, Unknown, Verdict, boolean_maps, sil};
use crate::logic::{Formula, Fresh, Sort, SymbolicHeap};
use crate::model::{Component, Port, State, Value};
use table::{Row, Table};

/// Answers `query` if, between the layers, it has no recursion and no quantifier but over nodes.
pub fn decide(query: Query<'_>) -> Result<Verdict, Unknown> {
    let refutation = Formula::and([query.left.clone(), query.right.negated()]);
    let mut left = SymbolicHeap::of(query.left, &mut Fresh::avoiding([&refutation]));
    let opened = if std::mem::take(&mut left.bound).is_empty() {
        refutation.clone()
    } else {
        Formula::and([left.body(), query.right.negated()])
    };
    let (free, mut doubt) = (refutation.free_vars(), None);
    // These facts say nothing, and make each half give values to its variables.
    let naming = |is_node: bool| {
        let own = free
            .iter()
            .filter(move |it| (it.sort == Sort::Node) == is_node);
        own.map(|var| Formula::equal(var.term(), var.term()))
    };
    for Row { guard, map } in Table::of(&opened, query)?.0 {
        let map = Formula::and(naming(true).chain([map]));
        match joint_model(map, &guard, Formula::and(naming(false)), query) {
            Ok(None) => {}
            Ok(Some(mut state)) => {
                state.store.retain(|var, _| free.contains(var));
                return Ok(Verdict::Invalid(Box::new(state)));
            }
            Err(reason) => doubt = doubt.or(Some(reason)),
        }
    }
    doubt.map_or(Ok(Verdict::Valid), Err)
}

/// The procedure of one layer.
type Decider = fn(Query<'_>) -> Result<Verdict, Unknown>;

/// A state of `formula` by one of the two procedures, or `None` if it has none.
fn model(
    procedure: Decider,
    formula: &Formula,
    query: Query<'_>,
) -> Result<Option<State>, Unknown> {
    let (left, right) = (formula, &Formula::constant(false));
    match procedure(Query {
        left,
        right,
        ..query
    })? {
        Verdict::Valid => Ok(None),
        Verdict::Invalid(state) => Ok(Some(*state)),
        Verdict::Unknown(reason) => Err(reason),
    }
}

/// A state of both `map` and `guard`, with values for the variables of `naming` too.
fn joint_model(
    mut map: Formula,
    guard: &Formula,
    naming: Formula,
    query: Query<'_>,
) -> Result<Option<State>, Unknown> {
    while let Some(first) = model(boolean_maps::decide, &map, query)? {
        let facts = aliasing(&first, &map);
        let both = Formula::and([guard.clone(), facts, naming.clone()]);
        if let Some(second) = model(sil::decide, &both, query)? {
            return Ok(Some(merged(first, second)));
        }
        map = Formula::and([map, aliasing(&first, guard).negated()]);
    }
    Ok(None)
}

/// Which of the components that `formula` mentions are equal in `state`, and which differ.
pub fn aliasing(state: &State, formula: &Formula) -> Formula {
    let mut shared = formula.free_vars();
    shared.retain(|var| var.sort == Sort::Component && state.store.contains_key(var));
    let pairs = (shared.iter()).flat_map(|one| shared.range(..one).map(move |two| (one, two)));
    Formula::and(pairs.map(|(one, two)| {
        let equality = Formula::equal(one.term(), two.term());
        if state.store.get(one) == state.store.get(two) {
            equality
        } else {
            equality.negated()
        }
    }))
}

/// The map and deployment of one state with the architecture of another, their components lined up by the stores.
pub fn merged(map: State, mut state: State) -> State {
    let ports = state
        .architecture
        .domain
        .iter()
        .chain(state.architecture.interactions.iter().flatten());
    let in_ports = ports.filter_map(|port| {
        if let Port::Of(_, component) = port {
            Some(component.0)
        } else {
            None
        }
    });
    let in_store = state.store.values().filter_map(|value| match value {
        Value::Component(component) | Value::Port(Port::Of(_, component)) => Some(component.0),
        _ => None,
    });
    let shift = in_ports.chain(in_store).max().map_or(0, |last| last + 1);
    let mut names: BTreeMap<Component, Component> = BTreeMap::new();
    for (var, value) in &map.store {
        if let (Value::Component(old), Some(Value::Component(new))) = (value, state.store.get(var))
        {
            names.insert(*old, *new);
        }
    }
    let renamed = |old: Component| names.get(&old).copied().unwrap_or(Component(old.0 + shift));
    for (var, value) in map.store {
        match value {
            Value::Node(_) => drop(state.store.insert(var, value)),
            Value::Component(old) => drop(
                state
                    .store
                    .entry(var)
                    .or_insert(Value::Component(renamed(old))),
            ),
            Value::Port(_) => {}
        }
    }
    state.deployment = map
        .deployment
        .into_iter()
        .map(|(component, node)| (renamed(component), node))
        .collect();
    state.map = map.map;
    state
}
