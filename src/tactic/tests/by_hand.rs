use pretty_assertions::assert_eq;

use super::bench;
use crate::logic::joined;
use crate::tactic::testing::Bench;

fn with_lemmas() -> Bench {
    let mut bench = bench();
    bench.lemma("relink", "{a |-> _} a.next := b {a |-> b}", "axiom");
    bench.lemma("place", "{emp} deploy(i, n) {emp && i ~> n}", "axiom");
    bench.lemma(
        "cons",
        "x |-> y * path(y, z) |= path(x, z)",
        "fold path; solve",
    );
    bench.lemma(
        "one",
        "x |-> y && x != y |= alist(x, y)",
        "fold {alist(y, y)}; fold alist; solve",
    );
    bench
}

#[test]
fn each_tactic_leaves_the_goals_that_its_help_promises() {
    let bench = with_lemmas();
    let table = [
        (
            "{a |-> b} free(a); skip {emp}",
            "seq {emp}",
            "{a |-> b} free(a) {emp_m} ; {emp_m} skip {emp_m}",
        ),
        (
            "{a |-> b * c |-> d} free(a) {c |-> d}",
            "frame {c |-> d}",
            "{a |-> b} free(a) {emp_m}",
        ),
        (
            "{a |-> b * p -o q} free(a) {emp_m && p -o q}",
            "frame {p -o q}",
            "{a |-> b && emp_a} free(a) {emp_m && emp_a}",
        ),
        (
            "{a |-> b} skip {true}",
            "strengthen {a |-> _}",
            "a |-> b |= a |-> _ ; {a |-> _} skip {true}",
        ),
        (
            "{a |-> b} skip {true}",
            "weaken {a |-> _}",
            "{a |-> b} skip {a |-> _} ; a |-> _ |= true",
        ),
        (
            "a |-> b |= true",
            "have {a != nil}",
            "a |-> b |= a != nil ; a |-> b && a != nil |= true",
        ),
        ("a |-> _ |= true", "open m", "a |-> m |= true"),
        (
            "a |-> b |= exists u, v. u |-> v",
            "witness a",
            "a |-> b |= exists v. a |-> v",
        ),
        (
            "a |-> b |= true",
            "cases {a = b}",
            "a |-> b && a = b |= true ; a |-> b && a != b |= true",
        ),
        (
            "emp_m && (a = b || a = c) |= true",
            "cases",
            "a = b && emp_m |= true ; a = c && emp_m |= true",
        ),
        (
            "a |-> b || emp |= true",
            "cases; goal 2",
            "emp_m |= true ; a |-> b |= true",
        ),
        ("a |-> b |= emp || a |-> b", "pick 2", "a |-> b |= a |-> b"),
        (
            "a |-> b |= a != nil && a = a",
            "split",
            "a |-> b |= a != nil ; a |-> b |= a = a",
        ),
        (
            "a |-> b |= b |-> c -* a |-> b * b |-> c",
            "intro",
            "a |-> b * b |-> c |= a |-> b * b |-> c",
        ),
        (
            "<p -o q * hosted(a)> |= <hosted(a) * true>",
            "unclose",
            "p -o q * hosted(a) |= hosted(a) * true",
        ),
        (
            "alist(a, nil) && a != nil |= true",
            "unfold alist",
            "a |-> u * alist(u, nil) && a != nil && a != nil |= true",
        ),
        (
            "a |-> b * path(b, c) |= true",
            "fold {path(a, c)}",
            "path(a, c) |= true",
        ),
        (
            "deployed |= x ~> nil",
            "instantiate deployed x",
            "deployed && (alloc_a(x) -> (exists_m n. x ~> n)) |= x ~> nil",
        ),
        (
            "{a |-> b * b |-> c} a := a.next; free(a) {true}",
            "step",
            "{a1 |-> b * b |-> c && a = b} free(a) {true}",
        ),
        (
            "{a |-> _} t := a.next; free(a) {true}",
            "step",
            "{a |-> t} free(a) {true}",
        ),
        (
            "{emp && j ~> m} deploy(i, n) {true}",
            "step",
            "emp_m && i ~> n |= true",
        ),
        (
            "{a |-> c} skip; a.next := b {a |-> b}",
            "back",
            "{a |-> c} skip {exists u. a |-> u}",
        ),
        (
            "{c |-> d * d |-> nil} d.next := c; free(c) {d |-> c}",
            "apply relink",
            "{d |-> c * c |-> d} free(c) {d |-> c}",
        ),
        (
            "c |-> d * a |-> b * path(b, c) |= false",
            "apply cons",
            "path(a, c) * c |-> d |= false",
        ),
        (
            "emp |= path(a, c)",
            "apply cons with y := b",
            "emp_m |= a |-> b * path(b, c)",
        ),
    ];
    let found = table.map(|(goal, tactics, _)| bench.goals(goal, tactics).join(" ; "));
    assert_eq!(found, table.map(|(_, _, goals)| goals));
}

