//! `preserves` against execution, and what its failures say.

use super::{by_induction, prove_kept};
use crate::budget::Budget;
use crate::derive::{Attempt, Context, Failure, Lemmas, LoopStage};
use crate::logic::{Formula, Judgement, Predicate, Sort, Triple, Var};
use crate::model::testing::{Generator, cases, small_states};
use crate::model::{Checked, Component, Port, State, check_runs, holds, subsets};
use crate::prove::{auto, context};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

const DECLARATIONS: &str = "
    links next;
    ports in(_), out(_);
    rule deployed: forall_a x. exists_m n. x ~> n;
    rule occupied: forall_m n. exists_a x. x ~> n;
    rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;
    rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
    rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
    rule neighbours: forall_a x, y. (exists n, m. n != m && n |-> m * true && x ~> n && y ~> m)
      -> in(x) -E[] out(y) * out(y) -E[] in(x) * true;
    def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
    def path(n, m) <- n = m * emp <- exists u. n |-> u * path(u, m);
    def hosted(n) <- n = nil <- exists m, x. n |-> m * in(x) -o in(x) * x ~> n * hosted(m);";

fn with_context<T>(scope: &Scope, steps: u64, work: impl FnOnce(Context<'_>) -> T) -> T {
    let (budget, lemmas) = (Budget::steps(steps), Lemmas::default());
    let rules: Vec<Predicate> = scope.rules().cloned().collect();
    work(context(scope.links(), &budget, &lemmas, &rules))
}

/// The attempt at the part of `claim` that is about its rules.
fn kept(claim: &str) -> Attempt {
    let scope = scope(DECLARATIONS);
    let Judgement::Preserves(triple, rules) = scope.judgement(claim) else {
        panic!("no `preserves` in {claim}");
    };
    let goal = triple.preservation(&rules);
    let theorem = with_context(&scope, 10_000_000, |context| prove_kept(context, &goal))?;
    assert!(theorem.judgement().alpha_eq(&goal.into()));
    Ok(theorem)
}

#[track_caller]
fn refutation(claim: &str) -> (State, Vec<String>) {
    match kept(claim) {
        Err(Failure::Refuted(found)) => (found.start().clone(), found.notes),
        other => panic!("{claim}: {other:?}"),
    }
}

#[test]
fn names_the_action_and_the_culprits() {
    let (start, notes) = refutation("{n |-> _} skip; free(n) {emp_m} preserves deployed");
    assert_eq!((start.map.len(), start.deployment.len()), (1, 1));
    assert_eq!(
        notes,
        ["`deployed` first breaks at action 2, `free(n)`, for x = c1 (on n)"]
    );
}

#[test]
fn shrinks_past_a_rule_that_asks_for_ever_more_components() {
    let scope = scope(&format!(
        "{DECLARATIONS} rule paired: forall_m n. forall_a x. exists m, y.
          !(n |-> _ * m |-> _ * true) || alloc_a(y)
          -> in(x) -E[] out(y) * out(y) -E[] in(x) * true && (y ~> m || true);"
    ));
    let claim = scope
        .judgement("{a |-> b && i ~> a && alloc_a(i)} b := new {true} preserves paired, occupied");
    let Err(Failure::Refuted(found)) = with_context(&scope, 10_000_000, |it| auto(it, &claim))
    else {
        panic!("not refuted");
    };
    assert_eq!(found.start().map.len(), 1);
}

#[test]
fn tells_a_passing_breach_from_the_lasting_one() {
    let (_, notes) = refutation(
        "{n |-> _ && x ~> n && alloc_a(x)} deploy(x, nil); deploy(x, n); deploy(x, nil) {true}
         preserves deployed",
    );
    assert!(notes[0].contains("first breaks at action 1"), "{notes:?}");
    assert!(notes[0].contains("for good at action 3"), "{notes:?}");
}

#[test]
fn names_the_rules_that_would_help() {
    let (_, notes) = refutation("{emp_m} n := new {n |-> nil} preserves exclusive");
    assert_eq!(
        notes[1],
        "the claim is provable if it also preserves `deployed`"
    );
    let (start, notes) = refutation(
        "{a |-> n * n |-> m && x ~> n && alloc_a(x)}
         t := new; t.next := m; a.next := t; deploy(x, t); free(n) {true}
         preserves deployed, occupied, exclusive, neighbours",
    );
    let advice = "the claim is provable if it also preserves `no_dangling` and `unshared`";
    assert_eq!(notes[1], advice);
    assert_eq!(
        (start.map.len(), start.architecture.interactions.len()),
        (3, 1)
    );
}

#[test]
fn does_not_advise_a_rule_that_contradicts_the_precondition() {
    let (_, notes) =
        refutation("{n |-> m && m != nil && forall_m u. u != m} free(n) {true} preserves deployed");
    assert_eq!(notes.len(), 1, "{notes:?}");
}

const WALK: &str = "while c != nil invariant {list(c) * true} do deploy(x, c); c := c.next end";

#[test]
fn carries_rules_through_loops_and_branches() {
    for program in [
        WALK.to_string(),
        format!("if c != nil then c := c.next; {WALK} end"),
        format!("d := c; if d = nil then skip else {WALK}; c := new end; d := new"),
        format!("while c != nil invariant {{list(c) * true}} do c := c.next; {WALK}; c := nil end"),
    ] {
        let claim = format!("{{list(c)}} {program} {{true}} preserves deployed, no_dangling");
        kept(&claim).unwrap_or_else(|failure| panic!("{program}: {failure}"));
    }
}

#[test]
fn refutes_a_loop_by_a_run() {
    let (start, notes) = refutation(&format!(
        "{{list(c)}} {WALK} {{true}} preserves deployed, occupied"
    ));
    assert_eq!(start.map.len(), 2);
    assert!(notes[0].starts_with("`occupied` first breaks"), "{notes:?}");
}

#[test]
fn a_rule_that_a_loop_suspends_is_not_refuted() {
    let claim = "{n |-> _ && x ~> n} c := n; deploy(x, nil);
        while c != nil invariant {n |-> _} do c := nil end; deploy(x, n) {true} preserves deployed";
    assert!(matches!(
        kept(claim),
        Err(Failure::Invariant(LoopStage::Entry, _))
    ));
}

#[test]
fn unfolds_predicates_for_the_cells_that_a_program_needs() {
    let steps = "a := c.next; if a != nil then a := a.next; if a != nil then a := a.next;
        if a != nil then deploy(x, a); a.next := nil end end end";
    kept(&format!(
        "{{list(c) && c != nil}} {steps} {{true}} preserves deployed"
    ))
    .unwrap();
    let (start, _) = refutation(&format!(
        "{{list(c) && c != nil}} {steps} {{true}} preserves exclusive"
    ));
    assert_eq!(start.map.len(), 4);
}

fn induction(text: &str) -> Attempt {
    // The rules stay out of the context, so that the search has to invent what it needs.
    let goal = scope(DECLARATIONS).entailment(text);
    let theorem = with_context(&scope(""), 10_000_000, |context| {
        by_induction(context, &goal)
    })?;
    assert!(theorem.judgement().alpha_eq(&goal.into()));
    Ok(theorem)
}

#[test]
fn induction_strengthens_its_hypothesis() {
    for text in [
        "hosted(n) |= exclusive",
        "hosted(n) * hosted(m) |= deployed && occupied && exclusive",
        "list(n) |= unshared",
        "(exists m. n |-> m * path(m, n)) || list(n) |= no_dangling",
        "hosted(n) && alloc_a(x) |= !(x ~> nil) && forall_m u. exists x. x ~> u",
    ] {
        induction(text).unwrap_or_else(|failure| panic!("{text}: {failure}"));
    }
}

#[test]
fn induction_refutes_what_is_false() {
    for text in [
        "hosted(n) |= neighbours",
        "path(n, m) |= no_dangling",
        "list(n) |= occupied",
    ] {
        assert!(
            matches!(induction(text), Err(Failure::Refuted(_))),
            "{text}"
        );
    }
}

/// A closed formula in the fragment of rules.
fn random_rule(generator: &mut Generator) -> String {
    let rng = &mut generator.rng;
    let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let atoms = [
        "x ~> n",
        "y ~> m",
        "x ~> m",
        "x = y",
        "n = m",
        "m = nil",
        "alloc_m(m)",
        "alloc_a(y)",
        "n |-> m * true",
        "m |-> n * true",
        "n |-> _ * m |-> _ * true",
        "in(x) -E[] out(y) * out(y) -E[] in(x) * true",
    ];
    let prefixes = [
        "forall_a x, y. forall n, m.",
        "forall_a x, y. exists_m n, m.",
        "forall_m n, m. exists_a x, y.",
        "forall_m n. forall_a x. exists m, y.",
        "forall x, n. exists_a y. forall_m m.",
    ];
    format!(
        "{} {}({}) {} ({}) {} {}({}) && (y ~> m || true)",
        pick(&prefixes),
        pick(&["", "!"]),
        pick(&atoms),
        pick(&["&&", "||"]),
        pick(&atoms),
        pick(&["->", "||"]),
        pick(&["", "!"]),
        pick(&atoms),
    )
}

/// Up to renaming, every state of two nodes and the components `i` and `j`, in which any of the
/// components exist, and talk either in every way that a rule can ask for or in none.
fn small_configurations(generator: &Generator) -> Vec<State> {
    let mut all = Vec::new();
    for state in small_states(&generator.vars(), 2, 1) {
        let mut components: Vec<Component> = state
            .store
            .values()
            .filter_map(|it| it.component())
            .collect();
        components.dedup();
        for (present, talks) in subsets(components).flat_map(|it| [(it.clone(), false), (it, true)])
        {
            let mut state = state.clone();
            for (one, two) in present
                .iter()
                .flat_map(|one| present.iter().map(move |two| (one, two)))
            {
                let ports = [Port::Of("in".into(), *one), Port::Of("out".into(), *two)];
                state.architecture.domain.extend(ports.clone());
                state
                    .architecture
                    .interactions
                    .extend(talks.then(|| ports.into()));
            }
            all.push(state);
        }
    }
    all.dedup();
    all
}

#[test]
fn verdicts_agree_with_execution_on_all_small_configurations() {
    let mut generator = Generator::new(4);
    generator.nodes = ["a", "b"].map(|name| Var::new(name, Sort::Node)).into();
    let states = small_configurations(&generator);
    let starts = [
        "a |-> b * b |-> _ && i ~> b",
        "a |-> b && i ~> a && alloc_a(i)",
        "a |-> nil && a = b",
    ];
    let starts = starts.map(|text| {
        let pre = scope(DECLARATIONS).formula(text);
        let larger = Formula::padded_star(vec![pre.clone(), Formula::constant(true)]);
        let fits = |state: &&State| holds(&larger, state, 1, &Budget::default()) == Some(true);
        (pre, states.iter().filter(fits).collect::<Vec<_>>())
    });
    let (total, mut proved, mut refuted) = (cases(40), 0, 0);
    for _ in 0..total {
        let scope = scope(&format!(
            "{DECLARATIONS} rule random: {};",
            random_rule(&mut generator)
        ));
        let declared: Vec<Predicate> = scope.rules().cloned().collect();
        let rules = [
            scope.predicate("random"),
            generator.rng.choice(declared).unwrap(),
        ];
        let (pre, states) = generator.rng.choice(&starts).unwrap();
        let length = generator.rng.usize(1..4);
        let local = Triple::new(
            pre.clone(),
            generator.program(length),
            Formula::constant(true),
        );
        let goal = local.preservation(&crate::logic::Rules::preserving(rules.to_vec()));
        let is_broken_from = |state: &State| {
            let budget = Budget::default();
            holds(&goal.pre, state, 1, &budget) == Some(true)
                && matches!(check_runs(&goal, state, 1, &budget), Checked::Broken(_))
        };
        let breaks_below = |size| {
            states
                .iter()
                .find(|it| it.map.len() < size && is_broken_from(it))
        };
        let attempt = |steps| {
            with_context(&Scope::default(), steps, |it| {
                auto(it, &goal.clone().into())
            })
        };
        // Making a counterexample smaller gets a share of the steps, which so few may not cover.
        let verdict = match attempt(3_000_000) {
            Err(Failure::Refuted(found)) if breaks_below(found.start().map.len()).is_some() => {
                attempt(Budget::default().left())
            }
            verdict => verdict,
        };
        let case = || format!("{goal:?} with {:?}", rules[0].cases());
        match verdict {
            Ok(_) => {
                proved += 1;
                assert_eq!(breaks_below(usize::MAX), None, "{}", case());
            }
            Err(Failure::Refuted(found)) => {
                refuted += 1;
                let start = found.start();
                assert!(is_broken_from(start), "{}", case());
                let smaller = breaks_below(start.map.len());
                assert_eq!(smaller, None, "{} gives {start:?}", case());
            }
            Err(_) => {}
        }
    }
    assert!(
        proved > total / 10 && refuted > total / 10,
        "{proved} and {refuted}"
    );
    assert!(
        proved + refuted >= total * 95 / 100,
        "{proved} and {refuted} of {total}"
    );
}
