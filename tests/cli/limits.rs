//! Each limit ends the work, and is named as the reason.

use crate::support::{Sandbox, endless_question};

#[test]
fn a_limit_inside_a_share_or_a_tactic_is_the_reason_given() {
    let pigeons = endless_question()
        .replace("decide sat ", "")
        .replace(';', "");
    let sandbox = Sandbox::new();
    for claim in [
        format!("decide {{a |-> b && {pigeons}}} a.next := a; free(a) {{a |-> a}};"),
        format!("theorem t: a |-> b * c |-> d && {pigeons} |= false * c |-> d by auto;"),
    ] {
        sandbox.write("a.proof", format!("links next; {claim}"));
        let timed = [
            "check",
            "a.proof",
            "--timeout",
            "0.2",
            "--steps",
            "100000000000",
        ];
        sandbox.run(&timed).exits(1).says("the time limit passed");
        (sandbox
            .run(&["check", "a.proof", "--steps", "20000"])
            .exits(1))
        .says("used all its steps");
    }
}

#[test]
fn a_run_ends_at_its_limits() {
    let cells: Vec<String> = (0..1000)
        .map(|k| format!(r#""n{k}": ["n{}"]"#, (k + 1) % 1000))
        .collect();
    let sandbox = Sandbox::new();
    sandbox.write("a.theory", "links next;");
    sandbox.write(
        "a.ron",
        format!("(version: 1, map: {{{}}})", cells.join(",")),
    );
    let run = [
        "run",
        "a.theory",
        "a.ron",
        "-p",
        "p := n0; while p != nil do p := p.next end",
    ];
    for (limit, reason) in [
        (["--timeout", "0.1"], "stopped: the time limit passed"),
        (["--steps", "1000"], "stopped: the run used all its steps"),
    ] {
        sandbox
            .run(&[&run[..], &limit].concat())
            .exits(1)
            .says(reason);
    }
}
