//! Verdicts on all sizes, against a search of every small unfolding of random definitions.

use std::sync::Arc;

use fastrand::Rng;
use pretty_assertions::assert_eq;

use super::example::Example;
use super::{AllSizes, Inquiry, census};
use crate::behaviour::changing::{STATE_LIMIT, Voyage};
use crate::behaviour::{Blueprint, Method, Reconfiguration, Safety, verify_one};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::safety::family::{End, Family, Recipe};
use crate::kernel::check::safety::{
    Argument, ComponentType, Lasting, Law, Network, Occupant, Pattern, Property, SafetyProof,
    Schema, Transition, example_of,
};
use crate::logic::{Name, joined};
use crate::model::testing::cases;
use crate::order::TreeSet;
use crate::syntax::testing::scope;
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Scope};

/// The largest size that is searched.
const LARGEST: usize = 4;

/// A formula over two types: `A` with the ports a, b and the states a0.., and `C` with c, d and c0...
struct Sample {
    text: String,
    scope: Scope,
    pattern: Pattern,
    types: Arc<Vec<Arc<ComponentType>>>,
    initially: Vec<Occupant>,
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

fn random_type(rng: &mut Rng, [one, two]: [&str; 2]) -> Arc<ComponentType> {
    let states = rng.usize(2..=3);
    let transition = |position: usize| Transition {
        from: position % states,
        to: (position + 1 + usize::from(rng.u8(..5) == 0)) % states,
        ports: match if position < 2 {
            position
        } else {
            rng.usize(..5)
        } {
            4 => [one.into(), two.into()].into(),
            choice => [[one, two][choice % 2].into()].into(),
        },
    };
    Arc::new(ComponentType {
        name: one.to_uppercase().into(),
        states: (0..states)
            .map(|state| format!("{one}{state}").into())
            .collect(),
        transitions: (0..states + usize::from(one == "c"))
            .map(transition)
            .collect(),
        initial: 0,
    })
}

/// An atom on `port` whose partners are among `others`.
fn random_atom(rng: &mut Rng, port: &str, others: &[String]) -> String {
    let mode = pick(rng, &["-o", "-o", "-o", "-[]", "-=[]", "-Eo"]);
    let [one, two, three] = [(); 3].map(|()| &others[rng.usize(..others.len())]);
    match rng.u8(..10) {
        0..3 => format!("{port} -o {port}"),
        3..7 => format!("{port} {mode} {one}"),
        7 => format!("{port} {mode} {one} & {two}"),
        8 => format!("{port} {mode} {one} + {two}"),
        _ => format!("{port} {mode} {one} & {two} + {three}"),
    }
}

fn ports(functions: [&str; 2], indices: &[&str]) -> Vec<String> {
    let of = |index: &&str| functions.map(|function| format!("{function}({index})"));
    indices.iter().flat_map(of).collect()
}

/// The atoms of a copy of `A` in the variable `own`, whose partners are `near` and the hub h.
fn station(rng: &mut Rng, own: &str, near: &[&str]) -> String {
    let others = [ports(["a", "b"], near), ports(["c", "d"], &["h"])].concat();
    let atoms = ports(["a", "b"], &[own])
        .into_iter()
        .map(|port| random_atom(rng, &port, &others));
    let atoms: Vec<String> = atoms.collect();
    let start = if rng.u8(..6) == 0 {
        format!(" * a1({own})")
    } else {
        String::new()
    };
    joined(atoms, " * ") + &start
}

/// Lines, rings, stars and trees, with random atoms.
fn random_definitions(rng: &mut Rng) -> (String, String) {
    let is_hop = rng.u8(..4) == 0;
    let link = |rng: &mut Rng, own: &str, next: &str| match is_hop {
        true => format!("b({own}) -[] a({next}) * a({next}) -[] b({own})"),
        false => station(rng, own, &[next]),
    };
    let mut cases = vec![match rng.u8(..3) {
        0 => "emp_a * i = k".to_owned(),
        _ => link(rng, "i", "k"),
    }];
    for _ in 0..1 + usize::from(rng.u8(..4) == 0) {
        cases.push(match rng.u8(..8) {
            0 => format!(
                "exists j, l. {} * P(j, l, h) * P(l, k, h)",
                link(rng, "i", "j")
            ),
            1 => format!("exists j. P(i, j, h) * {} * j != k", link(rng, "j", "k")),
            2 => format!("exists j. {} * P(i, k, h)", station(rng, "j", &["i", "k"])),
            _ => format!("exists j. {} * P(j, k, h)", link(rng, "i", "j")),
        });
    }
    let others = [ports(["a", "b"], &["x"]), ports(["c", "d"], &["h"])].concat();
    let hub = ["c(h)", "d(h)"].map(|port| random_atom(rng, port, &others));
    let hub = hub.join(" * ");
    let bodies = [
        "P(x, x, h)",
        "P(x, x, h)",
        "P(x, y, h)",
        "P(x, y, h) * P(y, x, h)",
        "<P(x, x, h)>",
    ];
    let body = pick(rng, &bodies);
    // The first case gives the hub its sort, and has no model.
    let sorted = "c(h) -o a(i) & a(k) * i != i";
    (
        format!("def P(i, k, h) <- {sorted} <- {};", joined(cases, " <- ")),
        format!("{body} * {hub}"),
    )
}

impl Sample {
    fn new(rng: &mut Rng, definitions: &str, formula: &str) -> Sample {
        let types = vec![random_type(rng, ["a", "b"]), random_type(rng, ["c", "d"])];
        let mut scope = scope("ports a(_), b(_), c(_), d(_);");
        types.iter().for_each(|kind| scope.declare_component(kind));
        for sentence in Reader::new(definitions) {
            let Ok(Statement::Define(group)) = sentence.statement else {
                panic!("{definitions}");
            };
            scope.define(&group).unwrap();
        }
        Sample {
            text: format!("{definitions} {formula}"),
            pattern: Pattern::new(&scope.formula(formula)).unwrap(),
            scope,
            types: Arc::new(types),
            initially: Vec::new(),
        }
    }

