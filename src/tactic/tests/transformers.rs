use pretty_assertions::assert_eq;

use super::bench;
use crate::budget::Budget;
use crate::derive::Failure;
use crate::logic::{Entailment, Formula, Sort, Triple};
use crate::model::testing::{Fragment, Generator, cases, ending};
use crate::model::{Checked, check_runs, holds, runs};
use crate::prove::transformers::simplified;
use crate::prove::{strongest_postcondition, weakest_precondition};
use crate::tactic::testing::Bench;

#[test]
fn weakest_preconditions_are_plain() {
    let bench = bench();
    let table = [
        (
            "{true} t := new; t.next := b; a.next := t {a |-> t * t |-> b}",
            "exists u. a |-> u",
        ),
        (
            "{true} a.next := b {b |-> c * true}",
            "exists u. a |-> u * (a |-> b -* b |-> c * true)",
        ),
        ("{true} free(a) {b |-> c}", "exists u. a |-> u * b |-> c"),
        (
            "{true} t := a.next {a |-> t && t != nil}",
            "exists t. a |-> t && t != nil",
        ),
        (
            "{true} deploy(i, n) {i ~> n && j ~> m}",
            "j = i && m = n || j != i && j ~> m",
        ),
    ];
    let found = table
        .map(|(triple, _)| bench.scope.triple(triple))
        .map(|triple| {
            bench
                .with(|context| weakest_precondition(context, &triple.program, &triple.post))
                .unwrap()
                .to_string()
        });
    assert_eq!(found, table.map(|(_, pre)| pre));
}

#[test]
fn strongest_postconditions_are_plain() {
    let bench = bench();
    let table = [
        (
            "{a |-> b} t := new; t.next := b; a.next := t {true}",
            "a |-> t * t |-> b",
        ),
        (
            "{a |-> b * b |-> c} free(b) {true}",
            "a |-> b && b != a && b != nil",
        ),
        (
            "{emp && i ~> m && j ~> m && i != j} deploy(i, n) {true}",
            "emp_m && j ~> m && i != j && i ~> n",
        ),
        (
            "{alist(h, nil) && h != nil} t := h.next {true}",
            "h |-> t * alist(t, nil) && h != nil",
        ),
        ("{emp} free(a) {true}", "it is false"),
    ];
    let shown = |triple: Triple| {
        bench
            .with(|context| strongest_postcondition(context, &triple.pre, &triple.program))
            .map_or_else(|failure| failure.to_string(), |post| post.to_string())
    };
    assert_eq!(
        table.map(|(triple, _)| shown(bench.scope.triple(triple))),
        table.map(|(_, post)| post)
    );
}

/// Some cells, a rest or none, and a fact.
fn heap(generator: &mut Generator) -> Formula {
    let owners = generator
        .nodes
        .clone()
        .into_iter()
        .take(generator.rng.usize(1..=3));
    let mut parts: Vec<Formula> = owners
        .map(|node| Formula::cell(node.term(), vec![generator.term(Sort::Node)]))
        .collect();
    parts.extend(generator.rng.bool().then(|| Formula::constant(true)));
    Formula::and([
        Formula::padded_star(parts),
        generator.formula(Fragment::MAPS, 0),
    ])
}

#[test]
fn simplifying_keeps_the_meaning() {
    for seed in 0..cases(400) as u64 {
        let mut generator = Generator::new(seed);
        let formula = generator.formula(Fragment::ALL, 3);
        for state in (0..10).map(|_| generator.state(2)) {
            let truth = |formula: &Formula| holds(formula, &state, 1, &Budget::steps(20_000));
            assert!(
                truth(&formula)
                    .zip(truth(&simplified(&formula)))
                    .is_none_or(|(old, new)| old == new),
                "{formula}"
            );
        }
    }
}

#[test]
fn a_weakest_precondition_holds_just_where_all_runs_are_good() {
    let (bench, mut good) = (bench(), 0);
    for seed in 0..cases(300) as u64 {
        let mut generator = Generator::new(seed);
        let (program, post) = (
            generator.program(1 + seed as usize % 2),
            heap(&mut generator),
        );
        let pre = bench
            .with(|context| weakest_precondition(context, &program, &post))
            .unwrap();
        for start in (0..40).map(|_| generator.state(3)) {
            let budget = Budget::steps(100_000);
            let is_good = match check_runs(&ending(&program, &post), &start, 1, &budget) {
                Checked::Unsettled => continue,
                checked => checked == Checked::Holds,
            };
            good += usize::from(is_good);
            assert_ne!(
                holds(&pre, &start, 1, &budget),
                Some(!is_good),
                "{{{pre}}} {program} {{{post}}}"
            );
        }
    }
    assert!(good > 20, "{good}");
}

#[test]
fn a_strongest_postcondition_holds_after_each_run_and_entails_each_other_one() {
    let (bench, mut compared) = (bench(), 0);
    for seed in 0..cases(200) as u64 {
        let mut generator = Generator::new(seed);
        let (pre, program) = (
            heap(&mut generator),
            generator.program(1 + seed as usize % 2),
        );
        let Ok(post) = bench.with(|context| strongest_postcondition(context, &pre, &program))
        else {
            continue;
        };
        let budget = Budget::default();
        for start in (0..60)
            .map(|_| generator.state(3))
            .filter(|start| holds(&pre, start, 1, &budget) == Some(true))
        {
            for run in runs(&program, &start, 1, &budget).flatten() {
                assert_ne!(
                    holds(&post, &run.state, 1, &budget),
                    Some(false),
                    "{{{pre}}} {program} {{{post}}}"
                );
            }
        }
        for other in (0..4).map(|_| generator.formula(Fragment::MAPS, 0)) {
            let quickly = |goal| bench.auto_within(100_000, &goal);
            if quickly(Triple::new(pre.clone(), program.clone(), other.clone()).into()).is_ok() {
                compared += 1;
                assert!(
                    !matches!(
                        quickly(Entailment::new(post.clone(), other.clone()).into()),
                        Err(Failure::Refuted(_))
                    ),
                    "{{{pre}}} {program} {{{post}}} is weaker than {other}"
                );
            }
        }
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn a_deployment_hidden_in_doubling_definitions_ends_with_the_budget() {
    let doubling = (1..=60).map(|n| format!("def P{n}(k) <- P{0}(k) && P{0}(k);", n - 1));
    let bench = Bench::new(&("def P0(k) <- k ~> nil;".to_owned() + &doubling.collect::<String>()));
    let triple = bench.scope.triple("{emp && P60(k)} deploy(i, n) {P60(k)}");
    for answer in [
        bench.with(|context| strongest_postcondition(context, &triple.pre, &triple.program)),
        bench.with(|context| weakest_precondition(context, &triple.program, &triple.post)),
    ] {
        assert!(matches!(answer, Err(Failure::Unknown(_))));
    }
}
