//! The REPL on piped input.

use pretty_assertions::assert_eq;

use crate::support::Sandbox;

const START: &str = "links next;
theorem relink: {a |-> b * b |-> c}
  a.next := c; free(b)
  {a |-> c} proof
";

#[test]
fn a_goal_shows_its_parts_apart_and_what_a_step_changed() {
    let input = "links next; ports in(_);
        theorem t: {a |-> b * in(x) -o in(x) * x ~> a && a != b} a.next := a; free(a) {emp_m} proof step;";
    let expected = "\
goal 1 of 1
  pre
    facts         a != b
    architecture  in(x) -o in(x)
    map           a |-> a
    deployment    x ~> a
  program         free(a)
  post
    map           emp_m
  changed
    pre gained    a |-> a
    pre lost      a |-> b
";
    let run = Sandbox::new().pipe(&[], input);
    assert!(!run.says(expected).exits(1).stdout.contains('\u{1b}'));
}

#[test]
fn a_huge_goal_is_cut_short_until_asked_for() {
    let cells: Vec<String> = (0..300)
        .map(|number| format!("a{number} |-> nil"))
        .collect();
    let start = format!("theorem t: {} |= true proof\n", cells.join(" * "));
    Sandbox::new().pipe(&[], &start).says("260 items left out");
    Sandbox::new()
        .pipe(&[], start + "goals")
        .says("a299 |-> nil\n");
}

#[test]
fn undo_redo_and_checkpoints_shape_the_saved_script() {
    let input = format!(
        "{START}checkpoint start\nadmit; qed;\nrestore start\n// the link\nstep; step; undo 2; :redo\nauto; decide sat true; qed; save out"
    );
    let sandbox = Sandbox::new();
    sandbox
        .pipe(&[], input)
        .exits(0)
        .says("undid step;")
        .says("theorem relink proved");
    let expected = format!(
        "{}  // the link\n  step;\n  auto;\nqed;\n",
        START.replacen('\n', "\n\n", 1)
    );
    assert_eq!(sandbox.read("out.proof"), expected);
    sandbox.run(&["check", "out.proof"]).exits(0).says("1 ok");
}

#[test]
fn undoing_a_declaration_undoes_what_rests_on_it() {
    let input = "def P() <- false; theorem t: P() |= false by auto; undo 2\ndef P() <- true;\nshow P\nshow t";
    Sandbox::new()
        .pipe(&[], input)
        .exits(2)
        .says("<- true;")
        .says("no predicate, rule, procedure or theorem `t`");
}

#[test]
fn a_failed_tactic_leaves_the_state_alone() {
    let run = Sandbox::new().pipe(&[], format!("{START}frame {{z |-> z}}; qed; auto; qed;"));
    run.exits(1)
        .says("failed: frame:")
        .says("still open")
        .says("theorem relink proved");
}

#[test]
fn loading_resumes_at_an_open_goal_and_saving_keeps_the_file_as_it_was() {
    let sandbox = Sandbox::new();
    let script = format!("// mine\n{START}   step; // so far\n");
    sandbox.write("my work.proof", &script);
    let run = sandbox.pipe(&["--load", "my work.proof"], "auto; qed; save");
    run.exits(0).says("program         free(b)");
    assert_eq!(sandbox.read("my work.proof"), script + "  auto;\nqed;\n");
}

#[test]
fn saving_overwrites_no_other_file_unasked() {
    let sandbox = Sandbox::new();
    sandbox
        .write("other.proof", "precious")
        .write("broken.proof", "ports p;\nexpect sat false;\nports q;");
    sandbox
        .pipe(&[], "ports p; save other.proof")
        .exits(2)
        .says("--force");
    assert_eq!(sandbox.read("other.proof"), "precious");
    sandbox
        .pipe(&[], "load broken\nsave")
        .says("up to line 2")
        .says("--force");
    sandbox
        .pipe(&[], "ports p; save --force other.proof; ports q; save")
        .exits(0);
    assert_eq!(sandbox.read("other.proof"), "ports p;\nports q;\n");
    sandbox
        .pipe(&[], "ports p; save nowhere/a.proof")
        .exits(2)
        .says("cannot write nowhere/a.proof");
}

#[test]
fn a_script_saved_elsewhere_still_finds_its_imports() {
    let sandbox = Sandbox::new();
    sandbox
        .write("lib/base.theory", "ports p;")
        .write("out/keep", "");
    sandbox
        .pipe(
            &[],
            "import \"lib/base.theory\" with p = q;\nsave out/a.proof",
        )
        .exits(0);
    assert_eq!(
        sandbox.read("out/a.proof"),
        "import \"../lib/base.theory\" with p = q;\n"
    );
}

#[test]
fn a_theorem_lists_what_it_rests_on() {
    let input = "theorem hole: a |-> b |= false by admit; theorem t: c |-> d |= false by apply hole; basis t";
    Sandbox::new()
        .pipe(&[], input)
        .exits(1)
        .says("lemmas      hole")
        .says("admissions  in `hole`: a |-> b |= false");
}

#[test]
fn every_word_that_help_lists_has_a_page() {
    let sandbox = Sandbox::new();
    let lists = sandbox
        .pipe(&[], "help commands\nhelp statements\nhelp tactics")
        .stdout;
    let words = lists
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split([' ', ';']).next());
    let input: String = words.map(|word| format!("help {word}\n")).collect();
    sandbox
        .pipe(&[], input)
        .exits(0)
        .says("Take back the last N steps.")
        .says("frame {F}");
    sandbox
        .pipe(&[], "udno;")
        .exits(2)
        .says("did you mean `undo`?");
}

#[test]
fn the_last_counterexample_can_be_saved() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&[], "counterexample").exits(2);
    sandbox
        .pipe(&[], "decide a |-> b |= emp; counterexample state.ron")
        .exits(0)
        .says("saved state.ron");
}