    fn recursive(rng: &mut Rng) -> Sample {
        let (definitions, formula) = random_definitions(rng);
        let mut sample = Sample::new(rng, &definitions, &formula);
        let label = pick(rng, &[None, Some("x"), Some("x"), Some("2")]);
        sample
            .initially
            .extend(label.map(|label| sample.occupant(0, 1, Some(label))));
        sample
    }

    fn occupant(&self, kind: usize, state: usize, label: Option<&str>) -> Occupant {
        let text = format!("{}({label:?})", self.types[kind].states[state]);
        Occupant {
            kind: self.types[kind].name.clone(),
            state,
            label: label.map(Name::from),
            text,
        }
    }

    fn property(&self, rng: &mut Rng) -> Property {
        let mut occupant = |label: &Option<&str>| {
            let kind = usize::from(label.is_none() && rng.u8(..3) == 0);
            self.occupant(kind, rng.usize(..self.types[kind].states.len()), *label)
        };
        let labels: [&[Option<&str>]; 5] = [
            &[None],
            &[None, None],
            &[Some("x"), None],
            &[Some("1"), Some("2")],
            &[None; 3],
        ];
        let choices = labels.map(|labels| Vec::from_iter(labels.iter().map(&mut occupant)));
        let occupants = choices[rng.usize(..choices.len())].clone();
        match rng.u8(..6) {
            0 | 1 => Property::DeadlockFree,
            2 => Property::Exclusive(occupants),
            3 => Property::Some(occupants),
            _ => Property::Never(occupants),
        }
    }

    fn recipe<'a>(&'a self, property: &'a Property) -> Recipe<'a> {
        Recipe {
            pattern: &self.pattern,
            types: &self.types,
            initially: &self.initially,
            watched: property.occupants(),
        }
    }

