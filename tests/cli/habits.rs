//! What people type who come from other tools.

use crate::support::Sandbox;

#[test]
fn each_habit_gets_the_spelling_of_silk() {
    let triple = |program: &str| format!("decide {{x |-> y}} {program} {{true}};");
    let proof = |steps: &str| format!("theorem t: true |= true proof {steps}");
    let table = [
        (triple("x->next := null"), "`x.next := y`"),
        (triple("y := x->next"), "`y := x.next`"),
        (triple("[x] := y"), "`x.next := y`"),
        (triple("if x->next = nil then skip end"), "`x.next`"),
        (triple("while (x != nil) { x := x.next; }"), "do S end`"),
        (triple("if (x != nil) { skip } else { skip }"), "`if C then"),
        (triple("x := new()"), "`x := new`"),
        (triple("x := new Node()"), "`x := new`"),
        (triple("x := malloc(y)"), "`x := new`"),
        (triple("dispose(x)"), "`free(x)`"),
        (triple("dispose x"), "`free(x)`"),
        (r"decide x = y /\ y = z |= true;".into(), "`&&`"),
        (r"decide x = y \/ y = z |= true;".into(), "`||`"),
        ("decide x <> y |= true;".into(), "`!=`"),
        ("decide x = y => y = x |= true;".into(), "`->`"),
        ("decide true |= exists x, x = x;".into(), "`exists x, y. F`"),
        ("lemma t: true |= true by auto;".into(), "`theorem NAME"),
        ("def p(x) <- x = null;".into(), "`nil`"),
        (proof("axiom."), "ends in `;`"),
        (proof("auto; Qed."), "`qed;`"),
        (proof("sorry; qed;"), "`admit;`"),
        (proof("sorry\nqed;"), "`admit;`"),
        (proof("Admitted."), "`admit;`"),
    ];
    let sandbox = Sandbox::new();
    for (script, advice) in table {
        sandbox.write("a.proof", format!("links next;\n{script}"));
        let run = sandbox.run(&["check", "a.proof"]);
        let output = &run.exits(2).stdout;
        let is_advised = |line: &str| line.contains("help:") && line.contains(advice);
        assert!(output.lines().any(is_advised), "{output}");
        assert_eq!(output.matches("error:").count(), 1, "{output}");
    }
}

#[test]
fn another_word_for_nil_is_a_variable_with_a_warning() {
    let sandbox = Sandbox::new();
    let check = |script: String| sandbox.write("a.proof", script).run(&["check", "a.proof"]);
    for word in ["null", "NULL", "None", "Nil"] {
        let warning = format!("warning: `{word}` is a variable");
        check(format!("decide {{emp}} x := {word} {{x = nil}};"))
            .exits(0)
            .says("invalid")
            .says(&warning)
            .says("is written `nil`");
        check(format!("wp x := {word} {{x = nil}};")).says(&warning);
    }
    let meant = check("ports null; decide exists none. none = nil |= null = null;".into());
    assert!(!meant.exits(0).stdout.contains("warning"));
}

#[test]
fn help_knows_the_words_of_the_language() {
    let help = |word: &str| Sandbox::new().pipe(&[], format!("help {word}\n"));
    help("preserves").exits(0).says("every larger system");
    help("while")
        .exits(0)
        .says("[invariant {F}] [preserves {G}] [decreases {M}, ...] do S end");
    help("terminates").exits(0).says("no way on");
    help("exists").exits(0).says("Quantifiers");
    help("sorry").says("`admit;`");
}

#[test]
fn save_warns_of_a_name_that_check_does_not_look_for() {
    let save = |name: &str| Sandbox::new().pipe(&[], format!("links next;\nsave {name}\n"));
    save("mine.silk").says("`silk check` on its folder will not find it");
    assert!(!save("mine").stdout.contains("warning"));
}

#[test]
fn a_configuration_says_how_to_write_its_names() {
    let sandbox = Sandbox::new();
    sandbox.write("a.theory", "links next;");
    let run = |fields: &str| {
        sandbox
            .write("a.ron", format!("(version: 1, {fields})"))
            .run(&["run", "a.theory", "a.ron"])
    };
    for name in ["1", "a", "'a'", "“a”"] {
        run(&format!(r#"map: {{{name}: ["nil"]}}"#))
            .exits(2)
            .says("put the name in double quotes");
    }
    let map = r#"map: {"rack-a": ["nil"]}"#;
    run(&format!(r#"{map}, program: "free(rack-a)""#))
        .exits(2)
        .says("`rack-a` cannot be used here")
        .says(r#"store: {"v": Node("rack-a")}"#);
    run(&format!(
        r#"{map}, store: {{"v": Node("rack-a")}}, program: "free(v)""#
    ))
    .exits(0);
    run(r#"map: {"e\u{301}": ["nil"]}, program: "free(é)""#).exits(0);
    run(r#"map: {"a": ["а"]}"#)
        .exits(2)
        .says("easily taken for");
    run(r#"map: {"a": ["a\u{fe0f}"]}"#)
        .exits(2)
        .says("U+FE0F is invisible");
}
