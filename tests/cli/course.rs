//! `silk learn`

use crate::support::{Sandbox, repository};

const LEVEL: &str = "//! title: Freeing\n//! tactics: frame, axiom\n//! Free a node.\n//! hint: Frame first.\n\
links next;\ndef cell(n) <- n |-> nil;\n\
theorem task: {a |-> b * cell(c)} free(a) {cell(c)}\nproof\n  admit;\nqed;\n";

/// The name and the text of each built-in level.
fn levels() -> Vec<(String, String)> {
    let entries = std::fs::read_dir(repository().join("course")).unwrap();
    let mut levels: Vec<(String, String)> = (entries.map(|entry| entry.unwrap().path()))
        .filter(|path| path.is_file())
        .map(|path| {
            (
                path.file_stem().unwrap().display().to_string(),
                std::fs::read_to_string(path).unwrap(),
            )
        })
        .collect();
    levels.sort_unstable();
    levels
}

#[test]
fn the_solution_of_every_level_passes() {
    let course = repository().join("course");
    Sandbox::new()
        .run(&["learn", "--grade", course.to_str().unwrap()])
        .exits(0)
        .says(&format!("{0} of {0} passed", levels().len()));
}

#[test]
fn progress_is_saved_and_its_answers_pass() {
    let sandbox = Sandbox::new();
    let play = "auto;\nhint\naxiom;\nqed;\nlevel 5\nbecause {c = nil}\nbecause {a != nil}\nbecause {b = a}\n";
    let played = sandbox.pipe(&["learn"], play);
    played
        .says("`auto` is not allowed in this level")
        .says("Hint 1 of 2")
        .says("also fails where")
        .says("be more exact");
    assert_eq!(played.stdout.matches("Solved.").count(), 2);
    sandbox.pipe(&["learn"], "").says("Level 2 of");
    sandbox.run(&["learn", "--list"]).says("5  solved");
    sandbox
        .run(&["learn", "--export", "mine"])
        .exits(0)
        .says("wrote 2 answers");
    sandbox
        .run(&["learn", "--grade", "mine"])
        .exits(1)
        .says("mine: 2 of");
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
fn show_and_expand_fit_the_terminal() {
    let claim = "{hierarchy(n, x)} t := n; while t != nil do t := t.left end; t := n; t := t.right \
        {hierarchy(n, x)} preserves deployed";
    let input = format!(
        "import deployed_trees;\ntheorem t: {claim} by auto;\nshow left_branch_to\nshow t\nexpand\n"
    );
    let sandbox = Sandbox::new();
    let shown = sandbox
        .pipe(&[], input)
        .exits(0)
        .says("loop {")
        .stdout
        .clone();
    assert!(shown.lines().all(|line| line.len() <= 96), "{shown}");
    let script = &shown[shown.rfind("theorem t:").unwrap()..];
    sandbox
        .write("t.proof", format!("import deployed_trees;\n{script}"))
        .run(&["check", "t.proof"])
        .exits(0);
}

#[test]
fn expand_writes_out_an_invariant_that_is_costly_to_find() {
    let input = "import lists;
        theorem t: {alist(a, nil) * alist(b, nil)}
          if a = nil then r := b else
            r := a; a := a.next; e := r;
            while a != nil || b != nil do
              k := new; free(k);
              if a = nil || b != nil && k = w then e.next := b; e := b; b := b.next
              else e.next := a; e := a; a := a.next end
            end
          end {alist(r, nil)} by auto;\nexpand\n";
    Sandbox::new().pipe(&[], input).exits(0).says("loop {");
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

#[test]
fn no_level_falls_to_a_shortcut() {
    let shortcuts = [
        "auto;",
        "solve;",
        "step; solve;",
        "step 2; solve;",
        "step 3; solve;",
        "step 4; solve;",
        "step 4; fold path; solve;",
        "cases {j = i}; step; solve; step; solve;",
        "step; solve; step 3; solve; unfold path; solve;",
        "split; auto; auto; auto;",
        "loop; fold path; solve; step 4; fold path; solve; unfold path; solve;",
        "step; fold path; solve; step 4; fold path; solve; unfold path; solve;",
        "loop {true}; solve; step 4; solve; solve;",
        "loop {path(r, nil)}; fold path; solve; step 4; solve; solve;",
        "back 2; solve;",
        "axiom;",
        "unfold dispose; cases; unfold tree; step; step; axiom; unfold tree; solve;",
        "induction; auto;",
        "frame {out(x) -Eo in(y) & !in(z) && y != z}; axiom;",
    ];
    let sandbox = Sandbox::new();
    for (name, text) in levels() {
        let Some(end) = text.rfind("\nproof\n") else {
            // An answer to a level of the latest edition makes all of them due.
            sandbox.write(&format!("class/0/{name}.proof"), "");
            continue;
        };
        // A level's own answer is no shortcut.
        let model = Vec::from_iter(text[end..].split_whitespace()).join(" ");
        for (student, shortcut) in shortcuts.iter().enumerate() {
            if model == format!("proof {shortcut} qed;") {
                continue;
            }
            let answer = format!("{} proof {shortcut} qed;", &text[..end]);
            sandbox.write(&format!("class/{student}/{name}.proof"), answer);
        }
    }
    let marks = sandbox
        .run(&["learn", "--grade", "class", "--format", "json"])
        .json();
    assert_eq!(marks.len(), shortcuts.len() * levels().len());
    for mark in marks {
        assert_eq!(mark["passed"], false, "{mark}");
    }
}

#[test]
fn each_level_fits_a_screen_of_80_by_24_and_its_first_hint_names_no_tactic() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "next\n".repeat(levels().len() - 1));
    let mut command = sandbox.command(&["learn"]);
    command
        .env("COLUMNS", "80")
        .stdin(std::fs::File::open(sandbox.path("input")).unwrap());
    let shown = String::from_utf8(command.output().unwrap().stdout).unwrap();
    // The input ends with the last proof open.
    let shown = shown.split("\nfailed:").next().unwrap();
    let screens: Vec<&str> = shown.split("\nLevel ").skip(1).collect();
    assert_eq!(screens.len(), levels().len());
    for screen in screens {
        assert!(screen.lines().count() < 24, "{screen}");
        assert!(screen.lines().all(|line| line.len() <= 80), "{screen}");
    }
    let tactics = sandbox.pipe(&[], "help tactics").stdout;
    let tactics: Vec<&str> = (tactics.lines().filter(|line| !line.starts_with("   ")))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    for (name, text) in levels() {
        let hint = text
            .lines()
            .find(|line| line.starts_with("//! hint:"))
            .unwrap();
        let mut quoted = hint
            .split('`')
            .skip(1)
            .step_by(2)
            .filter_map(|code| code.split(' ').next());
        assert!(!quoted.any(|word| tactics.contains(&word)), "{name}");
    }
}

