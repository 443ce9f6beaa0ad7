//! The actions on the architecture, where they meet the REPL, `silk run` and synthesis.

use crate::support::{Sandbox, repository};

const STAGES: &str = "links next; import deployment; import synchronization;
def stages(n, w, x) <- n = nil
  <- exists m, y. n |-> m * x ~> n * out(x) -=[] in(w) * in(x) -=[] out(y) * stages(m, x, y);\n";

const RULES: &str = "links next; import deployment; import synchronization;
rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);\n";

const INSERTION: &str = "{a |-> b * b |-> m * in(x) -=[] out(y) * out(y) -=[] in(x) && x ~> a && y ~> b} \
    t := new; t.next := b; a.next := t; k := spawn(in, out); deploy(k, t) {true} \
    preserves deployed, occupied, exclusive, no_dangling, neighbours";

#[test]
fn each_action_has_a_page_of_help() {
    let actions = "spawn retire connect disconnect partner evacuate deploy choose assume -=[]";
    for word in actions.split(' ') {
        let page = Sandbox::new().pipe(&[], format!("help {word}\n"));
        assert!(page.exits(0).stdout.starts_with(word), "{}", page.stdout);
    }
}

#[test]
fn a_refused_frame_names_its_atom() {
    let refusal = |claim: &str, frame: &str| {
        let script = format!("{STAGES}theorem t: {claim} proof frame {{{frame}}};\n");
        Sandbox::new().pipe(&[], script)
    };
    refusal(
        "{a |-> nil * stages(n, w, x)} deploy(y, a) {a |-> nil * stages(n, w, x)}",
        "stages(n, w, x)",
    )
    .says("it has `x ~> n` in the definition of `stages`");
    let retiring = |atom: &str| {
        refusal(
            &format!("{{in(i) -=[] false * {atom}}} retire(i) {{{atom}}}"),
            atom,
        )
    };
    retiring("out(j) -=[] false").says("so it needs `j != i`");
    retiring("out(j) -=[] in(i)").says("it has `out(j) -=[] in(i)`\n");
}

#[test]
fn a_precondition_is_called_weakest_only_if_it_is() {
    let printed = |statement: &str| Sandbox::new().pipe(&[], format!("{STAGES}{statement}"));
    printed("wp deploy(y, t) {stages(n, w, x)};")
        .says("perhaps not the weakest")
        .says("stages(n, w, x) && !alloc_a(y)");
    printed("wp deploy(y, t) {x ~> t};").says("weakest precondition");
    printed("sp {in(x) -=[] false * out(y) -=[] false} connect(in(x), out(y));")
        .says("strongest postcondition\n  in(x) -=[] out(y) * out(y) -=[] in(x)");
    printed("sp {in(x) -o in(x) * out(y) -o out(y)} connect(in(x), out(y));")
        .says("perhaps not the strongest");
}

#[test]
fn a_rewiring_is_printed_as_a_theorem_that_holds() {
    let sandbox = Sandbox::new();
    let found = sandbox.pipe(&[], format!("{RULES}synth {INSERTION};\n"));
    (found.exits(0).says("connect(in(x), out(k))")).says("connect(in(k), out(y))");
    sandbox.write("rules.theory", RULES);
    let from_shell = sandbox.run(&["synth", "rules.theory", INSERTION]);
    assert_eq!(from_shell.exits(0).stdout, found.stdout);
    sandbox
        .write("rewired.proof", format!("{RULES}{}", found.stdout))
        .run(&["check", "rewired.proof"])
        .exits(0)
        .says("1 ok");
}

#[test]
fn no_rewiring_mends_a_rule_about_the_deployment() {
    let target = "{emp_m && emp_a} k := spawn(in, out) {true} preserves deployed";
    Sandbox::new()
        .write("rules.theory", RULES)
        .run(&["synth", "rules.theory", target])
        .exits(1)
        .says("no rewiring was found");
}

#[test]
fn a_saved_counterexample_replays_its_choices() {
    let claim =
        "expect invalid {in(x) -=[] out(y) + out(z) * out(y) -=[] in(x) * out(z) -=[] in(x)}
        j := partner(in(x), out); k := spawn(in); retire(j) {alloc_a(y)};";
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", format!("ports in(_), out(_);\n{claim}"));
    sandbox
        .run(&["check", "a.proof", "--save-counterexamples", "found"])
        .exits(0);
    sandbox
        .run(&["run", "a.proof", "found/a-2.ron"])
        .exits(1)
        .says("retire(j)")
        .says("post does not hold: alloc_a(y)");
}

#[test]
fn a_stored_configuration_of_each_version_runs() {
    let run = |version: u32| {
        let file = repository().join(format!("tests/stored/configuration-{version}.ron"));
        let sandbox = Sandbox::new();
        sandbox.write("rules.theory", RULES);
        sandbox.run(&["run", "rules.theory", file.to_str().unwrap()])
    };
    run(1).exits(0).says("deployment: web ~> spare, db ~> b");
    run(2).exits(0).says("{in(web), out(cache)}");
}
