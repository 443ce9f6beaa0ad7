//! Tests of the tactics.

mod automatic;
mod by_hand;
mod calls;
mod live;
mod long;
mod teaching;
mod termination;
mod transformers;
mod under_rules;
mod verdicts;

use super::testing::Bench;

fn bench() -> Bench {
    Bench::new(
        "links next; ports p, q, in(_), out(_);
        def alist(n, m) <- emp * n = m <- exists u. n |-> u * n != m * alist(u, m);
        def path(n, m) <- emp * n = m <- exists u. n |-> u * path(u, m);
        def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
        def hosted(n) <- n = nil <- exists m, x. n |-> m * Stage(x) * x ~> n * hosted(m);
        rule deployed: forall_a x. exists_m n. x ~> n;
        rule occupied: forall_m n. exists_a x. x ~> n;",
    )
}

/// A deployed pipeline `line(n, x)`, and `more` declarations.
fn line_bench(more: &str) -> Bench {
    Bench::new(&format!(
        "links next; ports in(_), out(_);
        def after(w, n) <- n = nil * in(w) -=[] false
          <- exists m, x. in(w) -=[] out(x) * n |-> m * x ~> n * out(x) -=[] in(w) * after(x, m);
        def line(n, x) <- exists m. n |-> m * x ~> n * out(x) -=[] false * after(x, m);
        {more}"
    ))
}