#[test]
fn progress_and_answers_for_a_replaced_level_still_count() {
    let sandbox = Sandbox::new();
    let stored = std::fs::read(repository().join("tests/stored/progress-1.ron")).unwrap();
    sandbox.write(".state/silk/progress.ron", stored);
    let listed = sandbox.run(&["learn", "--list"]).stdout;
    assert_eq!(listed.matches("solved").count(), 20, "{listed}");
    sandbox
        .run(&["learn", "--export", "mine"])
        .says("wrote 20 answers");
    sandbox
        .run(&["learn", "--grade", "mine"])
        .says("08-step.proof: passed")
        .says("mine: 20 of 20 passed")
        .exits(0);
    let newer = std::fs::read(repository().join("course/21-back.proof")).unwrap();
    sandbox.write("mine/21-back.proof", newer);
    sandbox
        .run(&["learn", "--grade", "mine"])
        .says("mine: 21 of 26 passed")
        .exits(1);
}

#[test]
fn grades_come_as_csv() {
    let sandbox = Sandbox::new();
    sandbox.write("levels/1.proof", LEVEL);
    sandbox.write("class/=ann/1.proof", LEVEL);
    sandbox.write(
        "class/bo/1.proof",
        LEVEL.replace("admit;", "frame {cell(c)}; axiom;"),
    );
    let graded = sandbox.run(&[
        "learn", "--course", "levels", "--grade", "class", "--format", "csv",
    ]);
    let table = "student,level,file,passed,reason\n\
        '=ann,1,class/=ann/1.proof,false,\"line 9: `admit` is not allowed in this level, which has frame, axiom\"\n\
        bo,1,class/bo/1.proof,true,\n";
    assert_eq!(graded.exits(1).stdout, table);
}

#[test]
fn a_wrong_turn_gets_its_reason_and_no_forbidden_advice() {
    let sandbox = Sandbox::new();
    let played = sandbox.pipe(
        &["learn", "3"],
        "seq {t |-> a * a |-> b}; frame {a |-> b}; axiom;",
    );
    played.says("this goal is false");
    assert!(!played.stdout.contains("weaken"), "{}", played.stdout);
    sandbox
        .pipe(&["learn", "19"], "because {exists_a x. x ~> n}")
        .says("`_a` and `_m`")
        .says("free(n)\u{20}");
}

#[test]
fn the_level_on_invariants_takes_any_that_works_and_infers_none() {
    let steps = "fold {path(r, nil)}; solve; step 4; fold {path(r, nil)}; solve;\n\
        unfold {path(h, nil)}; solve; qed;\n";
    let play = format!("loop;\nloop {{path(r, nil) * path(h, nil)}};\n{steps}");
    Sandbox::new()
        .pipe(&["learn", "22-invariant"], play)
        .says("the formula is yours to find")
        .says("Solved.");
}

#[test]
fn a_condition_that_explains_an_unsafe_system_is_neither_too_narrow_nor_too_wide() {
    let answers = [
        ("false", "the system is still unsafe"),
        ("waiting(x)", "1. change -Station"),
        ("true", "be more exact"),
        ("false); assume (false", "Not yet: unexpected"),
        ("asleep(x)", "Not yet: "),
        ("!waiting(x)", "Solved."),
    ];
    for (condition, response) in answers {
        let input = format!("because {{{condition}}}\n");
        let played = Sandbox::new().pipe(&["learn", "25-every-size"], input);
        played.says(response);
        assert_eq!(played.stdout.contains("Solved."), response == "Solved.");
    }
    Sandbox::new()
        .pipe(&["learn", "25-every-size"], "counterexample\n")
        .says("end: waiting(");
}

#[test]
fn a_slip_is_named_at_once_and_in_the_words_of_the_level() {
    let slips = [
        (
            "22",
            "step;",
            "warning: no way from here was found that uses `loop`",
        ),
        (
            "22",
            "loop {true};\nhint\nhint\nhint\nhint\nhint\nhint\n",
            "is false; `undo` goes back",
        ),
        ("10", "j = i;", "write `because {CONDITION}`"),
        ("10", "hnit;", "did you mean `hint`"),
        ("4", "weaken a |-> nil;", "goes in braces"),
    ];
    for (level, typed, answer) in slips {
        Sandbox::new().pipe(&["learn", level], typed).says(answer);
    }
}
