//! `silk learn`

use crate::support::{Sandbox, repository};

const LEVEL: &str = "//! title: Freeing\n//! tactics: frame, axiom\n//! Free a node.\n//! hint: Frame first.\n\
links next;\ndef cell(n) <- n |-> nil;\n\
theorem task: {a |-> b * cell(c)} free(a) {cell(c)}\nproof\n  admit;\nqed;\n";

#[test]
fn the_solution_of_every_level_passes() {
    let course = repository().join("course");
    Sandbox::new()
        .run(&["learn", "--grade", course.to_str().unwrap()])
        .exits(0)
        .says("20 of 20 passed");
}

#[test]
fn progress_is_saved_and_its_answers_pass() {
    let sandbox = Sandbox::new();
    let play = "auto;\nhint\naxiom;\nqed;\nlevel 5\nbecause {c = nil}\nbecause {a != nil}\nbecause {b = a}\n";
    let played = sandbox.pipe(&["learn"], play);
    played
        .says("`auto` is not allowed in this level")
        .says("Hint 1 of 1")
        .says("also fails where")
        .says("be more exact");
    assert_eq!(played.stdout.matches("Solved.").count(), 2);
    sandbox.pipe(&["learn"], "").says("Level 2 of 20");
    sandbox.run(&["learn", "--list"]).says("5  solved");
    sandbox
        .run(&["learn", "--export", "mine"])
        .exits(0)
        .says("wrote 2 answers");
    sandbox
        .run(&["learn", "--grade", "mine"])
        .exits(1)
        .says("2 of 20 passed");
}

#[test]
fn progress_of_version_1_opens_and_a_later_one_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".state/silk/progress.ron",
        r#"(version: 1, courses: {"built-in": {"01-axiom": "..."}})"#,
    );
    sandbox.run(&["learn", "--list"]).exits(0).says("1  solved");
    sandbox.write(".state/silk/progress.ron", "(version: 2)");
    sandbox.run(&["learn"]).exits(2).says("has version 2");
}

#[test]
fn grading_fails_a_changed_statement_and_a_forbidden_tactic() {
    let sandbox = Sandbox::new();
    let honest = LEVEL.replace("admit;", "frame {cell(c)}; // the rest\n axiom;");
    let answers = [
        ("honest", honest.clone(), "passed"),
        (
            "renamed",
            honest.replace("task", "other"),
            "failed: it has no theorem `task`",
        ),
        (
            "weaker",
            honest.replace("a |-> b", "a |-> nil"),
            "failed: the statement of `task` was changed",
        ),
        (
            "redefined",
            honest.replace("n |-> nil", "false"),
            "failed: line 6: an answer may not change",
        ),
        (
            "automatic",
            LEVEL.replace("admit", "auto"),
            "failed: line 9: `auto` is not allowed",
        ),
        (
            "helped",
            format!("theorem help: true |= true by auto;\n{honest}"),
            "failed: line 1: `auto` is not allowed",
        ),
        (
            "admitted",
            LEVEL.to_owned(),
            "failed: line 9: `admit` is not allowed",
        ),
        (
            "unfinished",
            honest.replace("axiom;", ""),
            "failed: line 11: 1 goal is still open",
        ),
    ];
    sandbox.write("levels/1.proof", LEVEL);
    for (student, answer, _) in &answers {
        sandbox.write(&format!("class/{student}/1.proof"), answer);
    }
    let graded = sandbox.run(&["learn", "--course", "levels", "--grade", "class"]);
    for (student, _, outcome) in &answers {
        graded
            .exits(1)
            .says(&format!("{student}/1.proof: {outcome}"));
    }
}

#[test]
fn hint_explain_and_expand_work_in_any_proof() {
    let sandbox = Sandbox::new();
    let input = "links next;\ntheorem t: {a |-> b * c |-> d} a.next := c; free(c) {a |-> c} proof\nhint\nstep;\nexplain\nauto;\nqed;\n";
    sandbox
        .pipe(&[], input)
        .exits(0)
        .says("seq {a |-> c * c |-> d};")
        .says("axiom       {a |-> b} a.next := c {a |-> c}")
        .says("frame       c |-> d");
    let expanded = sandbox.pipe(&[], format!("{input}expand\n")).stdout;
    let script = &expanded[expanded.rfind("theorem t:").unwrap()..];
    assert!(
        script.contains("axiom;") && !script.contains("auto"),
        "{script}"
    );
    sandbox
        .write("t.proof", format!("links next;\n{script}"))
        .run(&["check", "t.proof"])
        .exits(0);
}
