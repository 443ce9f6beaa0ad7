//! The rules of `terminates` and `finite`: against execution, and what they must refuse.

use fastrand::Rng;

use super::refusals::{assert_refused, infer, node};
use crate::budget::Budget;
use crate::kernel::{Duty, Gauge, Rewording, Rule, Station, Tally, Theorem, of_loop, of_recursion};
use crate::logic::{
    Absence, Action, Formula, Guard, Judgement, Program, Sort, Termination, Triple,
};
use crate::model::testing::{Generator, as_triple, cases, small_states};
use crate::model::{Checked, Ending, State, check_runs, holds};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

fn declared(more: &str) -> Scope {
    scope(&format!(
        "links next; ports in(_), out(_);
        def path(a, b) <- emp * a = b <- exists u. a |-> u * path(u, b);
        proc spin(x) do spin(x) end; {more}"
    ))
}

fn given(claim: &str) -> Theorem {
    infer(Rule::Admit(declared("").judgement(claim)), []).unwrap()
}

/// How the first run from `start` that breaks `claim` ends, if there is one.
fn breach(claim: &Triple, start: &State) -> Option<Option<Ending>> {
    let budget = &Budget::steps(20_000);
    match holds(&claim.pre, start, 1, budget)?.then(|| check_runs(claim, start, 1, budget)) {
        None | Some(Checked::Holds) => Some(None),
        Some(Checked::Broken(run)) => Some(Some(run.replay(|_, _| {}).ending)),
        Some(Checked::Unsettled) => None,
    }
}

/// Whether each of `duties` holds in all of `states`.
fn are_met(duties: &[Duty], states: &[State]) -> bool {
    let is_met = |claim: Triple| states.iter().all(|it| breach(&claim, it) == Some(None));
    duties.iter().map(|it| as_triple(&it.claim)).all(is_met)
}

fn pick<'a>(rng: &mut Rng, all: &[&'a str]) -> &'a str {
    all[rng.usize(..all.len())]
}

/// A station with one random set, and a random account of its one way.
fn random_station(rng: &mut Rng, scope: &Scope, invariant: &Formula) -> Station {
    let sets = [
        "alloc_m(n)",
        "alloc_m(n) && n != x",
        "alloc_m(n) && n = x",
        "n |-> y * true",
        "n != y",
    ];
    let gauge = match rng.bool() {
        true => {
            Gauge::Values(scope.formula(&format!("exists n. n != nil && {}", pick(rng, &sets))))
        }
        false => Gauge::Part {
            shape: invariant.clone(),
            pieces: vec![0],
            absence: Absence::of(Sort::Node),
            only: None,
        },
    };
    let (gone, come) = [(1, 0), (1, 0), (1, 0), (2, 1), (1, 1), (0, 0)][rng.usize(..6)];
    let mut elements = |count| {
        Vec::from_iter(
            (0..count).map(|_| (rng.usize(..4), vec![node(pick(rng, &["x", "x", "y"]))])),
        )
    };
    let tally = Tally {
        gone: elements(gone),
        come: elements(come),
    };
    Station {
        invariant: invariant.clone(),
        gauges: vec![gauge],
        rank: rng.usize(..2),
        looks_ahead: rng.bool(),
        openings: Vec::new(),
        accounts: vec![(rng.u8(..8) > 0).then_some(vec![tally])],
    }
}

/// No action makes a node, so these few states are all that a run from one of them can reach.
#[test]
fn no_run_repeats_where_the_duties_of_a_measure_are_met() {
    let states = small_states(&["x", "y", "z"].map(node), 2, 1);
    let actions = [
        "x := x.next",
        "x := x.next",
        "y := x; x := x.next; free(y)",
        "x := y",
        "y := x",
        "x.next := nil",
        "x.next := y",
        "free(x); choose x where x = nil || alloc_m(x)",
        "if * then x := x.next end",
        "if x != y then x := x.next end",
    ];
    let (mut accepted, mut endless) = ([0; 2], 0);
    for seed in 0..cases(120) {
        let rng = &mut Rng::with_seed(seed as u64);
        let guard = pick(rng, &["x != nil", "alloc_m(x)", "alloc_m(x) && x != y"]);
        let body = Vec::from_iter((0..rng.usize(1..3)).map(|_| pick(rng, &actions))).join("; ");
        let invariant = pick(rng, &["true", "path(x, nil) * true", "path(x, y) * true"]);
        let passed = pick(rng, &["x, y", "x, y", "y, x", "x, x"]);
        let scope = declared(&format!(
            "proc r(x, y) do if {guard} then {body}; r({passed}) end end;"
        ));
        let program = [format!("while {guard} do {body} end"), "r(x, y)".into()];
        let claim = scope.judgement(&format!(
            "{{{invariant}}} {} {{true}} finite",
            program[seed % 2]
        ));
        let repeats = |it| {
            matches!(
                breach(&as_triple(&claim), it),
                Some(Some(Ending::Repeats(_)))
            )
        };
        let is_endless = states.iter().any(repeats);
        endless += usize::from(is_endless);
        for _ in 0..12 {
            let (station, budget) = (
                random_station(rng, &scope, claim.hypothesis()),
                &Budget::default(),
            );
            let duties = match claim.program().unwrap().actions() {
                // That a turn keeps the invariant is another premise of the rule.
                [Action::While(guard, _, body)] => {
                    let turn = Triple::new(
                        station.invariant.clone(),
                        guard.assumed(true).then(body),
                        station.invariant.clone(),
                    );
                    if states.iter().any(|it| breach(&turn, it) != Some(None)) {
                        break;
                    }
                    of_loop(&claim, std::slice::from_ref(&station), budget)
                }
                _ => of_recursion(
                    &[&claim],
                    &[(scope.find_proc("r").unwrap().clone(), station.clone())],
                    budget,
                ),
            };
            if duties.is_ok_and(|it| are_met(&it, &states)) {
                assert!(
                    !is_endless,
                    "{claim}\n{guard}: {body}; r({passed})\n{station:?}"
                );
                accepted[seed % 2] += 1;
                break;
            }
        }
    }
    assert!(
        accepted.iter().all(|it| *it >= 5) && endless >= 20,
        "{accepted:?} and {endless}"
    );
}

