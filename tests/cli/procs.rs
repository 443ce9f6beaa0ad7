//! Procedures in imports, runs, counterexamples, certificates, `fmt` and the REPL.

use crate::support::Sandbox;

const THEORY: &str = "links next;
def list(h) <- emp * h = nil <- exists n. h |-> n * list(n);
proc clear(h) do if h = nil then return end; clear(h.next); free(h) end;
proc last(h) returns c do c := h; while * do if c.next = nil then break end; c := c.next end end;
theorem clear: {list(h)} clear(h) {emp} by auto;
";

fn sandbox(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.theory", THEORY)
        .write("a.proof", format!("import \"a.theory\";\n{script}"));
    sandbox
}

#[test]
fn an_imported_theorem_about_a_call_is_used_and_certified() {
    let sandbox = sandbox(
        "proc both(a, b) do clear(a); clear(b) end;
        theorem two: {list(x) * list(y) * k |-> x} both(x, y) {k |-> x} by auto;
        theorem walk: {h |-> nil} c := last(h) {h |-> nil} by auto;",
    );
    sandbox
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(0);
    (sandbox.run(&["recheck", "a.ron"]).exits(0))
        .says("proc clear(h) do if h = nil then return end; clear(h.1); free(h) end;\nproc both(a, b)")
        .says("lemmas: clear");
    let whole = sandbox.read("a.ron");
    for (old, new, complaint) in [
        ("name: \"both\"", "name: \"free\"", "would mislead"),
        ("name: \"both\"", "name: \"clear\"", "would mislead"),
        ("Return", "Skip", "does not follow"),
    ] {
        assert!(whole.contains(old));
        sandbox.write("bad.ron", whole.replacen(old, new, 1));
        sandbox
            .run(&["recheck", "bad.ron"])
            .exits(1)
            .says(complaint);
    }
}

#[test]
fn a_counterexample_shows_the_calls() {
    let script = "decide {a |-> b * b |-> nil} clear(a); free(b) {true};";
    (sandbox(script).run(&["check", "a.proof"]))
        .says("| clear(h.next)")
        .says("| | | return")
        .says("| back from clear")
        .says("`free(b)` faults");
}

#[test]
fn a_run_goes_through_calls() {
    let sandbox = sandbox("");
    sandbox.write("s.ron", r#"(version: 1, map: {"a": ["b"], "b": ["nil"]})"#);
    (sandbox
        .run(&["run", "a.proof", "s.ron", "-p", "clear(a)"])
        .exits(0))
    .says("clear(a): h = a\n| if h = nil: no\n| clear(h.next): h = b\n")
    .says("| free(h)\n|   store: h = a\n|   no cell and no port\nback from clear\n");
}

#[test]
fn mistakes_in_procedures_are_named() {
    for (script, complaint) in [
        ("proc p(x) do break end;", "this `break` is in no loop"),
        ("proc clear(x) do skip end;", "`clear` is already defined"),
        ("proc free(x) do skip end;", "`free` is a built-in action"),
        ("proc p(x, x) do skip end;", "listed twice"),
        (
            "decide {true} clear(a, b) {true};",
            "takes 1 argument, not 2",
        ),
        (
            "decide {true} last(a) {true};",
            "returns 1 value, and this call assigns 0",
        ),
        ("decide {true} c := lats(a) {true};", "did you mean `last`"),
        (
            "proc p(i) do deploy(i, nil) end; decide {true} p(nil) {true};",
            "a component is needed",
        ),
    ] {
        sandbox(script)
            .run(&["check", "a.proof"])
            .exits(2)
            .says(complaint);
    }
}

#[test]
fn inferred_invariants_are_printed_around_calls_and_jumps() {
    let script = "infer {list(h)} while h != nil do if * then break end; d := h; h := h.next; free(d) end; clear(h) {emp};";
    (sandbox(script).run(&["check", "a.proof"]).exits(0)).says("invariant {list(h)}");
}

#[test]
fn a_procedure_is_read_over_several_lines_and_laid_out() {
    let text = "proc p(x) returns a, b do\n a := x;\n if x = nil then return; end;\n b, a := p(nil);\nend\n\
        and q() do skip end;\nexpect valid {true} q() {true};\n";
    let sandbox = Sandbox::new();
    sandbox.pipe(&[], text).exits(0);
    sandbox
        .write("a.proof", text)
        .run(&["fmt", "a.proof"])
        .exits(0);
    assert!(sandbox.read("a.proof").contains("\nand q() do"));
    sandbox.run(&["check", "a.proof"]).exits(0);
}

#[test]
fn the_footprint_and_the_postcondition_of_a_call_are_inferred() {
    let script = "proc twin(h) returns c do c := nil; if h != nil then n := twin(h.next); c := new; c.next := n end end;
        infer {list(a)} b := twin(a);
        infer b := twin(a); clear(a);
        proc cell() returns c do c := new end;
        sp {emp} d := cell();";
    (sandbox(script).run(&["check", "a.proof"]).exits(0))
        .says("{list(b) * list(a)}")
        .says("{list(a)} b := twin(a); clear(a) {list(b)")
        .says("strongest postcondition\n  d |-> nil\n");
}

#[test]
fn the_outline_of_a_call_has_an_assertion_at_each_point_of_the_body() {
    let run = sandbox("").run(&["export", "a.theory", "clear"]);
    run.exits(0).says("clear(h.next)");
    assert!(!run.stdout.contains("{?}"), "{}", run.stdout);
}