    /// Every network of each size up to the largest, unless one is in error.
    fn networks(&self) -> Option<Vec<(usize, Network)>> {
        let (budget, mut all) = (Budget::default(), Vec::new());
        for size in 1..=LARGEST {
            let unfoldings = self.pattern.unfoldings(Some(size), &self.types, &budget);
            for blueprint in unfoldings.unwrap().architectures() {
                let network = Network::new(&self.types, &blueprint.unwrap().assembly).ok()?;
                all.push((size, network.starting_in(&self.initially)));
            }
        }
        Some(all)
    }

    /// The first unfolding of this size, and its network.
    fn unfold(&self, size: Option<usize>, budget: &Budget) -> (Blueprint, Network) {
        let blueprint = self.pattern.unfold(size, &self.types, budget).unwrap();
        let network = Network::new(&self.types, &blueprint.assembly).unwrap();
        (blueprint, network)
    }

    fn proves(&self, property: &Property, least: usize, schemas: Vec<Schema>) -> bool {
        self.accepts(
            property,
            Argument::Family(self.pattern.formula.clone(), least, schemas),
        )
    }

    fn accepts(&self, property: &Property, argument: Argument) -> bool {
        let proof = SafetyProof {
            system: "s".into(),
            links: 1,
            types: self.types.clone(),
            initially: self.initially.clone(),
            property: property.clone(),
            argument,
        };
        proof.check(None, &Budget::steps(2_000_000)).is_ok()
    }
}

/// The least size from `least` on at which `property` fails, and the length of a shortest trace.
fn first_violation(
    networks: &[(usize, Network)],
    property: &Property,
    least: usize,
) -> Option<(usize, usize)> {
    let violation = |(size, network): &(usize, Network)| match verify_one(
        network,
        &property.bad_states(network),
        Some(Method::Search),
        &Budget::default(),
    ) {
        Safety::Violated(run) => Some((*size, run.steps.len())),
        Safety::Searched(_) => None,
        other => panic!("{other:?}"),
    };
    networks
        .iter()
        .filter(|(size, _)| *size >= least)
        .filter_map(violation)
        .min()
}

/// `schemas` with one weight or one law changed.
fn damaged(rng: &mut Rng, mut schemas: Vec<Schema>) -> Vec<Schema> {
    let at = rng.usize(..schemas.len());
    let mut weightings = Vec::from_iter(std::mem::take(&mut schemas[at].weightings));
    let chosen = rng.usize(..weightings.len());
    match (rng.u8(..3), weightings[chosen].1.values_mut().next()) {
        (0, _) | (_, None) => {
            let residue = Law::Residue {
                modulus: rng.u32(..4),
                remainder: rng.u32(..2),
            };
            let laws = [
                Law::Trap,
                Law::Sum(rng.u32(..3)),
                Law::AtMost(rng.u32(..3)),
                residue,
                Law::View([1, 2].into()),
            ];
            schemas[at].law = laws[rng.usize(..laws.len())].clone();
        }
        (_, Some(weights)) => weights[rng.usize(..2)] ^= 1,
    }
    schemas[at].weightings = weightings.into_iter().collect();
    schemas
}

#[test]
fn verdicts_on_all_sizes_agree_with_a_search_of_every_small_unfolding() {
    let (mut safe, mut proved, mut refuted, mut refused) = (0, 0, 0, 0);
    for seed in 0..cases(80) as u64 {
        let mut rng = Rng::with_seed(seed);
        let sample = Sample::recursive(&mut rng);
        let Some(networks) = sample.networks() else {
            continue;
        };
        let (mut known, mut broken) = (Vec::new(), Vec::new());
        for _ in 0..4 {
            let (property, least) = (sample.property(&mut rng), rng.usize(1..=3));
            let place = format!("seed {seed}: {property} from {least} of {}", sample.text);
            let expected = first_violation(&networks, &property, least);
            let decide = |method| {
                let (recipe, method) = (sample.recipe(&property), Some(method));
                let inquiry = Inquiry {
                    recipe,
                    changing: None,
                    property: &property,
                    least_size: least,
                    method,
                };
                inquiry.decide(&Budget::steps(200_000))
            };
            let Ok(outcome) = decide(Method::Invariants) else {
                continue;
            };
            // The test allows few steps, to be quick, so running out of them says little.
            let has_ended = !matches!(outcome, AllSizes::Unknown(Unknown::Stopped(_), _));
            safe += usize::from(expected.is_none() && has_ended);
            if let AllSizes::Proved(proof) = outcome
                && let Argument::Family(_, _, schemas) = proof.argument
            {
                assert_eq!(expected, None, "{place}");
                proved += 1;
                if !schemas.is_empty() {
                    assert!(sample.proves(&property, least, schemas.clone()), "{place}");
                    assert!(!sample.proves(&property, least, Vec::new()), "{place}");
                    known.extend(schemas);
                }
            } else if let Some(expected) = expected {
                if let Ok(AllSizes::Violated(found)) = decide(Method::Search) {
                    assert_eq!((found.size, found.run.steps.len()), expected, "{place}");
                    refuted += 1;
                }
                broken.push((property, least, place));
            }
        }
        // No evidence proves a false claim: not that of a true one, nor what is left of it.
        for (property, least, place) in broken.iter().filter(|_| !known.is_empty()) {
            for schemas in [
                known.clone(),
                damaged(&mut rng, known.clone()),
                damaged(&mut rng, known.clone()),
            ] {
                assert!(!sample.proves(property, *least, schemas), "{place}");
                refused += 1;
            }
        }
    }
    assert!(proved * 10 > safe * 8, "{proved} of {safe} were proved");
    assert!(
        proved > 40 && refuted > 40 && refused > 40,
        "{proved}, {refuted} and {refused}"
    );
}

/// A program that keeps a ring of two or more: one or two of turn, join and leave, which may ask for states.
fn random_reconfiguration(rng: &mut Rng) -> String {
    let deed = |rng: &mut Rng| {
        let mut test = |var: &str| match rng.u8(..5) {
            state @ 0..2 => format!("assume a{state}({var});"),
            2 => format!("assume !a1({var});"),
            _ => String::new(),
        };
        let tests = test("x") + &test("y");
        let rest = match rng.u8(..3) {
            0 => "x := y",
            1 => {
                "k := spawn(a, b); disconnect(b(x), a(y)); connect(b(x), a(k)); connect(b(k), a(y))"
            }
            _ => {
                "y := partner(b(x), a); z := partner(b(y), a);
                  if z != x then retire(y); connect(b(x), a(z)) end"
            }
        };
        format!("y := partner(b(x), a); {tests} {rest}")
    };
    let (one, two) = (deed(rng), deed(rng));
    match rng.u8(..3) {
        0 => one,
        1 => format!("{one}; {two}"),
        _ => format!("if * then {one} else {two} end"),
    }
}

/// A random ring, which the program changes, and whether each of some properties fails at a small size.
struct Changing {
    sample: Sample,
    reconfiguration: Reconfiguration,
    least: usize,
    claims: Vec<(Property, bool)>,
}

fn changing_ring(seed: u64, is_live: bool, program: fn(&mut Rng) -> String) -> Changing {
    let mut rng = Rng::with_seed(seed);
    let mode = pick(&mut rng, &["-=[]", "-=[]", "-[]"]);
    let station = |w, x, y| format!("a({x}) {mode} b({w}) * b({x}) {mode} a({y})");
    let chain = format!(
        "def chain(w, x, y, z) <- emp_a * w = y * x = z <- exists k. {} * chain(x, k, y, z);",
        station("w", "x", "k")
    );
    let (first, second) = (station("w", "x", "y"), station("x", "y", "z"));
    let ring = format!("exists w, y, z. {first} * {second} * chain(y, z, w, x)");
    let mut sample = Sample::new(&mut rng, &chain, &ring);
    sample.initially = vec![sample.occupant(0, 1, Some("x"))];
    let (program, variables) = (
        sample.scope.program(&program(&mut rng)),
        sample.pattern.formula.free_vars(),
    );
    let reconfiguration = Reconfiguration::new(
        program,
        is_live,
        variables,
        1,
        sample.types.clone(),
        &Budget::default(),
    )
    .unwrap();
    let any = |state| sample.occupant(0, state, None);
    let properties = [
        Property::DeadlockFree,
        Property::Exclusive(vec![any(1)]),
        Property::Exclusive(vec![any(0)]),
        Property::Some(vec![any(1)]),
        Property::Some(vec![any(0)]),
        Property::Never(vec![any(1); 3]),
        Property::Always(
            sample
                .scope
                .formula("forall_a i. a1(i) -> (exists_a j. wired(b(i), a(j)))"),
        ),
        Property::Always(sample.scope.formula("at_most 2 i. a1(i)")),
    ];
    let (least, budget) = (rng.usize(2..=3), Budget::default());
    let start = |size| {
        let (blueprint, network) = sample.unfold(Some(size), &budget);
        (reconfiguration.start(&blueprint, network.starting_in(&sample.initially))).unwrap()
    };
    let voyage = Voyage {
        reconfiguration: &reconfiguration,
        starts: &Vec::from_iter((least..=LARGEST).map(start)),
        largest: LARGEST,
        properties: &properties,
        counts_all: false,
        state_limit: STATE_LIMIT,
        budget: &budget,
    };
    let found = voyage.run(&|_, _| {}).exploration;
    assert_eq!(found.coverage.gap(), None, "seed {seed}");
    let fails = found.traces.iter().map(Option::is_some);
    Changing {
        claims: properties.into_iter().zip(fails).collect(),
        sample,
        reconfiguration,
        least,
    }
}

#[test]
fn invariants_of_a_ring_that_changes_agree_with_a_search_of_small_rings() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..cases(60) as u64 {
        let Changing {
            sample,
            reconfiguration,
            least,
            claims,
        } = changing_ring(seed, false, random_reconfiguration);
        for (property, fails) in claims
            .iter()
            .filter(|it| !matches!(it.0, Property::Always(_)))
        {
            let (recipe, budget) = (sample.recipe(property), Budget::steps(200_000));
            let is_proved =
                Lasting::new(recipe, &reconfiguration.program, property, least, &budget)
                    .and_then(|lasting| census::learn(&lasting, &sample.types, least, &budget))
                    .is_ok();
            assert!(!(is_proved && *fails), "seed {seed}: {property}");
            proved += usize::from(is_proved);
            refuted += usize::from(*fails);
        }
    }
    assert!(proved > 60 && refuted > 60, "{proved} and {refuted}");
}

