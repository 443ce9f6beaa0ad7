//! Entailments that the search has to prove, and some that it must not.

use pretty_assertions::assert_eq;

use super::{LISTS, attempt};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::derive::{Hypothesis, Lemmas};
use crate::kernel::Rule;
use crate::prove::search::prove;
use crate::syntax::testing::scope;

const STEPS: u64 = 500_000;

#[track_caller]
fn check(declarations: &str, valid: &[&str], invalid: &[&str]) {
    let scope = scope(declarations);
    let is_proved = |text: &&&str| {
        let (goal, lemmas) = (scope.entailment(text), Lemmas::default());
        attempt(&goal, scope.links(), &lemmas, &Budget::steps(STEPS)).is_ok()
    };
    let missed: Vec<_> = valid.iter().filter(|text| !is_proved(text)).collect();
    let forged: Vec<_> = invalid.iter().filter(is_proved).collect();
    assert_eq!((missed, forged), (vec![], vec![]));
}

#[test]
fn segments_compose_convert_and_split() {
    let valid = [
        "emp |= alist(n, n)",
        "alist(n, n) |= emp",
        "alist(n, m) * alist(m, nil) |= list(n)",
        "alist(n, m) * alist(m, t) * t |-> u |= alist(n, t) * t |-> u",
        "alist(n, m) * alist(m, t) * list(t) |= alist(n, t) * list(t)",
        "list(n) |= alist(n, nil)",
        "path(n, nil) |= alist(n, nil)",
        "path(n, m) |= backwards(n, m)",
        "backwards(n, m) * path(m, t) * backwards(t, u) |= hops(n, u)",
        "odd(n, m) * odd(m, t) |= even(n, t)",
        "path(n, m) |= either(n, m)",
        "plus(n, m) |= glued(n, m)",
        "glued(n, m) |= plus(n, m)",
        "plus(n, m) |= exists u. path(n, u) * u |-> m",
        "path(n, m) && n != m |= exists u. backwards(n, u) * u |-> m",
        "odd(n, m) |= exists u, w. even(n, u) * u |-> w * even(w, m)",
        "n |-> m * m |-> t * alist(t, n) |= ring(m)",
        "ring(n) |= exists u. alist(n, u) * u |-> n",
        "n |-> m |= alist(n, m) || ring(n)",
    ];
    let invalid = [
        "n |-> m |= alist(n, m)",
        "alist(n, m) * alist(m, t) |= alist(n, t)",
        "path(n, m) |= alist(n, m)",
        "odd(n, m) * odd(m, t) |= odd(n, t)",
        "path(n, m) |= plus(n, m)",
        "list(n) * list(m) |= list(n)",
    ];
    check(LISTS, &valid, &invalid);
}

#[test]
fn an_induction_needs_progress() {
    let declarations = "
        def idle(n) <- emp * n = nil <- idle(n);
        def list(n) <- emp * n = nil <- exists u. n |-> u * list(u);
        def short(n) <- emp * n = nil <- n |-> nil <- exists a. n |-> a * a |-> nil
          <- exists a, b. n |-> a * a |-> b * b |-> nil
          <- exists a, b, c. n |-> a * a |-> b * b |-> c * c |-> nil;
        def never(n) <- exists u. n |-> u * never(u);";
    let valid = ["short(n) |= list(n)", "never(n) |= list(n)"];
    check(
        declarations,
        &valid,
        &[
            "list(n) |= short(n)",
            "list(n) |= idle(n)",
            "idle(n) |= never(n)",
        ],
    );
}

#[test]
fn facts_rests_and_other_conjuncts_come_along() {
    let declarations = format!(
        "{LISTS} ports p, q; rule placed: forall_a x. exists_m n. x ~> n;
        def hosts(n) <- emp * n = nil <- exists u, i. n |-> u * i ~> n * hosts(u);"
    );
    let valid = [
        "path(n, m) * path(m, t) * true |= path(n, t) * true",
        "path(n, m) * path(m, t) * u |-> u |= path(n, t) * true",
        "path(n, m) * path(m, t) * p -o q |= path(n, t) * p -o q",
        "path(n, m) * path(m, t) * p -[] q |= path(n, t) * p -o q",
        "path(n, m) * path(m, t) * <p -o p> |= path(n, t) * <p -o p>",
        "path(n, m) * m |-> t && i ~> m |= path(n, t) && i ~> m",
        "path(n, m) * m |-> t && i ~> m |= path(n, t) && exists u. i ~> u",
        "path(n, m) * m |-> t && placed |= path(n, t) && placed",
        "path(n, m) * m |-> t |= path(n, t) && backwards(n, t)",
        "list(n) * list(m) && !(n != nil && m != nil) |= list(n) || list(m)",
        "(path(n, m) || plus(n, m)) * list(m) |= list(n)",
        "path(n, m) * m |-> t |= alloc_m(n) && plus(n, t)",
        "n |-> m * hosts(m) && i ~> n |= hosts(n)",
        "hosts(n) |= list(n)",
    ];
    let invalid = [
        "path(n, m) * true |= path(n, m)",
        "path(n, m) * p -o q |= backwards(n, m) * p -[] q",
        "n |-> m * hosts(m) && i ~> m |= hosts(n)",
        "list(n) |= hosts(n)",
    ];
    check(&declarations, &valid, &invalid);
}

