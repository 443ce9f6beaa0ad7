//! Which architecture a formula unfolds to.

use fastrand::Rng;
use pretty_assertions::assert_eq;

use crate::behaviour::{Blueprint, Listed};
use crate::budget::Budget;
use crate::kernel::check::safety::Pattern;
use crate::logic::joined;
use crate::model::testing::cases;
use crate::model::{Port, State, holds};
use crate::order::TreeSet;
use crate::syntax::testing::scope;

const DEFINITIONS: &str = "
    ports a, b, c, d, p(_), q(_), r(_);
    def Link(x, y) <- x -[] y * y -[] x;
    def Chain(i, k) <- Link(p(i), q(k)) <- exists j. Link(p(i), q(j)) * Chain(j, k);
    def Star(s) <- p(s) -o p(s) <- exists i. q(i) -[] p(s) * Star(s);
    def Two(s) <- p(s) -o p(s) <- exists i. q(i) -[] p(s) * Two(s) <- exists i. r(i) -[] p(s) * Two(s);
    def All(i, s) <- q(i) -o p(s) <- exists j. q(i) -o q(j) * All(j, s);
    def Tree(i) <- q(i) -o q(i) <- exists j, k. q(i) -o q(i) * p(i) -[] q(j) & q(k) * Tree(j) * Tree(k);
    def Idle(i) <- Idle(i) <- Idle(i) * emp <- p(i) -[] p(i);
    def Apart(i, j) <- i = j * i != j * p(i) -o p(i) <- q(i) -o q(i) * q(i) -o q(i) <- r(i) -o r(i);
    def Hosted(n) <- emp_m * emp_a * n = nil <- exists m, i. n |-> m * i ~> n * p(i) -o p(i) * Hosted(m);
";

fn unfold(formula: &str, size: Option<usize>, budget: &Budget) -> Result<Blueprint, String> {
    let pattern = Pattern::new(&scope(DEFINITIONS).formula(formula))?;
    (pattern.unfold(size, &[], budget)).map_err(|reason| reason.to_string())
}

fn interactions(blueprint: &Blueprint) -> String {
    let name = |port: &Port| match port {
        Port::Of(function, owner) => format!("{function}{}", owner.0),
        Port::Constant(name) => name.to_string(),
        Port::Unnamed(_) => panic!("an unnamed port"),
    };
    let all = blueprint.assembly.architecture.interactions.iter();
    joined(all.map(|ports| joined(ports.iter().map(name), "-")), " ")
}

#[test]
fn each_port_gets_its_smallest_accepted_interactions() {
    for (formula, size, expected) in [
        ("Link(a, b)", None, "a-b"),
        ("a -[] b + c * b -o a * c -o a", None, "a-b a-c"),
        ("a -o b * b -o a * c -o a", None, "a-b a-b-c"),
        ("a -[] b * b -o a * c -o a", None, "a-b"),
        ("a -o b * b -o c", None, ""),
        ("a -o b * b -o !a + c * c -o c", None, "a-b-c"),
        ("a -[] a * b -o a", None, "a"),
        ("<a -o b + c * b -o a> * c -o a", None, "a-b"),
        ("Chain(i, i)", Some(1), "p0-q0"),
        ("Chain(i, i)", Some(3), "p0-q1 p1-q2 p2-q0"),
        ("Star(s)", Some(1), "p1-q0"),
        ("Star(s)", Some(3), "p3-q0 p3-q1 p3-q2"),
        ("Two(s)", Some(2), "p4-q0 p4-q1 p4-r2 p4-r3"),
        ("p(s) -o q(i) * All(i, s)", Some(3), "p0-q1-q2-q3"),
        ("Tree(i)", Some(7), "p0-q1-q4 p1-q2-q3 p4-q5-q6 q0"),
        ("Idle(i)", Some(1), "p0"),
        ("Apart(i, j)", None, "r0"),
        ("Hosted(n)", Some(2), "p0 p1"),
    ] {
        let blueprint = unfold(formula, size, &Budget::default()).unwrap();
        assert_eq!(interactions(&blueprint), expected, "{formula}");
    }
}

#[test]
fn what_has_no_unfolding_is_refused() {
    for (formula, size, reason) in [
        ("Tree(i)", Some(4), "no unfolding of size 4"),
        ("Chain(i, i)", Some(0), "no unfolding of size 0"),
        ("a -Eo !a", None, "no model"),
        ("a -o b * a -o c", None, "no model"),
        ("a -o b * n |-> m * n |-> m", None, "no model"),
        ("a -o b * i ~> n * i ~> m * n != m", None, "no model"),
        ("a -o b && a -o c", None, "cannot be unfolded"),
        ("a -o b * !emp", None, "cannot be unfolded"),
        ("exists x. x -o a", None, "could be any port"),
        ("Star(s)", Some(usize::MAX), "all its steps"),
    ] {
        let unfolded = unfold(formula, size, &Budget::steps(100_000));
        assert!(unfolded.unwrap_err().contains(reason), "{formula}");
    }
}

