//! Component types, systems and safety: `check`, `explore`, and stepping in the REPL.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{self, Run, Sandbox, repository};

const TASKS: &str = "
ports take(_), leave(_), p(_), v(_);
component Task: states idle, busy initial idle idle -> busy on take, busy -> idle on leave;
component Lock: states free, taken initial free free -> taken on p, taken -> free on v;
def served(s) <- p(s) -o p(s) * v(s) -o v(s)
  <- exists i. take(i) -[] p(s) * leave(i) -[] v(s) * served(s);
system tasks: unfold served(s);
";

fn explore(proof: &str, flags: &str) -> Run {
    let file = repository().join("proofs").join(proof);
    let mut arguments = vec!["explore", file.to_str().unwrap()];
    arguments.extend(flags.split_whitespace());
    Sandbox::new().run(&arguments)
}

fn check(statements: &str, flags: &[&str]) -> Run {
    support::check(&format!("{TASKS}{statements}"), flags)
}

fn fields(object: &Value, names: &[&str]) -> Value {
    names.iter().map(|name| object[name].clone()).collect()
}

#[test]
fn explore_counts_every_state_even_after_a_deadlock() {
    for (proof, size, states, deadlock, status) in [
        ("semaphore.proof", 1, 2, false, 0),
        ("semaphore.proof", 70, 71, false, 0),
        ("philosophers.proof", 2, 6, true, 1),
        ("philosophers.proof", 5, 82, true, 1),
        ("philosophers.proof", 10, 6726, true, 1),
        ("philosophers-repaired.proof", 5, 70, false, 0),
        ("controller.proof", 6, 2, false, 0),
    ] {
        let run = explore(proof, &format!("--size {size} --format json"));
        let found = fields(
            &run.exits(status).json()[0],
            &["size", "states", "deadlock"],
        );
        assert_eq!(found, json!([size, states, deadlock]), "{proof}");
    }
}

#[test]
fn explore_shows_the_model_and_a_shortest_trace() {
    explore("philosophers.proof", "--size 2")
        .says("table, size 2: 2 Philosopher, 2 Fork, 6 interactions")
        .says("  {finish(1), drop(1), drop(2)}\n")
        .says("deadlock_free: unsafe; a shortest trace has 2 steps")
        .says("  end: waiting(1) waiting(2) held(1) held(2)\n");
}

#[test]
fn a_state_limit_gives_unknown() {
    let run = explore("semaphore.proof", "--size 9 --max-states 9 --format json");
    let found = fields(&run.exits(1).json()[0], &["states", "deadlock", "status"]);
    assert_eq!(found, json!([null, null, "unknown"]));
    explore("semaphore.proof", "--size 9 --max-states 10").exits(0);
}

#[test]
fn explore_refuses_a_wrong_call() {
    for (flags, message) in [
        ("", "add `--size N`"),
        ("--size 0", "no unfolding of size 0"),
        ("--size 2 --system task", "did you mean `tasks`?"),
    ] {
        explore("semaphore.proof", flags).exits(2).says(message);
    }
}

#[test]
fn check_gives_each_verdict_with_its_sizes() {
    let script = "
        expect safe tasks: exclusive busy for sizes 1..3, 7;
        expect unsafe tasks: never idle * busy for sizes 2..3;
        expect safe tasks: never idle * busy for sizes 1..3;
        expect unsafe tasks: deadlock_free for size 2;
        decide safe tasks: never busy(2) for size 2;
        expect unsafe tasks: never busy for size 2 by invariants;
        expect safe tasks: deadlock_free for sizes 0..2;";
    let run = check(script, &["--format", "json"]);
    let records = run.exits(1).json();
    let found = records
        .iter()
        .map(|record| fields(record, &["kind", "status", "verdict", "sizes"]));
    let expected = json!([
        ["expect", "ok", "safe", [1, 2, 3, 7]],
        ["expect", "ok", "unsafe", [2, 3]],
        ["expect", "failed", "unsafe", [2]],
        ["expect", "failed", "safe", [2]],
        ["decide", "ok", "unsafe", [2]],
        ["expect", "unknown", "unknown", null],
        ["expect", "failed", "unknown", null],
    ]);
    assert_eq!(found.collect::<Value>(), expected);
    check(script, &[])
        .says("`exclusive busy` holds for sizes 1..3, 7, in the chosen model")
        .says("`never idle * busy` holds for size 1, in")
        .says("1. {take(2), p(s)}  busy(2) taken(s)");
}

