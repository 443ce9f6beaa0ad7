//! Long programs and wide states, each within steps that a quadratic or exponential method would overrun.

use super::{bench, line_bench};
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
        bench.proved(&claim, "auto");
    }
    let open_ended = format!("{} |= path(a0, nil)", chain(40));
    assert!(matches!(
        bench.verdict(&open_ended),
        Err(Failure::Refuted(_))
    ));
}

#[test]
fn many_stations_fold_into_a_shape_that_only_calls_a_recursive_predicate() {
    let bench = line_bench("");
    let stations = each(300, " * ", |k| {
        let next = k + 1;
        format!(
            "a{k} |-> a{next} * x{k} ~> a{k} * in(x{k}) -=[] out(x{next}) * out(x{next}) -=[] in(x{k})"
        )
    });
    let ends = "out(x0) -=[] false * a300 |-> nil * x300 ~> a300 * in(x300) -=[] false";
    let claim = format!("{stations} * {ends} |= line(a0, x0)");
    bench.proved(&claim, "auto");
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
    bench.proved(&format!("{cells} |= tree(n0)"), "auto");
}

#[test]
fn a_chain_of_wands_is_taken_apart_at_once() {
    let wands = each(40, " -* ", |k| format!("a{k} |-> a{}", k + 1));
    bench().proved(&format!("emp |= {wands} -* path(a0, a40)"), "auto");
}

#[test]
fn many_conditionals_leave_one_goal() {
    let (bench, program) = (bench(), conditionals(20));
    let claim = format!("{{a |-> _}} {program} {{a |-> _}}");
    bench.proved(&claim, "step 20; auto");
    bench.proved(&claim, "back 20; auto");
    let kept = format!(
        "{{a |-> b * true && deployed}} {} {{deployed}}",
        conditionals(7)
    );
    bench.proved(&kept, "step 7; solve");
    // The join loses nothing, and a few conditionals still give a goal for each path.
    let exact = format!("{{a |-> b && c3 = nil}} {} {{a |-> nil}}", conditionals(8));
    bench.proved(&exact, "step 8; auto");
    assert_eq!(bench.after(&claim, "step").unwrap().goals().len(), 2);
}

#[test]
fn branches_with_different_cells_are_summed_up() {
    let bench = bench();
    let pushes = each(20, "; ", |k| {
        format!("if c{k} = nil then t := new; t.next := h; h := t end")
    });
    let claim = |post: &str| format!("{{path(h, nil)}} {pushes} {{{post}}}");
    bench.proved(&claim("path(h, nil)"), "auto");
    bench.proved(&claim("path(h, nil)"), "step 20; auto");
    let wrong = claim("path(h, nil) && h != nil");
    assert!(matches!(bench.verdict(&wrong), Err(Failure::Refuted(_))));
}

#[test]
fn a_row_of_operations_on_a_deployed_structure_is_cut() {
    let bench = Bench::new(
        "links next; ports in(_);
        rule deployed: forall_a x. exists_m n. x ~> n;
        def hosted(n) <- emp_m * emp_a * n = nil
          <- exists m, x. n |-> m * x ~> n * in(x) -=[] false * hosted(m);",
    );
    let add = "t := new; t.next := h; h := t; k := spawn(in); deploy(k, t)";
    let adds = each(100, "; ", |_| add.into());
    let claim = |program: &str, rules: &str| {
        let text = format!("{{emp_m * emp_a}} h := nil; {program} {{hosted(h)}} {rules}");
        bench.verdict(&text)
    };
    claim(&adds, "").unwrap();
    claim(&adds, "preserves deployed").unwrap();
    let broken = claim(&format!("t := new; {adds}"), "");
    assert!(matches!(broken, Err(Failure::Refuted(_))));
}

#[test]
fn one_bad_branch_of_many_is_found_under_rules() {
    let bench = bench();
    let claim = |forgetful: usize| {
        let program = each(20, "; ", |k| {
            let moving = if k == forgetful {
                "skip"
            } else {
                "deploy(x, t)"
            };
            format!("if c{k} = nil then t := new; {moving}; free(n); n := t end")
        });
        let pre = "n |-> _ && x ~> n && alloc_a(x)";
        let text = format!("{{{pre}}} {program} {{n |-> _}} preserves occupied");
        bench.verdict(&text)
    };
    claim(usize::MAX).unwrap();
    let Err(Failure::Refuted(found)) = claim(13) else {
        panic!("the branch that leaves its node idle was not found");
    };
    assert!(found.notes[0].starts_with("`occupied` first breaks at"));
}

#[test]
fn long_programs_preserve_rules() {
    let bench = bench();
    let claim = |program: &str| {
        let pre = "a |-> n * n |-> m && x ~> n && alloc_a(x)";
        bench.verdict(&format!("{{{pre}}} {program} {{true}} preserves occupied"))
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
