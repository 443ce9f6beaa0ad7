//! `silk run`.

use pretty_assertions::assert_eq;

use crate::support::Sandbox;

const THEORY: &str = "links next; ports in(_);
rule deployed: forall_a x. exists_m n. x ~> n;
rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;";

const SYSTEM: &str = r#"(
    version: 1,
    ports: ["in(web)", "in(db)"],
    map: {"a": ["b"], "b": ["nil"]},
    deployment: {"web": "a", "db": "b"},
)"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.theory", THEORY)
        .write("system.ron", SYSTEM);
    sandbox
}

#[test]
fn shows_each_state_and_who_breaks_a_rule() {
    let run = sandbox().run(&["run", "rules.theory", "system.ron", "-p", "deploy(web, b)"]);
    let expected = "\
start
  ports: in(web), in(db)
  interactions: none
  map: a |-> b, b |-> nil
  deployment: web ~> a, db ~> b
  holds: deployed, exclusive
deploy(web, b)
  ports: in(web), in(db)
  interactions: none
  map: a |-> b, b |-> nil
  deployment: web ~> b, db ~> b
  holds: deployed
  broken: exclusive, for n = b, x = web, y = db
";
    assert_eq!(run.exits(1).stdout, expected);
}

#[test]
fn the_last_state_decides_and_can_be_saved() {
    let sandbox = sandbox();
    let program = "t := new; free(a); deploy(web, t)";
    let run = sandbox.run(&[
        "run",
        "rules.theory",
        "system.ron",
        "-p",
        program,
        "--save",
        "after.ron",
    ]);
    run.exits(0).says("broken: deployed, for x = web");
    sandbox
        .run(&["run", "rules.theory", "after.ron"])
        .exits(0)
        .says("web ~> t1");
}

#[test]
fn faults_fail_and_bad_input_is_an_error() {
    let sandbox = sandbox();
    let with =
        |more: &[&str]| sandbox.run(&[&["run", "rules.theory", "system.ron"], more].concat());
    with(&["-p", "free(a); free(a)"])
        .exits(1)
        .says("`free(a)` faults: a is not in the map");
    with(&["-p", "free(z)"])
        .exits(2)
        .says("the store has no node `z`");
    with(&["-p", "a.nxt := b"]).exits(2).says("`next`");
    with(&["--rules", "deploid"]).exits(2).says("`deployed`");
    sandbox.write("system.ron", SYSTEM.replace(r#"["nil"]"#, "[]"));
    with(&[]).exits(2).says("system.ron:4");
}

#[test]
fn a_saved_counterexample_reproduces() {
    let sandbox = Sandbox::new();
    let claims = "decide {emp_m} n := new {n |-> nil} preserves exclusive;\ndecide {a |-> b} t := new {t != b};";
    sandbox.write("claims.proof", format!("{THEORY}\n{claims}"));
    sandbox.run(&["check", "claims.proof", "--save-counterexamples", "saved"]);
    sandbox
        .run(&["run", "claims.proof", "saved/claims-4.ron"])
        .exits(1)
        .says("broken: exclusive");
    sandbox
        .run(&["run", "claims.proof", "saved/claims-5.ron"])
        .exits(1)
        .says("post does not hold: t != b");
}
