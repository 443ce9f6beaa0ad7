//! The evaluator against the naive relation, on the paper's examples, and on large states.

use crate::budget::Budget;
use crate::logic::{Formula, Sort, Term, Var, joined};
use crate::model::testing::{Fragment, Generator, cases, naive_holds, small_architectures};
use crate::model::{Component, Node, Port, State, Value, holds, witnesses};
use crate::syntax::testing::scope;

const THEORY: &str = "
    ports p, q, in(_), out(_);
    def list(n, m) <- emp * n = m <- exists u. n |-> u * n != m * list(u, m);
    def snoc(n, m) <- emp * n = m <- exists u. snoc(n, u) * u |-> m;
    def heap() <- emp <- heap() * heap() <- exists u, v. u |-> v;
    def never(n) <- exists m. never(m) * emp_m;
    def reach(n, m) <- n = m && true <- exists u. (n |-> u * true) && reach(u, m);
    def even(n) <- emp * n = nil <- exists u. n |-> u * odd(u)
    and odd(n) <- exists u. n |-> u * even(u);
    def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
    def pipe(x, xp, yn, y)
      <- emp * x = yn * xp = y
      <- exists z. in(x) -[] out(xp) * out(x) -Eo in(z) * pipe(z, x, yn, y);
    rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;
    rule occupied: forall_m n. exists_a x. x ~> n;
    rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
    rule neighbours: forall_a x, y. (exists n, m. n != m && n |-> m * true && x ~> n && y ~> m)
      -> in(x) -E[] out(y) * out(y) -E[] in(x) * true;";

/// Compares the two relations, and checks that enough cases were settled each way.
fn compare(mut generator: Generator, fragment: Fragment, count: usize) {
    let (count, mut settled) = (cases(count), [0, 0]);
    for _ in 0..count {
        let formula = generator.formula(fragment, 3);
        let mut state = generator.state(if fragment.map { 3 } else { 0 });
        if !fragment.architecture {
            state.architecture = Default::default();
        }
        let Some(answer) = holds(&formula, &state, generator.links, &Budget::steps(100_000)) else {
            continue;
        };
        let Some(expected) = naive_holds(&formula, &state, generator.links, 1500) else {
            continue;
        };
        assert_eq!(answer, expected, "{formula:?}\n{state}");
        settled[usize::from(answer)] += 1;
    }
    assert!(
        settled[0] > count / 3 && settled[1] > count / 12,
        "{settled:?}"
    );
}

#[test]
fn agrees_with_enumeration_on_maps() {
    let (mut generator, mut fragment) = (Generator::new(1), Fragment::MAPS);
    generator.links = 2;
    compare(generator, fragment, 500);
    fragment.quantifiers = true;
    compare(Generator::new(2), fragment, 2000);
}

#[test]
fn agrees_with_enumeration_on_what_is_there() {
    let looking = |seed| Generator {
        looks: true,
        ..Generator::with_components(seed)
    };
    compare(looking(11), Fragment::NO_WANDS, 1500);
    compare(looking(12), Fragment::ALL, 500);
}

#[test]
fn agrees_with_enumeration_on_architectures() {
    compare(Generator::new(3), Fragment::SIL, 2000);
}

#[test]
fn agrees_with_enumeration_on_the_whole_logic() {
    let mut generator = Generator::new(4);
    generator.ports[1] = Term::PortOf("in".into(), generator.components[0].clone());
    compare(generator, Fragment::ALL, 1500);
    let mut generator = Generator::new(5);
    generator.ports[1] = Var::new("x", Sort::Port).term();
    compare(generator, Fragment::ALL, 1000);
}

#[test]
fn agrees_with_enumeration_on_predicates() {
    let theory = scope(THEORY);
    let predicates = ["list", "snoc", "heap", "never", "reach", "odd", "unshared"]
        .map(|name| theory.predicate(name));
    let mut generator = Generator::new(6);
    generator.predicates = predicates.into();
    let fragment = Fragment {
        architecture: false,
        ..Fragment::NO_WANDS
    };
    compare(generator, fragment, 600);
}

#[test]
fn composition_is_commutative_and_associative() {
    let ports = ["p", "q", "r"].map(|name| Port::Constant(name.into()));
    let mut all = small_architectures(&ports, 2);
    all.retain(|architecture| architecture.domain.len() <= 1);
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..cases(2000) {
        let [a, b, c] = [(); 3].map(|()| rng.choice(&all).unwrap());
        assert_eq!(a.compose(b), b.compose(a));
        assert_eq!(
            a.compose(b).and_then(|ab| ab.compose(c)),
            b.compose(c).and_then(|bc| a.compose(&bc))
        );
    }
}

