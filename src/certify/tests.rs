use std::fmt::Write;

use super::{MIGRATIONS, write};
use crate::budget::Budget;
use crate::certificate::{Proved, Rejection, recheck};
use crate::kernel::{Kernel, Rule};
use crate::logic::{Entailment, Formula, Judgement, Layers, Predicate, Role, Sort, Var};
use crate::model::testing::as_triple;
use crate::model::testing::cases;
use crate::model::{Checked, State, check_runs, holds};
use crate::syntax::testing::{scope, try_scope};
use crate::tactic::testing::Bench;

const DECLARATIONS: &str = "links next; ports p, q;
    def path(a, b) <- emp * a = b <- exists u. a |-> u * path(u, b);";

fn certificate(theorems: &[(&str, &str)]) -> String {
    let bench = Bench::of(scope(DECLARATIONS));
    let theorems = theorems
        .iter()
        .enumerate()
        .map(|(number, (goal, tactics))| {
            (format!("t{number}"), bench.proof(goal, tactics).unwrap())
        })
        .collect();
    write(&[Proved {
        safety: Vec::new(),
        source: "sample.proof".into(),
        links: 1,
        theorems,
    }])
    .unwrap()
}

fn sample() -> String {
    certificate(&[
        (
            "{a |-> b && j ~> b && j != i} deploy(i, a) {a |-> b && j ~> b}",
            "frame {a |-> b && j ~> b}; axiom",
        ),
        (
            "path(a, b) * path(b, c) |= path(a, c)",
            "induction; solve matching; apply IH; fold path; solve matching",
        ),
        (
            "{a |-> b * p -[] q} a.next := a {a |-> a * p -o q + !p}",
            "auto",
        ),
    ])
}

fn rechecked(text: &str) -> Result<Vec<crate::certificate::Rechecked>, Rejection> {
    recheck(text, Some(MIGRATIONS), &|| Budget::steps(100_000))
}

/// A state in which `claim` fails, among the first of its hypothesis.
fn small_counterexample(claim: &Judgement, links: usize) -> Option<State> {
    let (budget, triple) = (Budget::steps(20_000), as_triple(claim));
    let breaks = |state: &State| {
        holds(claim.hypothesis(), state, links, &budget) == Some(true)
            && matches!(
                check_runs(&triple, state, links, &budget),
                Checked::Broken(_)
            )
    };
    crate::decide::countermodel::each_model(
        claim.hypothesis(),
        claim.conclusion(),
        &claim.free_vars(),
        links,
        &budget,
        |state| breaks(state).then(|| state.clone()),
    )
    .ok()
}

/// Checks that `text` is refused, or proves true theorems that read back from their print. Says which.
fn is_refused_or_truthful(text: &str, intact: &[Judgement]) -> bool {
    let Ok(scripts) = rechecked(text) else {
        return true;
    };
    for script in scripts {
        let mut declared = "ports p, q;".to_owned();
        for predicate in script.definitions.iter().flatten() {
            write!(
                declared,
                "def {} <- {};",
                predicate.formal_call(),
                crate::logic::joined(predicate.cases(), " <- ")
            )
            .unwrap();
        }
        for (_, theorem) in script
            .proved
            .theorems
            .iter()
            .filter(|(_, theorem)| !intact.contains(theorem.judgement()))
        {
            let claim = theorem.judgement();
            assert!(
                theorem.is_admitted() || small_counterexample(claim, script.proved.links).is_none(),
                "{claim} is false:\n{text}"
            );
            let read =
                try_scope(&declared).and_then(|scope| scope.try_judgement(&claim.to_string()));
            assert!(
                read.ok()
                    .is_none_or(|read| small_counterexample(&read, 1).is_none()),
                "{claim} is false as printed:\n{text}"
            );
        }
    }
    false
}

#[test]
fn each_single_corruption_is_refused_or_still_proves_what_is_printed() {
    let text = sample();
    let intact: Vec<Judgement> = rechecked(&text).unwrap()[0]
        .proved
        .theorems
        .iter()
        .map(|(_, theorem)| theorem.judgement().clone())
        .collect();
    assert_eq!(intact.len(), 3);
    let mut corrupted: Vec<String> = Vec::new();
    let lines: Vec<&str> = text.lines().collect();
    corrupted.extend(
        (0..lines.len()).map(|gone| [&lines[..gone], &lines[gone + 1..]].concat().join("\n")),
    );
    corrupted.extend(
        (0..text.trim_end().len())
            .step_by(97)
            .map(|length| text[..length].to_owned()),
    );
    for (at, digit) in text
        .char_indices()
        .filter_map(|(at, letter)| Some((at, letter.to_digit(10)?)))
    {
        corrupted.push(format!(
            "{}{}{}",
            &text[..at],
            (digit + 1) % 10,
            &text[at + 1..]
        ));
    }
    let swaps = [
        ("\"a\"", "\"b\""),
        ("\"j\"", "\"i\""),
        ("Node(", "Component("),
        ("Star(", "And("),
        ("Recur(", "Call("),
        ("Not(", "Closure("),
        ("true", "false"),
        ("EmptyMap", "True"),
        ("EveryMinimal", "EveryInteraction"),
        ("Frame(", "Constancy("),
        ("Assume(", "Project("),
        ("Induct", "Closure"),
        ("Fold(", "Unfold("),
    ];
    for (old, new) in swaps {
        corrupted.extend(
            text.match_indices(old)
                .map(|(at, _)| format!("{}{new}{}", &text[..at], &text[at + old.len()..])),
        );
    }
    let refused = corrupted
        .iter()
        .filter(|text| is_refused_or_truthful(text, &intact))
        .count();
    assert!(
        corrupted.len() > 500 && refused * 10 > corrupted.len() * 9,
        "{refused} of {}",
        corrupted.len()
    );
}

