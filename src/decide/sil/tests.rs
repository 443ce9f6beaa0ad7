//! The procedure against real architectures, and its list path against its summaries.

use fastrand::Rng;

use super::lists::escape;
use super::{all_cases, share, summary};
use crate::budget::Budget;
use crate::decide::countermodel::oracle::{query, star_of, verdict};
use crate::decide::{Answer, Procedure, Unknown, Verdict};
use crate::kernel::check::sil::ground::{Problem, Sil};
use crate::kernel::check::sil::lists::List;
use crate::kernel::check::sil::{Case, Prepared, Reader, clusters, find_in_each, fragment_name};
use crate::logic::{Entailment, Formula, Judgement, Kind, PortExpr, PortMode, Sort, Term, Var};
use crate::model::testing::{Fragment, Generator, cases, naive_holds, small_architectures};
use crate::model::{Architecture, Component, Port, State, Value, holds};
use crate::order::TreeSet;
use crate::syntax::testing::{expectations, scope};

fn ask(goal: &Entailment, steps: u64) -> Result<Verdict, Unknown> {
    verdict(Procedure::Sil, goal, 1, steps).known()
}

/// The countermodel that the summaries give.
fn refute(problem: &Problem, budget: &Budget) -> Result<Option<Architecture>, Unknown> {
    Ok(summary::by_summaries(problem, budget, &|_| false)?.model())
}

/// The problem of two sides that lack no port.
fn between(left: Sil, right: Sil) -> Problem {
    Problem {
        left,
        right,
        absent: TreeSet::new(),
    }
}

/// `formula`, which has no variable, as the procedure reads it.
fn read(formula: &Formula) -> Sil {
    Reader::new(&Case::default()).read(formula)
}

/// A random formula of this depth, in which `<>` among the `connectives` is closure.
fn random_text(rng: &mut Rng, atoms: &[&str], connectives: &[&str], depth: u32) -> String {
    if depth == 0 {
        return atoms[rng.usize(..atoms.len())].into();
    }
    let [one, two] = [(); 2].map(|()| random_text(rng, atoms, connectives, depth - 1));
    match connectives[rng.usize(..connectives.len())] {
        "<>" => format!("<{one}>"),
        connective => format!("({one}) {connective} ({two})"),
    }
}

/// Whether `state` refutes `goal`, by `evaluate`.
fn refutes(goal: &Entailment, evaluate: impl Fn(&Formula) -> Option<bool>) -> Option<bool> {
    match evaluate(&goal.left) {
        Some(false) => Some(false),
        left => evaluate(&goal.right).and_then(|right| if right { Some(false) } else { left }),
    }
}

fn evaluated(goal: &Entailment, state: &State) -> Option<bool> {
    refutes(goal, |side| holds(side, state, 1, &Budget::steps(200_000)))
}

/// Checks the verdict and its countermodel.
#[track_caller]
fn expect(goal: &Entailment, is_valid: bool, steps: u64) {
    let shown: String = goal.to_string().chars().take(300).collect();
    match ask(goal, steps) {
        Ok(Verdict::Valid) => assert!(is_valid, "{shown}"),
        Ok(Verdict::Invalid(state)) => assert!(
            !is_valid && evaluated(goal, &state) != Some(false),
            "{shown}\n{state}"
        ),
        other => panic!("{other:?}: {shown}"),
    }
}

fn expect_all(script: &str, steps: u64) {
    for (judgement, is_valid) in expectations(script).1 {
        let Judgement::Entails(goal) = judgement else {
            panic!()
        };
        expect(&goal, is_valid, steps);
    }
}

#[test]
fn settles_the_conformance_claims() {
    for script in [
        include_str!("../../../tests/conformance/sil-paper.proof"),
        include_str!("../../../tests/conformance/sil-plus-random.proof"),
        include_str!("../../../tests/conformance/sil-star-random.proof"),
        include_str!("../../../tests/conformance/sil-mixed-random.proof"),
    ] {
        expect_all(script, 100_000);
    }
}

