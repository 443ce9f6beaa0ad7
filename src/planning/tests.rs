//! Plans and "impossible" against a plain breadth-first search, which runs each move as a program.

use std::collections::VecDeque;

use fastrand::Rng;

use super::{Obstacle, Plan, Planner, Problem, Verdict};
use crate::budget::{Budget, Stop};
use crate::logic::{Action, Atomic, Link, Predicate, Program, Sort, Termination, Var, joined};
use crate::model::testing::cases;
use crate::model::{
    Choice, Configuration, Ending, Interaction, Node, Port, State, Trace, Value, holds,
};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

const DECLARATIONS: &str = "links next; ports run(_), lb;
    def reach(n) <- n = nil * true <- exists u. n |-> u * reach(u);
    rule deployed: forall_a x. exists_m n. x ~> n;
    rule exclusive: forall_m n. at_most 1 x. x ~> n;
    rule served: at_least 1 x. wired(run(x), lb);
    rule single: at_most 1 x. wired(run(x), lb);
    rule quota: at_most 2 x. has(run(x));
    rule occupied: forall_m n. exists_a x. x ~> n;
    rule unhaunted: forall_m n. forall x, y. x ~> n && y ~> n -> x = y;
    rule delivers: forall_m n. reach(n);
    rule unshared: forall a, b, m. a |-> m * b |-> m * true -> false;
    rule closed: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
    rule edge: forall x, n. wired(run(x), lb) && x ~> n -> n |-> nil * true;";

fn problem(scope: &Scope, from: &str, to: &str) -> Problem {
    Problem::read(Configuration::read(from, scope).unwrap().0, to, scope)
        .unwrap()
        .0
}

fn verdict(problem: &Problem, rules: &[Predicate], budget: &Budget) -> Verdict {
    Planner {
        budget,
        watch: &|_| {},
    }
    .plan(problem, rules)
}

fn keeps(state: &State, rules: &[Predicate]) -> bool {
    rules
        .iter()
        .all(|it| holds(&it.formal_call(), state, 1, &Budget::default()).unwrap())
}

/// A configuration with most of so many `nodes` and `components`.
fn random_file(rng: &mut Rng, nodes: usize, components: usize) -> String {
    let mut some = |count| Vec::from_iter((0..count).filter(|it| *it == 0 || rng.u8(..5) > 0));
    let (nodes, components) = (some(nodes), some(components));
    let node = |rng: &mut Rng| format!("n{}", nodes[rng.usize(..nodes.len())]);
    let link = |rng: &mut Rng| if rng.bool() { "nil".into() } else { node(rng) };
    let map = joined(
        nodes
            .iter()
            .map(|it| format!("\"n{it}\": [{:?}]", link(rng))),
        ",",
    );
    let hosts = joined(
        components
            .iter()
            .map(|it| format!("\"c{it}\": {:?}", node(rng))),
        ",",
    );
    let ports = joined(components.iter().map(|it| format!("\"run(c{it})\",")), "");
    let wires = joined(
        components
            .iter()
            .filter(|_| rng.bool())
            .map(|it| format!("[\"lb\", \"run(c{it})\"]")),
        ",",
    );
    format!(
        "(version: 1, ports: [{ports} \"lb\"], interactions: [{wires}], map: {{{map}}}, deployment: {{{hosts}}})"
    )
}

/// The state after `actions`, in which the variables `n`, `m` and `x` have these `values`.
fn after(
    state: &State,
    actions: Vec<Atomic>,
    values: (Node, Node, Option<Value>),
) -> Option<State> {
    let mut start = state.clone();
    let named = [("n", Value::Node(values.0)), ("m", Value::Node(values.1))];
    named
        .into_iter()
        .chain(values.2.clone().map(|it| ("x", it)))
        .for_each(|(name, value)| start.set(name, value));
    let trace = Trace {
        start,
        program: Program::from_iter(actions.into_iter().map(Action::from)),
        links: 1,
        allocations: vec![values.0],
        choices: Vec::from_iter(values.2.map(Choice::Value)),
        firings: Vec::new(),
        throughout: None,
        termination: Termination::Unclaimed,
    };
    let mut run = trace.replay(|_, _| {});
    run.state.store = TreeMap::new();
    (run.ending == Ending::Finished).then_some(run.state)
}