#[test]
fn a_proof_by_invariants_prints_them() {
    check(
        "decide safe tasks: exclusive busy for size 3 by invariants;",
        &[],
    )
    .exits(0)
    .says("busy(1) + busy(2) + busy(3) + free(s) = 1");
}

#[test]
fn running_out_of_steps_gives_unknown() {
    let script = "expect safe tasks: exclusive busy for sizes 1..99999999999999999999;";
    let run = check(script, &["--steps", "20000", "--format", "json"]);
    assert_eq!(run.exits(1).json()[0]["verdict"], "unknown");
}

#[test]
fn mistakes_are_errors_that_name_their_cause() {
    let other = "ports a(_), b; component";
    for (statements, message) in [
        (
            "expect safe tasks: exclusive bsy for size 2;",
            "did you mean `busy`?",
        ),
        ("expect safe tasks: exclusive busy;", "needs a size"),
        (
            "expect safe tasks: never busy(3) for size 2;",
            "no Task called `3`",
        ),
        (
            "expect safe tasks: never busy(1) * idle(1) for size 2;",
            "a second time",
        ),
        (
            "expect safe tasks: deadlock_free for sizes 3..2;",
            "has no size in it",
        ),
        (
            "expect safe tasks: deadlock_free for size 2 by luck;",
            "`search` or `invariants`",
        ),
        (
            "expect valid tasks: deadlock_free for size 2;",
            "`safe` or `unsafe`",
        ),
        (
            "expect safe tasks: exclusiv busy for size 2;",
            "did you mean `exclusive`?",
        ),
        ("system tasks: unfold served(s);", "already a system"),
        ("system s: unfold !served(s);", "cannot be unfolded"),
        (
            "component T: states x initial x x -> x on take;",
            "already belongs",
        ),
        (
            "component T: states x initial y x -> x on a;",
            "has no state `y`",
        ),
        (
            "component T: states x initial x x -> x on a;",
            "unknown port `a`",
        ),
        (
            &format!("{other} T: states x initial x x -> x on a & b;"),
            "all functions",
        ),
        (
            &format!(
                "{other} T: states idle initial idle idle -> idle on a;
                 system s: unfold a(i) -[] a(i); decide safe s: never idle;"
            ),
            "write `Task.idle`",
        ),
        (
            "ports a; system s: unfold p(i) -[] a * a -o a; decide safe s: deadlock_free;",
            "no component type has a transition on it",
        ),
    ] {
        check(statements, &[]).exits(2).says(message);
    }
}

#[test]
fn the_words_of_these_statements_are_not_reserved() {
    let script = "
        ports on, for;
        component states: states on, initial, end, never initial on
          on -> initial on on
          initial -> end on for & on
          end -> on on for;
        def unfold(initially) <- on -[] on * for -[] for * initially = initially;
        system for: unfold unfold(synth) initially end;
        expect safe for: never never;
        expect unsafe for: never states.initial by search;
        expect valid {system |-> component} system := component {true};";
    check(script, &[]).exits(0).says("3 ok");
}

#[test]
fn a_port_that_can_never_act_gives_a_warning() {
    let script =
        "system s: unfold take(i) -[] p(j) * p(j) -[] take(k); decide safe s: deadlock_free;";
    check(script, &[]).says("no closed interaction has p(j), take(i)");
}