#[test]
fn splits_on_indices_facts_and_quantifiers() {
    expect_all(
        "ports p, q, in(_), out(_);
        def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
        def Listener(x) <- exists y. in(x) -[] out(y);
        expect valid Stage(x) * Stage(y) |= x != y;
        expect unsat Stage(x) * in(x) -o in(x);
        expect valid in(x) -[] out(y) && y = z |= in(x) -o out(z);
        expect invalid in(x) -o out(y) |= in(x) -o out(z);
        expect valid in(x) -E[] out(y) && in(x) -[] out(z) |= y = z;
        expect invalid in(x) -[] out(y) |= in(x) -o !out(z);
        expect valid Stage(x) && alloc_a(y) |= x = y;
        expect invalid Stage(x) |= alloc_a(y);
        expect invalid alloc_a(x) |= in(x) -o in(x) * true;
        expect valid alloc_a(x) && alloc_a(y) && x != y |= !emp * !emp;
        expect valid alloc_a(x) |= alloc_a(x) * true;
        expect valid Stage(x) && x ~> n && y ~> m && alloc_a(y) |= n = m;
        expect invalid Stage(x) && x ~> n |= y ~> n;
        expect valid u -o u && p -o p |= u = p;
        expect valid in(x) -[] out(z) |= Listener(x);
        expect valid Listener(x) * Listener(y) |= Listener(y) * Listener(x);
        expect invalid in(x) -o out(z) |= Listener(x);
        expect valid p -o p |= exists y. p -o !out(y);
        expect valid p -[] q && emp_m |= p -o q && emp_m;
        expect invalid p -[] q |= p -o q && emp_m;",
        200_000,
    );
}

#[test]
fn refuses_what_it_cannot_settle() {
    let theory = scope("ports p, in(_); def Many() <- emp <- exists x. in(x) -o in(x) * Many();");
    let refusal = |text, steps| ask(&theory.entailment(text), steps).unwrap_err();
    for text in [
        "n |-> m |= true",
        "Many() |= emp",
        "!emp_m * !emp_m |= p -o p",
        "true |= exists x. forall y. in(x) -o in(y)",
    ] {
        assert!(matches!(refusal(text, 1000), Unknown::Outside(_)), "{text}");
    }
    let reason = refusal("<p -o p * true> |= <true> * <true>", 100_000);
    assert!(matches!(reason, Unknown::Inconclusive(_)));
    let reason = refusal("!emp * !emp |= !emp", 30);
    assert!(matches!(reason, Unknown::Stopped(_)));
}

#[test]
fn names_the_fragment() {
    let theory = scope("ports p, q;");
    for (text, name) in [
        ("<p -o q> && a != b |= q -o q -* false", "SIL+"),
        ("p -o q |= !emp", "SIL*"),
        ("<p -o q> |= !emp", "SIL"),
    ] {
        let goal = theory.entailment(text);
        assert_eq!(fragment_name(&goal.left, &goal.right), name);
    }
}

/// A countermodel has to be one, and a valid entailment has to hold in each of `states`.
fn compare(
    mut generator: Generator,
    fragment: Fragment,
    count: usize,
    states: impl Fn(&mut Generator) -> Vec<State>,
) {
    let (count, mut settled) = (cases(count), [0, 0]);
    for _ in 0..count {
        let goal = generator.entailment(fragment, 3);
        match ask(&goal, 300_000) {
            Ok(Verdict::Valid) => {
                let is_refuted = |state: &&State| {
                    refutes(&goal, |side| holds(side, state, 1, &Budget::steps(3000))) == Some(true)
                };
                assert_eq!(
                    states(&mut generator).iter().find(is_refuted),
                    None,
                    "{goal}"
                );
                settled[0] += 1;
            }
            Ok(Verdict::Invalid(state)) => {
                assert_ne!(evaluated(&goal, &state), Some(false), "{goal}\n{state}");
                assert_ne!(
                    refutes(&goal, |side| naive_holds(side, &state, 1, 300)),
                    Some(false),
                    "{goal}\n{state}"
                );
                settled[1] += 1;
            }
            _ => {}
        }
    }
    assert!(
        settled.iter().all(|settled| *settled > count / 6),
        "{settled:?}"
    );
}

#[test]
fn agrees_with_every_small_architecture() {
    let owned = [
        Port::Constant("p".into()),
        Port::Constant("q".into()),
        Port::Unnamed(0),
    ];
    let mut all = small_architectures(&owned, 1);
    all.extend(small_architectures(&owned[..2], 2));
    let states: Vec<State> = all.into_iter().map(State::from).collect();
    compare(Generator::new(1), Fragment::SIL, 250, |_| states.clone());
}

