//! What the search proves of random entailments holds on small states, and it proves most that hold.

use fastrand::Rng;

use super::{LISTS, attempt, budget};
use crate::decide::{Query, countermodel};
use crate::model::testing::cases;
use crate::syntax::testing::scope;
use crate::tactic::Lemmas;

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
        let answer = attempt(&goal, 1, &Lemmas::default(), &budget(300_000));
        let refutation = countermodel::search(Query {
            left: &goal.left,
            right: &goal.right,
            links: 1,
            budget: &budget(if answer.is_ok() { 30_000 } else { 300_000 }),
        });
        match (answer, refutation) {
            (Ok(_), Ok(state)) => panic!("{text} is proved, and false in {state}"),
            (Ok(_), Err(_)) => proved += 1,
            (Err(reason), Err(_)) => open.push(format!("{text}: {reason}")),
            (Err(_), Ok(_)) => {}
        }
    }
    eprintln!("{proved} {open:#?}"); //DBG
    assert!(
        proved > 0 && 10 * open.len() <= proved,
        "{proved} proved, against {open:#?}"
    );
}
