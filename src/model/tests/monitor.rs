//! Checking only what changed finds what checking everything finds.

use crate::budget::Budget;
use crate::logic::Formula;
use crate::model::testing::{Fragment, Generator, cases};
use crate::model::{Event, Finding, Monitor, Trace, holds};
use crate::syntax::testing::scope;

#[test]
fn agrees_with_the_evaluator_after_every_action() {
    let declared = scope(
        "links next; ports in(_);
        def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
        def near(n, m) <- n |-> m * true;
        rule deployed: forall_a x. exists_m n. x ~> n;
        rule exclusive: forall_m n. forall x, y. x ~> n && y ~> n -> x = y;
        rule no_dangling: forall n, m. near(n, m) -> m = nil || alloc_m(m);
        rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
        rule apart: forall x, y. (exists n, m. n |-> m * true && x ~> n && y ~> m) -> x = y;
        rule ends: forall_m n. list(n) * true;",
    );
    let mut seen = [0, 0];
    for seed in 0..cases(60) as u64 {
        let mut generator = Generator::new(seed);
        let mut rules: Vec<Formula> = declared.rules().map(|rule| rule.formal_call()).collect();
        for _ in 0..3 {
            let body = generator.formula(Fragment::ALL, 2);
            rules.push(Formula::forall(
                body.free_vars().into_iter().collect(),
                body,
            ));
        }
        let mut state = generator.state(3);
        let mut monitor = Monitor::new(rules.clone(), &state, 1);
        for _ in 0..10 {
            let findings = monitor.findings(&Budget::default(), 50_000);
            for (rule, finding) in rules.iter().zip(findings) {
                let truth = holds(rule, &state, 1, &Budget::steps(50_000));
                if let Some(truth) = truth.filter(|_| finding != Finding::Unknown) {
                    assert_eq!(finding == Finding::Holds, truth, "{seed}: {rule}\n{state}");
                    seen[usize::from(truth)] += 1;
                }
            }
            let step = Trace {
                start: state,
                program: generator.program(1),
                links: 1,
                allocations: Vec::new(),
                choices: Vec::new(),
                firings: Vec::new(),
                throughout: None,
                termination: Default::default(),
            };
            let run = step.replay(|event, state| {
                if let Event::Did(action) = event {
                    monitor.follow(Some(action), state);
                }
            });
            state = run.state;
        }
    }
    assert!(seen.iter().all(|count| *count > cases(1000)), "{seen:?}");
}
