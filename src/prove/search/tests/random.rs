//! What the search proves of random entailments holds on small states, and it proves most that hold.

use fastrand::Rng;

use super::{LISTS, attempt};
use crate::budget::Budget;
use crate::decide::{Query, countermodel};
use crate::derive::Lemmas;
use crate::logic::Entailment;
use crate::model::State;
use crate::model::testing::cases;
use crate::syntax::testing::scope;

const SEGMENTS: [&str; 8] = [
    "alist",
    "path",
    "backwards",
    "plus",
    "even",
    "odd",
    "hops",
    "either",
];

/// A small state of the left side and not the right, as `model` evaluates them.
fn refutation(goal: &Entailment, links: usize, steps: u64) -> Option<State> {
    let query = Query {
        left: &goal.left,
        right: &goal.right,
        links,
        budget: &Budget::steps(steps),
    };
    countermodel::search(query).ok()
}

/// Segments and cells that lead through `stops`.
fn chain(random: &mut Rng, stops: &[&str]) -> String {
    let link = |ends: &[&str]| match random.choice(SEGMENTS) {
        Some(name) if random.u8(..4) > 0 => format!("{name}({}, {})", ends[0], ends[1]),
        _ => format!("{} |-> {}", ends[0], ends[1]),
    };
    stops.windows(2).map(link).collect::<Vec<_>>().join(" * ")
}

fn entailment(random: &mut Rng) -> String {
    let end = random.choice(["z", "z", "nil", "a"]).unwrap();
    let stops = [&["a", "b", "c"][..random.usize(1..=3)], &[end]].concat();
    let left = chain(random, &stops);
    let fact = random
        .choice(["", "", " && a != z", " && a != b", " * z |-> nil"])
        .unwrap();
    let middle: &[&str] = random
        .choice([&[][..], &[], &["u"], &["b"], &["u", "w"]])
        .unwrap();
    let right = chain(random, &[&["a"], middle, &[end]].concat());
    let rest = if fact.contains('*') { fact } else { "" };
    format!("{left}{fact} |= exists u, w. {right}{rest}")
}

#[test]
fn proved_entailments_have_no_small_countermodel_and_few_others_lack_one() {
    let (scope, mut random) = (scope(LISTS), Rng::with_seed(11));
    let (mut proved, mut open) = (0, Vec::new());
    for _ in 0..cases(60) {
        let text = entailment(&mut random);
        let goal = scope.entailment(&text);
        if !goal.left.has_call() && !goal.right.has_call() {
            continue;
        }
        let answer = attempt(&goal, 1, &Lemmas::default(), &Budget::steps(300_000));
        let steps = if answer.is_ok() { 30_000 } else { 300_000 };
        match (answer, refutation(&goal, 1, steps)) {
            (Ok(_), Some(state)) => panic!("{text} is proved, and false in {state}"),
            (Ok(_), None) => proved += 1,
            (Err(reason), None) => open.push(format!("{text}: {reason}")),
            (Err(_), Some(_)) => {}
        }
    }
    assert!(
        proved > 0 && 10 * open.len() <= proved,
        "{proved} proved, against {open:#?}"
    );
}

/// A case of `P` or `Q` over nodes of two links: a cell, and calls that go on from its links.
fn case(random: &mut Rng) -> String {
    let mut pick = |words: &[&'static str]| *random.choice(words).unwrap();
    let links = pick(&["(u, w)", "(w, u)", "(u, nil)", "(u, n)", "(u, m)", "(u, u)"]);
    let next = pick(&[
        "P(u, m)", "Q(u, m)", "P(u, m)", "Q(u, m)", "P(u, n)", "u = m",
    ]);
    let rest = pick(&[
        "",
        "",
        "",
        " * n != m",
        " * P(w, nil)",
        " * Q(w, m)",
        " * i ~> n",
        " * true",
    ]);
    format!("exists u, w, i. n |-> {links} * {next}{rest}")
}

#[test]
fn random_definitions_give_no_false_theorem_and_no_proof_that_the_kernel_refuses() {
    let (mut random, mut proved) = (Rng::with_seed(12), 0);
    for _ in 0..cases(60) {
        let [one, two, three] = [(); 3].map(|()| case(&mut random));
        let declarations = format!(
            "links left, right;
            def P(n, m) <- emp_m * n = m <- {one}
            and Q(n, m) <- emp_m * n = m <- {two} <- {three} <- {};",
            one.replace("P(u", "Q(u")
        );
        let text = random.choice([
            "P(a, b) |= Q(a, b)",
            "P(a, b) * P(b, nil) |= Q(a, nil)",
            "Q(a, b) * Q(b, c) |= Q(a, c)",
            "P(a, b) * Q(b, c) |= exists u. Q(a, u) * true",
            "Q(a, b) && a != b |= exists u. a |-> (u, _) * true",
            "P(a, b) * P(b, c) * c |-> (a, a) |= exists u. P(a, u) * u |-> (_, _)",
        ]);
        let goal = scope(&declarations).entailment(text.unwrap());
        if attempt(&goal, 2, &Lemmas::default(), &Budget::steps(30_000)).is_ok() {
            proved += 1;
            assert_eq!(
                refutation(&goal, 2, 20_000),
                None,
                "{declarations} {text:?}"
            );
        }
    }
    assert!(proved > 10);
}
