//! Procedures, `break` and `return`, by hand and by `auto`.

use super::line_bench;
use crate::budget::Budget;
use crate::decide::countermodel::each_model;
use crate::derive::Failure;
use crate::model::testing::{cases, random_procs};
use crate::model::{Checked, check_runs};
use crate::tactic::testing::Bench;

const DECLARATIONS: &str = "links next;
    def list(h) <- emp * h = nil <- exists n. h |-> n * list(n);
    rule deployed: forall_a x. exists_m n. x ~> n;
    proc clear(h) do if h = nil then return end; clear(h.next); free(h) end;
    proc twice(h) returns c do
      if h = nil then c := nil else n := twice(h.next); c := new; c.next := n end
    end;
    proc push(h) returns h do t := new; t.next := h; h := t end;
    proc even(h) do if h != nil then m := h.next; odd(m); free(h) end end
    and odd(h) do if h != nil then even(h.next); free(h) end end;";

#[test]
fn induction_shows_the_body_as_it_was_written() {
    let (bench, goal) = (Bench::new(DECLARATIONS), "{list(h)} clear(h) {emp}");
    assert_eq!(
        bench.goals(goal, "induction"),
        ["{list(h)} if h = nil then return end; clear(h.next); free(h) {emp_m}"]
    );
    for tactics in ["apply IH; step; solve", "step 2; solve", "auto"] {
        bench.proved(goal, &format!("induction; cases; step; auto; {tactics}"));
    }
    let complaint = |tactics| bench.complaint(goal, tactics);
    assert!(complaint("step").contains("no theorem is about a call"));
    assert!(complaint("induction; seq {true}").contains("`return` may leave"));
    assert!(complaint("unfold clear; cases; auto; apply IH").contains("no theorem `IH`"));
}

#[test]
fn one_induction_inside_another_proves_mutual_recursion() {
    let (bench, goal) = (Bench::new(DECLARATIONS), "{list(h)} even(h) {emp}");
    let inner = "seq {h |-> n}; frame {h |-> n}; induction; cases; apply IH; auto; auto; auto";
    bench.proved(
        goal,
        &format!("induction; cases; unfold list; step; {inner}; auto"),
    );
    bench.proved(goal, "induction; unfold odd; auto");
}

#[test]
fn a_theorem_about_a_call_fits_other_names_and_frames() {
    let mut bench = Bench::new(DECLARATIONS);
    bench.lemma(
        "twice",
        "{list(h)} c := twice(h) {list(h) * list(c)}",
        "auto",
    );
    for (goal, tactic) in [
        ("{list(c) * h |-> c} h := twice(c) {true}", "apply twice"),
        (
            "{list(h) && u = h} h := twice(h) {list(u) * list(h)}",
            "step; auto",
        ),
        (
            "{a |-> b * list(b)} c := twice(a.next) {a |-> b * list(b) * list(c)}",
            "apply twice",
        ),
        (
            "{a |-> b * list(b)} c := twice(a) {list(a) * list(c)}",
            "apply twice with h := a",
        ),
    ] {
        bench.proved(goal, tactic);
    }
    let complaint = bench.complaint("{list(a)} c := twice(b) {true}", "step");
    let lack = "at `c := twice(b)`, the procedure needs list(b); the state owns only list(a)";
    assert!(complaint.ends_with(lack));
}

#[test]
fn a_step_unfolds_a_procedure_that_is_not_recursive() {
    assert_eq!(
        Bench::new(DECLARATIONS).goals("{list(t)} t := push(t); skip {list(t)}", "step"),
        ["{list(t)} h := t; t1 := new; t1.next := h; h := t1; t := h; skip {list(t)}"]
    );
}

#[test]
fn rules_are_kept_over_a_call_by_a_theorem_that_preserves_them() {
    let mut bench = Bench::new(DECLARATIONS);
    let claim = "{list(h)} c := twice(h) {list(h) * list(c)} preserves deployed";
    bench.lemma("twice", claim, "induction; auto");
    let framed =
        "{list(a) * list(b)} d := twice(a) {list(a) * list(d) * list(b)} preserves deployed";
    bench.proved(framed, "apply twice");
    bench.proved(framed, "split; auto; apply twice");
}

