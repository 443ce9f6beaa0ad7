//! `terminates`, as a user meets it: runs that refute it, printed measures, and certificates.

use crate::support::{Sandbox, check, repository};

const SCRIPT: &str = "import lists;
proc idle(h) do if h != nil then idle(h) end end;
expect invalid {alist(h, nil)} c := h; while c != nil do if c != e then c := c.next end end {true} terminates;
expect invalid {n |-> nil} choose m where alloc_m(m) && m != n {true} terminates;
expect invalid {alist(h, nil)} idle(h) {true} terminates;
proc dispose(h) do if h != nil then dispose(h.next); free(h) end end;
";

const WALK: &str =
    "{alist(h, nil)} c := h; while c != nil do c := c.next end {alist(h, nil)} terminates";

#[test]
fn a_false_claim_is_saved_replayed_and_drawn() {
    let sandbox = Sandbox::new();
    (sandbox
        .write("a.proof", SCRIPT)
        .run(&["check", "a.proof", "--save-counterexamples=found"]))
    .exits(0);
    let stored = repository().join("tests/stored/configuration-5.ron");
    let cycle = "`while c != nil` is reached in the state in which the cycle began";
    sandbox
        .run(&["run", "a.proof", stored.to_str().unwrap()])
        .exits(1)
        .says("the cycle begins")
        .says(cycle);
    for (line, reason) in [
        ("3", cycle),
        ("4", "has no way on: no m with `alloc_m(m)` has `m != n`"),
        (
            "5",
            "`idle(h)` has the arguments and the state of the call that began the cycle",
        ),
    ] {
        sandbox
            .run(&["run", "a.proof", &format!("found/a-{line}.ron")])
            .exits(1)
            .says(reason);
        sandbox
            .run(&["draw", "a.proof", line])
            .exits(0)
            .says(&reason[..14]);
    }
}

#[test]
fn infer_and_expand_print_the_measure_and_it_replays() {
    let dispose = "{alist(h, nil)} dispose(h) {emp} terminates";
    check(&format!("{SCRIPT} infer {WALK}; infer {dispose};"), &[])
        .exits(0)
        .says("decreases {alist(c, nil)}")
        .says("// dispose: decreases {alist(h, nil)}");
    for (claim, tactic) in [
        (WALK, "} decreases {alist(c, nil)};"),
        (dispose, "\n  decreases {alist(h, nil)};"),
    ] {
        let run = Sandbox::new().pipe(
            &[],
            format!("{SCRIPT}theorem t: {claim} proof\nexpand\nabort;\n"),
        );
        let script = run
            .says(tactic)
            .stdout
            .split_once("each run reaches the end\n")
            .unwrap()
            .1;
        let tactics = String::from_iter(
            script
                .lines()
                .filter(|it| it.ends_with(';') || it.starts_with("  ")),
        );
        check(
            &format!("{SCRIPT}theorem t: {claim} proof {tactics} qed;"),
            &[],
        )
        .exits(0);
    }
}

#[test]
fn a_certificate_has_the_measures_and_needs_them() {
    let (sandbox, source) = (
        Sandbox::new(),
        repository().join("tests/stored/certificate-5.proof"),
    );
    sandbox
        .run(&["check", source.to_str().unwrap(), "--certificate=a.ron"])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("follow(w, z) {pipe(w, z)} terminates");
    let text = sandbox.read("a.ron");
    for (old, new) in [
        ("Conclude(Finite)", "Conclude(Total)"),
        ("looks_ahead: false", "looks_ahead: true"),
    ] {
        assert!(text.contains(old), "{old}");
        sandbox
            .write("b.ron", text.replace(old, new))
            .run(&["recheck", "b.ron"])
            .exits(1);
    }
}

#[test]
fn the_new_words_are_still_names_and_live_is_refused() {
    let names = "links next; proc terminates(finite) returns decreases do decreases := finite end;
        expect valid {emp} finite := terminates(nil) {finite = nil} terminates;";
    check(names, &[]).exits(0);
    check("decide live {emp_a} skip {emp_a} terminates;", &[])
        .exits(2)
        .says("live");
}
