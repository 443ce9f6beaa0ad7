//! Lemmas inside proofs, facts about the whole state, and the tactics for them.

use crate::support::{Sandbox, check};

const LISTS: &str = "links next; ports f(_);
    def seg(a, b) <- emp_m * a = b <- exists u. a |-> u * seg(u, b);
    rule closed: forall n, m. n |-> m * true -> m = nil || alloc_m(m);\n";

fn session(input: &str) -> String {
    Sandbox::new().pipe(&[], format!("{LISTS}{input}\n")).stdout
}

#[test]
fn a_fact_that_an_action_ends_is_listed_and_no_other() {
    let shown = session(
        "theorem t: {a |-> b * seg(b, c) && alloc_m(g) && !alloc_m(z)} a.next := nil; free(a); n := new {true} proof
        step; step; step;",
    );
    let lost = Vec::from_iter(
        shown
            .lines()
            .filter_map(|it| it.split_once(" lost "))
            .map(|it| it.1.trim()),
    );
    assert_eq!(lost, ["a |-> b", "a |-> nil, alloc_m(g)", "!alloc_m(z)"]);
    assert!(
        shown.contains("whole state   (g != a -> alloc_m(g)) && (z != n -> !alloc_m(z))"),
        "{shown}"
    );
}

#[test]
fn a_case_split_inside_an_operand_leaves_the_possible_cases() {
    let start = "theorem t: seg(a, b) * seg(c, d) * e |-> nil && alloc_m(g) |= true proof";
    let both = session(&format!("{start} cases {{alloc_m(g)}} in {{seg(c, d)}};"));
    assert!(
        both.contains("seg(a, b) * (seg(c, d) && alloc_m(g)) * e |-> nil"),
        "{both}"
    );
    assert!(
        both.contains("goal 2 of 2") && both.contains("(seg(c, d) && !alloc_m(g))"),
        "{both}"
    );
    let one = session(&format!("{start} cases {{alloc_m(e)}} in seg;"));
    assert!(
        one.contains("(seg(a, b) && !alloc_m(e))") && !one.contains("of 2"),
        "{one}"
    );
    let none = session(&format!("{start} cases {{alloc_m(e)}} in {{seg(a, d)}};"));
    assert!(
        none.contains("`seg(a, d)` does not occur in the state"),
        "{none}"
    );
}

#[test]
fn drop_forgets_a_conjunct_or_a_name_and_no_operand() {
    let script = |tactics: &str| {
        format!(
            "{LISTS}theorem t: (seg(a, b) && alloc_m(g)) * c |-> nil && closed && a != b |= seg(a, b) * c |-> nil && b != a proof {tactics} qed;"
        )
    };
    check(
        &script("drop closed; drop {alloc_m(g)}; solve matching;"),
        &[],
    )
    .exits(0);
    check(&script("drop {b != a}; solve matching;"), &[])
        .exits(1)
        .says("do not match");
    check(&script("drop {c |-> nil};"), &[])
        .exits(1)
        .says("`c |-> nil` is no conjunct");
    check(&script("induction seg; drop IH; apply IH;"), &[])
        .exits(2)
        .says("there is no theorem `IH`");
}

#[test]
fn a_lemma_serves_the_rest_of_its_proof_and_nothing_else() {
    let script = |tactics: &str| {
        format!(
            "{LISTS}theorem t: seg(a, b) * seg(b, c) * d |-> nil |= seg(a, c) * d |-> nil proof {tactics} qed;"
        )
    };
    let join = "lemma join: seg(x, y) * seg(y, z) |= seg(x, z)";
    for proof in [
        format!("{join} by auto; apply join;"),
        format!("{join}; goal 2; apply join; induction seg; all auto;"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.proof", script(&proof));
        sandbox
            .run(&["check", "a.proof", "--certificate", "c.ron"])
            .exits(0);
        sandbox.run(&["recheck", "c.ron"]).exits(0);
        sandbox
            .run(&["export", "a.proof", "t", "--format", "html"])
            .exits(0)
            .says("lemma join");
    }
    check(&script(&format!("{join}; apply join;")), &[])
        .exits(2)
        .says("there is no theorem `join`");
    check(&script(&format!("{join}; admit; apply join;")), &[])
        .exits(1)
        .says("rests on `admit`");
    check(&script(&format!("{join}; goal 2; apply join;")), &[])
        .exits(1)
        .says("1 goal is still open");
    check(&script(&format!("{join} by auto; {join} by auto;")), &[])
        .exits(1)
        .says("`join` is taken");
    check(&script(&format!("{join} by unfold seg;")), &[])
        .exits(1)
        .says("does not close the lemma");
    check(&script("lemma wrong: seg(x, y) |= x = y by auto;"), &[])
        .exits(1)
        .says("the lemma `wrong` is false");
    let later = script(&format!("{join} by auto; apply join;"))
        + "theorem u: seg(a, b) * seg(b, c) |= seg(a, c) by apply join;";
    check(&later, &[])
        .exits(2)
        .says("there is no theorem `join`");
}

#[test]
fn a_lemma_gets_no_induction_hypothesis() {
    let script = format!(
        "{LISTS}theorem t: seg(a, b) |= false proof induction seg; lemma same: seg(a, b) |= false by apply IH; qed;"
    );
    check(&script, &[])
        .exits(2)
        .says("there is no theorem `IH`");
}

#[test]
fn all_leaves_the_goals_on_which_its_tactic_fails() {
    let start = "theorem t: a |-> b |= a != nil && b = nil && alloc_m(a) && a = b proof split;";
    let shown = session(&format!("{start} all auto;"));
    assert!(shown.contains("goal 2 of 2: a |-> b |= a = b"), "{shown}");
    assert!(session(&format!("{start} all step;")).contains("step: the goal is an entailment"));
    assert!(
        session(&format!("{start} all all auto;"))
            .contains("expected a tactic that works on one goal")
    );
}

#[test]
fn apply_finds_the_instance_of_a_hypothesis_that_sets_a_cell_aside() {
    let script = format!(
        "{LISTS}def wood(a) <- emp_m <- exists u, v. a |-> u * wood(u) * wood(v);
        theorem t: wood(a) * true |= true proof induction wood; auto; apply IH; qed;"
    );
    check(&script, &[]).exits(0);
}

#[test]
fn one_more_true_hypothesis_loses_no_proof() {
    let claims = [
        ("seg(a, b) * seg(b, nil)", "|= seg(a, nil)"),
        (
            "{seg(h, nil)",
            "} r := nil; while h != nil do n := h.next; h.next := r; r := h; h := n end {seg(r, nil)}",
        ),
        (
            "{seg(h, nil) && h != nil",
            "} c := h; while c.next != nil do c := c.next end; c.next := h {seg(h, h)}",
        ),
    ];
    let mut script = LISTS.to_owned();
    for (start, rest) in claims {
        for more in [
            "alloc_m(z)",
            "!alloc_m(z)",
            "closed",
            "z |-> y * true",
            "seg(y, z) * true",
            "alloc_a(i)",
            "(z = nil || alloc_m(z))",
        ] {
            script += &format!("expect valid {start} && {more} {rest};\n");
        }
    }
    check(&script, &[]).exits(0).says("21 ok");
}

#[test]
fn a_script_that_proved_again_what_apply_lost_still_passes() {
    let script = format!(
        "{LISTS}theorem join: seg(x, y) * seg(y, z) |= seg(x, z) by auto;
        theorem t: seg(a, b) * seg(b, c) && alloc_m(a) && a != c |= seg(a, c) && alloc_m(a) proof apply join; auto; qed;"
    );
    check(&script, &[]).exits(0);
}
