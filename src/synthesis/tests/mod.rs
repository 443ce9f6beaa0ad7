//! Synthesis for concrete maps, against the plain semantics.

mod inductive;

use fastrand::Rng;

use super::{Obstacle, Setting, synthesize};
use crate::budget::Budget;
use crate::logic::Predicate;
use crate::model::testing::cases;
use crate::model::{Component, Interaction, Node, Port, State, holds, subsets, tuples};
use crate::order::TreeSet;
use crate::syntax::Scope;
use crate::syntax::testing::scope;

const RULES: &str = "
    ports in(_), out(_), boss(_);
    rule deployed: forall_a x. exists_m n. x ~> n;
    rule occupied: forall_m n. exists_a x. x ~> n;
    rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;
    rule neighbours: forall_a x, y. (exists n, m. n != m && n |-> m * true && x ~> n && y ~> m)
      -> in(x) -E[] out(y) * out(y) -E[] in(x) * true;
    rule either: forall_a x, y. forall n. x != y && x ~> n && y ~> n
      -> in(x) -E[] out(y) * out(y) -E[] in(x) * true || in(y) -E[] out(x) * out(x) -E[] in(y) * true;
    rule deaf: forall_a x. forall n. x ~> n && n |-> nil * true -> out(x) -o !out(x) * true;
    rule last_is_empty: forall n, x. n |-> nil * true -> !(x ~> n);
    rule boss_is_last: forall x. boss(x) -o boss(x) * true -> exists n. x ~> n && n |-> nil * true;
    rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
    rule one_way: forall_a x, y. x != y -> !(in(x) -E[] out(y) * out(y) -E[] in(x) * true
      && in(y) -E[] out(x) * out(x) -E[] in(y) * true);
    rule vague: forall_a x. !(in(x) -o out(x) * true);
    rule any_port: forall u. u -o u * true -> u -E[] u * true;";

fn rules(scope: &Scope, names: &str) -> Vec<Predicate> {
    names.split(' ').map(|name| scope.predicate(name)).collect()
}

fn port(function: &str, owner: u32) -> Port {
    Port::Of(function.into(), Component(owner))
}

/// The interaction of `in(one)` and `out(two)`.
fn wire(one: u32, two: u32) -> Interaction {
    [port("in", one), port("out", two)].into()
}

/// A list of nodes, and components that are not deployed.
fn list(nodes: u32, components: u32) -> State {
    let map = (1..=nodes).map(|it| (Node(it), vec![Node((it + 1) % (nodes + 1))]));
    let mut state = State {
        map: map.collect(),
        ..State::default()
    };
    state.architecture.domain = (1..=components)
        .flat_map(|it| [port("in", it), port("out", it)])
        .collect();
    state
}

fn synthesized(start: &State, names: &str) -> Result<State, Obstacle> {
    let budget = &Budget::steps(5_000_000);
    let rules = rules(&scope(RULES), names);
    synthesize(Setting { links: 1, budget }, start, &rules)
}

#[track_caller]
fn obstacle(start: &State, names: &str) -> String {
    synthesized(start, names).unwrap_err().to_string()
}

const FOUR: &str = "deployed occupied exclusive neighbours";

#[test]
fn a_list_gets_a_pipeline() {
    let state = synthesized(&list(200, 200), FOUR).unwrap();
    assert_eq!(
        state.architecture.interactions,
        (1..200).map(|it| wire(it, it + 1)).collect()
    );
}

#[test]
fn a_given_deployment_stays() {
    let mut start = list(3, 3);
    start.deployment.insert(Component(3), Node(1));
    start.architecture.interactions.insert(wire(2, 3));
    let state = synthesized(&start, FOUR).unwrap();
    assert_eq!(
        state.architecture.interactions,
        [wire(3, 1), wire(1, 2)].into()
    );
}

#[test]
fn of_two_least_architectures_the_present_one_stays() {
    for present in [wire(1, 2), wire(2, 1)] {
        let mut start = list(1, 2);
        start.architecture.interactions.insert(present.clone());
        let state = synthesized(&start, "deployed either").unwrap();
        assert_eq!(state.architecture.interactions, [present].into());
    }
}

