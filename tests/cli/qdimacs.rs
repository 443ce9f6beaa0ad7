//! `silk qdimacs`.

use crate::support::Sandbox;

#[test]
fn exports_the_chosen_claim() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.proof",
        "ports p, q;\nexpect valid p -[] q |= p -o q;\ndecide {emp_m} skip {emp_m};",
    );
    let export = sandbox.run(&["qdimacs", "a.proof", "--line", "2"]);
    export.exits(0).says("p is in its domain").says("\np cnf ");
    sandbox
        .run(&["qdimacs", "a.proof"])
        .exits(2)
        .says("line 2, 3");
    sandbox
        .run(&["qdimacs", "a.proof", "--line", "3"])
        .exits(2)
        .says("a triple has no translation");
}
