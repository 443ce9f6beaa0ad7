use super::*;
use crate::budget::Budget;
use crate::decide::Procedure::Satisfiability;
use crate::decide::Verdict;
use crate::decide::countermodel::oracle::{
    assert_mixed, checked, expect, query, refutes, star_of, verdict,
};
use crate::logic::{Entailment, Term, Var, joined};
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::scope;

const DEFINITIONS: &str = "links next; ports p, in(_), out(_);
    def ls(a, b) <- emp * a = b <- exists u. a |-> u * a != b * ls(u, b);
    def endless(a) <- exists u. a |-> u * endless(u);
    def odd(a, b) <- exists u. a |-> u * even(u, b) and even(a, b) <- a = b && emp <- exists u. a |-> u * odd(u, b);
    def last(a, z) <- a = z * z |-> nil <- exists u. a |-> u * last(u, z);
    def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
    def Lock() <- p -o p;
    def pipe(x, xp, yn, y) <- emp * x = yn * xp = y
      <- exists z. in(x) -[] out(xp) * out(x) -Eo in(z) * pipe(z, x, yn, y);
    def on(a, x) <- a |-> nil * x ~> a <- exists u. a |-> u * on(u, x);
    def at(x, a) <- x ~> a && emp_m <- exists u. u |-> _ * at(x, a);
    def wired(q, a) <- a = nil * q -=[] false <- exists u, x. q -=[] in(x) * a |-> u * wired(out(x), u);
    def ends(a, b) <- a |-> nil * b |-> nil <- a = b * a |-> nil;
    rule deployed: forall_a x. exists_m n. x ~> n;";

#[test]
fn decides_unsatisfiability_and_implied_facts() {
    let valid = [
        "endless(a) |= false",
        "odd(a, b) * last(c, a) |= false",
        "last(a, z) |= alloc_m(z) && z != nil",
        "ls(a, b) * ls(b, nil) |= alloc_m(a) || a = nil",
        "ls(a, b) && emp |= a = b",
        "ls(a, b) && odd(c, d) |= c != nil",
        "Stage(x) * Stage(y) && deployed |= x != y",
        "Lock() * Lock() |= false",
        "pipe(x, xp, yn, y) && x != yn |= alloc_a(x) && alloc_a(y)",
        "at(x, a) * at(x, b) |= a = b && x ~> b",
        "wired(out(x), a) * wired(out(y), b) |= x != y",
        "wired(p, a) * Lock() |= false",
    ];
    let invalid = [
        "odd(a, a) |= false",
        "ends(a, b) |= a != b",
        "even(a, b) |= alloc_m(a)",
        "last(a, z) |= a = z",
        "ls(a, b) && a != b |= alloc_m(b)",
        "pipe(x, xp, yn, y) |= alloc_a(x)",
        "pipe(x, xp, yn, y) && x != yn |= x = y",
        "Stage(x) && Stage(y) && x = y |= false",
        "on(a, x) * on(b, y) |= false",
        "wired(in(x), a) * wired(out(x), b) |= false",
    ];
    let outside = [
        "ls(a, b) |= ls(a, b)",
        "odd(a, b) |= !emp",
        "odd(a, b) |= exists u. alloc_m(u)",
    ];
    let scope = scope(DEFINITIONS);
    expect(Satisfiability, &scope, &valid, &invalid, &outside);
}

#[test]
fn what_summaries_forget_never_becomes_a_countermodel() {
    let scope = scope(DEFINITIONS);
    for text in [
        "on(a, x) * on(b, x) |= false",
        "Stage(x) && deployed && emp_m |= false",
        "odd(a, b) && even(a, b) && !(a |-> _ * true) && a != b |= false",
    ] {
        let verdict = Satisfiability.decide(query(&scope.entailment(text), 1, &Budget::default()));
        assert!(
            matches!(verdict, Verdict::Unknown(Unknown::Inconclusive(_))),
            "{text}: {verdict:?}"
        );
    }
}

#[test]
fn a_contradiction_is_not_sought_under_every_unrelated_choice() {
    let unrelated = star_of(300, |at| format!("ls(a{at}, b{at})"));
    let claim =
        scope(DEFINITIONS).entailment(&format!("{unrelated} * last(c, z) * odd(z, d) |= false"));
    assert_eq!(verdict(Satisfiability, &claim, 1, 500_000), Verdict::Valid);
}

