//! Runs and traces.

use pretty_assertions::assert_eq;

use crate::budget::Budget;
use crate::model::testing::{Generator, cases, ending};
use crate::model::{Checked, Ending, Node, State, Value, check_runs, runs};
use crate::syntax::testing::scope;

/// `a |-> b`, with `b` outside the map.
fn dangling() -> State {
    let mut state = State::default();
    state.set("a", Value::Node(Node(1)));
    state.set("b", Value::Node(Node(2)));
    state.map.insert(Node(1), vec![Node(2)]);
    state
}

fn check(program: &str, post: &str) -> Checked {
    let scope = scope("links next;");
    let (program, post) = (scope.program(program), scope.formula(post));
    check_runs(&ending(&program, &post), &dangling(), 1, &Budget::default())
}

#[test]
fn new_returns_a_fresh_node_first_and_then_each_stale_one() {
    let program = scope("").program("s := new; free(a); t := new");
    let (start, budget) = (dangling(), Budget::default());
    let all: Vec<Vec<u32>> = runs(&program, &start, 1, &budget)
        .map(|run| run.unwrap().allocations.iter().map(|node| node.0).collect())
        .collect();
    assert_eq!(all, [[3, 4], [3, 1], [2, 3], [3, 2], [2, 1]]);
}

#[test]
fn a_broken_triple_prints_its_run() {
    let Checked::Broken(trace) = check("t := new; t.next := a; a := t", "a != b") else {
        panic!()
    };
    let expected = "\
start
  store: a = a0
  map: a0 |-> b
run
  t := new      t = b
  t.next := a   b |-> a0
  a := t        a = b
end
  store: a = b, t = b
  map: a0 |-> b, b |-> a0";
    assert_eq!(trace.to_string(), expected);
    let Checked::Broken(trace) = check("t := a.next; free(t)", "true") else {
        panic!()
    };
    assert!(
        trace
            .to_string()
            .ends_with("`free(t)` faults: t is b, which is not in the map")
    );
}

#[test]
fn only_runs_that_end_settle_a_triple() {
    assert_eq!(
        check("while a != b invariant {true} do a := a.next end", "a = b"),
        Checked::Holds
    );
    assert_eq!(
        check("while a != b invariant {true} do skip end", "false"),
        Checked::Unsettled
    );
    assert_eq!(check("free(unset)", "true"), Checked::Unsettled);
}

#[test]
fn a_long_run_takes_linearly_many_steps() {
    let program = scope("").program(&["t := new; t.1 := a; a := t"; 4000].join(";"));
    let (start, budget) = (dangling(), Budget::steps(100_000));
    let run = runs(&program, &start, 1, &budget).next().unwrap().unwrap();
    assert_eq!((run.ending, run.state.map.len()), (Ending::Finished, 4001));
}

#[test]
fn a_trace_replays_its_run() {
    let (mut generator, budget) = (Generator::with_components(1), Budget::steps(u64::MAX));
    for _ in 0..cases(300) {
        let (program, start) = (generator.any_program(4, true), &generator.state(2));
        for run in runs(&program, start, 1, &budget).map(Result::unwrap) {
            let again = run.trace(&program, start, 1).replay(|_, _| {});
            assert_eq!((again.state, again.ending), (run.state, run.ending));
        }
    }
}
