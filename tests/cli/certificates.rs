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
        .says("proved splice_by_hand:")
        .says("so Silk searched for it again and checked it");
}

#[test]
fn the_side_conditions_of_frames_in_version_1_still_serve() {
    let stored = repository().join("tests/stored/certificate-1-frames.ron");
    Sandbox::new()
        .run(&["recheck", stored.to_str().unwrap()])
        .exits(0)
        .says("2 theorems proved");
    let stored = stored.with_file_name("certificate-1-forall.ron");
    Sandbox::new()
        .run(&["recheck", stored.to_str().unwrap()])
        .exits(0)
        .says("proved under_forall");
}

#[test]
fn a_frame_of_version_1_that_does_not_survive_is_refused() {
    let text = std::fs::read_to_string(repository().join("tests/stored/certificate-1-frames.ron"))
        .unwrap();
    // The program now moves the component whose place the frame reads.
    let moved = text.replace("Deploy(Component(\"i\")", "Deploy(Component(\"j\")");
    Sandbox::new()
        .write("a.ron", moved)
        .run(&["recheck", "a.ron"])
        .exits(1)
        .says("does not follow");
}

#[test]
fn a_frame_whose_conditions_ignore_where_a_component_goes_still_rechecks() {
    let stored = repository().join("tests/stored/certificate-2-frames.ron");
    Sandbox::new()
        .run(&["recheck", stored.to_str().unwrap()])
        .exits(0)
        .says("2 theorems proved");
}

#[test]
fn a_certificate_of_version_2_still_rechecks_with_its_own_evidence() {
    let stored = repository().join("tests/stored/certificate-2.ron");
    let sandbox = Sandbox::new();
    let rechecked = sandbox.run(&["recheck", stored.to_str().unwrap()]);
    rechecked.exits(0).says("16 theorems proved");
    assert!(!rechecked.stdout.contains("searched"));
    // Evidence that does not serve is not replaced.
    let text = std::fs::read_to_string(stored).unwrap();
    sandbox
        .write("bad.ron", text.replace("Paths([", "Paths([([], Nil), "))
        .run(&["recheck", "bad.ron"])
        .exits(1)
        .says("does not follow");
}

#[test]
fn forged_names_are_refused() {
    let sandbox = Sandbox::new();
    let script = "theorem t: true |= exists y. x != y by auto;";
    let check = ["check", "a.proof", "--certificate", "a.ron"];
    sandbox.write("a.proof", script).run(&check).exits(0);
    let honest = sandbox.read("a.ron");
    for changes in [
        &[("y", "х")][..],
        &[("y", "x\u{fe0f}")],
        &[("y", "ｘ")],
        &[("x", "é"), ("y", r"e\u{301}")],
        &[("x", "о"), ("y", "ο")],
        &[("y", "nіl")],
        &[("y", "ǃy")],
        &[("t", "t: true |= false // proved t")],
        &[("a.proof", "proved t: true |= false //")],
        &[("a.proof", "proved t: {true} skip {false} //")],
    ] {
        let change = |text: String, (old, new): &(&str, &str)| {
            text.replace(&format!("\"{old}\""), &format!("\"{new}\""))
        };
        sandbox
            .write("forged.ron", changes.iter().fold(honest.clone(), change))
            .run(&["recheck", "forged.ron"])
            .exits(1)
            .says("would mislead");
    }
}

#[test]
fn scripts_may_not_have_the_names_that_certificates_may_not() {
    for (script, complaint) in [
        (
            "decide true |= exists x\u{fe0f}. x != x\u{fe0f};",
            "invisible character U+FE0F",
        ),
        ("decide true |= exists ο. о != ο;", "easily taken for"),
        ("def P(x) <- x = x; def Р(x) <- false;", "easily taken for"),
        ("rule fаlse: true;", "easily taken for `false`"),
        ("ports p; ports р;", "easily taken for `p`"),
        ("decide ǃx = y |= true;", "did you mean `!`?"),
    ] {
        Sandbox::new()
            .write("a.proof", script)
            .run(&["check", "a.proof"])
            .exits(2)
            .says(complaint);
    }
}