/// The verdict on whether a counter of so many bits, whose start also has `start`, never comes to its end.
fn counter(bits: usize, start: &str) -> Verdict {
    let list = |name: &str| joined((0..bits).map(|at| format!("{name}{at}")), ", ");
    let (old, new, carries) = (list("x"), list("y"), list("c"));
    let adder = star_of(bits, |at| format!("add(x{at}, c{at}, y{at}, c{})", at + 1));
    let zeros = star_of(bits, |at| format!("y{at} = nil"));
    let ones = star_of(bits, |at| format!("y{at} != nil"));
    let scope = scope(&format!(
        "def add(x, c, y, d) <- c = nil && x = y && d = nil <- c != nil && x = nil && y != nil && d = nil
           <- c != nil && x != nil && y = nil && d != nil;
         def count({new}) <- {zeros} * {start} <- exists {old}, {carries}, c{bits}. {adder} * c0 != nil * count({old});"
    ));
    let claim = scope.entailment(&format!("count({new}) * {ones} |= false"));
    verdict(Satisfiability, &claim, 1, 5_000_000)
}

#[test]
fn a_derivation_may_be_exponentially_deep() {
    assert!(
        matches!(counter(10, "(exists u. u |-> u)"), Verdict::Invalid(state) if state.map.len() == 1)
    );
    assert!(matches!(counter(30, "emp_m"), Verdict::Invalid(state) if state.map.is_empty()));
    assert!(matches!(
        counter(30, "(exists u. u |-> u)"),
        Verdict::Unknown(_)
    ));
}

#[test]
fn two_values_find_the_states_of_clauses_that_only_compare() {
    let (total, mut found) = (cases(300), 0);
    for seed in 0..total as u64 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        // Only a disequality of two variables may need a third value.
        let is_complete = seed % 2 == 0;
        let mut facts = |nodes: &[&str], calls: u8| {
            let parts = (0..rng.usize(2..6)).map(|_| {
                let [a, b, c] = [(); 3].map(|()| nodes[rng.usize(..nodes.len())]);
                match rng.u8(..5 + calls) {
                    0 | 1 => format!("{a} = {b}"),
                    2 | 3 => format!("{a} != {}", if is_complete { "nil" } else { b }),
                    4 => format!("({a} = {b} || {c} != nil)"),
                    5 | 8 => format!("P({a}, {b}, {c})"),
                    6 | 9 => format!("Q({a}, {b})"),
                    _ => format!("R({a}, {b}, {c})"),
                }
            });
            parts.collect::<Vec<_>>().join(" * ")
        };
        let mut definition = |name: &str, parameters: &[&str]| {
            let nodes = [parameters, &["u", "v", "nil"]].concat();
            let cases = [0, 3, 5].map(|calls| format!("<- exists u, v. {}", facts(&nodes, calls)));
            format!("{name}({}) {}", parameters.join(", "), cases.join(" "))
        };
        let all = ["x", "y", "z"];
        let group =
            [("P", 3), ("Q", 2), ("R", 3)].map(|(name, arity)| definition(name, &all[..arity]));
        let definitions = format!("def {};", group.join(" and "));
        let (theory, left) = (scope(&definitions), facts(&["a", "b", "c", "nil"], 5));
        let claim = theory.entailment(&format!("{left} |= false"));
        let (budget, place) = (Budget::steps(5_000_000), format!("{definitions} {left}"));
        let clauses =
            Clauses::of(&claim.left, &VarSet::new(), 1, &budget, small_interactions).unwrap();
        let is_satisfiable = |left: Formula| {
            let claim = Entailment::new(left, claim.right.clone());
            Satisfiability.decide(query(&claim, 1, &budget)) != Verdict::Valid
        };
        match two_values::state(&clauses, &budget).unwrap() {
            Some(state) => {
                let mut terms = vec![Term::Nil];
                terms.extend(clauses.variables.iter().map(Var::term));
                let pairs = terms
                    .iter()
                    .flat_map(|one| terms.iter().map(move |two| (one, two)));
                let values = pairs.map(|(one, two)| {
                    Formula::equal(one.clone(), two.clone())
                        .signed(state.value(one) == state.value(two))
                });
                let facts = Formula::and(values.chain([claim.left.clone()]));
                assert!(is_satisfiable(facts), "{place}");
                assert_ne!(refutes(&state, &claim, 1), Some(false), "{place}");
                found += 1;
            }
            None => assert!(
                !(is_complete && is_satisfiable(claim.left.clone())),
                "{place}"
            ),
        }
    }
    assert_mixed(found, total);
}

