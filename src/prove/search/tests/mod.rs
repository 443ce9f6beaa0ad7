//! Tests of the search. They call it alone, so that no procedure answers in its place.

mod random;
mod tables;

use super::prove;
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::derive::Lemmas;
use crate::kernel::Theorem;
use crate::logic::{Entailment, Judgement};

/// Segments of singly linked lists, written in many ways.
const LISTS: &str = "
    def alist(n, m) <- emp * n = m <- exists u. n |-> u * n != m * alist(u, m);
    def path(n, m) <- emp * n = m <- exists u. n |-> u * path(u, m);
    def backwards(n, m) <- emp * n = m <- exists u. backwards(n, u) * u |-> m;
    def plus(n, m) <- n |-> m <- exists u. n |-> u * plus(u, m);
    def even(n, m) <- emp * n = m <- exists u. n |-> u * odd(u, m)
    and odd(n, m) <- exists u. n |-> u * even(u, m);
    def hops(n, m) <- emp * n = m <- n |-> m <- exists u, w. n |-> u * u |-> w * hops(w, m);
    def glued(n, m) <- n |-> m <- exists u. glued(n, u) * glued(u, m);
    def either(n, m) <- even(n, m) <- odd(n, m);
    def list(n) <- emp * n = nil <- exists u. n |-> u * list(u);
    def ring(n) <- exists u. n |-> u * alist(u, n);";

/// The search's answer, after a check that a theorem is of `goal` and assumes nothing.
#[track_caller]
fn attempt(
    goal: &Entailment,
    links: usize,
    lemmas: &Lemmas,
    budget: &Budget,
) -> Result<Theorem, Unknown> {
    let answer = prove(crate::prove::context(links, budget, lemmas, &[]), goal);
    match &answer {
        Ok(theorem) => {
            assert!(theorem.judgement().alpha_eq(&Judgement::from(goal.clone())));
            assert!(theorem.assumptions().is_empty());
        }
        Err(reason) => assert!(
            !reason.to_string().contains("kernel"),
            "{} |= {}: {reason}",
            goal.left,
            goal.right
        ),
    }
    answer
}
