//! Rules from the command line: counterexamples that replay, and `silk synth`.

use crate::support::Sandbox;

const SCRIPT: &str = "import deployment;
import synchronization with in = recv, out = send;
links next;
def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
";

const LINE: &str = r#"(
    version: 1,
    components: ["x", "y", "z"],
    map: {"a": ["b"], "b": ["c"], "c": ["nil"]},
    deployment: {"z": "a"},
)"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.theory", SCRIPT)
        .write("line.ron", LINE);
    sandbox
}

#[test]
fn a_broken_rule_is_explained_saved_and_reproduced() {
    let sandbox = sandbox();
    let claim = "theorem grow: {emp_m} n := new {n |-> nil} preserves exclusive by auto;";
    sandbox.write("grow.proof", format!("{SCRIPT}{claim}"));
    sandbox
        .run(&["check", "grow.proof", "--save-counterexamples", "found"])
        .exits(1)
        .says("`exclusive` first breaks at action 1, `n := new`")
        .says("provable if it also preserves `deployed`");
    let saved = std::fs::read_dir(sandbox.path("found")).unwrap().next();
    let saved = saved.unwrap().unwrap().path().display().to_string();
    sandbox
        .run(&["run", "grow.proof", &saved, "--rules", "exclusive"])
        .exits(1)
        .says("holds: exclusive")
        .says("broken: exclusive");
}

#[test]
fn a_synthesized_configuration_meets_the_rules() {
    let sandbox = sandbox();
    sandbox
        .run(&["synth", "rules.theory", "line.ron", "--save", "built.ron"])
        .exits(0)
        .says("x ~> b\n  y ~> c\n  z ~> a\ninteractions:\n  {recv(x), send(y)}\n  {recv(z), send(x)}\n");
    sandbox.run(&["run", "rules.theory", "built.ron"]).exits(0);
}

#[test]
fn a_reconfiguration_gives_interactions_to_add_and_to_remove() {
    let changes = "add:\n  {recv(y), send(z)}\nremove:\n  {recv(z), send(x)}\n";
    let program = "c.next := a; a.next := nil";
    let sandbox = sandbox();
    (sandbox.run(&["synth", "rules.theory", "line.ron", "--program", program]))
        .exits(0)
        .says(changes);
    let typed = format!("{SCRIPT}synth line.ron --program \"{program}\"\n");
    sandbox.pipe(&[], typed).exits(0).says(changes);
}

#[test]
fn a_conflict_names_its_rules() {
    let crowded = LINE.replace(r#"["x","#, r#"["w", "x","#);
    (sandbox().write("line.ron", crowded))
        .run(&["synth", "rules.theory", "line.ron"])
        .exits(1)
        .says("the rules `deployed`, `exclusive` conflict with 3 nodes and 4 components");
}

#[test]
fn a_synthesized_predicate_is_a_script() {
    let sandbox = sandbox();
    (sandbox.run(&[
        "synth",
        "rules.theory",
        "list",
        "--rules=deployed",
        "--save=found.txt",
    ]))
    .exits(0)
    .says("proved for all sizes");
    sandbox.write(
        "found.proof",
        format!("{SCRIPT}{}", sandbox.read("found.txt")),
    );
    sandbox.run(&["check", "found.proof"]).exits(0);
}

#[test]
fn a_wrong_call_is_refused() {
    let sandbox = sandbox();
    for (arguments, message) in [
        (&["lits"][..], "`list`"),
        (&["absent.ron"], "absent.ron"),
        (&["list", "--redeploy"], "need a configuration"),
        (&["line.ron", "--rules", "deploied"], "`deployed`"),
        (&["line.ron", "--program", "free(q)"], "`q`"),
    ] {
        let arguments = [&["synth", "rules.theory"], arguments].concat();
        sandbox.run(&arguments).exits(2).says(message);
    }
}
