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

#[test]
fn a_true_claim_that_lacks_only_steps_says_so_first() {
    let cases: String = (0..4)
        .map(|k| format!(" <- exists b, x. a |-> b * x ~> a * f{k}(x) -=[] false * hosts(b)"))
        .collect();
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.proof",
        format!(
            "links next; ports f0(_), f1(_), f2(_), f3(_); def hosts(a) <- a = nil {cases};
            expect valid {{hosts(h)}} r := nil; while h != nil do n := h.next; h.next := r; r := h; h := n end
              {{hosts(r)}};
            expect valid {{hosts(h)}} while h != nil invariant {{hosts(h) * true}} do h := h.next end {{true}};
            expect valid {{f0(x) -=[] f1(y) * f1(y) -=[] f0(x) * hosts(h) && x != y}}
              k := spawn(f0); deploy(k, h); disconnect(f0(x), f1(y)); connect(f0(k), f1(y))
              {{f0(x) -=[] false * f0(k) -=[] f1(y) * f1(y) -=[] f0(k) * hosts(h)}};"
        ),
    );
    sandbox.run(&["check", "a.proof"]).exits(0);
    let mut short = 0;
    for power in 8..21 {
        let steps = format!("--steps={}", 1 << power);
        for record in sandbox
            .run(&["check", "a.proof", "--format=json", &steps])
            .json()
        {
            if let Some(message) = record["message"].as_str() {
                assert!(
                    message.starts_with("the search used all its steps"),
                    "{steps}: {message}"
                );
                short += 1;
            }
        }
    }
    assert!(short > 10, "{short}");
}

#[test]
fn many_component_types_need_few_steps() {
    let each = |text: &dyn Fn(usize) -> String| (0..30).map(text).collect::<String>();
    let script = format!(
        "ports p(_), v(_){};
        component Sem: states free, taken initial free free -> taken on p, taken -> free on v; {}
        def served(s) <- p(s) -o p(s) * v(s) -o v(s) {};
        system tasks: unfold served(s);
        expect safe tasks: exclusive busy0, busy1 for sizes 2..;",
        each(&|k| format!(", t{k}(_), l{k}(_)")),
        each(&|k| format!(
            "component T{k}: states idle{k}, busy{k} initial idle{k} idle{k} -> busy{k} on t{k}, busy{k} -> idle{k} on l{k};"
        )),
        each(&|k| format!(" <- exists i. t{k}(i) -[] p(s) * l{k}(i) -[] v(s) * served(s)")),
    );
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof", "--steps=10000000"])
        .exits(0);
}
