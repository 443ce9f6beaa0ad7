//! Long programs and wide states, each within steps that a quadratic or exponential method would overrun.

use super::bench;
use crate::derive::Failure;
use crate::logic::joined;
use crate::tactic::testing::Bench;

fn each(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    joined((0..count).map(part), separator)
}

fn chain(count: usize) -> String {
    each(count, " * ", |k| format!("a{k} |-> a{}", k + 1))
}

fn conditionals(count: usize) -> String {
    each(count, "; ", |k| {
        format!("if c{k} = nil then a.next := c{k} end")
    })
}

#[test]
fn many_cells_fold() {
    let (bench, cells) = (bench(), chain(600));
    for claim in [
        format!("{cells} * a600 |-> nil |= path(a0, nil)"),
        format!("{cells} * a600 |-> a0 |= path(a0, a0)"),
        format!(
            "{cells} * path(a600, z) * b |-> c |= b |-> _ * path(a300, z) * path(a0, a300) && a7 != b"
        ),
    ] {
        bench.proof(&claim, "auto").unwrap();
    }
    let open_ended = bench
        .scope
        .judgement(&format!("{} |= path(a0, nil)", chain(40)));
    assert!(matches!(bench.auto(&open_ended), Err(Failure::Refuted(_))));
}

#[test]
fn a_tree_folds() {
    let bench = Bench::new(
        "links left, right;
        def tree(n) <- emp * n = nil <- exists l, r. n |-> (l, r) * tree(l) * tree(r);",
    );
    let child = |k: usize| {
        if k < 300 {
            format!("n{k}")
        } else {
            "nil".into()
        }
    };
    let cells = each(300, " * ", |k| {
        format!("n{k} |-> ({}, {})", child(2 * k + 1), child(2 * k + 2))
    });
    bench
        .proof(&format!("{cells} |= tree(n0)"), "auto")
        .unwrap();
}

#[test]
fn a_chain_of_wands_is_taken_apart_at_once() {
    let wands = each(40, " -* ", |k| format!("a{k} |-> a{}", k + 1));
    bench()
        .proof(&format!("emp |= {wands} -* path(a0, a40)"), "auto")
        .unwrap();
}

#[test]
fn many_conditionals_leave_one_goal() {
    let (bench, program) = (bench(), conditionals(20));
    let claim = format!("{{a |-> _}} {program} {{a |-> _}}");
    bench.proof(&claim, "step 20; auto").unwrap();
    bench.proof(&claim, "back 20; auto").unwrap();
    let kept = format!(
        "{{a |-> b * true && deployed}} {} {{deployed}}",
        conditionals(7)
    );
    bench.proof(&kept, "step 7; solve").unwrap();
    // The join loses nothing, and a few conditionals still give a goal for each path.
    let exact = format!("{{a |-> b && c3 = nil}} {} {{a |-> nil}}", conditionals(8));
    bench.proof(&exact, "step 8; auto").unwrap();
    assert_eq!(bench.after(&claim, "step").unwrap().goals().len(), 2);
}

#[test]
fn long_programs_preserve_rules() {
    let bench = bench();
    let claim = |program: &str| {
        let pre = "a |-> n * n |-> m && x ~> n && alloc_a(x)";
        bench.auto(
            &bench
                .scope
                .judgement(&format!("{{{pre}}} {program} {{true}} preserves occupied")),
        )
    };
    let migrations = each(30, "; ", |_| {
        "t := new; t.next := m; a.next := t; deploy(x, t); free(n); n := t".into()
    });
    claim(&conditionals(30)).unwrap();
    claim(&each(200, "; ", |k| format!("a.next := c{k}"))).unwrap();
    claim(&migrations).unwrap();
    assert!(matches!(
        claim(&format!("{migrations}; t := new")),
        Err(Failure::Refuted(_))
    ));
}
