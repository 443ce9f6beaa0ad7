//! The programs in `tests/programs`, with their invariants and without.

#[path = "../../benches/support/invariants.rs"]
mod invariants;

use crate::support::{Sandbox, repository};

/// The programs that may stay unproved within the few steps of the test.
const MAY_FAIL: [&str; 6] = [
    "gh_copy_manual",
    "ptree_grow",
    "skiplist_insert",
    "sl_merge",
    "sl_merge_sort",
    "sl_merge_sort_lemma1",
];

#[test]
fn every_program_gets_the_verdict_that_it_expects() {
    let folder = repository().join("tests/programs");
    let files = std::fs::read_dir(&folder).unwrap().count();
    Sandbox::new()
        .run(&["check", folder.to_str().unwrap()])
        .exits(0)
        .says(&format!("{files} files"));
}

#[test]
fn all_but_the_named_programs_are_proved_without_their_invariants() {
    let programs = invariants::looping_programs(&repository().join("tests/programs")).unwrap();
    let sandbox = Sandbox::new();
    let unproved: Vec<&str> = (programs.iter())
        .filter(|program| !MAY_FAIL.contains(&program.name.as_str()))
        .filter(|program| {
            sandbox.write("bare.proof", &program.bare);
            sandbox
                .run(&["check", "--steps=3000000", "bare.proof"])
                .status
                != 0
        })
        .map(|program| program.name.as_str())
        .collect();
    assert!(programs.len() > 30);
    assert!(unproved.is_empty(), "{unproved:?}");
}