#[test]
fn agrees_with_random_states_on_indices_and_facts() {
    let mut generator = Generator::new(2);
    let [i, j] = [0, 1].map(|position| generator.components[position].clone());
    generator.ports = vec![
        Term::PortOf("in".into(), i),
        Term::PortOf("in".into(), j),
        Term::Port("p".into()),
    ];
    let fragment = Fragment {
        map: false,
        ..Fragment::ALL
    };
    let states = |generator: &mut Generator| (0..40).map(|_| generator.state(1)).collect();
    compare(generator, fragment, 400, states);
    let mut generator = Generator::new(3);
    generator.ports.push(Var::new("x", Sort::Port).term());
    compare(generator, fragment, 200, states);
}

/// A list on most of the generator's ports, which has many of the atoms of `like`.
fn random_list(generator: &mut Generator, like: &mut Vec<Formula>) -> Formula {
    let mut atoms = Vec::new();
    let is_existential = generator.rng.bool();
    for (position, port) in generator.ports.clone().into_iter().enumerate().skip(1) {
        let atom = match like.get(position - 1) {
            Some(atom) if generator.rng.u32(0..3) > 0 => atom.clone(),
            _ if is_existential => {
                let modes = [PortMode::Some, PortMode::SomeMinimal, PortMode::SomeMinimal];
                let mode = generator.rng.choice(modes).unwrap();
                Kind::Port(mode, port, generator.port_expr(2)).into()
            }
            _ => generator.port_atom(port),
        };
        atoms.push(atom);
    }
    like.clone_from(&atoms);
    match generator.rng.u32(0..8) {
        0 => Kind::Closure(Formula::star(atoms)).into(),
        1 => Formula::star(atoms.into_iter().chain([Formula::constant(true)])),
        2 => Formula::star(atoms.into_iter().skip(1).chain([Formula::constant(true)])),
        _ => Formula::star(atoms),
    }
}

#[test]
fn lists_agree_with_summaries() {
    let (mut generator, mut valid) = (Generator::new(4), 0);
    for _ in 0..cases(3000) {
        generator.ports = ["p", "q", "r", "s", "t"][..generator.rng.usize(2..=5)]
            .iter()
            .map(|name| Term::Port((*name).into()))
            .collect();
        let mut atoms = Vec::new();
        let goal = Entailment::new(
            random_list(&mut generator, &mut atoms),
            random_list(&mut generator, &mut atoms),
        );
        let budget = Budget::default();
        let [left, right] = [&goal.left, &goal.right].map(read);
        let [lefts, rights] =
            [&left, &right].map(|side| List::alternatives(side, &budget).unwrap().unwrap());
        let found = escape(&lefts, &[], &rights, &TreeSet::new(), &budget)
            .unwrap()
            .model();
        let expected = refute(&between(left, right), &budget);
        assert!(
            expected.is_err() || expected.unwrap().is_some() == found.is_some(),
            "{goal}"
        );
        match found {
            Some(found) => assert_eq!(evaluated(&goal, &found.into()), Some(true), "{goal}"),
            None => {
                assert_eq!(ask(&goal, 1_000_000), Ok(Verdict::Valid), "{goal}");
                valid += 1;
            }
        }
    }
    assert!(valid > cases(3000) / 5);
}

#[test]
fn long_lists_take_few_steps() {
    let theory = scope("ports in(_), out(_);");
    let mut rng = Rng::with_seed(5);
    let mut list = |link: &str, odd_one: &str| {
        let text = |k: usize| {
            (if k == 77 { odd_one } else { link })
                .replace('A', &format!("out(x{k})"))
                .replace('B', &format!("in(x{})", k + 1))
        };
        let mut links: Vec<String> = (0..200).map(text).collect();
        rng.shuffle(&mut links);
        links.join(" * ")
    };
    for (left, weaker, right) in [
        ("A -[] B * B -o A", "A -o B * B -o A", "A -o B * B -[] A"),
        (
            "(A -[] B && A -Eo B) * B -o A",
            "A -o B * B -o A",
            "A -o B * B -[] A",
        ),
        (
            "A -E[] B * B -E[] A",
            "A -E[] B * B -Eo A",
            "B -E[] A + !B * A -E[] B",
        ),
        (
            "A -[] B * B -Eo A",
            "A -o B * B -Eo A",
            "A -[] B * B -E[] A",
        ),
    ] {
        let conclusion = list(right, right);
        for (odd_one, is_valid) in [(left, true), (weaker, false)] {
            let text = format!("{} |= {conclusion}", list(left, odd_one));
            expect(&theory.entailment(&text), is_valid, 3_000_000);
        }
    }
}