/// Two mutually recursive predicates, and a claim about them.
fn random_problem(rng: &mut fastrand::Rng) -> (String, String) {
    let mut heap = |nodes: &[&str], calls: u8| {
        let mut parts = vec!["emp_m".to_owned()];
        for _ in 0..rng.usize(1..5) {
            let [a, b, c] = [(); 3].map(|()| nodes[rng.usize(0..nodes.len())]);
            parts.push(match rng.u8(0..5 + calls) {
                0 => format!("{a} = {b}"),
                1 | 2 => format!("{a} != {b}"),
                3 => format!("{a} |-> {b}"),
                4 => format!("({a} |-> {b} || {a} = {c} && emp_m)"),
                other => format!("{}({a}, {b}, {c})", ["P", "Q"][usize::from(other % 2)]),
            });
        }
        parts.join(" * ")
    };
    let nodes = ["x", "y", "z", "u", "v", "nil"];
    let mut case = |calls| format!("<- exists u, v. {}", heap(&nodes, calls));
    let mut cases = || [0, 2, 4].map(&mut case).join(" ");
    let definitions = format!("def P(x, y, z) {} and Q(x, y, z) {};", cases(), cases());
    let left = heap(&["a", "b", "c", "nil"], 8);
    let right = [
        "false",
        "a != b",
        "a = b || alloc_m(c)",
        "alloc_m(a) || a = nil",
    ][rng.usize(0..4)];
    (definitions, format!("{left} |= {right}"))
}

#[test]
fn is_complete_and_right_on_random_predicates() {
    let (total, mut valid) = (cases(100), 0);
    for seed in 0..total as u64 {
        let mut generator = Generator::new(seed);
        let (definitions, text) = random_problem(&mut generator.rng);
        let claim = scope(&definitions).entailment(&text);
        let answer = checked(Satisfiability, &claim, &mut generator).known();
        valid += usize::from(answer.expect(&(definitions + &text)) == Verdict::Valid);
    }
    assert_mixed(valid, total);
}

#[test]
fn is_right_on_random_predicates_that_pass_ports() {
    let (total, mut valid) = (cases(100), 0);
    for seed in 0..total as u64 {
        let mut generator = Generator::new(seed);
        let rng = &mut generator.rng;
        let mut atoms = |ports: &[&str], calls: u8| {
            let parts = (0..rng.usize(1..3)).map(|_| {
                let [a, b] = [(); 2].map(|()| ports[rng.usize(..ports.len())]);
                match rng.u8(..4 + calls) {
                    0 => format!("{a} = {b}"),
                    1 => format!("{a} != {b}"),
                    2 | 3 => format!("{a} -o {b}"),
                    _ => format!("P({a}, {b}, {})", ["x", "y"][rng.usize(..2)]),
                }
            });
            parts.collect::<Vec<_>>().join(" * ")
        };
        let inner = ["q", "r", "p", "in(x)", "in(y)", "out(y)"];
        let [base, step] = [0, 4].map(|calls| atoms(&inner, calls));
        let theory = scope(&format!(
            "ports p, in(_), out(_);
             def P(q, r, x) <- exists y. {base} * q -o r * in(x) = in(x) <- exists y. {step};"
        ));
        let outer = ["p", "in(x)", "in(y)", "out(x)"];
        let left = [4, 20].map(|calls| atoms(&outer, calls)).join(" * ");
        let claim = theory.entailment(&format!("{left} * in(x) -o in(y) |= x = y"));
        let verdict = checked(Satisfiability, &claim, &mut generator);
        valid += usize::from(verdict == Verdict::Valid);
    }
    assert_mixed(valid, total);
}

#[test]
fn is_right_on_random_formulas_of_the_whole_logic() {
    let (total, mut settled) = (cases(500), 0);
    for seed in 0..total as u64 {
        let mut generator = Generator::new(seed);
        let fragment = Fragment {
            wands: seed % 4 == 0,
            ..Fragment::ALL
        };
        let left = generator.formula(fragment, 3);
        let right = Some(generator.formula(Fragment::ALL, 1)).filter(is_fact);
        let claim = Entailment::new(left, right.unwrap_or(Formula::constant(false)));
        let verdict = checked(Satisfiability, &claim, &mut generator);
        settled += usize::from(!matches!(verdict, Verdict::Unknown(_)));
    }
    assert!(settled > total / 2, "{settled} of {total}");
}
