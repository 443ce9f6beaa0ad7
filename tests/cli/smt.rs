//! `silk smt`

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{Run, Sandbox};

const HEAP: &str = "(declare-sort L 0) (declare-heap (L L))
(declare-const x L) (declare-const y L) (declare-const z L)
";

fn answers(commands: &str, flags: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("problem.smt2", format!("{HEAP}{commands}"));
    sandbox.run(&[&["smt", "problem.smt2"], flags].concat())
}

#[test]
fn each_check_gets_one_line() {
    let commands = "(check-sat) (assert (sep (pto x z) (pto y z))) (check-sat)
        (assert (= x y)) (check-sat)";
    assert_eq!(answers(commands, &[]).exits(0).stdout, "sat\nsat\nunsat\n");
}

#[test]
fn an_equality_under_sep_holds_on_any_heap() {
    let commands = "(assert (sep (= x y) (pto x z))) (assert (not (pto y z))) (check-sat)";
    assert_eq!(answers(commands, &[]).exits(0).stdout, "sat\n");
}

#[test]
fn too_few_steps_give_unknown() {
    let commands = "(assert (sep (pto x z) (pto y z))) (assert (not (pto y z))) (check-sat)";
    let run = answers(commands, &["--steps", "1"]);
    assert_eq!(run.exits(1).stdout, "unknown\n");
}

#[test]
fn bad_input_is_named_and_exits_with_2() {
    answers("(check-sat)\n(assert (< x y))", &[])
        .exits(2)
        .says("sat\n(error \"`<` is not supported\")\n")
        .says("problem.smt2:4:9");
    answers("", &[]).exits(2).says("no `(check-sat)`");
}

#[test]
fn a_quoted_symbol_is_read_letter_for_letter() {
    let commands = "(declare-const |\u{e9}| L) (assert (exists ((|e\u{301}| L)) (distinct |\u{e9}| |e\u{301}|))) (check-sat)";
    assert_eq!(answers(commands, &[]).exits(0).stdout, "sat\n");
}

#[test]
fn standard_input_is_answered_as_it_comes() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["smt", "-"]);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut solver = command.spawn().unwrap();
    let mut lines = BufReader::new(solver.stdout.take().unwrap()).lines();
    for (commands, response) in [
        (format!("{HEAP} ; (\n(echo \")\")"), "\")\""),
        (
            "(declare-const |)| L) (assert (pto x |)|)) (check-sat)".into(),
            "sat",
        ),
        ("(assert emp)(check-sat)".into(), "unsat"),
        ("\n(assert odd)".into(), "(error \"`odd` is not declared\")"),
    ] {
        write!(solver.stdin.as_mut().unwrap(), "{commands}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), response);
    }
    let ended = solver.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(2));
    assert!(
        String::from_utf8(ended.stderr)
            .unwrap()
            .contains("<stdin>:5:9")
    );
}