#[test]
fn doubly_linked_lists() {
    let declarations = "links next, prev;
        def dll(a, p, z, n) <- emp * a = n * p = z <- exists u. a |-> (u, p) * dll(u, a, z, n);
        def lld(a, p, z, n) <- emp * a = n * p = z <- exists u. lld(a, p, u, z) * z |-> (n, u);
        def around(a, p, z, n) <- emp * a = n * p = z
          <- exists x, u, w. lld(a, p, u, x) * x |-> (w, u) * dll(w, x, z, n);
        def strict(a, p, z, n) <- emp * a = n * p = z
          <- exists u. a != n * z != p * a |-> (u, p) * strict(u, a, z, n);
        def forth(a, n) <- emp * a = n <- exists u. a |-> (u, _) * forth(u, n);
        def back(z, p) <- emp * z = p <- exists u. z |-> (_, u) * back(u, p);";
    let valid = [
        "dll(a, p, y, b) * dll(b, y, z, n) |= dll(a, p, z, n)",
        "dll(a, nil, z, nil) |= lld(a, nil, z, nil)",
        "lld(a, nil, z, nil) |= dll(a, nil, z, nil)",
        "dll(a, nil, z, nil) |= around(a, nil, z, nil)",
        "around(a, nil, z, nil) |= dll(a, nil, z, nil)",
        "dll(a, p, z, n) |= forth(a, n) && back(z, p)",
        "dll(a, nil, z, nil) |= strict(a, nil, z, nil)",
        "strict(a, nil, z, nil) && z != nil |= exists u. strict(a, nil, u, z) * z |-> (nil, u)",
        "dll(a, nil, z, nil) |= emp * z = nil || exists u. dll(a, nil, u, z) * z |-> (nil, u)",
        "dll(a, nil, z, nil) && a != nil |= exists u. dll(a, nil, u, z) * z |-> (nil, u)",
        "dll(a, nil, x, b) * dll(b, x, y, c) * dll(c, y, z, nil)
           |= exists u, v. lld(a, nil, u, v) * lld(v, u, z, nil)",
    ];
    let invalid = ["dll(a, p, y, b) * dll(b, x, z, n) |= dll(a, p, z, n)"];
    check(declarations, &valid, &invalid);
}

#[test]
fn trees_and_zippers() {
    let declarations = "links left, right, up;
        def tree(t, p) <- emp * t = nil <- exists l, r. t |-> (l, r, p) * tree(l, t) * tree(r, t);
        def down(t, p, h, q) <- emp * t = h * p = q
          <- exists l, r. t |-> (l, r, p) * down(l, t, h, q) * tree(r, t)
          <- exists l, r. t |-> (l, r, p) * tree(l, t) * down(r, t, h, q);
        def zipper(t, p, h, q) <- emp * t = h * p = q
          <- exists r, u. q |-> (h, r, u) * tree(r, q) * zipper(t, p, q, u)
          <- exists l, u. q |-> (l, h, u) * tree(l, q) * zipper(t, p, q, u);";
    let valid = [
        "down(t, p, h, q) * tree(h, q) |= tree(t, p)",
        "down(t, p, h, q) * down(h, q, g, s) |= down(t, p, g, s)",
        "tree(t, p) |= exists q. down(t, p, nil, q)",
        "down(t, p, h, q) |= zipper(t, p, h, q)",
        "zipper(t, p, h, q) |= down(t, p, h, q)",
        "zipper(t, p, h, q) * tree(h, q) |= tree(t, p)",
        "zipper(t, nil, h, q) * h |-> (nil, nil, q) |= tree(t, nil)",
    ];
    check(
        declarations,
        &valid,
        &["down(t, p, h, q) * tree(h, p) |= tree(t, p)"],
    );
}

