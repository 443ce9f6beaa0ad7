//! The programs in `tests/programs`, with their invariants and without.

#[path = "../../benches/support/invariants.rs"]
mod invariants;

use invariants::Valid;

use crate::support::{Sandbox, check, repository};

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

/// The programs that are not proved within so many `steps` in the `form` that they have, but for those that `may_fail`.
fn unproved(form: fn(&Valid) -> Option<&String>, may_fail: &[&str], steps: &str) -> Vec<String> {
    let programs = invariants::valid_programs(&repository().join("tests/programs")).unwrap();
    assert!(programs.iter().filter_map(form).count() > 30);
    let fails = |text: &String| check(text, &[steps]).status != 0;
    let tried = programs
        .iter()
        .filter(|it| !may_fail.contains(&it.name.as_str()));
    Vec::from_iter(
        tried
            .filter(|it| form(it).is_some_and(fails))
            .map(|it| it.name.clone()),
    )
}

#[test]
fn all_but_the_named_programs_are_proved_without_their_invariants() {
    assert_eq!(
        unproved(|it| it.bare.as_ref(), &MAY_FAIL, "--steps=3000000"),
        [""; 0]
    );
}

#[test]
fn all_but_the_named_programs_are_proved_to_terminate() {
    // The first does not terminate.
    let may_fail = [
        "ptree_grow",
        "schorr_waite",
        "sl_merge_sort",
        "sl_merge_sort_lemma1",
    ];
    assert_eq!(
        unproved(|it| Some(&it.terminating), &may_fail, "--steps=50000000"),
        [""; 0]
    );
}