#[test]
fn interactions_are_fired_and_taken_back_by_hand() {
    let session = format!("{TASKS}simulate tasks 2\nfire take(2)\nfire\nunfire\nsimulate\n");
    let expected = "\
tasks: 2 Task, 1 Lock, 4 interactions
after 0 steps: idle(1) idle(2) free(s)
  1. {take(1), p(s)}  busy(1) taken(s)
  2. {take(2), p(s)}  busy(2) taken(s)
fired {take(2), p(s)}
after 1 step: idle(1) busy(2) taken(s)
  1. {leave(2), v(s)}  idle(2) free(s)
fired {leave(2), v(s)}
after 2 steps: idle(1) idle(2) free(s)
";
    let run = Sandbox::new().pipe(&[], session);
    run.exits(0)
        .says(expected)
        .says("end: idle(1) busy(2) taken(s)");
    Sandbox::new()
        .pipe(&[], format!("{TASKS}simulate tasks 2\nfire 1 take(2)\nsimulate\n"))
        .says("`take(2)` is no number or port of what can fire now\nstart: idle(1) idle(2) free(s)\nafter 0");
}

#[test]
fn the_token_ring_gains_a_station() {
    for (system, states, deadlock) in [
        ("before", 3, false),
        ("after", 4, false),
        ("broken", 2, true),
    ] {
        let run = explore(
            "token-ring.proof",
            &format!("--system {system} --format json"),
        );
        let found = fields(&run.json()[0], &["states", "deadlock"]);
        assert_eq!(found, json!([states, deadlock]), "{system}");
    }
}

fn check_loaded(configuration: &str, rest: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.ron", format!("(version: 1, {configuration})"));
    let script = format!("{TASKS}rule no: false; system s: load \"a.ron\" {rest}");
    sandbox.write("in/a.proof", script).run(&["check", "in"])
}

#[test]
fn only_the_closed_interactions_of_a_configuration_fire() {
    let configuration = r#"ports: ["take(a)", "take(b)", "p(s)"],
        interactions: [["take(a)", "p(s)"], ["take(b)", "p(elsewhere)"]]"#;
    check_loaded(
        configuration,
        "; expect safe s: never busy(b); expect unsafe s: never busy(a);",
    )
    .exits(0)
    .says("s: `never busy(b)` holds for size 2 (by search)");
}

#[test]
fn a_configuration_that_cannot_be_built_has_no_verdict() {
    let (task, claim) = (
        r#"ports: ["take(a)"], map: {"n": ["nil"]}"#,
        "expect safe s: never busy;",
    );
    for (configuration, steps, status, message) in [
        ("portz: []", "", 2, "a.ron:1: not a configuration"),
        (r#"types: {"a": "Tusk"}"#, "", 2, "did you mean `Task`?"),
        (task, "do free(n); free(n) end", 1, "`free(n)` faults"),
        (task, "do free(m) end", 2, "the store has no node `m`"),
        (task, "synth no", 1, "the rule `no` cannot be met"),
    ] {
        check_loaded(configuration, &format!("{steps}; {claim}"))
            .exits(status)
            .says(message);
    }
}

#[test]
fn a_saved_script_finds_its_configuration_from_another_folder() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.ron", r#"(version: 1, ports: ["take(a)"])"#)
        .write("out/keep", "");
    let statements = "system s: load \"a.ron\"; expect safe s: never busy;\nsave out/b.proof\n";
    sandbox.pipe(&[], format!("{TASKS}{statements}")).exits(0);
    sandbox.run(&["check", "out/b.proof"]).exits(0).says("1 ok");
}

#[test]
fn imported_systems_keep_their_meaning() {
    let sandbox = Sandbox::new();
    sandbox
        .write("t.theory", TASKS)
        .write("u.theory", "import \"t.theory\";");
    let claim = "decide safe tasks: never busy for size 1;";
    for (imports, status, text) in [
        (
            "import \"t.theory\"; import \"u.theory\"; links a, b;",
            0,
            "1. {take(1), p(s)}",
        ),
        (
            "import \"t.theory\" with take = grab;",
            0,
            "1. {grab(1), p(s)}",
        ),
        (
            "system tasks: unfold emp; import \"t.theory\";",
            2,
            "already a system `tasks`",
        ),
    ] {
        sandbox.write("a.proof", format!("{imports}\n{claim}"));
        sandbox.run(&["check", "a.proof"]).exits(status).says(text);
    }
}
