//! Judges verdicts by the plain semantics, for the tests of the procedures.

use super::search;
use crate::budget::Budget;
use crate::decide::{Procedure, Query, Unknown, Verdict};
use crate::logic::{Entailment, Formula};
use crate::model::testing::Generator;
use crate::model::{State, holds};
use crate::syntax::Scope;

/// The question whether `claim` is valid.
pub fn query<'a>(claim: &'a Entailment, links: usize, budget: &'a Budget) -> Query<'a> {
    Query {
        left: &claim.left,
        right: &claim.right,
        links,
        budget,
    }
}

/// What `procedure` makes of `claim` in so many steps.
pub fn verdict(procedure: Procedure, claim: &Entailment, links: usize, steps: u64) -> Verdict {
    procedure.decide(query(claim, links, &Budget::steps(steps)))
}

/// Whether `state` satisfies the left side and not the right, if that can be evaluated.
pub fn refutes(state: &State, claim: &Entailment, links: usize) -> Option<bool> {
    let truth = |formula: &Formula| holds(formula, state, links, &Budget::steps(100_000));
    Some(truth(&claim.left)? && !truth(&claim.right)?)
}

/// The verdict of `procedure`, after a check: a countermodel must be one, and neither the search
/// nor random states may refute what is called valid.
#[track_caller]
pub fn checked(procedure: Procedure, claim: &Entailment, generator: &mut Generator) -> Verdict {
    let links = generator.links;
    let verdict = verdict(procedure, claim, links, 5_000_000);
    match &verdict {
        Verdict::Invalid(state) => assert_ne!(
            refutes(state, claim, links),
            Some(false),
            "{claim}\n{state}"
        ),
        Verdict::Valid => {
            let found = search(query(claim, links, &Budget::steps(30_000)));
            assert_eq!(found.ok(), None, "{claim}");
            for state in (0..20).map(|_| generator.state(3)) {
                let truth = refutes(&state, claim, links);
                assert_ne!(truth, Some(true), "{claim}\n{state}");
            }
        }
        Verdict::Unknown(_) => {}
    }
    verdict
}

/// Checks that `procedure` proves the first claims, refutes the next, and turns down the last.
#[track_caller]
pub fn expect(
    procedure: Procedure,
    scope: &Scope,
    valid: &[&str],
    invalid: &[&str],
    outside: &[&str],
) {
    let answer = |text: &str| {
        let claim = scope.entailment(text);
        let verdict = procedure.decide(query(&claim, scope.links(), &Budget::default()));
        (verdict, claim)
    };
    for text in valid {
        assert_eq!(answer(text).0, Verdict::Valid, "{text}");
    }
    for text in invalid {
        match answer(text) {
            (Verdict::Invalid(state), claim) => assert_eq!(
                refutes(&state, &claim, scope.links()),
                Some(true),
                "{text}\n{state}"
            ),
            (other, _) => panic!("{text}: {other:?}"),
        }
    }
    for text in outside {
        let (verdict, _) = answer(text);
        assert!(
            matches!(verdict, Verdict::Unknown(Unknown::Outside(_))),
            "{text}: {verdict:?}"
        );
    }
}

/// Checks that `count` is neither next to none of `total` nor next to all.
#[track_caller]
pub fn assert_mixed(count: usize, total: usize) {
    let middle = total / 10..total * 9 / 10;
    assert!(middle.contains(&count), "{count} of {total}");
}

/// `part(0) * part(1) * ...`, with `count` operands.
pub fn star_of(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(" * ")
}
