//! What `auto` tries, and `--trace`.

use crate::support::Sandbox;

const SCRIPT: &str = "import lists;
    theorem t: alist(a, b) * alist(b, nil) |= alist(a, nil) proof auto; qed;
    expect valid !emp_a && (a |-> b -* false) && a != nil |= !emp_m;";

#[test]
fn a_trace_lists_each_try_and_leaves_the_output_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", SCRIPT);
    let plain = sandbox.run(&["check", "--format", "json", "a.proof"]);
    let traced = sandbox.run(&["check", "--format", "json", "--trace", "a.proof"]);
    traced.exits(0).says("matching: the two sides do not match");
    traced.says("list segments: proved");
    assert_eq!((&plain.stdout, &*plain.stderr), (&traced.stdout, ""));
    let heads = traced.stderr.lines().filter(|line| !line.starts_with(' '));
    let places: Vec<_> = heads.map(|line| line.split(": ").next().unwrap()).collect();
    assert_eq!(places, ["a.proof:2", "a.proof:3"]);
    // The goal's line has the cost of the methods below it.
    let cost = |line: &str| line.split_whitespace().next()?.parse::<u64>().ok();
    let costs: Vec<u64> = traced.stderr.lines().skip(1).map_while(cost).collect();
    assert!(costs[0] > 0 && costs[0] == costs[1..].iter().sum::<u64>());
}

#[test]
fn the_repl_traces_between_two_commands() {
    let input = "trace\ndecide a |-> b |= a != nil;\ntrace\ndecide c |-> d |= c != nil;\n";
    let run = Sandbox::new().pipe(&[], input);
    run.exits(0).says("a |-> b |= a != nil: proved");
    assert!(!run.stderr.contains("c |-> d"));
}

#[test]
fn boolean_maps_are_asked_about_a_nonempty_architecture() {
    let input = "expect valid !emp_a -* a |-> nil |= a |-> nil;
                 expect invalid !emp_a -* a |-> a |= !emp_a;";
    Sandbox::new().pipe(&[], input).exits(0);
}
