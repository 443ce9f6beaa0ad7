use super::oracle::{query, refutes, star_of};
use super::*;
use crate::logic::{Judgement, Sort, Var};
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::{expectations, scope};

const DEFINITIONS: &str = "links next; ports p, q, in(_), out(_);
    def ls(a, b) <- emp * a = b <- exists u. a |-> u * a != b * ls(u, b);
    def even(a) <- emp * a = nil <- exists u, v. a |-> u * u |-> v * even(v);
    def endless(a) <- exists u. a |-> u * endless(u);
    def link(s, t) <- s -Eo t;";

#[test]
fn refutes_the_invalid_entailments_of_the_conformance_files() {
    for script in [
        include_str!("../../../tests/conformance/lists.proof"),
        include_str!("../../../tests/conformance/layers.proof"),
        include_str!("../../../tests/conformance/rules.proof"),
        include_str!("../../../tests/conformance/triples.proof"),
    ] {
        let (scope, claims) = expectations(script);
        for (judgement, is_valid) in claims {
            if let Judgement::Entails(claim) = judgement {
                let found = search(query(&claim, scope.links(), &Budget::steps(100_000)));
                assert_eq!(found.is_err(), is_valid, "{claim}");
            }
        }
    }
}

#[test]
fn countermodels_are_smallest() {
    let scope = scope(DEFINITIONS);
    for (text, least) in [
        ("ls(a, b) * ls(b, c) |= ls(a, c)", 2),
        ("ls(a, nil) |= even(a)", 1),
        (
            "even(a) |= emp || a |-> _ * true && !(!emp * !emp * !emp)",
            4,
        ),
        ("ls(a, b) * ls(c, d) |= a = b || c = d", 2),
        ("true |= !(a |-> b * b |-> a * true)", 2),
        ("!emp_m |= alloc_m(a)", 1),
        ("p -o q |= p -[] q", 1),
        ("p -Eo q * q -Eo p |= !(p -E[] q * q -E[] p)", 2),
        ("link(in(i), out(i)) |= in(i) -o out(i)", 1),
        ("exists s. s -o s |= !(p -o p)", 1),
        (
            "alloc_a(i) |= in(i) -o in(i) * true || out(i) -o out(i) * true",
            1,
        ),
        ("i ~> a && j ~> b |= i != j", 0),
    ] {
        let claim = scope.entailment(text);
        let state = search(query(&claim, 1, &Budget::steps(1_000_000))).expect(text);
        assert_eq!(
            (size(&state), refutes(&state, &claim, 1)),
            (least, Some(true)),
            "{text}"
        );
    }
}

#[test]
fn a_search_with_nothing_left_to_try_ends_before_its_budget() {
    let scope = scope(DEFINITIONS);
    for text in [
        "a |-> b * b |-> c |= b |-> c * a |-> b",
        "endless(a) |= false",
    ] {
        let found = search(query(&scope.entailment(text), 1, &Budget::default()));
        assert!(
            matches!(found, Err(Unknown::Inconclusive(_))),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn the_first_candidate_of_a_large_heap_takes_linear_work() {
    const CELLS: usize = 5_000;
    let cells = star_of(CELLS, |at| format!("n{at} |-> n{}", at + 1));
    let claim = scope(DEFINITIONS).entailment(&format!("{cells} |= n0 |-> nil * true"));
    let state = search(query(&claim, 1, &Budget::steps(500 * CELLS as u64))).unwrap();
    assert_eq!(state.map.len(), CELLS);
}

#[test]
fn models_come_by_size_and_cover_the_extra_variables() {
    let scope = scope(DEFINITIONS);
    let extra = VarSet::from([Var::new("t", Sort::Node)]);
    let mut sizes = Vec::new();
    let visit = |state: &State| {
        assert_eq!(state.store.len(), 3);
        if !sizes.contains(&size(state)) {
            sizes.push(size(state));
        }
        (sizes.len() == 3).then_some(())
    };
    let (formula, observer) = (scope.formula("even(a)"), scope.formula("a = b"));
    each_model(&formula, &observer, &extra, 1, &Budget::default(), visit).unwrap();
    assert_eq!(sizes, [0, 2, 4]);
}

#[test]
fn finds_nearly_every_countermodel_that_random_states_find() {
    let (mut refutable, mut missed) = (0, 0);
    for seed in 0..cases(300) as u64 {
        let mut generator = Generator::new(seed);
        let claim = generator.entailment(Fragment::NO_WANDS, 2);
        if (0..20).any(|_| refutes(&generator.state(2), &claim, 1) == Some(true)) {
            refutable += 1;
            match search(query(&claim, 1, &Budget::steps(300_000))) {
                Ok(state) => assert_eq!(refutes(&state, &claim, 1), Some(true)),
                Err(_) => missed += 1,
            }
        }
    }
    assert!(missed * 50 < refutable, "{missed} of {refutable}");
}
