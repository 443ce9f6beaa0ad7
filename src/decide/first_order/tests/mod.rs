//! Known verdicts, smallest countermodels, and refusals.

mod paths;
mod random;

use super::search::{Grounding, InstanceSearch};
use crate::budget::{Budget, Stop};
use crate::decide::countermodel::oracle::query;
use crate::decide::{Procedure, Unknown, Verdict};
use crate::kernel::check::first_order::Reading;
use crate::kernel::check::first_order::pool::{Domain, Object, Prop};
use crate::kernel::check::first_order::{Step, expanded, translate};
use crate::kernel::{Kernel, weakest_precondition};
use crate::logic::{Entailment, Judgement, Triple};
use crate::model::State;
use crate::model::testing::cases;
use crate::syntax::testing::{expectations, scope};

const READING: Reading = Reading {
    may_fault: true,
    follows_links: true,
};
const DECLARATIONS: &str = "
    ports p, q, r, in(_), out(_);
    def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
    def pair(n, m) <- n |-> m * m |-> n;
    rule deployed: forall_a x. exists_m n. x ~> n;
    rule occupied: forall_m n. exists_a x. x ~> n;
    rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;";

fn ask(goal: &Entailment, links: usize, budget: &Budget) -> Result<Verdict, Unknown> {
    Procedure::FirstOrder
        .decide(query(goal, links, budget))
        .known()
}

fn answer(text: &str) -> Result<Verdict, Unknown> {
    ask(&scope(DECLARATIONS).entailment(text), 1, &Budget::default())
}

#[track_caller]
fn countermodel(text: &str) -> State {
    match answer(text) {
        Ok(Verdict::Invalid(state)) => *state,
        other => panic!("{text}: {other:?}"),
    }
}

/// The entailments that together say `judgement`, if it has weakest preconditions.
fn conditions(judgement: &Judgement, links: usize) -> Option<Vec<Entailment>> {
    let budget = &Budget::default();
    let condition = |triple: &Triple| {
        let post = weakest_precondition(&triple.program, &triple.post, Kernel { links, budget });
        Some(Entailment::new(triple.pre.clone(), post.ok()?))
    };
    Some(match judgement {
        Judgement::Entails(goal) => vec![goal.clone()],
        Judgement::Triple(triple) => vec![condition(triple)?],
        Judgement::Preserves(triple, rules) => {
            vec![condition(triple)?, condition(&triple.preservation(rules))?]
        }
    })
}

/// How many claims of `script` are settled. None may be settled wrongly.
fn settled(script: &str) -> usize {
    let (scope, claims) = expectations(script);
    let mut count = 0;
    for (judgement, is_valid) in claims {
        let Some(goals) = conditions(&judgement, scope.links()) else {
            continue;
        };
        let budget = Budget::steps(3_000_000);
        let ask = |goal| ask(goal, scope.links(), &budget);
        let answers: Vec<_> = goals.iter().map(ask).collect();
        let is_proved = answers.iter().all(|it| *it == Ok(Verdict::Valid));
        let is_refuted = (answers.iter()).any(|it| matches!(it, Ok(Verdict::Invalid(_))));
        assert!(
            !if is_valid { is_refuted } else { is_proved },
            "{judgement}"
        );
        count += usize::from(is_proved || is_refuted);
    }
    count
}

macro_rules! conformance {
    ($name:literal) => {
        include_str!(concat!("../../../../tests/conformance/", $name, ".proof"))
    };
}

#[test]
fn decides_the_weakest_preconditions_of_triples() {
    for script in [conformance!("triples"), conformance!("triples-random")] {
        assert_eq!(settled(script), script.matches("\nexpect ").count());
    }
}

#[test]
fn decides_the_claims_about_rules_that_have_no_induction() {
    assert!(settled(conformance!("rules")) >= 19);
}

#[test]
fn is_never_wrong_about_architectures_and_predicates() {
    assert!(settled(conformance!("layers")) >= 20);
    assert!(settled(conformance!("sil-paper")) >= 10);
    assert!(settled(conformance!("sil-star-random")) >= 20);
    assert!(settled(conformance!("sil-plus-random")) >= 10);
    assert!(settled(conformance!("sil-mixed-random")) >= 10);
    assert!(settled(conformance!("lists")) >= 1);
}