#[test]
fn long_lists_may_have_loose_indices_counting_and_negation() {
    let list = |mode: &str| star_of(60, |k| format!("out(x{k}) {mode} in(y{k})"));
    let script = "ports in(_), out(_);
        expect valid STRONG |= WEAK && x3 != x4;
        expect invalid STRONG |= WEAK && y3 != y4;
        expect valid STRONG * !emp * !emp |= WEAK * !emp;
        expect invalid STRONG * !emp |= WEAK * !emp * !emp;
        expect sat (WEAK) && !(STRONG);";
    expect_all(
        &script
            .replace("STRONG", &list("-[]"))
            .replace("WEAK", &list("-o")),
        2_000_000,
    );
}

#[test]
fn clusters_agree_with_the_whole() {
    let (mut generator, mut valid) = (Generator::new(6), 0);
    let fragment = Fragment {
        facts: true,
        wands: false,
        ..Fragment::SIL
    };
    let indices = generator.components.clone();
    for _ in 0..cases(150) {
        // Enough operands for the lists to be taken apart; the whole sees only their domain.
        let filler = (0..8).map(|k| Term::Port(format!("f{k}").into()));
        let filler: Vec<Formula> = filler
            .map(|port| Kind::Port(PortMode::Every, port.clone(), PortExpr::Port(port)).into())
            .collect();
        let (mut left, mut right) = (filler.clone(), filler);
        for index in &indices {
            generator.ports = ["in", "out"]
                .map(|function| Term::PortOf(function.into(), index.clone()))
                .into();
            let [one, two] = [(); 2].map(|()| generator.formula(fragment, 1));
            right.push(if generator.rng.u32(0..4) > 0 {
                Formula::or([one.clone(), two])
            } else {
                two
            });
            left.push(one);
        }
        let goal = Entailment::new(Formula::star(left), Formula::star(right));
        let budget = Budget::steps(100_000);
        let whole = Prepared::of(query(&goal, 1, &budget)).unwrap();
        let labels = super::clusters::labels(&whole, &budget).unwrap();
        let parts = clusters(&whole, &labels, &budget);
        if parts.is_ok_and(|parts| all_cases(&parts, &budget).is_some()) {
            let found = find_in_each(&whole, &budget, share, &mut |it, _| refute(it, &budget));
            assert!(!matches!(found, Ok(Some(_))), "{goal}");
            valid += usize::from(found.is_ok());
        }
    }
    assert!(valid > cases(150) / 10, "{valid}");
}

#[test]
fn counts_the_unnamed_ports_of_components_and_sees_closedness() {
    expect_all(
        "ports p, in(_);
        expect valid alloc_a(i) -* false |= false;
        expect valid alloc_a(i) * alloc_a(i) |= !emp * alloc_a(i);
        expect valid emp |= alloc_a(i) -* alloc_a(i) * true;
        expect valid !(alloc_a(i) -* alloc_a(j)) |= i != j;
        expect invalid alloc_a(i) * !emp |= alloc_a(i) * alloc_a(i);
        expect invalid alloc_a(i) * alloc_a(i) |= alloc_a(i) * alloc_a(i) * alloc_a(i);
        expect valid <true> * <p -o p> |= <true>;
        expect invalid <true> * p -o p |= <true>;",
        1_000_000,
    );
}

#[test]
fn spare_ports_settle_closures_of_any_architecture() {
    expect_all(
        "ports p, in(_);
        expect valid true -* <true> |= false;
        expect valid alloc_a(i) -* <p -o p * true> |= false;
        expect valid <alloc_a(i)> -* false |= false;
        expect invalid emp |= alloc_a(i) -* <true>;
        expect invalid emp |= !emp -* !<true>;
        expect invalid true |= <true> * emp;
        expect invalid emp -* <true> |= emp;",
        1_000_000,
    );
}

