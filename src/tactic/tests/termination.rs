//! `terminates`, by `auto` and by hand.

use fastrand::Rng;

use crate::budget::Budget;
use crate::derive::Failure;
use crate::logic::{Sort, Var};
use crate::model::testing::{as_triple, cases, small_states};
use crate::model::{Checked, check_runs, holds};
use crate::tactic::testing::Bench;

fn bench(more: &str) -> Bench {
    Bench::new(&format!(
        "links next;
        def list(a) <- emp * a = nil <- exists u. a |-> u * list(u);
        proc dispose(h) do if h != nil then dispose(h.next); free(h) end end;
        proc idle(h) do if h != nil then idle(h) end end;
        proc push(h) returns r do r := new; r.next := h end; {more}"
    ))
}

#[test]
fn what_is_proved_to_terminate_has_no_bad_run() {
    let actions = [
        "x := x.next",
        "x := x.next",
        "t := x; x := x.next; free(t)",
        "t := x; x := y; y := t",
        "t := x; x := x.next; t.next := y; y := t",
        "if * then x := x.next end",
        "if y != nil then y := y.next else x := x.next end",
        "await y = nil",
        "skip",
    ];
    let states = small_states(&["x", "y"].map(|it| Var::new(it, Sort::Node)), 3, 1);
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..cases(40) {
        let rng = &mut Rng::with_seed(seed as u64);
        let [one, two] = [(); 2].map(|()| actions[rng.usize(..actions.len())]);
        let turn = format!("{one}; if x != nil then {two} end");
        let bench = bench(&format!(
            "proc r(x, y) do if x != nil then {turn}; r(x, y) end end;"
        ));
        let program = [format!("while x != nil do {turn} end"), "r(x, y)".into()];
        let claim = format!(
            "{{list(x) * list(y)}} {} {{true}} terminates",
            program[seed % 2]
        );
        let claim = bench.scope.judgement(&claim);
        match bench.auto_within(1_500_000, &claim) {
            Ok(_) => proved += 1,
            Err(failure) => {
                refuted += usize::from(matches!(failure, Failure::Refuted(_)));
                continue;
            }
        }
        for start in &states {
            let budget = &Budget::steps(50_000);
            if holds(claim.hypothesis(), start, 1, budget) == Some(true) {
                let checked = check_runs(&as_triple(&claim), start, 1, budget);
                assert!(
                    matches!(checked, Checked::Holds),
                    "{turn}\n{claim}\n{start}"
                );
            }
        }
    }
    assert!(proved >= 10 && refuted >= 10, "{proved} and {refuted}");
}

#[test]
fn a_written_measure_leaves_its_duties() {
    let clear = "{list(h)} while h != nil do d := h; h := h.next; free(d) end {emp} terminates";
    let goals = bench("").goals(clear, "loop {list(h)} decreases {list(h)}");
    let turn = "gone := h; d := h; h := h.next; free(d)";
    assert_eq!(
        goals[3..],
        [
            format!(
                "{{list_without(h, z) && h != nil}} {turn} {{list_without(h, z) && z != gone}}"
            ),
            format!("{{list(h) && h != nil}} {turn} {{list_without(h, gone)}}"),
        ]
    );
    bench("").proved(clear, "decreases {n where alloc_m(n)}; all auto");
    bench("").proved(
        "{list(h)} dispose(h) {emp} terminates",
        "decreases {list(h)}; all auto",
    );
}

#[test]
fn a_written_measure_that_does_not_go_down_is_refused() {
    let walk = |body| {
        format!(
            "{{list(h)}} while h != nil invariant {{list(h)}} do {body} end {{true}} terminates"
        )
    };
    for (body, reason) in [
        (
            "if * then d := h; h := h.next; free(d) end",
            "the size of `{list(h)}` can stay 1",
        ),
        (
            "d := h; h := h.next; free(d); if * then h := push(h); h := push(h) end",
            "can grow from 1 to 2",
        ),
    ] {
        match bench("").after(&walk(body), "decreases {list(h)}") {
            Err(Failure::Measure(found)) => {
                assert!(found.notes.concat().contains(reason), "{:?}", found.notes)
            }
            Err(other) => assert!(matches!(other, Failure::Refuted(_)), "{other}"),
            Ok(_) => panic!("accepted for {body}"),
        }
    }
    let partial = "{list(h)} dispose(h) {emp}";
    assert!(
        bench("")
            .complaint(partial, "decreases {list(h)}")
            .contains("does not claim termination")
    );
}

#[test]
fn only_a_specification_that_terminates_shows_termination() {
    let mut bench = bench("");
    bench.lemma("idles", "{list(h)} idle(h) {list(h)}", "auto");
    bench.lemma("partly", "{list(h)} dispose(h) {emp}", "auto");
    bench.lemma("wholly", "{list(h)} dispose(h) {emp} terminates", "auto");
    let (idle, framed) = (
        "{list(h)} idle(h) {list(h)} terminates",
        "{list(h) * g |-> nil} dispose(h) {g |-> nil} terminates",
    );
    assert!(
        bench
            .complaint(idle, "apply idles")
            .contains("does not claim termination")
    );
    assert!(
        bench
            .complaint(framed, "apply partly")
            .contains("does not claim termination")
    );
    assert!(bench.proof(idle, "induction; auto").is_err());
    assert!(matches!(bench.verdict(idle), Err(Failure::Refuted(_))));
    bench.proved(framed, "frame {g |-> nil}; apply wholly");
}
