//! States, live triples and systems that change live, as a user meets them.

use crate::support::{Sandbox, check, repository};

const RING: &str = "import token_rings;
    def Start(x) <- exists w, k. between(w, x, k) * holding(x) * Empty(x, k, w, x);
    proc hasty(x) do
      y := partner(out(x), in); z := partner(out(y), in); assume z != x;
      await waiting(y); disconnect(out(x), in(y)); retire(y); connect(out(x), in(z))
    end;\n";
const CUT: &str = "in(y) -=[] out(x) * Station(y)";

fn script(statements: &str) -> String {
    format!("{RING}{statements}")
}

#[test]
fn a_race_is_shown_saved_replayed_and_drawn_with_its_firing() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "a.proof",
            script("theorem t: live {Ring(x)} hasty(x) {Ring(x)} by auto;"),
        )
        .run(&["check", "a.proof", "--save-counterexamples", "found"])
        .exits(1)
        .says("(a firing)");
    assert!(sandbox.read("found/a-7.ron").contains("version: 4"));
    let stored = repository().join("tests/stored/configuration-4.ron");
    let proofs = repository().join("proofs/station-leaves.proof");
    for files in [
        ["a.proof", "found/a-7.ron"],
        [&proofs, &stored].map(|it| it.to_str().unwrap()),
    ] {
        let run = sandbox.run(&["run", files[0], files[1]]);
        run.exits(1)
            .says("fire {")
            .says("post does not hold: Ring(x)");
    }
    sandbox
        .run(&["draw", "a.proof", "t"])
        .says("} fires")
        .says("[[x, waiting]]");
    let early = sandbox
        .read("found/a-7.ron")
        .replace("(after: 4", "(after: 5");
    let run = sandbox
        .write("b.ron", early)
        .run(&["run", "a.proof", "b.ron"]);
    run.exits(1).says("cannot fire as the run says");
}

#[test]
fn what_is_not_stable_is_named_with_its_interaction() {
    let claim = "live {in(y) -=[] out(x) * waiting(y) * n |-> nil} free(n) {true}";
    for tactic in ["stable", "frame"] {
        let proof = format!("theorem t: {claim} by {tactic} {{in(y) -=[] out(x) * waiting(y)}};");
        let reason = "is not stable: `waiting(y)` may change when {in(y), out(x)} fires";
        check(&script(&proof), &[]).exits(1).says(reason);
    }
    let session = script(&format!(
        "theorem t: {claim} proof\nstep;\nexplain\nauto;\nqed;\n"
    ));
    (Sandbox::new().pipe(&[], session).exits(0))
        .says("may change    waiting(y), when {in(y), out(x)} fires")
        .says("stable      in(y) -=[] out(x)");
}

#[test]
fn a_live_theorem_serves_plain_goals_and_more_types_but_not_the_other_way() {
    let triple = format!("{{{CUT}}} cut(x, y) {{in(y) -=[] false * waiting(y)}}");
    let statements = format!(
        "proc cut(x, y) do disconnect(out(x), in(y)); await waiting(y) end;
        theorem cuts: live {triple} by auto;
        theorem plain: {triple} by apply cuts;
        ports turn(_); component Dial: states low, high initial low low -> high on turn;
        theorem more: live {{{CUT} * n |-> nil}} cut(x, y); free(n) {{waiting(y) * true}} proof step; step; auto; qed;
        proc look(y) do await waiting(y) end;
        theorem looks: {{emp_a}} look(y) {{emp_a * waiting(y)}} by auto;
        expect invalid live {{emp_a}} look(y) {{waiting(y)}};\n"
    );
    check(&script(&statements), &[]).exits(0).says("5 ok");
    let misuse = "theorem t: live {emp_a} look(y) {emp_a * waiting(y)} by apply looks;";
    check(&script(&(statements + misuse)), &[])
        .exits(1)
        .says("the theorem is not live");
}