#[test]
fn proves_valid_entailments() {
    for text in [
        // Each sort is infinite, and a state is finite.
        "true |= exists n. n != nil && !alloc_m(n) && forall x. !(x ~> n)",
        "true |= exists x, y. x != y && !alloc_a(x) && !alloc_a(y)",
        "true |= exists u, v, w. u != v && v != w && u != w && !alloc_m(w)",
        "forall u. u -o u * true |= false",
        // Splits that are counted or chosen.
        "!emp_m * !emp_m * !emp_m |= !emp_m * !emp_m",
        "alloc_m(a) * alloc_m(b) |= a != b",
        "(deployed && occupied) * (deployed && occupied) |= occupied",
        "(a |-> b || b |-> a) * (a |-> a || b |-> b) |= alloc_m(a) && alloc_m(b)",
        // Ports are free terms.
        "in(x) = in(y) |= x = y",
        "true |= in(x) != out(y) && in(x) != p && p != q",
        "in(x) -o in(x) * true |= alloc_a(x)",
        "p -o p * true |= p -o p -* false",
        // Interactions.
        "p -E[] q * q -E[] p * true |= q -E[] p * true",
        "p -o p * q -o q |= p -E[] q * true",
        "p -E[] q & r * q -E[] p & r * r -E[] p & q * true |= !(p -o !q * true)",
        "p -E[] q + r * q -[] p * true && !(q -o q * r -o r * true) |= p -o p * true",
        // Predicates.
        "pair(a, b) |= pair(b, a)",
        "a |-> b * list(c) * c |-> a |= c |-> a * a |-> b * list(c)",
        "list(a) && a != nil |= alloc_m(a)",
    ] {
        assert_eq!(answer(text), Ok(Verdict::Valid), "{text}");
    }
}

#[test]
fn countermodels_are_smallest() {
    for (text, nodes, ports) in [
        ("true |= false", 0, 0),
        (
            "alloc_m(a) && alloc_m(b) && alloc_m(c) && a != b |= false",
            2,
            0,
        ),
        ("!emp_m * !emp_m * !emp_m |= false", 3, 0),
        (
            "occupied && exclusive && a |-> b * b |-> a * true |= false",
            2,
            2,
        ),
        // Only a cycle is a finite model.
        (
            "!emp_m && (forall n, m. n |-> m * true -> n != m && alloc_m(m)) |= false",
            2,
            0,
        ),
        (
            "alloc_a(x) |= in(x) -o in(x) * true || out(x) -o out(x) * true",
            0,
            1,
        ),
    ] {
        let state = countermodel(text);
        assert_eq!(
            (state.map.len(), state.architecture.domain.len()),
            (nodes, ports),
            "{text}"
        );
    }
}

#[test]
fn an_owner_may_drop_a_witness() {
    let state = countermodel("p -E[] q * true && q -o q * true |= p -E[] q * q -E[] p * true");
    assert!(state.architecture.interactions.is_empty());
}

#[test]
fn does_not_guess() {
    for text in [
        // True, by induction.
        "list(a) |= forall n, m. n |-> m * true -> m = nil || alloc_m(m)",
        // True of finite maps alone: an injection of the map into itself is onto.
        "(forall n, m. n |-> m * true -> alloc_m(m)) && (forall a, b, m. !(a |-> m * b |-> m * true))
           |= forall_m n. exists m. m |-> n * true",
    ] {
        let goal = scope(DECLARATIONS).entailment(text);
        let budget = Budget::steps(1_000_000);
        assert!(ask(&goal, 1, &budget).is_err(), "{text}");
    }
}

#[test]
fn a_predicate_is_not_carried_into_another_state() {
    for text in [
        "list(a) * b |-> c |= list(a)",
        "list(a) |= b |-> c -* list(a)",
        "list(a) && a |-> b * true |= a |-> b * (a |-> a -* list(a))",
        "<p -o q * q -o p> * r -o r |= <p -o q * q -o p>",
    ] {
        assert_ne!(answer(text), Ok(Verdict::Valid), "{text}");
    }
}

#[test]
fn gives_up_at_once_on_what_is_too_large() {
    let cells: Vec<String> = (0..1000).map(|n| format!("a{n} |-> nil")).collect();
    let vars: Vec<String> = (0..100).map(|n| format!("a{n}")).collect();
    for text in [
        format!("{} |= a0 != a1", cells.join(" * ")),
        format!("forall {}. a0 = a99 |= false", vars.join(", ")),
    ] {
        let budget = Budget::steps(100_000);
        let answer = ask(&scope("").entailment(&text), 1, &budget);
        assert!(matches!(answer, Err(Unknown::Outside(_))), "{answer:?}");
    }
}