#[test]
fn moves_only_a_few_components_of_a_large_map() {
    let mut start = list(200, 200);
    start.architecture.domain.insert(port("boss", 7));
    let state = synthesized(&start, &format!("{FOUR} boss_is_last")).unwrap();
    assert_eq!(state.deployment[&Component(7)], Node(200));
}

#[test]
fn names_a_smallest_conflict() {
    assert_eq!(
        obstacle(&list(100, 101), FOUR),
        "the rules `deployed`, `exclusive` conflict"
    );
    assert_eq!(
        obstacle(&list(100, 99), FOUR),
        "the rule `occupied` cannot be met"
    );
    assert_eq!(
        obstacle(
            &list(3, 3),
            "occupied neighbours deaf deployed last_is_empty"
        ),
        "the rules `occupied`, `last_is_empty` conflict"
    );
    let mut dangling = list(100, 100);
    dangling.map.remove(&Node(100));
    assert_eq!(
        obstacle(&dangling, "deployed no_dangling"),
        "the rule `no_dangling` cannot be met"
    );
}

#[test]
fn names_a_rule_that_it_cannot_handle() {
    for name in ["vague", "any_port"] {
        let message = obstacle(&list(2, 2), &format!("deployed {name}"));
        assert!(
            message.starts_with(&format!("synthesis cannot handle `{name}`")),
            "{message}"
        );
    }
}

/// Whether some deployment of two components and some interactions between them meet `rules`.
fn can_be_met(start: &State, rules: &[Predicate]) -> bool {
    let hosts: Vec<Option<Node>> = (start.map.keys().copied().map(Some))
        .chain([None, Some(Node::NIL)])
        .collect();
    tuples(hosts, 2).any(|hosts| {
        let mut state = start.clone();
        for (component, host) in (1..).map(Component).zip(hosts) {
            if let Some(host) = host {
                state.deployment.entry(component).or_insert(host);
            }
        }
        subsets(vec![wire(1, 2), wire(2, 1)]).any(|wires| {
            state.architecture.interactions = wires.into_iter().collect();
            meets(&state, rules)
        })
    })
}

fn meets(state: &State, rules: &[Predicate]) -> bool {
    (rules.iter()).all(|rule| holds(&rule.formal_call(), state, 1, &Budget::default()).unwrap())
}

#[test]
fn results_are_least_and_conflicts_are_smallest() {
    let (scope, mut rng) = (scope(RULES), Rng::with_seed(1));
    let all = rules(
        &scope,
        &format!("{FOUR} either deaf last_is_empty no_dangling one_way"),
    );
    let mut sizes = TreeSet::new();
    for _ in 0..cases(60) {
        let mut start = list(rng.u32(1..4), 2);
        start
            .map
            .values_mut()
            .for_each(|links| links[0] = Node(rng.u32(..4)));
        start
            .deployment
            .extend(rng.bool().then(|| (Component(1), Node(rng.u32(..4)))));
        let chosen: Vec<Predicate> = all.iter().filter(|_| rng.u32(..5) < 3).cloned().collect();
        let budget = &Budget::default();
        match synthesize(Setting { links: 1, budget }, &start, &chosen) {
            Ok(state) => {
                assert!(meets(&state, &chosen), "{chosen:?} in {state}");
                for spare in &state.architecture.interactions {
                    let mut fewer = state.clone();
                    fewer.architecture.interactions.remove(spare);
                    assert!(!meets(&fewer, &chosen), "{chosen:?} in {state}");
                }
                sizes.insert(0);
            }
            Err(Obstacle::Conflict(conflict)) => {
                assert!(!can_be_met(&start, &conflict), "{conflict:?} in {start}");
                let mut fewer = subsets(chosen).take_while(|some| some.len() < conflict.len());
                assert!(
                    fewer.all(|some| can_be_met(&start, &some)),
                    "{conflict:?} in {start}"
                );
                sizes.insert(conflict.len());
            }
            Err(other) => panic!("{other}"),
        }
    }
    assert!(sizes.len() >= 3, "{sizes:?}");
}