#[test]
fn loops_recursion_and_rules_work_under_live() {
    let statements = "def list(h) <- emp_m * h = nil <- exists m. h |-> m * list(m);
        def off(y) <- waiting(y) * in(y) -=[] false;
        proc clear(h) do if h != nil then clear(h.1); free(h) end end;
        proc poll(y) do if holding(y) then poll(y) end end;
        rule typed: forall_a s. has(in(s)) -> Station(s);
        expect valid live {list(h) * waiting(y) * in(y) -=[] false} clear(h) {emp_m * waiting(y) * in(y) -=[] false};
        expect valid live {list(h) * off(y)} while h != nil do t := h.1; free(h); h := t end {emp_m * off(y)} throughout {waiting(y)};
        expect valid live {Station(y) * in(y) -=[] false} poll(y) {waiting(y) * in(y) -=[] false};
        expect invalid live {Station(y) * in(y) -=[] out(x)} poll(y) {waiting(y)};
        expect valid live {Station(y) * in(y) -=[] false} while true do if waiting(y) then break end end {waiting(y)};
        expect valid live {emp_a} while * do k := spawn(Station); await waiting(k); retire(k) end {emp_a} maintains typed;";
    check(&script(statements), &[]).exits(0).says("6 ok");
}

#[test]
fn no_false_claim_about_states_passes() {
    let declared = "rule none: forall_a x. !holding(x); proc spin() do spin() end;";
    for claim in [
        "live {emp_a} spin() {emp_a} maintains none proof induction; all apply IH; qed",
        "holding(x) |= exists c. c ~> nil by solve sil",
        "holding(x) && (forall c. !(c ~> nil)) |= false by solve sil",
        "waiting(x) |= holding(x) by auto",
    ] {
        check(&script(&format!("{declared} theorem t: {claim};")), &[]).exits(1);
    }
}

#[test]
fn no_system_that_search_refutes_is_proved_for_all_sizes() {
    let idlers =
        "def idlers() <- emp_a <- exists i. in(i) -=[] false * out(i) -=[] false * idlers();
        ports a(_), b(_), c(_);
        component X: states up, lit initial up up -> up on a & c;
        component Y: states dim, lit initial dim dim -> dim on b;";
    let open = "in(x) -=[] false * out(x) -=[] in(g) * idlers()";
    let wire = "out(x) -=[] in(g) * true";
    for (system, property, method) in [
        (open.to_owned(), format!("always {{{wire}}}"), format!("invariant {{{wire}}}")),
        (format!("{open} changing live by assert {wire}; n := new; free(n) end"), "never holding".into(), "by invariants".into()),
        (
            "exists y. a(x) -[] a(x) + c(x) & b(y) * c(x) -[] a(x) & b(y) * b(y) -[] a(x) & c(x) * idlers() changing live by assume false end".into(),
            "deadlock_free".into(),
            "by invariants".into(),
        ),
        ("X.lit(x) * a(x) -=[] false * b(x) -=[] false * idlers()".into(), "never Y.lit(x)".into(), "invariant {Y.dim(x)}".into()),
    ] {
        let claim = |verdict, sizes: &str| script(&format!("{idlers} system s: unfold {system}; expect {verdict} s: {property} for sizes {sizes};"));
        check(&claim("unsafe", "2..3"), &[]).exits(0);
        assert_ne!(check(&claim("safe", &format!("2.. {method}")), &[]).status, 0, "{system}");
    }
}

#[test]
fn a_given_invariant_leaves_goals_and_makes_a_named_theorem() {
    let declared = "system ring: unfold Start(x);\n";
    let claim = "safe ring: some holding for sizes 2..";
    let session = format!(
        "{declared}theorem t: {claim} invariant {{Ring(x)}} proof\nauto;\nauto;\nqed;\nshow t\nlist theorems\n"
    );
    (Sandbox::new().pipe(&[], script(&session)).exits(0))
        .says("goal 1 of 2 (at the start)")
        .says(&format!("theorem t: {claim}\n"))
        .says("ring_is_stable, t");
    for (rest, reason) in [
        ("invariant {Start(x)} by auto", "this goal is false"),
        (
            "invariant {Ring(x)} proof admit; auto; qed",
            "rests on `admit`",
        ),
        ("invariant {Ring(y)} by auto", "no variable of the system"),
        ("proof auto; qed", "no goal to work on"),
    ] {
        let run = check(
            &script(&format!("{declared}theorem t: {claim} {rest};")),
            &[],
        );
        assert_ne!(run.says(reason).status, 0);
    }
}

