//! Synthesis for the maps of a predicate.

use super::super::inductive::{Assurance, Family};
use super::super::{Obstacle, synthesize_family};
use crate::budget::Budget;
use crate::derive::Lemmas;
use crate::logic::{Predicate, Sort, Var};
use crate::syntax::testing::{expectations, scope};

const DEPLOYMENT: &str = include_str!("../../../theories/deployment.theory");
const SYNCHRONIZATION: &str = include_str!("../../../theories/synchronization.theory");

const SHAPES: &str = "
    def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
    def path(n, m) <- n = m * emp <- exists u. n |-> u * path(u, m);
    def ring(n) <- exists m. n |-> m * path(m, n);
    def star(n) <- emp_m <- exists m. m |-> n * star(n);
    def hub(n) <- n |-> nil * star(n);";

fn along(root: &str, more: &str, steps: u64) -> Result<Family, Obstacle> {
    let scope = scope(&[DEPLOYMENT, SYNCHRONIZATION, SHAPES, more].concat());
    let rules: Vec<Predicate> = scope.rules().cloned().collect();
    let (budget, lemmas) = (Budget::steps(steps), Lemmas::default());
    let context = crate::prove::context(scope.links(), &budget, &lemmas, &rules);
    synthesize_family(context, &scope, &scope.predicate(root), &rules)
}

#[test]
fn a_list_gets_a_pipeline_that_is_proved_and_reads_back() {
    let found = along("list", "", 50_000_000).unwrap();
    assert_eq!(found.assurance, Assurance::Proved);
    let (scope, claims) = expectations(&format!("{DEPLOYMENT}{SYNCHRONIZATION}{SHAPES}{found}"));
    assert_eq!(claims, [(found.claim.into(), true)]);
    let last = scope.formula("out(x) -=[] in(w)");
    let cases = scope
        .predicate("list_architecture_1")
        .cases_at(&["w", "x"].map(|name| Var::new(name, Sort::Component).term()));
    assert!(
        cases
            .iter()
            .all(|case| case.contains(&mut |part| *part == last)),
        "{cases:?}"
    );
}

#[test]
fn what_is_not_proved_is_called_checked() {
    let found = along("ring", "", 600_000).unwrap();
    assert_eq!(found.assurance, Assurance::Checked);
    assert!(found.size >= 3 && found.maps == found.size, "{found}");
    let verdict = format!("checked up to {} nodes, and not proved", found.size);
    assert!(found.to_string().contains(&verdict));
}

#[test]
fn a_segment_that_may_bite_its_tail_is_not_called_proved() {
    assert_eq!(
        along("path", "", 5_000_000).unwrap().assurance,
        Assurance::Partial
    );
}

#[test]
fn names_what_it_cannot_handle() {
    let far =
        "rule far: forall_a x, y. (exists a, b, c. a |-> b * b |-> c * true && x ~> a && y ~> c)
        -> in(x) -E[] in(y) * in(y) -E[] in(x) * true;";
    for (root, more, start) in [
        (
            "list",
            far,
            "synthesis cannot handle `far`: it is not about neighbours",
        ),
        (
            "hub",
            "",
            "synthesis cannot handle `star`: several nodes link",
        ),
        (
            "open",
            "def open(n) <- n |-> _ * true;",
            "synthesis cannot handle `open`",
        ),
        (
            "list",
            "rule closed: forall n. !(n |-> nil * true);",
            "the rule `closed` cannot be met",
        ),
    ] {
        let message = along(root, more, 5_000_000).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