#[test]
fn refinements_agree_with_each_other_and_with_the_evaluator() {
    let atoms = ["p -o p", "p -E[] p", "alloc_a(i)", "emp", "!emp", "true"];
    let connectives = ["<>", "<>", "*", "&&", "->", "-*"];
    let (theory, mut rng) = (scope("ports p;"), Rng::with_seed(7));
    let owned = [
        Port::Constant("p".into()),
        Port::Of("f".into(), Component(1)),
    ];
    let mut architectures = small_architectures(&owned, 2);
    architectures.extend(small_architectures(
        &[Port::Unnamed(1), Port::Unnamed(2)],
        1,
    ));
    let mut case = Case::default();
    (case.store).insert(
        Var::new("i", Sort::Component),
        Value::Component(Component(1)),
    );
    let mut gained = 0;
    for _ in 0..cases(300) {
        let sides = [2, 2].map(|depth| random_text(&mut rng, &atoms, &connectives, depth));
        let text = sides.join(" |= ");
        let (goal, budget) = (theory.entailment(&text), Budget::steps(20_000_000));
        let prepared = Prepared::of(query(&goal, 1, &budget)).unwrap();
        let Some(problem) = Reader::new(&case).problem(&prepared) else {
            continue;
        };
        let is_refuted_by = |architecture: &Architecture| {
            let state = State {
                architecture: architecture.clone(),
                store: case.store.clone(),
                ..State::default()
            };
            refutes(&goal, |side| holds(side, &state, 1, &Budget::steps(3000)))
        };
        let models = summary::REFINEMENTS.map(|(by_owner, spares)| {
            let answer = summary::counting(&problem, by_owner, spares, &budget, &|_| false);
            answer.ok().map(Answer::model)
        });
        let is_valid = models.contains(&Some(None));
        for found in models.iter().flatten().flatten() {
            assert!(!is_valid && is_refuted_by(found) != Some(false), "{goal}");
        }
        let is_refuted = |it| is_refuted_by(it) == Some(true);
        assert!(
            !(is_valid && architectures.iter().any(is_refuted)),
            "{goal}"
        );
        gained += usize::from(models[1].is_none() && models.iter().any(Option::is_some));
    }
    assert!(gained > cases(300) / 30, "{gained}");
}

#[test]
fn sets_of_domains_agree_with_summaries() {
    let atoms = ["p -o p", "q -o q", "r -o r", "emp", "!emp", "true"];
    let connectives = ["*", "*", "&&", "||", "->", "-*"];
    let (theory, mut rng) = (scope("ports p, q, r;"), Rng::with_seed(6));
    let (budget, mut valid) = (Budget::steps(u64::MAX), 0);
    for _ in 0..cases(200) {
        let sides = [2, 3].map(|depth| random_text(&mut rng, &atoms, &connectives, depth));
        let goal = theory.entailment(&sides.join(" |= "));
        let prepared = Prepared::of(query(&goal, 1, &budget)).unwrap();
        let problem = Reader::new(&Case::default()).problem(&prepared);
        let Some(problem) = problem else { continue };
        let found = summary::by_domains(&problem, &budget).unwrap().model();
        if let Ok(expected) = refute(&problem, &budget) {
            assert_eq!(found.is_some(), expected.is_some(), "{goal}");
        }
        valid += usize::from(found.is_none());
        let truth = found.and_then(|it| evaluated(&goal, &it.into()));
        assert_ne!(truth, Some(false), "{goal}");
    }
    assert!(valid > cases(200) / 10);
}

#[test]
fn a_second_list_proves_only_what_summaries_do() {
    let (mut generator, mut valid) = (Generator::new(7), 0);
    generator.ports = ["p", "q", "r", "s"].map(|it| Term::Port(it.into())).into();
    let budget = Budget::steps(u64::MAX);
    for _ in 0..cases(400) {
        let mut atoms = Vec::new();
        let formulas = [(); 3].map(|()| random_list(&mut generator, &mut atoms));
        let [one, right, two] = formulas.each_ref().map(read);
        let [ones, rights, twos] =
            [&one, &right, &two].map(|side| List::alternatives(side, &budget).unwrap().unwrap());
        let absent = TreeSet::new();
        if let Ok(Answer::Proof(_)) =
            escape(&ones, &Vec::from_iter(&twos), &rights, &absent, &budget)
        {
            let found = refute(&between(Sil::And(vec![one, two]), right), &budget);
            assert!(!matches!(found, Ok(Some(_))), "{formulas:?}");
            valid += 1;
        }
    }
    assert!(valid > cases(400) / 5);
}