/// A join or a leave, with its actions in any order and some waiting among them.
fn random_steps(rng: &mut Rng) -> String {
    let (head, mut steps, last) = match rng.bool() {
        true => (
            "k := spawn(a, b)",
            vec![
                "disconnect(b(x), a(y))",
                "connect(b(x), a(k))",
                "connect(b(k), a(y))",
            ],
            "skip",
        ),
        false => (
            "z := partner(b(y), a); assume z != x",
            vec![
                "disconnect(b(x), a(y))",
                "disconnect(b(y), a(z))",
                "connect(b(x), a(z))",
            ],
            "retire(y)",
        ),
    };
    steps.push(pick(
        rng,
        &["await a0(y)", "await !a1(y)", "await a1(x)", "x := x"],
    ));
    rng.shuffle(&mut steps);
    format!(
        "y := partner(b(x), a); {head}; {}; {last}",
        joined(steps, "; ")
    )
}

#[test]
fn sketches_of_a_live_ring_agree_with_a_search_and_damaged_ones_are_refused() {
    let (mut safe, mut proved, mut refuted, mut refused) = (0, 0, 0, 0);
    for seed in 0..cases(16) as u64 {
        let program = [random_steps, random_steps, random_reconfiguration][seed as usize % 3];
        let Changing {
            sample,
            reconfiguration,
            least,
            claims,
        } = changing_ring(seed, seed % 8 != 7, program);
        let no_theorem = |_: &_| Err(Unknown::Outside("no theorem".into()));
        let is_accepted =
            |property: &Property, argument: &Argument| sample.accepts(property, argument.clone());
        let mut known = None;
        for (property, fails) in &claims {
            let inquiry = Inquiry {
                recipe: sample.recipe(property),
                changing: Some((&reconfiguration, &no_theorem)),
                property,
                least_size: least,
                method: None,
            };
            let found = inquiry.sketch(&Budget::steps(1_500_000));
            assert!(found.is_err() || !fails, "seed {seed}: {property}");
            safe += usize::from(!fails && !matches!(found, Err(Unknown::Stopped(_))));
            refuted += usize::from(*fails);
            if let Ok((argument, _)) = found {
                proved += 1;
                known.get_or_insert((property, argument));
            }
        }
        let Some((property, argument @ Argument::Sketched(scenario, precision, stars))) = &known
        else {
            continue;
        };
        assert!(is_accepted(property, argument), "seed {seed}: {property}");
        let mut fewer = stars.clone();
        fewer.remove(seed as usize % stars.len());
        let damaged = Argument::Sketched(scenario.clone(), *precision, fewer);
        for (other, _) in claims.iter().filter(|(_, fails)| *fails) {
            assert!(
                !is_accepted(other, argument) && !is_accepted(other, &damaged),
                "seed {seed}: {other}"
            );
        }
        refused += usize::from(!is_accepted(property, &damaged));
    }
    assert!(proved * 10 > safe * 7, "{proved} of {safe} were proved");
    assert!(
        proved > 20 && refuted > 20 && refused > 4,
        "{proved}, {refuted} and {refused}"
    );
}

