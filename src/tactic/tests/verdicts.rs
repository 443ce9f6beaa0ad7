//! A verdict is about the claim that was asked, wherever the search is cut short.

use super::bench;
use crate::budget::{Budget, Stop};
use crate::derive::{Counterexample, Failure, Grounds, Lemmas};
use crate::logic::{Entailment, Judgement, Triple};
use crate::model::testing::{Fragment, Generator, cases};
use crate::model::{Ending, holds};
use crate::prove::{auto, context};
use crate::syntax::testing::expectations;

/// Whether `auto` finds `claim` true or false within `budget`. A counterexample has to be one.
fn verdict(claim: &Judgement, links: usize, budget: &Budget) -> Option<bool> {
    let lemmas = Lemmas::default();
    let found = match auto(context(links, budget, &lemmas, &[]), claim) {
        Ok(_) => return Some(true),
        Err(Failure::Refuted(found)) => found,
        Err(_) => return None,
    };
    assert!(found.refutes(claim), "{claim}");
    let (refuted, ample) = (found.claim(), Budget::steps(200_000));
    let truth = |formula, state| holds(formula, state, links, &ample);
    assert_ne!(
        truth(refuted.hypothesis(), found.start()),
        Some(false),
        "{claim}"
    );
    let run = found.run().map(|run| run.replay(|_, _| {}));
    if !matches!(&run, Some(run) if matches!(run.ending, Ending::Fault(_))) {
        let end = run.as_ref().map_or(found.start(), |run| &run.state);
        assert_ne!(truth(refuted.conclusion(), end), Some(true), "{claim}");
    }
    Some(false)
}

/// The verdicts on `claim` when the steps or the time end at random points of its search.
fn cut_short(claim: &Judgement, links: usize, steps: u64, rng: &mut fastrand::Rng) -> Vec<bool> {
    let mut verdicts = Vec::new();
    for _ in 0..3 {
        let point = rng.u64(1..=steps.max(1));
        let budgets = [
            Budget::steps(point),
            Budget::steps(AMPLE).halting_after(point, Stop::OutOfTime),
        ];
        verdicts.extend(budgets.iter().filter_map(|it| verdict(claim, links, it)));
    }
    verdicts
}

const AMPLE: u64 = 300_000;

#[test]
fn stopping_anywhere_changes_no_known_verdict() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut compared = 0;
    for script in [
        include_str!("../../../tests/conformance/layers.proof"),
        include_str!("../../../tests/conformance/triples.proof"),
    ] {
        let (scope, claims) = expectations(script);
        for _ in 0..cases(40) {
            let (claim, is_valid) = rng.choice(&claims).unwrap();
            let whole = Budget::steps(AMPLE);
            verdict(claim, scope.links(), &whole);
            for found in cut_short(claim, scope.links(), AMPLE - whole.left(), &mut rng) {
                assert_eq!(found, *is_valid, "{claim}");
                compared += 1;
            }
        }
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn stopping_anywhere_gives_no_two_verdicts_on_a_random_claim() {
    let mut compared = 0;
    for seed in 0..cases(80) as u64 {
        let mut generator = Generator::new(seed);
        let [left, right] = [(); 2].map(|()| generator.formula(Fragment::ALL, 2));
        let claim: Judgement = match seed % 3 {
            0 => Entailment::new(left, right).into(),
            length => Triple::new(left, generator.program(length as usize), right).into(),
        };
        let whole = Budget::steps(AMPLE);
        let Some(expected) = verdict(&claim, 1, &whole) else {
            continue;
        };
        for found in cut_short(&claim, 1, AMPLE - whole.left(), &mut generator.rng) {
            assert_eq!(found, expected, "{claim}");
            compared += 1;
        }
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn a_counterexample_serves_another_claim_only_once_confirmed() {
    let bench = bench();
    let weaker = bench.scope.entailment("a |-> b |= a != b");
    bench.with(|context| {
        let found = Counterexample::establish(Grounds::Search(context.kernel, &weaker)).unwrap();
        for (text, is_false) in [
            ("a |-> b * true |= a != b", true),
            ("a |-> b && a != b |= a != b", false),
            ("{a |-> b} c := b.next {c = nil}", true),
            // The evaluator cannot judge the second conjunct, which is false in every state.
            ("a |-> b && !(!emp_a -* !emp_a) |= a != b", false),
        ] {
            let goal = bench.scope.judgement(text);
            assert!(!found.refutes(&goal), "{text}");
            let passed_on = Failure::from(found.clone()).about(context, &goal);
            assert_eq!(matches!(passed_on, Failure::Refuted(_)), is_false, "{text}");
        }
    });
}
