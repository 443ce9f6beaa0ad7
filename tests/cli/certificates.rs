//! `silk check --certificate` and `silk recheck`

use crate::support::{Sandbox, repository};

const SCRIPT: &str = "links next;\ndef one(n) <- n |-> nil;\n\
theorem make: {emp} n := new {one(n)} by auto;\n\
theorem twice: {emp} a := new; b := new {one(a) * one(b)} proof apply make; apply make; qed;\n";

#[test]
fn recheck_prints_what_is_proved_and_what_it_rests_on() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", SCRIPT)
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(0);
    let rechecked = sandbox.run(&["recheck", "a.ron"]);
    rechecked
        .exits(0)
        .says("def one(n)\n  <- n |-> nil;")
        .says("proved twice: {emp_m} a := new; b := new {one(a) * one(b)}\n  lemmas: make");
    rechecked.says("2 theorems proved");

    let whole = sandbox.read("a.ron");
    sandbox
        .write("cut.ron", &whole[..whole.len() / 2])
        .run(&["recheck", "cut.ron"])
        .exits(2)
        .says("not a certificate");
    sandbox
        .write("bad.ron", whole.replacen("Sequence", "Consequence", 1))
        .run(&["recheck", "bad.ron"])
        .exits(1)
        .says("does not follow");
    sandbox
        .run(&["check", "a.proof", "--certificate", "a.proof"])
        .exits(2)
        .says("not overwritten");
}

#[test]
fn an_admitted_theorem_fails_recheck() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", SCRIPT.replace("by auto", "by admit"))
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(1);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(1)
        .says("admitted twice")
        .says("assumes: {emp_m} n := new {one(n)}");
}

#[test]
fn a_certificate_of_version_1_still_rechecks() {
    let stored = repository().join("tests/stored/certificate-1.ron");
    Sandbox::new()
        .run(&["recheck", stored.to_str().unwrap()])
        .exits(0)
        .says("proved splice_by_hand:");
}