#[test]
fn an_operand_may_have_interactions_that_the_whole_lacks() {
    let theory = scope(THEORY);
    let mut state = State::default();
    state.architecture.domain = ["p", "q"].map(|name| Port::Constant(name.into())).into();
    for (text, expected) in [
        ("p -E[] q * q -o q", true),
        ("p -E[] q * q -E[] p", false),
        ("p -Eo q * q -Eo p", true),
        ("p -Eo !q * true", false),
        ("<p -Eo !q * true>", true),
        ("(p -Eo q && p -[] q) * (q -Eo p && q -[] p)", false),
        ("!(p -[] q) * !(q -[] p) && !(!emp * !emp * !emp)", true),
    ] {
        assert_eq!(
            holds(&theory.formula(text), &state, 1, &Budget::default()),
            Some(expected),
            "{text}"
        );
    }
}

/// A list from `a0` to `nil`, with component `xk` on node `ak` and linked to its neighbours.
fn pipeline(length: u32) -> State {
    let mut state = State::default();
    let port = |function: &str, number| Port::Of(function.into(), Component(number));
    let node = |number: u32| Node((number + 1) % (length + 1));
    for number in 0..=length {
        state.set(&format!("a{number}"), Value::Node(node(number)));
        state.set(&format!("x{number}"), Value::Component(Component(number)));
    }
    for number in 0..length {
        state.map.insert(node(number), vec![node(number + 1)]);
        state.deployment.insert(Component(number), node(number));
        let [own, next] = [number, number + 1].map(|it| port("out", it));
        let architecture = &mut state.architecture;
        architecture.domain.extend([port("in", number), own]);
        (architecture.interactions).insert([port("in", number), next].into());
    }
    state
}

#[test]
fn follows_footprints_and_guards_on_large_states() {
    let theory = scope(THEORY);
    let shuffled = |length: u32, item: &dyn Fn(u32) -> String| {
        let mut items: Vec<String> = (0..length).map(item).collect();
        fastrand::Rng::with_seed(8).shuffle(&mut items);
        items.join(" * ")
    };
    let cell = |k| format!("a{k} |-> a{}", k + 1);
    let inner = joined((1..30).map(|k| format!("a{k}")), ", ");
    for (length, text, expected, steps) in [
        (20_000, shuffled(20_000, &cell), true, 100_000),
        (20_000, shuffled(19_999, &cell), false, 100_000),
        (
            30,
            format!("exists {inner}. {}", shuffled(30, &cell)),
            true,
            10_000,
        ),
        (
            30,
            "exists u, v, w. list(v, w) * list(w, nil) * u |-> v * list(a0, u)".into(),
            true,
            100_000,
        ),
        (
            30,
            "exists u, v. list(v, a29) * list(a0, u) * list(u, v)".into(),
            false,
            2_000_000,
        ),
        (
            30,
            "snoc(a0, nil) && even(a0) && reach(a3, a20) && !reach(a20, a3) && !never(a0)".into(),
            true,
            1_000_000,
        ),
        (1000, "list(a0, nil)".into(), true, 500_000),
        (
            200,
            shuffled(200, &|k| {
                format!("in(x{k}) -[] out(x{}) * out(x{k}) -Eo in(x0)", k + 1)
            }),
            true,
            1_000_000,
        ),
        (
            1000,
            "exclusive && occupied && unshared && neighbours".into(),
            true,
            2_000_000,
        ),
        (
            30,
            "exists x, xp, yn, y. pipe(x, xp, yn, y)".into(),
            true,
            1_000_000,
        ),
        (29, joined(["!emp_m"; 30], " * "), false, 10_000),
    ] {
        let (formula, state) = (theory.formula(&text), pipeline(length));
        let answer = holds(&formula, &state, 1, &Budget::steps(steps));
        assert_eq!(answer, Some(expected), "{}", &text[..text.len().min(80)]);
    }
}

#[test]
fn witnesses_name_what_breaks_a_rule() {
    let rule = scope(THEORY).formula("exclusive");
    let mut state = pipeline(5);
    assert_eq!(witnesses(&rule, &state, 1, &Budget::default()), None);
    state.deployment.insert(Component(3), Node(2));
    let found = witnesses(&rule, &state, 1, &Budget::default()).unwrap();
    let values: Vec<Value> = found.into_iter().map(|(_, value)| value).collect();
    assert_eq!(
        values,
        [
            Value::Node(Node(2)),
            Value::Component(Component(1)),
            Value::Component(Component(3))
        ]
    );
}

#[test]
fn says_nothing_when_it_cannot_know() {
    let theory = scope(THEORY);
    let evaluate =
        |formula: &Formula, steps| holds(formula, &pipeline(3), 1, &Budget::steps(steps));
    assert_eq!(evaluate(&theory.formula("list(a0, nil)"), 10), None);
    assert_eq!(evaluate(&theory.formula("unset |-> nil"), 1000), None);
    assert_eq!(
        evaluate(&theory.formula("list(a3, nil) -* list(a0, nil)"), 100_000),
        None
    );
}
