use pretty_assertions::assert_eq;

use super::bench;
use crate::logic::joined;
use crate::teach::{Advice, Source};

#[test]
fn the_best_hint_comes_first_and_each_one_applies() {
    let bench = bench();
    for (goal, best) in [
        ("{a |-> b * c |-> d} free(a) {c |-> d}", "auto"),
        ("{a |-> b} free(a) {emp}", "axiom"),
        ("p -[] q |= p -o q", "solve sil"),
    ] {
        let state = bench.after(goal, "").unwrap();
        let Advice::Try(hints) =
            bench.with(|context| state.advice(context, &bench.scope, &|_| true))
        else {
            panic!("{goal}")
        };
        assert_eq!(hints[0].tactic, best);
        for hint in &hints {
            assert_eq!(bench.goals(goal, &hint.tactic).len(), hint.subgoals);
        }
    }
}

#[test]
fn hints_keep_to_the_allowed_tactics_and_give_up_on_a_false_goal() {
    let bench = bench();
    let is_allowed = |name: &str| ["frame", "axiom"].contains(&name);
    let advice = |goal| {
        let state = bench.after(goal, "").unwrap();
        bench.with(|context| state.advice(context, &bench.scope, &is_allowed))
    };
    let Advice::Try(hints) = advice("{a |-> b * c |-> d} free(a) {c |-> d}") else {
        panic!()
    };
    assert_eq!(
        joined(hints.iter().map(|hint| &hint.tactic), "; "),
        "frame {c |-> d}"
    );
    assert!(matches!(
        advice("{a |-> b} free(a) {a |-> b}"),
        Advice::GiveUp(_)
    ));
}

#[test]
fn an_expanded_proof_replays_without_auto() {
    let bench = bench();
    for goal in [
        "{a |-> b} t := new; t.next := b; a.next := t; deploy(x, t) {a |-> t * t |-> b && x ~> t}",
        "{emp && j ~> m} deploy(i, n) {j ~> m || j ~> n}",
        "{n |-> _ * Stage(x) * Stage(y) * y ~> m} deploy(x, n) {x ~> n && y ~> m}",
        "{n |-> _ || n = nil && emp} if n != nil then free(n) end {emp}",
        "{alist(h, nil)} r := nil; while h != nil invariant {alist(h, nil) * alist(r, nil)} do t := h.next; h.next := r; r := h; h := t end {alist(r, nil)}",
        "path(x, y) * path(y, z) |= path(x, z)",
        "{emp_m} n := new {n |-> nil} preserves deployed",
    ] {
        let state = bench.after(goal, "").unwrap();
        let expanded = bench
            .with(|context| state.expanded(context, &bench.scope))
            .unwrap();
        let script = joined(expanded.steps().map(|step| &step.tactic), "; ");
        assert!(!script.contains("auto"), "{goal}: {script}");
        assert!(!bench.proved(goal, &script).is_admitted());
    }
}

#[test]
fn a_step_tells_its_axiom_its_frame_and_what_closed_its_side_condition() {
    let bench = bench();
    let state = bench
        .after("{n |-> m && j ~> m && j != i} deploy(i, n) {true}", "step")
        .unwrap();
    let framings = state.last_step().unwrap().framings();
    let [framing] = &framings[..] else {
        panic!("{framings:?}")
    };
    assert!(matches!(framing.source, Source::Axiom(_)));
    assert_eq!(
        framing.small.to_string(),
        "{emp_m && emp_a} deploy(i, n) {emp_m && emp_a && i ~> n}"
    );
    assert_eq!(framing.frame.to_string(), "n |-> m && j ~> m && j != i");
    let conditions = (framing.conditions.iter())
        .map(|closed| format!("{} by {}", closed.condition.right, joined(&closed.by, ", ")));
    assert_eq!(joined(conditions, "; "), "j != i by matching");

    let state = bench
        .after("{n |-> _ * p -[] q} free(n) {p -o q}", "auto")
        .unwrap();
    let conditions = state.last_step().unwrap().closed_by();
    let procedures = conditions.iter().flat_map(|closed| &closed.by);
    assert_eq!(joined(procedures, ", "), "SIL+");
}
