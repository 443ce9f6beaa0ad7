//! Tactics by hand on goals about rules.

use pretty_assertions::assert_eq;

use super::{bench, line_bench};

#[test]
fn a_tactic_on_the_state_or_the_conclusion_keeps_preserves() {
    let bench = bench();
    let claim = "{alist(a, nil) * b |-> _ && a != nil} a.next := a {exists c. a |-> c * true} preserves deployed";
    for (tactic, triples) in [
        ("unfold alist", 1),
        ("cases {a = b}", 2),
        ("open u", 1),
        ("have {b != nil}", 1),
        ("strengthen {a |-> _ * true}", 1),
        ("weaken {a |-> a * true}", 1),
        ("witness a", 1),
        ("frame {b |-> _}", 1),
    ] {
        let goals = bench.goals(claim, tactic);
        let with_rules = goals
            .iter()
            .filter(|goal| goal.ends_with("preserves deployed"));
        assert_eq!(with_rules.count(), triples, "{tactic}: {goals:?}");
        let theorem = bench.proof(claim, &format!("{tactic}{}", "; auto".repeat(goals.len())));
        assert!(!theorem.unwrap().is_admitted(), "{tactic}");
    }
    let claim = "{a |-> b} a.next := a; skip {true} preserves deployed";
    for tactic in ["step", "back", "seq {true}"] {
        let complaint = bench.complaint(claim, tactic);
        assert!(complaint.contains("`split` it first"), "{tactic}");
    }
}

#[test]
fn step_keeps_a_rule_that_still_holds() {
    let splice =
        "{a |-> b} t := new; t.next := b; a.next := t {a |-> t * t |-> b} preserves deployed";
    bench().proved(splice, "split; step 3; solve; step; step 2; solve matching");
}

#[test]
fn step_carries_a_rule_over_the_actions_that_suspend_it() {
    let bench = bench();
    let claim = |program| {
        format!("{{n |-> _ && x ~> n && alloc_a(x)}} {program} {{true}} preserves occupied")
    };
    let tactics = "split; auto; step 4; solve";
    bench.proved(
        &claim("t := new; t.next := n; deploy(x, t); free(n)"),
        tactics,
    );
    bench
        .proof(&claim("t := new; t.next := n; deploy(x, t); skip"), tactics)
        .unwrap_err();
}

#[test]
fn the_goal_of_one_rule_gets_an_invariant_of_what_the_program_owns() {
    let bench = line_bench("rule deployed: forall_a x. exists_m n. x ~> n;");
    let goal = "{line(n, x)} t := n; y := x;
        while t.next != nil do y := partner(in(y), out); t := t.next end;
        u := new; t.next := u; k := spawn(in, out); deploy(k, u); connect(in(y), out(k))
        {line(n, x)} preserves deployed";
    bench.proved(goal, "split; auto; auto");
}