#[test]
fn an_unfolding_is_the_closure_of_a_model() {
    let (scope, mut connected) = (scope("ports a, b, c, d;"), 0);
    for seed in 0..cases(400) as u64 {
        let mut rng = Rng::with_seed(seed);
        let atoms = ["a", "b", "c"].map(|owner| {
            let mut pick = |options: &[&'static str]| *rng.choice(options).unwrap();
            let mode = pick(&["-o", "-Eo", "-[]", "-E[]"]);
            let [one, two] =
                [(); 2].map(|()| pick(&["a", "b", "c", "a", "b", "c", "d", "!a", "!b"]));
            format!("{owner} {mode} {one} {} {two}", pick(&["&", "+", "+"]))
        });
        let inner = if rng.bool() { ["<", ">"] } else { ["", ""] };
        let text = format!(
            "<{}{} * {}{} * {}>",
            inner[0], atoms[0], atoms[1], inner[1], atoms[2]
        );
        let (formula, budget) = (scope.formula(&text), Budget::default());
        let Ok(blueprint) = Pattern::new(&formula).unwrap().unfold(None, &[], &budget) else {
            continue;
        };
        let state = State::from(blueprint.assembly.architecture);
        let mut interactions = state.architecture.interactions.iter();
        connected += usize::from(interactions.any(|it| it.len() > 1));
        assert_eq!(holds(&formula, &state, 1, &budget), Some(true), "{text}");
    }
    assert!(connected > 50, "only {connected} cases have partners");
}

/// The architecture of each unfolding of `formula`, with the names of its components.
fn all_shapes(definitions: &str, formula: &str, size: Option<usize>) -> TreeSet<String> {
    let pattern = Pattern::new(&scope(definitions).formula(formula)).unwrap();
    let budget = Budget::default();
    let all = pattern
        .unfoldings(size, &[], &budget)
        .unwrap()
        .architectures();
    let shape = |it: Blueprint| format!("{:?} {:?}", it.assembly.architecture, it.assembly.names);
    all.map(|blueprint| shape(blueprint.unwrap())).collect()
}

#[test]
fn a_cycle_of_calls_gives_all_that_unrolling_it_does() {
    const DEPTH: usize = 4;
    let mut deep = 0;
    for seed in 0..cases(60) as u64 {
        let mut rng = Rng::with_seed(seed);
        let mut case = || {
            let mut var = || *rng.choice(&["i", "j", "k", "k", "j", "i", "u"]).unwrap();
            let call = format!("NEXT({}, {}, {}, m)", var(), var(), var());
            let facts = [
                "emp_a".to_owned(),
                format!("{} = {}", var(), var()),
                format!("{} != {}", var(), var()),
                format!("{} ~> m", var()),
                format!("a -o p({})", var()),
                "n |-> m".to_owned(),
                "n = m".to_owned(),
            ];
            format!("exists u, m. {} * {call}", rng.choice(&facts).unwrap())
        };
        let cases = format!(
            "(i, j, k, n) <- p(i) -o q(j) * q(k) -o p(i) * n = nil * emp_m <- {} <- {};",
            case(),
            case()
        );
        let mut text = format!("ports a, p(_), q(_); def R{}", cases.replace("NEXT", "R"));
        text += "def R0(i, j, k, n) <- p(i) -o q(j) * q(k) -o p(i) * n = nil * emp_m;";
        for level in 1..=DEPTH {
            let below = cases.replace("NEXT", &format!("R{}", level - 1));
            text += &format!("def R{level}{below}");
        }
        let shapes = |name: &str| all_shapes(&text, &format!("{name}(x, y, z, h)"), Some(1));
        let (all, unrolled) = (shapes("R"), shapes(&format!("R{DEPTH}")));
        assert!(unrolled.is_subset(&all), "{text}");
        deep += usize::from(!unrolled.is_subset(&shapes("R2")));
    }
    assert!(deep > 5, "only {deep} cases need a cycle twice");
}

#[test]
fn the_list_says_when_it_lacks_maps() {
    let definitions = "ports p(_);
        def Turn(i, j, k) <- p(i) -o p(j) * p(j) -o p(j) * p(k) -o p(k) <- Turn(j, k, i);
        def Cells(n) <- emp_m * n = nil <- exists m. n |-> m * Cells(m);";
    let lacks = |formula: &str| {
        let pattern = Pattern::new(&scope(definitions).formula(formula)).unwrap();
        let budget = Budget::default();
        let mut all = pattern.unfoldings(Some(3), &[], &budget).unwrap();
        all.any(|entry| matches!(entry, Ok(Listed::OtherSurroundings)))
    };
    assert!(!lacks("Turn(x, y, z)"));
    assert!(lacks("Turn(x, y, z) * Cells(n)"));
    assert_eq!(
        all_shapes(definitions, "Turn(x, y, z) * Cells(n)", Some(3)).len(),
        3
    );
}