#[test]
fn names_in_any_script_are_rechecked() {
    let sandbox = Sandbox::new();
    let script = "links след; def 列表(ノード) <- ノード |-> nil;\n\
        theorem new: α |-> a * l |-> I |= α != l by auto;\n\
        theorem лемма: {а |-> х} а.след := nil {列表(а)} by auto;\n\
        expect valid e\u{301} |-> x₁ * x1 |-> x |= é != x1;";
    sandbox
        .write("мой файл.proof", script)
        .run(&["check", "мой файл.proof", "--certificate", "a.ron"])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("\"мой файл.proof\", with 1 link")
        .says("proved line 4: é |-> x₁")
        .says("`a` (U+0061) where the second has `α` (U+03B1)")
        .says("3 theorems proved");
}

#[test]
fn a_long_chain_of_lemmas_is_listed_link_by_link() {
    let link = |k| format!("theorem t{}: a |-> b |= a != nil by apply t{k};\n", k + 1);
    let chain: String = (0..30).map(link).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "a.proof",
            format!("theorem t0: a |-> b |= a != nil by admit;\n{chain}"),
        )
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(1);
    sandbox
        .run(&["recheck", "a.ron"])
        .says("t3: a |-> b |= a != nil\n  lemmas: t0, t1, t2\n")
        .says("t30: a |-> b |= a != nil\n  lemmas: t29, and their lemmas\n")
        .says("assumes: a |-> b |= a != nil\n\n0 theorems proved, and 31 only admitted");
}

#[test]
fn a_certificate_cannot_take_the_atom_of_a_state_for_true() {
    // Formula 12 is `idle(x)`, formula 13 is its negation, formula 14 is `false`, and the program is `assume 13; retire(x)`.
    let forged = include_str!("forged.ron");
    let program = "[[Choose([], 13), Retire(Component(\"x\"))]]";
    let sandbox = Sandbox::new();
    for (old, new) in [
        ("Not(12)", "Not(12)"),
        (program, "[[], [Skip], [If(12, 0, 1), Choose([], 14)]]"),
        (program, "[[], [Skip], [If(13, 0, 1), Choose([], 14)]]"),
    ] {
        assert!(forged.contains(old));
        let last = format!("Runs((10, {}, 10)", 2 * usize::from(old == program));
        sandbox.write(
            "a.ron",
            forged.replace(old, new).replace("Runs((10, 0, 10)", &last),
        );
        sandbox
            .run(&["recheck", "a.ron"])
            .exits(1)
            .says("takes an atom on a state to be true");
    }
}

#[test]
fn a_claim_of_safety_is_one_that_a_script_could_make() {
    let script = "ports a(_), c;
        component S: states idle, busy initial idle idle -> idle on a;
        system s: unfold a(x) -=[] a(x) changing by assume !busy(x) end;
        expect safe s: never busy(x) for sizes 1..;
        theorem t: c -o c |= true by auto;";
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof", "--certificate=a.ron"])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("changing by assume !S.busy(x) end");
    let good = sandbox.read("a.ron");
    for (old, new, reason) in [
        (
            "Some(\"x\")",
            "Some(\"1\")",
            "a number stands for no lasting component",
        ),
        (
            "Never([(\"S\", 1, Some(\"x\"))])",
            "Exclusive([])",
            "names no state",
        ),
        (
            "[\"a\"])]",
            "[\"a\"]), (0, 0, [\"c\"])]",
            "all functions or all constants",
        ),
        ("Port(\"c\")", "Port(\"a\")", "`a` means two things"),
    ] {
        assert!(good.contains(old), "{old} in {good}");
        let run = sandbox
            .write("b.ron", good.replace(old, new))
            .run(&["recheck", "b.ron"]);
        assert_ne!(run.says(reason).status, 0);
    }
}
