//! Checking only what changed finds what checking everything finds.

use crate::budget::Budget;
use crate::logic::Formula;
use crate::model::testing::{Fragment, Generator, cases};
use crate::model::{Event, Finding, Monitor, Trace, holds};
use crate::syntax::testing::scope;

#[test]
fn agrees_with_the_evaluator_after_every_action() {
    let declared = scope(
        "links next; ports f(_), g(_), p;
        def reach(n, m) <- n = m * true <- exists u. n |-> u * reach(u, m);
        def via(n) <- n = nil * true <- exists u. (n |-> u * true) && (exists x. x ~> n) && via(u);
        def round(n) <- exists u. n |-> u * reach(u, n);
        def seg(n, m) <- emp * n = m <- exists u. n |-> u * n != m * seg(u, m);
        rule segments: forall_m n. seg(n, nil) * true;
        rule one_segment: exists n. seg(n, nil);
        rule loop_free: forall_m n. !round(n);
        rule beside: forall n, m. n |-> m * seg(m, nil) * true -> (exists k. k |-> nil * reach(n, k));
        rule delivers: forall_m n. reach(n, nil);
        rule hosted: forall_m n. via(n) || !round(n);
        rule joined: exists_m o. forall_m n. reach(n, o);
        rule capacity: forall_m n. at_most 1 x. x ~> n;
        rule occupied: forall_m n. exists_a x. x ~> n;
        rule alone: forall_m n. forall_a x. x ~> n -> !has(g(x));
        rule budget: at_least 1 x. wired(f(x), p) || wired(g(x));
        rule mixed: (at_most 1 n. alloc_m(n)) && (forall x. has(f(x)) -> (at_least 2 y. has(f(y))) || wired(f(x)));
        rule paired: forall x, y. wired(f(x), g(y)) -> x = y;
        rule heard: forall_a x. f(x) -Eo p * true;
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
    for seed in 0..cases(120) as u64 {
        let mut generator = Generator::with_components(seed);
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
                program: generator.any_program(1, true),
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