type Moves = TreeSet<(Name, Vec<(usize, usize)>)>;

fn interactions(network: &Network) -> TreeSet<Moves> {
    let all = network.interactions.iter().map(|rendezvous| {
        let roles = rendezvous.roles.iter();
        roles
            .map(|role| (network.member_name(role.member).into(), role.moves.clone()))
            .collect()
    });
    all.collect()
}

#[test]
fn a_family_has_the_interactions_of_the_chosen_model_however_it_is_cut() {
    let (mut wide, mut exact) = (0, 0);
    for seed in 0..cases(600) as u64 {
        let mut rng = Rng::with_seed(seed);
        let indices = &["w", "x", "y", "z"][..rng.usize(2..=4)];
        let mut all = ports(["a", "b"], indices);
        all.retain(|port| port.starts_with('a') || rng.bool());
        let mut parts: Vec<String> = all
            .iter()
            .map(|port| random_atom(&mut rng, port, &all))
            .collect();
        // `|| false` makes a fragment, and `exists` hides a component in it.
        let mut free = indices.to_vec();
        while parts.len() > 1 {
            rng.shuffle(&mut parts);
            let mut both = joined(parts.split_off(parts.len() - 2), " * ");
            let is_inside = |index: &mut &str| {
                parts
                    .iter()
                    .all(|part| !part.contains(&format!("({index})")))
            };
            for index in free.extract_if(.., is_inside) {
                both = format!("exists {index}. {both}");
            }
            parts.push(if rng.u8(..12) == 0 {
                format!("<{both}>")
            } else {
                format!("(({both}) || false)")
            });
        }
        let sample = Sample::new(&mut rng, "", &parts[0]);
        // A member gets its true number if a claim uses that.
        let anything = Property::Some(vec![sample.occupant(0, 0, Some("4"))]);
        let budget = Budget::default();
        let expected = interactions(&sample.unfold(None, &budget).1);
        let family = Family::new(sample.recipe(&anything), &budget).unwrap();
        let only = example_of(&family, 0, &budget).unwrap().unwrap();
        let of_example = |family: &Family| {
            let example = Example::of(family, &sample.types, &only, &budget);
            interactions(&example.unwrap().network)
        };
        let found = of_example(&family);
        assert!(expected.is_subset(&found), "seed {seed}: {}", sample.text);
        let mut certain = family;
        for production in &mut certain.productions {
            production.wires.retain(|wire| wire.end != End::Possible);
        }
        let surely = of_example(&certain);
        assert!(surely.is_subset(&expected), "seed {seed}: {}", sample.text);
        wide += usize::from(expected.iter().any(|moves| moves.len() > 2));
        exact += usize::from(surely == found);
    }
    assert!(wide > 20 && exact > cases(600) / 2, "{wide} and {exact}");
}