#[test]
fn a_loop_with_break_gives_a_goal_for_the_turns_and_one_for_the_exits() {
    let goal = "{list(h)} while h != nil invariant {list(h)} do \
        if * then break end; d := h; h := h.next; free(d) end {list(h)}";
    let bench = Bench::new(DECLARATIONS);
    assert_eq!(
        bench.goals(goal, "loop")[1],
        "{list(h)} assume h != nil; d := h; h := h.next; free(d) {list(h)}"
    );
    bench.proved(goal, "loop; auto; auto; auto");
}

#[test]
fn no_run_breaks_what_auto_proves_of_random_procedures() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..cases(80) {
        let rng = &mut fastrand::Rng::with_seed(seed as u64);
        let steps = [
            "z := x",
            "x := y",
            "z := nil",
            "if x != nil then atomic z := x.next; x.next := x; x.next := z end end",
        ];
        let procs = random_procs(rng, &steps[..3 + seed % 2]);
        let bench = Bench::new(&format!(
            "links next; {procs} def list(h) <- emp * h = nil <- exists n. h |-> n * list(n);"
        ));
        let goal = bench.scope.judgement(
            [
                "{list(x) && y = nil} z := p(x, y) {list(x) * true}",
                "{list(y)} x, z := q(y) {true}",
                "{x |-> nil} x := p(x, nil) {x = nil || alloc_m(x)}",
                "{list(x) && y = nil} z := p(x, y) {true} throughout {list(x)}",
                "{y |-> nil} x, z := q(y) {true} throughout {y |-> nil}",
            ][seed % 5],
        );
        let attempt = bench.auto_within(200_000, &goal);
        refuted += usize::from(matches!(attempt, Err(Failure::Refuted(_))));
        let Ok(theorem) = attempt else { continue };
        assert!(theorem.proves(&goal));
        let (pre, post, budget) = (goal.hypothesis(), goal.conclusion(), Budget::steps(60_000));
        let is_broken = |start: &_| {
            let check = || check_runs(goal.triple().unwrap(), start, 1, &budget);
            matches!(budget.at_most(5_000, check), Checked::Broken(_)).then_some(())
        };
        assert!(
            each_model(pre, post, &goal.free_vars(), 1, &budget, is_broken).is_err(),
            "{procs} {goal}"
        );
        proved += 1;
    }
    assert!(proved > 2 && refuted > 2, "{proved} and {refuted}");
}

#[test]
fn a_node_that_only_a_path_names_is_called_after_it() {
    let (bench, goal) = (
        Bench::new(DECLARATIONS),
        "{list(h) && h != nil} h.next := h.next; skip {list(h)}",
    );
    assert_eq!(
        bench.goals(goal, "step"),
        ["{h |-> h_next * list(h_next) && h != nil} skip {list(h)}"]
    );
    bench.proved(goal, "step; auto");
}

#[test]
fn a_summary_takes_the_components_on_the_nodes_that_a_call_reaches() {
    let bench = line_bench(
        "proc walk(h) do if h != nil then walk(h.next) end end;
        proc move(h) returns c do
          if h = nil then c := nil; return end;
          m := move(h.next); c := new; c.next := m; evacuate(h, c); free(h)
        end;",
    );
    for goal in [
        "{line(n, x)} walk(n) {line(n, x)}",
        "{line(n, x)} c := move(n) {line(c, x)}",
    ] {
        bench.proved(goal, "auto");
    }
}

#[test]
fn one_summary_serves_a_subtree_under_any_port() {
    let bench = Bench::new(
        "links left, right; ports up(_), to_left(_), to_right(_);
        def branch(p, n) <- n = nil * p -=[] false
          <- exists l, r, x. p -=[] up(x) * n |-> (l, r) * x ~> n * up(x) -=[] p
             * branch(to_left(x), l) * branch(to_right(x), r);
        proc visit(t) do if t != nil then visit(t.left); visit(t.right) end end;",
    );
    let goal = "{branch(to_left(x), n)} visit(n) {branch(to_left(x), n)}";
    bench.proved(goal, "auto");
}

#[test]
fn tactics_take_the_name_of_a_segment() {
    let bench = Bench::new(DECLARATIONS);
    let goal = "list_to(a, b) * list(b) |= list(a)";
    for tactics in [
        "induction list_to; auto; auto",
        "unfold list_to; auto; auto",
    ] {
        bench.proved(goal, tactics);
    }
}