#[test]
fn proofs_by_hand_give_theorems_with_no_admission() {
    let bench = with_lemmas();
    for (goal, tactics) in [
        (
            "{n |-> m} n := n.next {n = m && exists u. u |-> m}",
            "axiom",
        ),
        (
            "{emp && j ~> m && i != j} deploy(i, n) {j ~> m && i ~> n}",
            "frame {j ~> m}; axiom",
        ),
        (
            "{i ~> m && j ~> n && m != n} deploy(i, n); deploy(j, m) {i ~> n && j ~> m}",
            "step 2; solve",
        ),
        (
            "{n |-> m * m |-> n} free(m) {n |-> m && n != m}",
            "step; solve",
        ),
        (
            "{c |-> _ * p -o q && j ~> c && j != k} c.next := d; deploy(k, d) {c |-> d * p -o q && j ~> c}",
            "apply relink; apply place",
        ),
        (
            "{alist(h, nil) && h != nil} t := h; h := h.next; free(t) {alist(h, nil)}",
            "step 3; solve",
        ),
        (
            "{hosted(n) * Stage(x)} t := new; t.next := n; deploy(x, t) {hosted(t)}",
            "step 3; fold hosted; solve",
        ),
        (
            "{n |-> _ || n = nil && emp} if n != nil then free(n) end {emp}",
            "cases; cases; axiom; solve; cases; step; solve",
        ),
        (
            "path(x, y) * path(y, z) |= path(x, z)",
            "induction; solve; apply IH; apply cons",
        ),
        ("path(x, y) |= path(x, y) * true", "induction; auto; auto"),
        (
            "alist(x, y) |= path(x, y)",
            "induction; fold path; solve; unfold conclusion path; pick 2; witness u; frame {x |-> u}; apply IH",
        ),
        (
            "emp |= forall u. u = v -> !(u != v)",
            "intro; intro; intro; solve",
        ),
        (
            "{alist(h, nil)} while h != nil invariant {alist(h, nil)} do t := h; h := h.next; free(t) end {emp}",
            "loop; solve; step 3; solve; unfold alist; solve",
        ),
        (
            "{emp_m} n := new {n |-> nil} preserves deployed",
            "split; axiom; auto",
        ),
    ] {
        match bench.proof(goal, tactics) {
            Ok(theorem) => assert!(
                !theorem.is_admitted()
                    && theorem.judgement().alpha_eq(&bench.scope.judgement(goal))
            ),
            Err(failure) => panic!("{goal} by {tactics}: {failure}"),
        }
    }
}

#[test]
fn a_failed_tactic_says_what_is_missing() {
    let bench = with_lemmas();
    let table = [
        (
            "{m |-> n} free(n) {true}",
            "step",
            "step: free(n) needs n |-> _; the state owns only m |-> n",
        ),
        (
            "{emp} t := n.next {true}",
            "axiom",
            "axiom: t := n.next needs n |-> _; the state owns no cell",
        ),
        (
            "{a |-> b * c |-> d} free(a) {c |-> d}",
            "axiom",
            "axiom: the axiom of `free(a)` does not speak of c |-> d: set that aside with `frame`",
        ),
        (
            "{m |-> n} n := new {m |-> n * n |-> nil}",
            "frame {m |-> n}",
            "frame: the frame mentions `n`, which the program assigns",
        ),
        (
            "{emp && j ~> m} deploy(i, n) {j ~> m}",
            "frame {j ~> m}",
            "frame: the frame reads the deployment, which `deploy` changes: it has `j ~> m`, so it needs `j != i`, and that does not follow from the state",
        ),
        (
            "{deployed} deploy(i, n) {deployed}",
            "frame {deployed}",
            "frame: the frame reads the deployment, which `deploy` changes: it has `forall_a x. exists_m n. x ~> n` in the definition of `deployed`, and the state does not show that `i` stays clear of it",
        ),
        (
            "{a |-> b} skip {a |-> b}",
            "frame {c |-> d}",
            "frame: the state has no `c |-> d` to set aside, only a |-> b",
        ),
        (
            "{a |-> b} skip {true}",
            "seq {true}",
            "seq: the program has 1 action, so it cannot be cut after 1",
        ),
        (
            "a |-> _ |= b = b",
            "open b",
            "open: `b` is taken in this goal",
        ),
        (
            "a |-> b |= false",
            "apply one",
            "apply: it needs `a != b`, which does not follow from the state",
        ),
        (
            "{a |-> b} free(a) {emp}",
            "apply relink",
            "apply: it is about `a.next := b`, and the goal's program starts otherwise",
        ),
        (
            "path(x, y) |= false",
            "induction; fold {path(x, y)}; apply IH",
            "the induction hypothesis holds of smaller states only, and this use sets no cell or port aside",
        ),
        (
            "true |= true",
            "atuo",
            "there is no tactic `atuo`; did you mean `auto`?",
        ),
        (
            "true |= true",
            "apply conz",
            "there is no theorem `conz`; did you mean `cons`?",
        ),
        (
            "true |= true",
            "auto 3",
            "this argument is one too many; write `auto`",
        ),
    ];
    let found = table.map(|(goal, tactics, _)| bench.complaint(goal, tactics));
    assert_eq!(found, table.map(|(_, _, message)| message));
}

#[test]
fn a_theorem_lists_its_lemmas_procedures_and_admissions() {
    let mut bench = with_lemmas();
    bench.lemma("wish", "p -o q |= p -[] q", "admit");
    let theorem = bench.proved(
        "{a |-> _ * p -o q} a.next := b {a |-> b * p -o p}",
        "apply wish; apply relink; solve",
    );
    let basis = theorem.basis();
    assert!(theorem.is_admitted());
    assert_eq!(joined(&basis.lemmas, " "), "relink wish");
    assert_eq!(joined(&basis.procedures, " "), "SIL+ matching");
    assert_eq!(
        basis.admissions,
        [(
            Some("wish".into()),
            bench.scope.judgement("p -o q |= p -[] q")
        )]
    );
}

#[test]
fn a_proof_with_an_open_goal_gives_no_theorem() {
    let attempt = bench().proof("true |= true && a = a", "split; solve");
    assert_eq!(attempt.unwrap_err().to_string(), "1 goal is still open");
}
