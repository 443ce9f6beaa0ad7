use crate::budget::Budget;
use crate::decide::countermodel::oracle::query;
use crate::decide::{Procedure, Verdict};
use crate::logic::{Entailment, Formula, Fresh, SymbolicHeap};
use crate::model::holds;
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::scope;

fn is_valid(goal: &Entailment) -> bool {
    Procedure::Matching.decide(query(goal, 1, &Budget::default())) == Verdict::Valid
}

#[test]
fn it_proves_rearrangements_and_nothing_false() {
    let scope = scope("ports p, f(_), g(_); def P(a, b) <- a |-> b;");
    for (goal, expected) in [
        (
            "a |-> b * P(c, d) * p -o p |= p -o p * P(c, d) * a |-> b",
            true,
        ),
        ("a |-> b * b |-> c |= exists u, v. v |-> c * u |-> v", true),
        (
            "P(a, b) * P(b, c) && c = d |= exists u. P(u, d) * true && u != nil || P(b, d) * P(a, b)",
            true,
        ),
        (
            "a |-> b * c |-> d |= a != c && a != nil && alloc_m(c)",
            true,
        ),
        ("f(i) -o p * f(j) -o p |= i != j && alloc_a(i)", true),
        ("i ~> a && j ~> b && i = j |= a = b", true),
        ("f(i) = g(j) |= false", true),
        (
            "a |-> b && alloc_a(i) && alloc_a(j) |= a |-> b * (alloc_a(j) && alloc_a(i))",
            true,
        ),
        ("f(i) -o p * g(j) -o p |= i != j", false),
        ("a |-> b * c |-> d |= a |-> b", false),
        ("a |-> b * true |= a |-> b", false),
        ("a |-> b |= a |-> b && emp_a", false),
        ("a |-> b |= a |-> b * a |-> b", false),
        ("a |-> b * c |-> d |= exists u. a |-> u * c |-> u", false),
        ("a |-> b * c |-> d |= alloc_m(a) * alloc_m(a)", false),
        ("exists u. a |-> u |= a |-> u", false),
        (
            "!(a |-> b) |= exists u. !(a |-> u) && u != b && u = c",
            false,
        ),
    ] {
        assert_eq!(is_valid(&scope.entailment(goal)), expected, "{goal}");
    }
}

/// Checks `left |= right` on random states, and returns in how many `left` held.
fn check(left: &Formula, right: &Formula, generator: &mut Generator) -> usize {
    let truth = |formula, state: &_| holds(formula, state, 1, &Budget::steps(20_000));
    let models: Vec<_> = (0..25)
        .map(|_| generator.state(2))
        .filter(|state| truth(left, state) == Some(true))
        .collect();
    for state in &models {
        assert_ne!(
            truth(right, state),
            Some(false),
            "{left} |= {right} in {state:?}"
        );
    }
    models.len()
}

/// The same in both directions.
fn check_equivalence(one: &Formula, two: &Formula, generator: &mut Generator) -> usize {
    check(one, two, generator) + check(two, one, generator)
}

#[test]
fn a_formula_is_equivalent_to_its_symbolic_heaps() {
    let mut models = 0;
    for seed in 0..cases(600) as u64 {
        let mut generator = Generator::new(seed);
        let fragment = Fragment {
            negation: seed % 3 == 0,
            ..Fragment::NO_WANDS
        };
        let formula = generator.formula(fragment, 3);
        let fresh = || Fresh::avoiding([&formula]);
        let cases = SymbolicHeap::cases(&formula, &mut fresh());
        let split = Formula::or(cases.iter().map(SymbolicHeap::formula));
        let whole = SymbolicHeap::of(&formula, &mut fresh()).localized();
        let normal = [split, whole.formula()][seed as usize % 2].clone();
        models += check_equivalence(&formula, &normal, &mut generator);
    }
    assert!(models > 1000, "{models}");
}

#[test]
fn conjuncts_inside_a_star_keep_to_their_layers() {
    let scope = scope("ports p, q;");
    let conjuncts = [
        "a |-> b * true",
        "p -o p * true",
        "alloc_m(b)",
        "alloc_a(i)",
        "!(a |-> a)",
        "!(q -o q)",
        "emp_m",
        "emp_a",
    ]
    .map(|text| scope.formula(text));
    let mut models = 0;
    for seed in 0..cases(300) as u64 {
        let mut generator = Generator::new(seed);
        let chosen = [(); 3].map(|()| generator.rng.choice(&conjuncts).unwrap().clone());
        let formula = Formula::and(chosen);
        let heap = SymbolicHeap::of(&formula, &mut Fresh::avoiding([&formula]));
        let normal = heap.localized().formula();
        models += check_equivalence(&formula, &normal, &mut generator);
    }
    assert!(models > 500, "{models}");
}

#[test]
fn what_it_calls_valid_holds_on_random_states() {
    let mut models = 0;
    for seed in 0..cases(3000) as u64 {
        let mut generator = Generator::new(seed);
        let [one, two, three] =
            [(); 3].map(|()| generator.formula(Fragment::NO_WANDS, seed as u32 % 3));
        let mut join = |one: &Formula, two: &Formula| match generator.rng.u32(0..5) {
            0 => Formula::and([one.clone(), two.clone()]),
            1 => Formula::star([two.clone(), one.clone()]),
            2 => Formula::padded_star(vec![one.clone(), two.clone()]),
            3 => {
                let mut vars = generator.vars();
                vars.retain(|_| generator.rng.bool());
                Formula::exists(vars, one.clone())
            }
            _ => one.clone(),
        };
        let (left, right) = (join(&one, &two), join(&one, &three));
        let goal = Entailment::new(join(&left, &three), join(&right, &two));
        if goal.left != goal.right && is_valid(&goal) {
            models += check(&goal.left, &goal.right, &mut generator);
        }
    }
    assert!(models > 500, "{models}");
}