/// The least number of moves, with one node beside those that have a name.
fn least_moves(problem: &Problem, rules: &[Predicate]) -> Option<usize> {
    let (start, goal) = (&problem.from.state, &problem.goal);
    let values = &start.values() | &goal.values();
    let nodes = Vec::from_iter(values.iter().filter_map(Value::node).chain([Node(99)]));
    let ([n, m], x) = (
        ["n", "m"].map(|it| Var::new(it, Sort::Node)),
        Var::new("x", Sort::Component),
    );
    let wire = vec![
        crate::logic::Term::Port("lb".into()),
        crate::logic::Term::PortOf("run".into(), x.clone()),
    ];
    let (mut seen, mut queue) = (
        TreeSet::from([start.clone()]),
        VecDeque::from([(start.clone(), 0)]),
    );
    while let Some((state, length)) = queue.pop_front() {
        let mut arrived = state.clone();
        arrived
            .deployment
            .retain(|guest, _| goal.deployment.contains_key(guest));
        if arrived == *goal {
            return Some(length);
        }
        let mut moves = Vec::new();
        for (&one, &two) in nodes
            .iter()
            .flat_map(|one| nodes.iter().map(move |two| (one, two)))
        {
            moves.push((
                vec![Atomic::Store(
                    n.term(),
                    Link {
                        index: 0,
                        name: None,
                    },
                    m.term(),
                )],
                (one, two, None),
            ));
            match (start.map.contains_key(&one), goal.map.contains_key(&one)) {
                (true, false) if one == two => {
                    moves.push((vec![Atomic::Free(n.term())], (one, two, None)))
                }
                (false, true) if one == two => {
                    moves.push((vec![Atomic::New(n.clone())], (one, two, None)))
                }
                _ => {}
            }
        }
        for guest in values.iter().filter_map(Value::component) {
            let (port, deploy) = (
                Port::Of("run".into(), guest),
                Atomic::Deploy(x.clone(), n.term()),
            );
            let ports = Interaction::from([port.clone(), Port::Constant("lb".into())]);
            let [had, has, gets] =
                [start, &state, goal].map(|it| it.architecture.domain.contains(&port));
            let mut own = vec![if had || has {
                vec![deploy]
            } else {
                vec![Atomic::Spawn(x.clone(), vec!["run".into()]), deploy]
            }];
            own.extend((!gets).then(|| vec![Atomic::Retire(x.clone())]));
            match [start, goal].map(|it| it.architecture.interactions.contains(&ports)) {
                [true, false] => own.push(vec![Atomic::Disconnect(wire.clone())]),
                [false, true] => own.push(vec![Atomic::Connect(wire.clone())]),
                _ => {}
            }
            for (place, actions) in own.into_iter().enumerate() {
                let hosts = nodes.iter().take(if place == 0 { nodes.len() } else { 1 });
                moves.extend(
                    hosts.map(|it| (actions.clone(), (*it, *it, Some(Value::Component(guest))))),
                );
            }
        }
        for next in moves
            .into_iter()
            .filter_map(|(actions, values)| after(&state, actions, values))
        {
            if seen.insert(next.clone()) && keeps(&next, rules) {
                queue.push_back((next, length + 1));
            }
        }
    }
    None
}

/// Asserts, with no monitor, that the program which `plan` prints keeps `rules` from the file that it saves.
fn assert_replays(plan: &Plan, rules: &[Predicate]) {
    let saved = Configuration::read(&plan.configuration().to_ron().unwrap(), plan.scope())
        .unwrap()
        .0;
    let mut start = saved.state.clone();
    start.store = saved.variables();
    let tree = crate::syntax::parse_program(&plan.to_string()).unwrap();
    let program = plan
        .scope()
        .elaborate_program(&tree, &start.store.keys().cloned().collect())
        .unwrap();
    let all = crate::logic::Formula::and(rules.iter().map(Predicate::formal_call));
    let trace = Trace {
        start,
        program,
        allocations: saved.allocations,
        choices: saved.choices,
        throughout: Some(all),
        ..plan.trace.clone()
    };
    assert_eq!(trace.replay(|_, _| {}).ending, Ending::Finished, "{plan}");
}