#[test]
fn a_live_system_is_explored_and_run_by_hand() {
    let sandbox = Sandbox::new();
    let system = "system s: unfold Start(x) changing live by hasty(x) end;\n";
    let claim = "expect unsafe s: always {exists_a t. holding(t)} for size 3;";
    (sandbox.write("a.proof", script(&format!("{system}{claim}"))))
        .run(&["explore", "a.proof", "--size", "3"])
        .exits(1)
        .says("note: the changes are live")
        .says("always {exists_a t. holding(t)}: unsafe; a shortest trace has 7 steps");
    let session = script(&format!(
        "{system}simulate s 3\nfire 2\nfire 2\nfire 2\nfire 2\nfire 1\n"
    ));
    (sandbox.pipe(&[], session).exits(0))
        .says("after 5 steps: waiting(x) ")
        .says("the run is at `disconnect(out(x), in(y))`");
}

#[test]
fn a_loaded_system_starts_in_the_states_of_its_file() {
    let file = r#"(version: 4, ports: ["in(a)", "out(a)", "in(b)", "out(b)", "lock"], states: ["holding(a)", "waiting(b)", "shut()"],
        interactions: [["out(a)", "in(b)"]])"#;
    let statements = r#"ports lock; component Door: states open, shut initial open open -> shut on lock;
        system s: load "a.ron";
        expect safe s: always {shut() && (holding(a) || holding(b))};
        expect unsafe s: always {holding(a)};"#;
    let sandbox = Sandbox::new();
    sandbox
        .write("a.ron", file)
        .write("a.proof", script(statements));
    sandbox.run(&["check", "a.proof"]).exits(0).says("2 ok");
}

#[test]
fn live_theorems_are_certified_exported_and_formatted() {
    let (sandbox, folder) = (Sandbox::new(), repository().join("tests"));
    let path = |name: &str| folder.join(name).display().to_string();
    let source = path("stored/certificate-4.proof");
    sandbox
        .run(&[
            "check",
            &source,
            &path("conformance/states.proof"),
            "--certificate=a.ron",
        ])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("types that fire: Station");
    let text = sandbox.read("a.ron");
    for (old, new) in [
        ("initial: 0", "initial: 1"),
        ("(0, 1, [\"in\"])", "(0, 0, [\"out\"])"),
    ] {
        assert!(text.contains(old), "{old}");
        sandbox
            .write("b.ron", text.replace(old, new))
            .run(&["recheck", "b.ron"])
            .exits(1);
    }
    let level = repository()
        .join("course/29-stable.proof")
        .display()
        .to_string();
    (sandbox.run(&["export", &level, "cut_first"]).exits(0))
        .says("live {in(y) -=[] out(x) * waiting(y)}")
        .says("{in(y) -=[] false && Station(y)}");
    sandbox.write(
        "a.proof",
        "expect valid live{ Station.holding( x ) }skip{Station (x)};\n",
    );
    sandbox.run(&["fmt", "a.proof"]).exits(0);
    assert_eq!(
        sandbox.read("a.proof"),
        "expect valid live {Station.holding(x)} skip {Station(x)};\n"
    );
}

#[test]
fn the_new_words_are_not_reserved() {
    let script = "ports always(_); def live(n) <- n |-> nil; proc stable(live) do free(live) end;
        theorem live: {live(always1)} stable(always1) {emp_m} by auto;
        expect valid live(n) |= n != nil;
        expect valid {live |-> nil} live := nil {true};";
    check(script, &[]).exits(0).says("3 ok");
    let (sandbox, called) = (Sandbox::new(), "decide {emp} skip; live(x) {emp};\n");
    sandbox
        .write("a.proof", called)
        .run(&["fmt", "a.proof"])
        .exits(0);
    assert_eq!(sandbox.read("a.proof"), called);
}
