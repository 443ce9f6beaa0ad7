use pretty_assertions::assert_eq;

use super::bench;
use crate::budget::Budget;
use crate::derive::Failure;
use crate::logic::{Formula, Judgement, Sort, Triple, joined};
use crate::model::testing::{Fragment, Generator, cases};
use crate::model::{Checked, Ending, check_runs, holds};
use crate::prove::warnings;
use crate::syntax::testing::expectations;
use crate::tactic::testing::Bench;

/// Checks that `auto` gives each `expect` of `script` its verdict, and that each run that it shows is real.
fn assert_verdicts(script: &str) {
    let (scope, claims) = expectations(script);
    let bench = Bench::of(scope);
    let mut wrong = Vec::new();
    for (claim, is_valid) in claims {
        match bench.auto(&claim) {
            Ok(_) if is_valid => {}
            Err(failure @ Failure::Refuted(_)) if !is_valid => {
                assert_real(&claim, &failure, bench.scope.links())
            }
            other => wrong.push(format!(
                "{claim}: {}",
                other.map_or_else(|failure| failure.to_string(), |_| "proved".into())
            )),
        }
    }
    assert_eq!(wrong, Vec::<String>::new());
}

fn assert_real(claim: &Judgement, failure: &Failure, links: usize) {
    let (found, budget) = (failure.counterexample().unwrap(), Budget::default());
    assert_ne!(
        holds(claim.hypothesis(), found.start(), links, &budget),
        Some(false),
        "{claim}"
    );
    if let Judgement::Triple(triple) = claim {
        let run = found.run().unwrap().replay(|_, _| {});
        assert!(
            matches!(run.ending, Ending::Fault(_))
                || holds(&triple.post, &run.state, links, &budget) == Some(false),
            "{claim}"
        );
    }
}

#[test]
fn closures_around_predicates() {
    assert_verdicts(
        "links next; ports p(_), q(_);
        def Slave(i, j) <- q(i) -o p(j);
        def slaves(j) <- p(j) -o p(j) <- exists i. Slave(i, j) * slaves(j);
        def closed() <- exists j. <slaves(j)>;
        def eager(j) <- p(j) -o p(j) <- exists i. q(i) -Eo p(j) * eager(j);
        def hosted(n) <- n = nil <- exists m, x. n |-> m * q(x) -o q(x) * x ~> n * hosted(m);
        rule deployed: forall_a x. exists_m n. x ~> n;

        expect valid <slaves(j)> |= slaves(j);
        expect valid <Slave(i, j) * slaves(j)> |= closed();
        expect valid closed() |= exists j. p(j) -o p(j) * true;
        expect valid <slaves(j)> * Slave(i, j) |= slaves(j);
        expect valid <Slave(i, j) * slaves(j)> * q(k) -Eo q(k) |= <slaves(j)> * q(k) -Eo q(k);
        expect valid <hosted(n)> |= deployed;
        expect valid {n |-> _ * <Slave(i, j) * slaves(j)>} free(n) {emp_m * closed()};
        expect invalid slaves(j) |= closed();
        expect invalid <q(i) -Eo p(k)> |= q(i) -Eo p(k) || eager(j);
        expect invalid <slaves(j)> * Slave(i, k) |= <slaves(j) * Slave(i, k)>;",
    );
}

#[test]
fn a_member_of_a_structure_is_found_in_it() {
    assert_verdicts(
        "links left, right; ports p(_), q(_);
        def tree(t) <- emp * t = nil <- exists l, r. t |-> (l, r) * tree(l) * tree(r);
        def above(t, h)
          <- emp * t = h
          <- exists l, r. t |-> (l, r) * above(l, h) * tree(r)
          <- exists l, r. t |-> (l, r) * tree(l) * above(r, h);
        def Stage(x) <- p(x) -o q(x) * q(x) -o p(x);
        def stages() <- emp_a <- exists x. Stage(x) * stages();

        expect valid tree(t) && alloc_m(n) |= above(t, n) * tree(n);
        expect valid stages() && alloc_a(x) |= Stage(x) * stages();
        expect invalid tree(t) && alloc_m(n) |= tree(n);
        expect invalid stages() && alloc_a(x) |= Stage(x);",
    );
}