#[test]
fn architectures_and_both_layers() {
    let declarations = "ports in(_), out(_), p(_), t(_);
        def Lock(i) <- exists j. p(i) -[] t(j);
        def Users(j) <- Lock(j) <- exists i. t(i) -Eo p(j) * Users(j);
        def pipe(x, a, z, y) <- emp * x = z * a = y
          <- exists u. in(x) -[] out(a) * out(x) -Eo in(u) * pipe(u, x, z, y);
        def loose(x, a, z, y) <- emp * x = z * a = y
          <- exists u. in(x) -o out(a) * out(x) -Eo in(u) * loose(u, x, z, y);
        def path(n, m) <- emp * n = m <- exists u. n |-> u * path(u, m);
        def laid(x, a, z, y, n, m) <- emp_a * emp_m * x = z * a = y * n = m
          <- exists u, w. n |-> w * x ~> n * in(x) -[] out(a) * out(x) -Eo in(u) * laid(u, x, z, y, w, m);";
    let valid = [
        "Users(j) |= Lock(j) * true",
        "pipe(x, a, u, w) * pipe(u, w, z, y) |= pipe(x, a, z, y)",
        "pipe(x, a, z, y) |= loose(x, a, z, y)",
        "pipe(x, a, z, y) && x != z |= exists u. pipe(x, a, y, u) * in(y) -[] out(u) * out(y) -Eo in(z)",
        "laid(x, a, z, y, n, m) |= path(n, m)",
        "laid(x, a, z, y, n, m) |= path(n, m) * pipe(x, a, z, y)",
        "laid(x, a, u, w, n, k) * laid(u, w, z, y, k, m) |= laid(x, a, z, y, n, m)",
    ];
    let invalid = [
        "Users(j) |= Lock(j)",
        "laid(x, a, z, y, n, m) |= path(n, m) && emp_a",
        "pipe(x, a, u, w) * pipe(u, v, z, y) |= pipe(x, a, z, y)",
    ];
    check(declarations, &valid, &invalid);
}

#[test]
fn a_long_chain_is_proved() {
    let kinds = ["path", "backwards", "even", "plus"].into_iter().cycle();
    let links: Vec<String> = kinds
        .zip(0..12)
        .map(|(kind, n)| format!("{kind}(x{n}, x{})", n + 1))
        .collect();
    check(
        LISTS,
        &[&format!("{} |= path(x0, x12)", links.join(" * "))],
        &[],
    );
}

#[test]
fn a_lemma_is_used_only_where_it_is_needed() {
    let scope = scope(&format!(
        "{LISTS} def odd_one(n) <- list(n) && !(n |-> nil);"
    ));
    let (mut lemmas, steps) = (Lemmas::default(), Budget::steps(STEPS));
    for (name, text) in [
        ("join", "path(n, m) * path(m, t) |= path(n, t)"),
        ("plain", "odd_one(n) |= list(n)"),
    ] {
        let context = crate::prove::context(1, &steps, &lemmas, &[]);
        let theorem = attempt(&scope.entailment(text), 1, &lemmas, &steps).or_else(|_| {
            let goal = scope.entailment(text);
            let unfolded = context.infer(Rule::Unfold(goal.left.clone(), vec![0]), [])?;
            context.ending_at(unfolded, &goal.right)
        });
        let named = context
            .infer(Rule::Name(name.into()), [theorem.unwrap()])
            .unwrap();
        lemmas.insert(name.into(), named);
    }
    let used = |text: &str| {
        let theorem = attempt(&scope.entailment(text), 1, &lemmas, &Budget::steps(STEPS)).unwrap();
        Vec::from_iter(theorem.basis().lemmas)
    };
    assert!(used("path(a, b) * path(b, c) * c |-> d |= path(a, d)").is_empty());
    assert_eq!(used("a |-> b * odd_one(b) |= list(a)"), ["plain"]);
}

#[test]
fn a_hypothesis_by_hand_is_used_under_a_guard_only() {
    let scope = scope("def P(n) <- n |-> nil && !emp; def Q(n) <- n |-> nil && alloc_m(n);");
    let hypotheses = [Hypothesis {
        name: "IH".into(),
        claim: scope.judgement("P(n) |= Q(n)"),
        is_guarded: false,
    }];
    let (lemmas, steps) = (Lemmas::default(), Budget::steps(STEPS));
    let context = crate::prove::context(1, &steps, &lemmas, &[]).with_hypotheses(&hypotheses);
    let guarded = prove(
        context,
        &scope.entailment("a |-> b * P(b) |= a |-> b * Q(b)"),
    )
    .unwrap();
    assert!(matches!(guarded.assumptions(), [only] if only.is_guarded));
    let bare = prove(context, &scope.entailment("P(b) |= Q(b)"));
    assert!(bare.is_err() || bare.is_ok_and(|theorem| theorem.assumptions().is_empty()));
}

#[test]
fn a_large_frame_costs_little() {
    let lists: Vec<String> = (0..200).map(|n| format!("list(x{n})")).collect();
    let frame = lists.join(" * ");
    check(
        LISTS,
        &[&format!(
            "{frame} * path(a, b) * list(b) |= list(a) * {frame}"
        )],
        &[],
    );
}

#[test]
fn any_budget_is_respected() {
    let goal = scope(LISTS).entailment("backwards(n, m) * path(m, t) |= hops(n, t)");
    for steps in (1..STEPS).step_by(97) {
        match attempt(&goal, 1, &Lemmas::default(), &Budget::steps(steps)) {
            Ok(_) => return,
            Err(reason) => assert_eq!(reason, Unknown::Stopped(Stop::OutOfSteps)),
        }
    }
    panic!("no budget was enough");
}
