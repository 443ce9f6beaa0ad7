//! Formulas that mix the map and the architecture under negations, wands and closures.
//!
//! `*` splits each layer by itself, so such a formula equals a boolean combination of formulas of
//! one layer each. Boolean maps and SIL then look for the two halves of a countermodel,
//! which only have to agree on which components are equal.

#[cfg(test)]
mod tests;

use std::cell::RefCell;

use super::{Answer, Query, Unknown, boolean_maps, sil};
use crate::budget::{Budget, Stop};
use crate::kernel::check::layers::{
    Absurdity, Aliasing, Evidence, Row, RowEvidence, components, rows,
};
use crate::logic::{Formula, Layer, Sort, Var, VarSet};
use crate::model::{Component, Node, Port, State, Value};
use crate::order::TreeMap;

/// Steps charged for the fact that two components are equal, or differ: to make it, read it and drop it.
const STEPS_PER_PAIR: u64 = 32;

/// The part of the remaining steps that a question may take whose answer only simplifies.
const SIMPLIFYING_SHARE: u64 = 64;

/// Answers `query` if, between the layers, it has no recursion and no quantifier but over nodes.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let simplifications = RefCell::new(Vec::new());
    let rows = rows(query, &|formula, layer| {
        let steps = query.budget.left() / SIMPLIFYING_SHARE;
        let found = query
            .budget
            .at_most(steps, || absurdity(formula, layer, query));
        let is_false = found.is_some();
        #[cfg(test)]
        let is_false = is_false || super::Fault::Layers.is_planted();
        simplifications.borrow_mut().push(found);
        is_false
    })?;
    let free = &query.left.free_vars() | &query.right.free_vars();
    let (mut refuted, mut doubt) = (Vec::new(), None);
    for row in &rows {
        match joint_model(row, &free, query) {
            Ok(Answer::Proof(evidence)) => refuted.push(evidence),
            Ok(Answer::Model(state)) => return Ok(Answer::Model(state)),
            Err(reason) => doubt = doubt.or(Some(reason)),
        }
    }
    let evidence = Evidence {
        simplifications: simplifications.into_inner(),
        rows: refuted,
    };
    doubt.map_or(Ok(Answer::Proof(evidence)), Err)
}

/// A state of `left` by one of the two procedures, or why it has none.
fn model<E>(
    procedure: fn(Query<'_>) -> Result<Answer<E>, Unknown>,
    left: &Formula,
    query: Query<'_>,
) -> Result<Answer<E>, Unknown> {
    let right = &Formula::constant(false);
    procedure(Query {
        left,
        right,
        ..query
    })
}

fn absurdity(formula: &Formula, layer: Layer, query: Query<'_>) -> Option<Absurdity> {
    Some(match layer {
        Layer::Map => Absurdity::Map(model(boolean_maps::search, formula, query).ok()?.proof()?),
        Layer::Architecture => Absurdity::Ports(model(sil::search, formula, query).ok()?.proof()?),
    })
}

/// A state of both halves of `row`, with values for just the `free` variables, or why there is none.
fn joint_model(row: &Row, free: &VarSet, query: Query<'_>) -> Result<Answer<RowEvidence>, Unknown> {
    let (components, mut map, mut excluded) = (components(&row.guard), row.map.clone(), Vec::new());
    loop {
        let first = match model(boolean_maps::search, &map, query)? {
            Answer::Proof(evidence) => return Ok(Answer::Proof((excluded, evidence))),
            Answer::Model(first) => *first,
        };
        let facts = aliasing(&first, &row.guard, query.budget)?;
        let shared = pairs(&first, &components);
        let guard = Formula::and([row.guard.clone(), facts.clone()]);
        if let Answer::Proof(evidence) = model(sil::search, &guard, query)? {
            excluded.push((shared, evidence));
            map = Formula::and([map, facts.negated()]);
            continue;
        }
        // These facts say nothing, and make the architecture's half give values to its variables.
        let others = free.iter().filter(|var| var.sort != Sort::Node);
        let naming = others.map(Formula::naming);
        let whole = Formula::and(
            [row.guard.clone(), aliasing(&first, &map, query.budget)?]
                .into_iter()
                .chain(naming),
        );
        let no_model = || Unknown::Inconclusive("the two layers agree on no state".into());
        let second = model(sil::search, &whole, query)?
            .model()
            .ok_or_else(no_model)?;
        let mut state = merged(first, *second);
        for (var, node) in free.iter().zip(state.last_node().0 + 1..) {
            let unseen = Value::Node(Node(node));
            state.store.entry(var.clone()).or_insert(unseen);
        }
        state.store.retain(|var, _| free.contains(var));
        return Ok(Answer::Model(Box::new(state)));
    }
}

/// Which of those `components` that have values in `state` are equal, and which differ.
fn pairs(state: &State, components: &[Var]) -> Aliasing {
    let valued = components
        .iter()
        .enumerate()
        .filter_map(|(at, var)| Some((at, state.store.get(var)?)));
    let valued: Vec<(usize, &Value)> = valued.collect();
    let each = (0..valued.len()).flat_map(|one| (0..one).map(move |two| (one, two)));
    each.map(|(one, two)| (valued[one].0, valued[two].0, valued[one].1 == valued[two].1))
        .collect()
}

/// Which of the components that `formula` mentions are equal in `state`, and which differ.
pub fn aliasing(state: &State, formula: &Formula, budget: &Budget) -> Result<Formula, Stop> {
    let components = components(formula);
    budget.spend(STEPS_PER_PAIR * (components.len() as u64).pow(2) / 2)?;
    let fact = |(one, two, sign): (usize, usize, bool)| {
        Formula::equal(components[one].term(), components[two].term()).signed(sign)
    };
    Ok(Formula::and(
        pairs(state, &components).into_iter().map(fact),
    ))
}

/// The map and deployment of one state with the architecture of another, their components lined up by the stores.
pub fn merged(map: State, mut state: State) -> State {
    let in_ports = state.architecture.ports().filter_map(Port::owner);
    let in_store = state.store.values().filter_map(|value| match value {
        Value::Component(component) | Value::Port(Port::Of(_, component)) => Some(*component),
        _ => None,
    });
    let shift = in_ports.chain(in_store).max().map_or(0, |last| last.0 + 1);
    let mut names: TreeMap<Component, Component> = TreeMap::new();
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
            Value::Component(old) if !state.store.contains_key(&var) => {
                state.store.insert(var, Value::Component(renamed(old)));
            }
            _ => {}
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