#[test]
fn rules_follow_from_segments_whose_ends_meet() {
    assert_verdicts(
        "links next;
        def ls(n, m) <- emp * n = m <- exists u. n |-> u * n != m * ls(u, m);
        def ring(n) <- exists u. n |-> u * ls(u, n);
        rule successor: forall_m n. exists_m m. n |-> m * true;
        rule predecessor: forall_m n. exists_m m. m |-> n * true;

        expect valid ring(a) |= successor;
        expect valid ring(a) |= predecessor;
        expect invalid ls(a, b) |= predecessor;",
    );
}

#[test]
fn triples_that_need_more_than_straight_execution() {
    assert_verdicts(
        "links next; ports in(_), out(_), p, q;
        def alist(n, m) <- emp * n = m <- exists u. n |-> u * n != m * alist(u, m);
        def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
        def hosted(n) <- n = nil <- exists m, x. n |-> m * Stage(x) * x ~> n * hosted(m);
        def on(x, n) <- emp * n = nil <- exists m. n |-> m * x ~> nil * on(x, m);

        // The cell is known only through a disjunction, `alloc_m` or a guard.
        expect valid {a |-> _ * b |-> _ && (c = a || c = b)} free(c) {!emp};
        expect valid {alloc_m(n)} n.next := nil {n |-> nil * true};
        expect valid {alist(a, nil) && a != nil} if a = b then b := b.next end {true};
        expect valid {alist(a, b) * b |-> nil} t := a.next {alist(a, b) * b |-> nil};
        expect valid {alist(a, nil) * alist(b, nil) && a != nil && (c = a || c = b && b != nil)} t := c.next {true};
        expect invalid {alist(a, b)} t := a.next {true};

        // A freed node was no part of the rest.
        expect valid {n |-> _ * true} free(n) {!alloc_m(n)};
        expect valid {alist(h, nil) && h != nil} t := h; h := h.next; free(t) {alist(h, nil) && h != t};
        expect invalid {n |-> _ * true} free(n); m := new {!alloc_m(n)};

        // Recursive predicates that read the deployment.
        expect valid {hosted(n) * Stage(x)} t := new; t.next := n; deploy(x, t) {hosted(t)};
        expect valid {hosted(n) && !alloc_a(x)} deploy(x, n) {hosted(n)};
        expect invalid {hosted(n)} deploy(x, n) {hosted(n)};
        expect valid {on(x, n) && x != y} deploy(y, n) {on(x, n)};
        expect invalid {on(x, n)} deploy(y, n) {on(x, n)};

        // Loops inside branches and loops.
        expect valid {alist(h, nil)}
          if h != nil then while h != nil invariant {alist(h, nil)} do t := h; h := h.next; free(t) end end; r := new
          {r |-> nil};
        expect invalid {alist(h, nil)} while h != nil invariant {alist(h, nil)} do h := h.next end {emp};

        // The cell is at the far end of a segment.
        def back(a, b) <- emp * a = b <- exists u. u |-> b * back(a, u);
        expect valid {back(a, b) && a != b} t := a.next {back(a, b)};

        // Wands and conjunctions around predicates.
        expect valid alist(a, nil) |= b |-> a -* alist(b, nil);
        expect valid alist(a, nil) && a |-> b * true |= a |-> b * alist(b, nil);
        expect valid {alist(h, nil)} c := h;
          while c != nil invariant {alist(c, nil) * (alist(c, nil) -* alist(h, nil))} do c := c.next end
          {alist(h, nil)};

        // Both layers.
        expect valid {back(a, b) * <p -o q * q -o p>} t := new; t.next := a {back(t, b) * p -[] q * q -[] p};
        expect valid {n |-> _ * p -[] q * q -o p} i := j; deploy(i, n) {n |-> _ * p -o q * q -[] p && j ~> n};
        expect invalid {n |-> _ * <p -o q * q -Eo p>} free(n) {emp_m && p -E[] q * q -E[] p};
        expect valid {n |-> _ * p -o q * p -o p} free(n) {n |-> n};",
    );
}

#[test]
fn many_conditionals_in_a_row_are_joined() {
    let branches = joined(
        (0..30).map(|k| format!("if x{k} = y{k} then a.next := x{k} else t := a.next end")),
        "; ",
    );
    assert_verdicts(&format!(
        "links next; expect valid {{a |-> _}} {branches} {{a |-> _}}; expect invalid {{a |-> b}} {branches} {{a |-> b}};"
    ));
}

