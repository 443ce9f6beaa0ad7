//! The laws of routes, which say where a path may lead by a finite graph.
//!
//! Take a list of nodes that has all those at which a route differs from the link of the whole
//! state. Between two nodes of the list, a path of the route is then a path of the whole state, which
//! no action has touched. So one function serves all such routes: it gives the first node of the list
//! that the link leads to from a node, and a node outside the list if there is none.

use std::rc::Rc;

use super::pool::{Domain, Function, Object, ObjectKind, Pool, Prop, Route};
use super::vocabulary::IN_MAP;

/// What holds of `route` at `nodes`, which have its end, and whose function has this `number`.
///
/// If `is_asserted`: where it leads to its end, the graph has a path there. If not: it leads there
/// from its end, and from each node with an edge to one from which it does.
pub fn laws(
    pool: &mut Pool,
    (route, is_asserted): (&Rc<Route>, bool),
    nodes: &[Object],
    number: usize,
) -> Prop {
    let mut graph = Graph {
        nodes,
        number,
        facts: Vec::new(),
    };
    let edges: Vec<Vec<Prop>> = nodes
        .iter()
        .map(|node| graph.edges(pool, route, *node))
        .collect();
    let leads = Vec::from_iter(nodes.iter().map(|node| pool.leads(*node, route.clone())));
    // For each node, that it is the end, or has an edge to one of those that are `nearer`.
    let one_further = |pool: &mut Pool, nearer: &[Prop]| -> Vec<Prop> {
        let row = |(node, edges): (&Object, &Vec<Prop>)| {
            let by_edge = pool.any(edges.iter().zip(nearer), |pool, (edge, is_nearer)| {
                pool.and([*edge, *is_nearer])
            });
            let is_end = pool.equal(*node, route.end);
            pool.or([is_end, by_edge])
        };
        nodes.iter().zip(&edges).map(row).collect()
    };
    let (premises, conclusions) = if is_asserted {
        let none = vec![Prop::FALSE; nodes.len()];
        (
            leads,
            nodes
                .iter()
                .fold(none, |nearer, _| one_further(pool, &nearer)),
        )
    } else {
        (one_further(pool, &leads), leads)
    };
    let law = pool.all(
        premises.into_iter().zip(conclusions),
        |pool, (premise, conclusion)| pool.implies(premise, conclusion),
    );
    let is_void = graph.misses_a_difference(pool, route, is_asserted);
    graph.facts.push(pool.or([is_void, law]));
    pool.and(graph.facts)
}

/// A list of nodes, and what has been said of its function.
struct Graph<'a> {
    nodes: &'a [Object],
    number: usize,
    facts: Vec<Prop>,
}

impl Graph<'_> {
    fn has(&self, pool: &mut Pool, node: Object) -> Prop {
        pool.any(self.nodes, |pool, own| pool.equal(node, *own))
    }

    /// For each node of the list, that it is the first that `route` comes to after `node`.
    fn edges(&mut self, pool: &mut Pool, route: &Route, node: Object) -> Vec<Prop> {
        let (is_present, next) = pool.step(route, node);
        let mut branches = branches(pool, next);
        for (_, target) in branches
            .iter_mut()
            .filter(|(_, it)| !self.nodes.contains(it))
        {
            let met = pool.apply(Function::Meets(route.link, self.number), *target);
            let stops = [self.has(pool, *target), !pool.holds(IN_MAP, &[*target])];
            let (stops, stays) = (pool.or(stops), pool.equal(met, *target));
            self.facts.push(pool.implies(stops, stays));
            // A path that enters the list from outside does so from some node.
            let is_entered = pool.exists(&[Domain::Node], |pool, last| {
                let next = pool.apply(Function::Link(route.link), last[0]);
                let facts = [
                    pool.holds(IN_MAP, last),
                    !self.has(pool, last[0]),
                    pool.equal(next, met),
                ];
                pool.and(facts)
            });
            let cases = [stops, !self.has(pool, met), is_entered];
            self.facts.push(pool.or(cases));
            *target = met;
        }
        let edge = |other: &Object| {
            let arrives = is_value(pool, &branches, *other);
            pool.and([is_present, arrives])
        };
        self.nodes.iter().map(edge).collect()
    }

    /// That a new constant is a node outside the list with a step in `route` that the whole state
    /// lacks, or if not `is_asserted` the other way round. The constant is such a node if any is.
    fn misses_a_difference(&self, pool: &mut Pool, route: &Route, is_asserted: bool) -> Prop {
        let node = pool.constant(Domain::Node);
        let (is_present, next) = pool.step(route, node);
        let (branches, target) = (
            branches(pool, next),
            pool.apply(Function::Link(route.link), node),
        );
        let (is_in_map, agrees) = (
            pool.holds(IN_MAP, &[node]),
            is_value(pool, &branches, target),
        );
        let facts = [
            !self.has(pool, node),
            if is_asserted { is_present } else { is_in_map },
            !pool.and([is_present, is_in_map, agrees]),
        ];
        pool.and(facts)
    }
}

/// Conditions with terms, of which the first that holds gives the value of `term`. Taking them apart
/// lets all routes share their equalities.
fn branches(pool: &Pool, mut term: Object) -> Vec<(Prop, Object)> {
    let mut branches = Vec::new();
    while let ObjectKind::Choice(condition, one, two) = pool.object_kind(term) {
        branches.push((condition, one));
        term = two;
    }
    branches.push((Prop::TRUE, term));
    branches
}

/// That the first of `branches` whose condition holds has `value`.
fn is_value(pool: &mut Pool, branches: &[(Prop, Object)], value: Object) -> Prop {
    branches
        .iter()
        .rfold(Prop::FALSE, |otherwise, (condition, term)| {
            let is_equal = pool.equal(*term, value);
            let cases = [
                pool.and([*condition, is_equal]),
                pool.and([!*condition, otherwise]),
            ];
            pool.or(cases)
        })
}
