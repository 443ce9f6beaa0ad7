//! What Silk prints can be acted on: it names the true cause, and its source can be pasted.

use pretty_assertions::assert_eq;

use crate::support::{Sandbox, check};

#[test]
fn what_infer_prints_can_be_pasted_whatever_names_are_taken() {
    let walk = "while h != nil do t := h.next; free(h); h := t end";
    for (declarations, program) in [
        ("ports u, u1;", "free(n)"),
        ("ports a, b, u;", walk),
        ("def next_list(h) <- h |-> h;", walk),
        (
            "def next_list_to(h) <- h |-> h;",
            "c := h; while c != nil do c := c.next end",
        ),
    ] {
        let start = format!("links next; {declarations}");
        let record = &check(&format!("{start} infer {program};"), &["--format=json"])
            .exits(0)
            .json()[0];
        assert!(record["warnings"].is_null(), "{record}");
        check(
            &format!("{start} {}", record["details"].as_str().unwrap()),
            &[],
        )
        .exits(0);
    }
}

#[test]
fn a_use_of_a_failed_lemma_fails_and_is_no_error() {
    let user = "theorem user: a |-> b |= a = b proof apply wrong; qed;";
    let sandbox = Sandbox::new();
    sandbox.write("wrong.theory", "theorem wrong: a |-> b |= a = b by auto;");
    for lemma in [
        "theorem wrong: a |-> b |= a = b by auto;",
        "theorem wrong: a |-> b |= a = b proof auto; qed;",
        "theorem wrong: a |-> b |= a = b proof",
        "import \"wrong.theory\";",
    ] {
        sandbox.write("a.proof", format!("{lemma}\n{user}"));
        sandbox
            .run(&["check", "a.proof"])
            .exits(1)
            .says("the lemma `wrong` has failed");
    }
    let typed = "theorem wrong: a |-> b |= a = b by auto;\ntheorem user: a |-> b |= a = b by apply wrong;\n";
    sandbox
        .pipe(&[], typed)
        .exits(1)
        .says("the lemma `wrong` has failed");
    check(user, &[])
        .exits(2)
        .says("there is no theorem `wrong`");
}

#[test]
fn a_quoted_chunk_keeps_its_parentheses() {
    let script = "def seg(a, b) <- emp * a = b <- exists u. a |-> u * seg(u, b);
        theorem part: seg(c, d) && alloc_m(e) |= seg(c, e) * seg(e, d) by auto;
        theorem whole: (a |-> b && !alloc_m(f)) * b |-> nil |= seg(a, nil) by apply part;";
    check(script, &[])
        .exits(1)
        .says("owns only (a |-> b && !alloc_m(f)) * b |-> nil");
}

#[test]
fn a_port_that_is_shut_on_purpose_gets_no_warning() {
    let script = |atom: &str| {
        format!(
            "ports a(_), b(_);
            component S: states idle initial idle idle -> idle on a, idle -> idle on b;
            system s: unfold a(x) -=[] a(x) * b(x) {atom};
            system t: unfold a(x) -=[] a(x) * b(x) {atom} changing by skip end;
            expect safe s: deadlock_free; expect safe t: deadlock_free;"
        )
    };
    let warnings = |atom| {
        check(&script(atom), &[])
            .stdout
            .matches("no closed interaction")
            .count()
    };
    assert_eq!([warnings("-=[] false"), warnings("-=[] a(y)")], [0, 2]);
}

#[test]
fn a_negated_state_is_shown_as_it_is_written() {
    let script = "ports a(_);
        component S: states token, none initial token token -> none on a;
        decide {a(x) -=[] false} if token(x) then skip else retire(x) end {a(x) -=[] false};
        sp {a(x) -=[] false} if token(x) then skip else retire(x) end;";
    let run = check(script, &[]);
    run.says("if token(x)   no").says("emp_a && !token(x)");
    assert!(!run.stdout.contains("not_token"), "{}", run.stdout);
}

#[test]
fn each_saved_counterexample_fails_when_it_is_run() {
    let sandbox = Sandbox::new();
    let declarations = "links next; ports p, q; rule none: forall_m n. n |-> nil * true;";
    sandbox.write("base.theory", declarations);
    for (claim, status) in [
        ("{a |-> nil} free(a) {false}", 1),
        ("a |-> nil |= false", 1),
        ("{a |-> nil} skip {emp_m} preserves none", 1),
        ("{a |-> nil} a.next := a {a |-> a} preserves none", 1),
        ("{a |-> nil} choose r where true {a |-> nil && r != q}", 1),
        ("sat a |-> nil", 0),
    ] {
        sandbox.write("a.proof", format!("{declarations} decide {claim};"));
        sandbox
            .run(&["check", "a.proof", "--save-counterexamples=out"])
            .exits(0);
        let run = sandbox.run(&["run", "base.theory", "out/a-1.ron"]);
        assert_eq!(run.status, status, "{claim}: {run:?}");
    }
}

#[test]
fn ci_hears_of_each_fault_once_and_under_its_own_name() {
    let sandbox = Sandbox::new();
    sandbox.write("base.theory", "theorem bad: a |-> b |= a = b by auto;");
    sandbox.write("one.proof", "import \"base.theory\";");
    sandbox.write(
        "two.proof",
        "import \"./base.theory\"; decide sat emp; decide sat emp;",
    );
    let annotations = sandbox.run(&["check", "--format=github", "."]).stdout;
    assert_eq!(annotations.matches("::error").count(), 1, "{annotations}");
    assert!(annotations.contains("file=base.theory,"), "{annotations}");
    let report = sandbox.run(&["check", "--format=junit", "."]).stdout;
    let names = report.split("<testcase name=\"").skip(1);
    let names = Vec::from_iter(names.filter_map(|rest| rest.split('"').next()));
    assert_eq!(
        names,
        ["theorem bad", "decide at line 1", "decide at line 1 (2)"]
    );
}

#[test]
fn a_tactic_that_runs_on_into_the_next_sentence_lacks_its_semicolon() {
    let head = "links next;\ntheorem t: {a |-> b * c |-> d} free(a) {c |-> d}\nproof\n";
    for (proof, own) in [
        ("frame {c |-> d};\n axiom\nqed;", "axiom"),
        ("frame {c |-> d} // rest\n axiom;\nqed;", "frame {c |-> d}"),
        ("step auto;\nqed;", "step"),
    ] {
        let run = check(&format!("{head}{proof}"), &[]);
        run.exits(2)
            .says(&format!("a `;` is missing after `{own}`\n"));
    }
}