#[test]
fn a_run_with_no_way_on_faults_once_that_is_asserted() {
    let (mut stuck, mut free) = (0, 0);
    for seed in 0..cases(600) {
        let mut random = Generator::with_components(seed as u64);
        random.looks = true;
        let program = random.any_program(2, seed % 2 == 0);
        let plain =
            |program| Triple::new(Formula::constant(true), program, Formula::constant(true));
        let insisting = plain(
            program
                .insisting(1, seed % 4 == 0, &Budget::default())
                .unwrap(),
        );
        let claim = plain(program).claiming(Termination::Total);
        for _ in 0..4 {
            let start = random.state(2);
            match (breach(&claim, &start), breach(&insisting, &start)) {
                (Some(Some(Ending::Stuck(_))), Some(other)) => {
                    assert!(
                        matches!(other, Some(Ending::Fault(_))),
                        "{claim}\n{insisting}\n{start}"
                    );
                    stuck += 1;
                }
                (_, Some(None)) => free += usize::from(claim.program.contains(Action::may_block)),
                _ => {}
            }
        }
    }
    assert!(stuck > 50 && free > 50, "{stuck} and {free}");
}

/// Whether the kernel's duties hold in small states, for the loop of `claim` and the path from x, which is to lose x.
fn descends(declarations: &str, claim: &str) -> bool {
    let claim = declared(declarations).judgement(claim);
    let station = Station {
        invariant: claim.hypothesis().clone(),
        gauges: vec![Gauge::Part {
            shape: claim.hypothesis().clone(),
            pieces: vec![0],
            absence: Absence::of(Sort::Node),
            only: None,
        }],
        rank: 0,
        looks_ahead: false,
        openings: Vec::new(),
        accounts: vec![Some(vec![Tally {
            gone: vec![(1, vec![node("x")])],
            come: Vec::new(),
        }])],
    };
    let duties = of_loop(&claim, &[station], &Budget::default()).unwrap();
    are_met(&duties, &small_states(&["x", "y", "z"].map(node), 2, 1))
}

#[test]
fn a_measure_has_to_go_down_on_every_path() {
    let walk = |body| format!("{{path(x, nil) * true}} while x != nil do {body} end {{true}}");
    assert!(descends(
        "",
        &walk("if * then x := x.next else x := nil end")
    ));
    assert!(!descends("", &walk("if * then x := x.next end")));
    assert!(!descends("", &walk("if x != y then x := x.next end")));
}

#[test]
fn a_call_may_not_raise_the_measure() {
    let claim =
        "{path(x, nil) * true} while x != nil do y := x; x := x.next; x := back(x, y) end {true}";
    assert!(descends("proc back(x, y) returns r do r := x end;", claim));
    assert!(!descends(
        "proc back(x, y) returns r do if * then r := x else r := y end end;",
        claim
    ));
}

#[test]
fn an_account_has_to_show_a_loss() {
    let claim = declared("").judgement("{true} while x != nil do x := y end {true}");
    let duties = |gauges: &[&str], accounts| {
        let gauges = Vec::from_iter(
            gauges
                .iter()
                .map(|it| Gauge::Values(declared("").formula(it))),
        );
        let station = Station {
            invariant: Formula::constant(true),
            gauges,
            rank: 1,
            looks_ahead: false,
            openings: Vec::new(),
            accounts,
        };
        of_loop(&claim, &[station], &Budget::default())
    };
    let tally = |gone, come| Tally {
        gone: vec![(0, vec![node("x")]); gone],
        come: vec![(0, vec![node("y")]); come],
    };
    let nodes = ["exists n. alloc_m(n)"; 2];
    assert!(duties(&nodes, vec![Some(vec![tally(1, 1), tally(1, 0)])]).is_ok());
    for (gauges, accounts) in [
        (&nodes[..], vec![]),
        (&nodes[..0], vec![Some(vec![])]),
        (&nodes[..1], vec![Some(vec![tally(1, 1)])]),
        (&nodes[..], vec![Some(vec![tally(0, 1), tally(1, 0)])]),
        (&nodes[..0], vec![Some(vec![tally(1, 0)])]),
        (&["exists k. alloc_a(k)"], vec![Some(vec![tally(1, 0)])]),
    ] {
        assert!(duties(gauges, accounts.clone()).is_err(), "{accounts:?}");
    }
    // A set that may be infinite leaves a duty that is false.
    let unbounded = duties(&["exists n. n != nil"], vec![Some(vec![tally(1, 0)])]).unwrap();
    assert_eq!(unbounded[0].purpose, crate::kernel::Purpose::Finiteness);
}