#[test]
fn plans_and_impossibilities_are_those_of_a_plain_search() {
    let scope = scope(DECLARATIONS);
    let (mut direct, mut roundabout, mut impossible) = (0, 0, 0);
    for seed in 0..cases(150) {
        let rng = &mut Rng::with_seed(seed as u64);
        // The plain search needs rules that leave it few states.
        let is_strict = |it: &Predicate| it.is_called("deployed") || it.is_called("closed");
        let rules = Vec::from_iter(
            scope
                .rules()
                .filter(|it| rng.u8(..8) < if is_strict(it) { 7 } else { 3 })
                .cloned(),
        );
        let (nodes, components) = [(2, 2), (2, 2), (3, 1), (2, 3)][seed % 4];
        let mut file = || {
            let is_fit =
                |text: &String| keeps(&Configuration::read(text, &scope).unwrap().0.state, &rules);
            (0..40)
                .map(|_| random_file(rng, nodes, components))
                .find(is_fit)
        };
        let (Some(from), Some(to)) = (file(), file()) else {
            continue;
        };
        let problem = problem(&scope, &from, &to);
        let (least, context) = (
            least_moves(&problem, &rules),
            format!("{seed}: {}\n{from}\n{to}", joined(&rules, ", ")),
        );
        match verdict(&problem, &rules, &Budget::default()) {
            Verdict::Planned(plan) => {
                assert_replays(&plan, &rules);
                let has_two_strangers = plan.to_string().contains("elsewhere2");
                assert!(
                    plan.is_shortest && (least == Some(plan.moves()) || has_two_strangers),
                    "{context}\n{least:?}\n{plan}"
                );
                *if plan.moves() == problem.needed {
                    &mut direct
                } else {
                    &mut roundabout
                } += 1;
            }
            Verdict::Impossible(Obstacle::Rules {
                rules: core,
                is_least,
                needs_spare_node,
            }) => {
                assert!(is_least && least.is_none(), "{context}\n{least:?}");
                impossible += 1;
                if seed % 8 != 0 {
                    continue;
                }
                assert_eq!(least_moves(&problem, &core), None, "{context}");
                for rule in &core {
                    let others = Vec::from_iter(core.iter().filter(|it| *it != rule).cloned());
                    assert!(
                        matches!(
                            verdict(&problem, &others, &Budget::default()),
                            Verdict::Planned(_)
                        ),
                        "{context}"
                    );
                }
                let roomier = verdict(&problem.with_spare_node(), &rules, &Budget::default());
                assert_eq!(
                    needs_spare_node,
                    matches!(roomier, Verdict::Planned(_)),
                    "{context}"
                );
            }
            Verdict::Impossible(other) => panic!("{context}\n{other:?}"),
            Verdict::Unknown(reason) => panic!("{context}\n{reason}"),
        }
    }
    assert!(
        direct > 20 && roundabout > 4 && impossible > 10,
        "{direct}, {roundabout} and {impossible}"
    );
}

/// Two components that trade their nodes, among these other nodes.
fn swap(scope: &Scope, others: [&str; 2]) -> Problem {
    let file = |hosts: &str, others: &str| {
        format!(
            r#"(version: 1, ports: ["run(x)", "run(y)"], map: {{"a": ["nil"], "b": ["nil"], {others}}}, deployment: {{{hosts}}})"#
        )
    };
    problem(
        scope,
        &file(r#""x": "a", "y": "b""#, others[0]),
        &file(r#""x": "b", "y": "a""#, others[1]),
    )
}

#[test]
fn a_node_that_is_freed_or_made_serves_as_a_spare() {
    let scope = scope(DECLARATIONS);
    let rules = Vec::from_iter(scope.rules().take(2).cloned());
    for others in [[r#""s": ["nil"]"#, ""], ["", r#""s": ["nil"]"#]] {
        let Verdict::Planned(plan) = verdict(&swap(&scope, others), &rules, &Budget::default())
        else {
            panic!("no plan for {others:?}");
        };
        assert_eq!((plan.moves(), plan.is_shortest), (4, true), "{plan}");
    }
}

#[test]
fn a_search_that_is_cut_short_claims_nothing() {
    let scope = scope(DECLARATIONS);
    let rules = Vec::from_iter(scope.rules().take(2).cloned());
    let (jammed, roomy) = (swap(&scope, [""; 2]), swap(&scope, [r#""s": ["nil"]"#; 2]));
    let mut unknown = 0;
    for steps in (0..120).map(|it| 1 + it * it * 3) {
        for budget in [
            |it| Budget::steps(it),
            |it| Budget::default().halting_after(it, Stop::Interrupted),
        ] {
            match verdict(&roomy, &rules, &budget(steps)) {
                Verdict::Planned(plan) => {
                    assert!(plan.moves() == 3 || !plan.is_shortest, "{steps}")
                }
                Verdict::Unknown(_) => unknown += 1,
                Verdict::Impossible(obstacle) => panic!("{obstacle:?} within {steps}"),
            }
            match verdict(&jammed, &rules, &budget(steps)) {
                Verdict::Impossible(obstacle) => assert_eq!(obstacle.rules(), rules, "{steps}"),
                other => assert_eq!(other.word(), "unknown"),
            }
        }
    }
    assert!((10..200).contains(&unknown), "{unknown}");
}

#[test]
fn a_wrong_plan_does_not_pass_its_replay() {
    let scope = scope(DECLARATIONS);
    let (rules, problem) = (
        Vec::from_iter(scope.rules().take(2).cloned()),
        swap(&scope, [""; 2]),
    );
    let Verdict::Planned(mut plan) = verdict(&problem, &rules[..1], &Budget::default()) else {
        panic!("no plan");
    };
    let fault = |plan: &Plan| {
        plan.confirm(100_000, &Budget::default())
            .unwrap()
            .unwrap_err()
    };
    plan.rules = rules;
    assert!(fault(&plan).contains("`exclusive` is not seen to hold"));
    (plan.rules, plan.trace.program) = (Vec::new(), plan.trace.program.split_at(1).0);
    assert_eq!(fault(&plan), "it ends in another state");
}