#[test]
fn follows_a_long_chain_of_equalities() {
    let chain: Vec<String> = (0..1000).map(|n| format!("a{n} = a{}", n + 1)).collect();
    let text = format!("{} && x ~> a0 |= x ~> a1000", chain.join(" && "));
    let budget = Budget::steps(1_000_000);
    assert_eq!(
        ask(&scope("").entailment(&text), 1, &budget),
        Ok(Verdict::Valid)
    );
}

#[test]
fn a_search_that_runs_out_has_no_verdict() {
    let goal = scope(DECLARATIONS).entailment("deployed && alloc_a(x) |= !(x ~> nil)");
    let budget = Budget::steps(100);
    assert_eq!(ask(&goal, 1, &budget), Err(Stop::OutOfSteps.into()));
}

#[test]
fn no_step_that_the_kernel_takes_loses_the_last_countermodel() {
    let mut taken = 0;
    for seed in 0..cases(60) {
        let text = [
            "deployed && occupied && alloc_a(i) && a |-> b * b |-> c |= exclusive",
            "occupied && i ~> a && j ~> b && alloc_m(c) |= a = b || i ~> c",
            "(forall n, m. n |-> m * true -> alloc_m(m)) && a |-> b * true |= b |-> a * true",
        ][seed % 3];
        let (goal, budget) = (scope(DECLARATIONS).entailment(text), Budget::steps(300_000));
        let [left, right] = [&goal.left, &goal.right].map(|it| expanded(it, 0, &budget).unwrap());
        let problem = translate(
            &Entailment::new(left, right).into(),
            READING,
            Kernel {
                links: 1,
                budget: &budget,
            },
        )
        .unwrap();
        let mut search =
            InstanceSearch::new(problem.pool, &problem.vocabulary, problem.goal, &budget);
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        for _ in 0..600 {
            let pool = &search.ground.theory.pool;
            let [r, s, t] = [(); 3].map(|()| Object::at(rng.usize(..pool.object_count().min(30))));
            let mut number = || rng.usize(..2 * pool.prop_count().min(80)).to_string();
            let [one, two] = [number(), number()].map(|it| ron::from_str(&it).unwrap());
            let step = match rng.u8(..100) {
                0 => Step::Spare(Domain::ALL[seed % 4], vec![r, s]),
                1..10 => Step::Transitive(r, s, t),
                10..30 => Step::Function(r, s),
                30..50 => Step::Relation(one, two),
                50..60 => Step::Witness(one),
                _ => Step::Instance(one, r),
            };
            taken += usize::from(search.ground.take(step).is_ok());
        }
        assert!(
            !matches!(search.run(Prop::TRUE, 4), Ok(Grounding::Refuted)),
            "{text}, {seed}"
        );
    }
    assert!(taken > cases(60) * 20, "{taken}");
}

#[test]
fn a_step_mixes_neither_functions_nor_sorts() {
    let (scope, budget) = (scope("links left, right;"), Budget::default());
    let goal = scope.entailment("a |-> (b, c) && i ~> a |= b = c");
    let problem = translate(
        &goal.into(),
        READING,
        Kernel {
            links: 2,
            budget: &budget,
        },
    )
    .unwrap();
    let mut search = InstanceSearch::new(problem.pool, &problem.vocabulary, problem.goal, &budget);
    let pool = &search.ground.theory.pool;
    let terms = Vec::from_iter((0..pool.object_count()).map(Object::at));
    let formulas = (0..pool.prop_count()).map(|it| ron::from_str(&(2 * it).to_string()).unwrap());
    let instances = formulas.flat_map(|it| terms.iter().map(move |term| Step::Instance(it, *term)));
    let pairs = terms
        .iter()
        .flat_map(|it| terms.iter().map(|other| Step::Function(*it, *other)));
    let steps: Vec<Step> = instances.chain(pairs).collect();
    let refusals = steps
        .into_iter()
        .filter_map(|step| search.ground.take(step).err());
    let refusals: Vec<String> = refusals.map(|it| it.to_string()).collect();
    for condition in ["another sort", "different functions"] {
        assert!(
            refusals.iter().any(|it| it.contains(condition)),
            "{condition}"
        );
    }
    assert!(matches!(search.run(Prop::TRUE, 4), Ok(Grounding::Model(_))));
}