#[test]
fn termination_comes_from_nowhere() {
    let conclude = |wanted, claim| infer(Rule::Conclude(wanted), [given(claim)]);
    assert!(conclude(Termination::Total, "{true} x := y {true}").is_ok());
    for claim in ["{true} spin(x) {true}", "{true} while * do skip end {true}"] {
        assert_refused(
            conclude(Termination::Finite, claim),
            "does not claim termination",
        );
    }
    assert!(conclude(Termination::Finite, "{true} assume x = y {true}").is_ok());
    assert_refused(
        conclude(Termination::Total, "{true} assume x = y {true}"),
        "premises",
    );

    let (partial, finite) = (
        given("{true} spin(x) {true}"),
        given("{true} spin(y) {true} finite"),
    );
    let is_unclaimed = |made: Result<Theorem, _>| {
        !made.is_ok_and(|it| it.judgement().termination() != Termination::Unclaimed)
    };
    assert!(!is_unclaimed(infer(
        Rule::Sequence,
        [finite.clone(), finite.clone()]
    )));
    assert!(is_unclaimed(infer(
        Rule::Sequence,
        [finite.clone(), partial.clone()]
    )));
    assert!(is_unclaimed(infer(
        Rule::Sequence,
        [partial.clone(), finite.clone()]
    )));
    assert!(is_unclaimed(infer(
        Rule::Disjunction,
        [given("{x = y} spin(x) {true} finite"), partial]
    )));
    assert!(is_unclaimed(infer(
        Rule::Loop(Guard::Free, Default::default()),
        [finite]
    )));
}

#[test]
fn a_recursion_is_finite_only_with_a_measure() {
    let assumed = infer(
        Rule::Assume(declared("").judgement("{true} spin(x) {true} finite")),
        [],
    )
    .unwrap();
    let goal = assumed.judgement().clone();
    let entered = infer(Rule::Reword(goal, Rewording::Enter), [assumed]).unwrap();
    let both = [entered.clone(), entered];
    assert!(!infer(Rule::Recurse, both.clone()).is_ok_and(|it| it.assumptions().is_empty()));
    assert_refused(
        infer(Rule::FiniteRecursion(1, Default::default()), both),
        "has no measure",
    );
}

#[test]
fn a_frame_may_take_a_way_on_away() {
    let frame = |claim: Judgement| {
        let rule = Rule::Frame(declared("").formula("in(j) -=[] false"));
        infer(rule, [infer(Rule::Admit(claim), []).unwrap()])
    };
    let claim =
        declared("").judgement("{out(i) -=[] in(j)} k := partner(out(i), in) {true} terminates");
    assert!(
        !frame(claim.clone()).is_ok_and(|it| it.judgement().termination() == Termination::Total)
    );
    assert!(frame(claim.clone().claiming(Termination::Finite)).is_ok());
    let asserting = |test: &str| {
        let program = Program::from(Action::assert(declared("").formula(test)));
        frame(
            claim
                .clone()
                .claiming(Termination::Unclaimed)
                .with_program(program),
        )
    };
    assert!(asserting("exists k. wired(out(i), in(k))").is_ok());
    for test in [
        "!wired(out(i), in(j))",
        "!has(in(j))",
        "forall_a k. wired(out(i), in(k))",
    ] {
        assert_refused(asserting(test), "premises");
    }
}

#[test]
fn to_lack_an_element_is_to_have_the_shape_without_it() {
    let scope = declared(
        "def odd(a) <- exists u. a |-> u * (u = nil && emp || (exists v. u |-> v * odd(v)));",
    );
    let (absent, mut compared) = (node("z"), 0);
    for text in ["path(x, y)", "odd(x)", "x |-> y"] {
        let shape = scope.formula(text);
        let lacks = Absence::of(Sort::Node).written_into(&shape, &absent.term(), None);
        for state in small_states(&["x", "y", "z"].map(node), 3, 1) {
            let truth = |formula: &Formula| holds(formula, &state, 1, &Budget::default()).unwrap();
            let is_outside = !truth(&Formula::allocated(&absent));
            assert!(!truth(&lacks) || truth(&shape), "{text} in {state}");
            assert!(
                !(truth(&shape) && is_outside) || truth(&lacks),
                "{text} in {state}"
            );
            compared += usize::from(truth(&lacks));
        }
    }
    assert!(compared > 20);
}