#[test]
fn a_weak_invariant_is_not_called_a_false_triple() {
    let bench = bench();
    let walk = "c := h; while c != nil invariant {INVARIANT} do c := c.next end";
    for (invariant, message) in [
        ("alist(c, nil) && c != nil", "loop entry fails"),
        ("alist(h, nil)", "loop preservation fails"),
        ("alist(c, nil) * true", "loop exit fails"),
    ] {
        let goal = format!(
            "{{alist(h, nil)}} {} {{alist(h, nil)}}",
            walk.replace("INVARIANT", invariant)
        );
        let failure = bench.verdict(&goal).unwrap_err();
        assert!(matches!(failure, Failure::Invariant(..)) && failure.counterexample().is_some());
        assert!(failure.to_string().starts_with(message), "{failure}");
    }
}

#[test]
fn only_a_hidden_contradiction_gets_a_warning() {
    let bench = bench();
    for (pre, count) in [
        ("false", 0),
        ("a |-> b", 0),
        ("a |-> _ * a |-> _", 1),
        ("alist(a, nil) * a |-> b", 1),
        ("p -o q * p -o p", 1),
        ("i ~> a && i ~> b && a != b", 1),
    ] {
        let goal = bench.scope.judgement(&format!("{{{pre}}} skip {{true}}"));
        assert_eq!(
            bench.with(|context| warnings(context, &goal)).len(),
            count,
            "{pre}"
        );
    }
}

#[test]
fn verdicts_on_random_triples_agree_with_execution() {
    let (bench, mut verdicts) = (Bench::new("ports p, q;"), [0, 0]);
    for seed in 0..cases(150) as u64 {
        let mut generator = Generator::new(seed);
        let cells = generator
            .nodes
            .clone()
            .into_iter()
            .take(seed as usize % 4)
            .map(|node| Formula::cell(node.term(), vec![generator.term(Sort::Node)]));
        let cells = Formula::padded_star(cells.chain([Formula::constant(true)]).collect());
        let pre = Formula::and([cells, generator.formula(Fragment::MAPS, 1)]);
        let goal = Triple::new(
            pre,
            generator.program(1 + seed as usize % 3),
            generator.formula(Fragment::MAPS, 2),
        );
        match bench.auto_within(500_000, &goal.clone().into()) {
            Ok(_) => {
                verdicts[0] += 1;
                let budget = Budget::default();
                for start in (0..60)
                    .map(|_| generator.state(3))
                    .filter(|start| holds(&goal.pre, start, 1, &budget) == Some(true))
                {
                    assert!(
                        !matches!(check_runs(&goal, &start, 1, &budget), Checked::Broken(_)),
                        "{goal}"
                    );
                }
            }
            Err(failure @ Failure::Refuted(_)) => {
                verdicts[1] += 1;
                assert_real(&goal.into(), &failure, 1);
            }
            Err(failure) => eprintln!("{goal}: {failure}"),
        }
    }
    assert!(
        verdicts[0] > 10 && verdicts[1] > 10 && verdicts[0] + verdicts[1] > cases(140),
        "{verdicts:?}"
    );
}

#[test]
fn a_path_that_no_state_takes_needs_no_cell() {
    for goal in [
        "{alist(a, nil) * a |-> nil && a = c} free(c); c := new {alist(a, nil) * a |-> nil * true && b != nil}",
        "{b |-> a * alist(c, b) * a |-> c} if a = c then free(c); c.next := b end {true}",
    ] {
        bench().proved(goal, "auto");
    }
}

#[test]
fn a_search_for_a_run_does_not_hide_where_the_proof_stops() {
    let bench = Bench::new(
        "links next; def on(n) <- n = nil * emp_m <- exists m, i. n |-> m * i ~> n * on(m);",
    );
    let goal = bench
        .scope
        .judgement("{x ~> a * on(a)} deploy(x, a) {on(a)}");
    let attempt = bench.auto_within(2_000_000, &goal);
    let complaint = attempt.unwrap_err().to_string();
    assert!(complaint.contains("it has `i ~> n`"), "{complaint}");
}
