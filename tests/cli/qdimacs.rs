//! `silk qdimacs`.

use std::collections::BTreeSet;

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

#[test]
fn the_text_is_ascii_and_quantifies_just_the_variables_of_its_clauses() {
    for claim in ["é -o q", "true", "false", "é -o q -* true"] {
        let run = Sandbox::new()
            .write("a.proof", format!("ports é, q; decide sat {claim};"))
            .run(&["qdimacs", "a.proof"]);
        let text = &run.exits(0).stdout;
        assert!(text.is_ascii(), "{text}");
        let variables = |is_wanted: fn(char) -> bool| -> BTreeSet<u32> {
            let lines = text.lines().filter(|line| line.starts_with(is_wanted));
            let words = lines.flat_map(|line| line.split([' ', '-']));
            words.filter_map(|word| word.parse().ok()).collect()
        };
        let quantified = variables(|first| matches!(first, 'a' | 'e'));
        assert_eq!(quantified, variables(|first| !first.is_alphabetic()));
    }
}