#[test]
fn random_damage_never_panics() {
    let text = sample();
    for seed in 0..cases(100) as u64 {
        let (mut rng, mut bytes) = (fastrand::Rng::with_seed(seed), text.clone().into_bytes());
        for _ in 0..rng.usize(1..4) {
            let (from, to) = (rng.usize(..bytes.len() - 12), rng.usize(..bytes.len() - 12));
            bytes.copy_within(from..from + rng.usize(1..12), to);
        }
        is_refused_or_truthful(&String::from_utf8_lossy(&bytes), &[]);
    }
}

#[test]
fn names_that_would_mislead_in_print_are_refused() {
    let text = certificate(&[("a |-> b * p -o p |= a != nil", "solve matching")]);
    for (old, new) in [
        ("\"b\"", "\"nil\""),
        ("\"b\"", "\"new\""),
        ("\"b\"", "\"b * false\""),
        ("\"b\"", "\"p\""),
        ("\"t0\"", "\"t0\\nproved x\""),
    ] {
        let rejection = rechecked(&text.replace(old, new)).unwrap_err().to_string();
        assert!(rejection.contains("would mislead"), "{new}: {rejection}");
    }
}

#[test]
fn a_definition_with_other_padding_than_its_print_is_refused() {
    let (scope, node) = (scope(DECLARATIONS), Var::new("a", Sort::Node));
    for (layers, case, is_recursive, is_legible) in [
        (Layers::MAP, "a |-> nil", true, true),
        (Layers::BOTH, "a |-> nil && emp_a", true, true),
        (Layers::MAP, "a = nil", false, false),
        (Layers::BOTH, "a |-> nil", false, false),
        (Layers::BOTH, "a |-> nil", true, false),
    ] {
        let bare = Predicate::declare("P".into(), Role::Definition, vec![node.clone()], layers);
        let again = is_recursive.then(|| bare.formal_call());
        let case = Formula::or(again.into_iter().chain([scope.formula(case)]));
        let call = Predicate::define(vec![(bare, vec![case.clone()])]).unwrap()[0].formal_call();
        let kernel = Kernel {
            links: 1,
            budget: &Budget::default(),
        };
        let theorem = kernel.infer(Rule::Fold(call, vec![0]), Vec::new());
        let text = write(&[Proved {
            safety: Vec::new(),
            source: "sample.proof".into(),
            links: 1,
            theorems: vec![("folded".into(), theorem.unwrap())],
        }]);
        assert_eq!(rechecked(&text.unwrap()).is_ok(), is_legible, "{case}");
    }
}

#[test]
fn the_ports_are_listed_since_in_print_they_look_like_variables() {
    let text = certificate(&[("p = q |= false", "solve matching")]);
    assert!(rechecked(&text).unwrap()[0].ports.iter().eq(["p", "q"]));
}

#[test]
fn an_admission_stays_one_and_a_later_version_is_named() {
    let text = certificate(&[("true |= false", "admit")]);
    assert!(
        rechecked(&text).unwrap()[0].proved.theorems[0]
            .1
            .is_admitted()
    );
    let later = text.replace("version: 2,", "version: 6, signature: \"\",");
    assert_eq!(
        rechecked(&later).unwrap_err(),
        Rejection::Unreadable(
            "the certificate has version 6, and this Silk reads versions 1 to 5".into()
        )
    );
}

#[test]
fn the_side_conditions_of_version_1_give_those_of_the_kernel() {
    let scope = scope(
        "links next; ports f(_);
        def on(j, n) <- n |-> nil * j ~> n <- exists u. n |-> u * on(j, u);
        def hosted(n) <- emp_m * emp_a * n = nil <- exists k, u. n |-> u * f(k) -o f(k) * k ~> n * hosted(u);",
    );
    let kernel = Kernel {
        links: 1,
        budget: &Budget::default(),
    };
    // Admitted, so that no search can do without them.
    let given = |claim: Judgement| kernel.infer(Rule::Admit(claim), Vec::new()).unwrap();
    let small = given(scope.judgement("{a |-> nil * true} deploy(i, nil) {true}"));
    let own = small.judgement().hypothesis();
    for (frame, is_of_whole, shown, serves) in [
        (
            "on(j, m)",
            true,
            "j != i && j ~> m || j != i && !(j ~> m)",
            true,
        ),
        ("on(j, m)", true, "j ~> m", false),
        ("hosted(m)", true, "!alloc_a(i)", true),
        ("hosted(m)", false, "f(i) -o f(i) * true", true),
        ("hosted(m)", false, "f(j) -o f(j) * true", false),
    ] {
        let frame = scope.formula(frame);
        let whole = Formula::star([own.clone(), frame.clone()]);
        let state = if is_of_whole { whole } else { own.clone() };
        let old = given(Entailment::new(state, scope.formula(shown)).into());
        let framed = (MIGRATIONS.frame)(kernel, 1, &frame, &[small.clone(), old]);
        assert_eq!(framed.is_some(), serves, "{shown}");
    }
}
