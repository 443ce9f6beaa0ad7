//! Random claims about walks and counts, against all small maps.

use fastrand::Rng;

use super::super::{Wanted, search_triple};
use crate::budget::Budget;
use crate::decide::{Answer, prove_runs};
use crate::kernel::Kernel;
use crate::logic::{Judgement, Sort, Var};
use crate::model::testing::{cases, small_states};
use crate::model::{Checked, check_runs, holds};
use crate::syntax::testing::scope;

/// Walks of each shape, and after them predicates that are nearly walks.
const DEFINITIONS: &str = "links next;
    def to(n, o) <- n = o * true <- exists u. n |-> u * to(u, o);
    def from(n, o) <- n = o * true <- exists u. from(n, u) * u |-> o;
    def along(n, o) <- n = o && (emp_m * true) <- exists u. (n |-> u * true) && u != n && along(u, o);
    def last(n, o) <- n |-> o * true <- exists u. n |-> u * u != o * last(u, o);
    def segment(n, o) <- emp * n = o <- exists u. n |-> u * n != o * segment(u, o);
    def ends(n, o) <- n |-> o <- exists u. n |-> u * ends(u, o);
    def spares(n, o) <- n = nil * alloc_m(o) <- exists u. n |-> u * spares(u, o);
    def swaps(n, o) <- n = o * true <- exists u. n |-> u * swaps(o, u);";

fn atom(rng: &mut Rng, names: &[&str]) -> String {
    let [one, two] = [(); 2].map(|()| names[rng.usize(..names.len())]);
    let walks = [
        "to", "to", "from", "along", "last", "segment", "ends", "spares", "swaps",
    ];
    let walk = walks[rng.usize(..walks.len())];
    match rng.u8(..9) {
        0 => format!("alloc_m({one})"),
        1 => format!("({one} |-> {two} * true)"),
        2 => format!("(exists u. {one} |-> u * {walk}(u, {two}) * true)"),
        3 => format!("{walk}({one}, {two})"),
        _ => format!("({walk}({one}, {two}) * true)"),
    }
}

fn formula(rng: &mut Rng) -> String {
    let [plain, inner] = [&["a", "b", "nil"][..], &["x", "x", "a", "nil"]].map(|names| {
        let sign = if rng.u8(..4) == 0 { "!" } else { "" };
        format!("{sign}{}", atom(rng, names))
    });
    match rng.u8(..7) {
        0 | 1 => format!("(forall_m x. {inner})"),
        2 => format!("(at_least {} x. {inner})", rng.u8(1..5)),
        3 => format!("(at_most {} x. {inner})", rng.u8(..4)),
        _ => plain,
    }
}

#[test]
fn no_small_map_breaks_what_is_proved_of_walks_and_counts() {
    let (scope, mut verdicts) = (scope(DEFINITIONS), [0, 0]);
    let states = small_states(
        &["a", "b", "t"].map(|name| Var::new(name, Sort::Node)),
        3,
        1,
    );
    for seed in 0..cases(150) {
        let rng = &mut Rng::with_seed(seed as u64);
        let actions = [
            "skip",
            "a.next := b",
            "a.next := nil",
            "b.next := a",
            "free(b)",
            "t := new",
            "t := new; t.next := a",
        ];
        let program = [(); 2]
            .map(|()| actions[rng.usize(..actions.len())])
            .join("; ");
        let [kept, one, two] = [(); 3].map(|()| formula(rng));
        let text = match seed % 3 {
            0 => format!("{{{one} && {two}}} skip {{{kept}}}"),
            1 => format!("{{alloc_m(a) && alloc_m(b) && {one} && {kept}}} {program} {{{kept}}}"),
            _ => format!(
                "{{alloc_m(a) && alloc_m(b) && {one} && {kept}}} {program} {{true}} throughout {{{kept}}}"
            ),
        };
        let Judgement::Triple(goal) = scope.judgement(&text) else {
            panic!("{text}")
        };
        let kernel = Kernel {
            links: 1,
            budget: &Budget::steps(300_000),
        };
        match search_triple(&goal, true, Wanted::Verdict, kernel) {
            Ok(Answer::Proof(_)) => verdicts[0] += 1,
            other => {
                verdicts[1] += usize::from(other.is_ok());
                continue;
            }
        }
        assert!(
            prove_runs(
                Kernel {
                    links: 1,
                    budget: &Budget::default()
                },
                &goal,
                None
            )
            .unwrap()
            .proof()
            .is_some(),
            "{text}"
        );
        for state in states.iter().skip(seed % 5).step_by(5) {
            let budget = &Budget::steps(20_000);
            let is_broken = holds(&goal.pre, state, 1, budget) == Some(true)
                && matches!(check_runs(&goal, state, 1, budget), Checked::Broken(_));
            assert!(!is_broken, "{text} fails in\n{state}");
        }
    }
    assert!(verdicts[0] > 25 && verdicts[1] > 25, "{verdicts:?}");
}
