//! Search and invariants, against the plain product of machines.

use fastrand::Rng;

use super::random::Sample;
use crate::behaviour::{Exploration, Explorer, Method, Move, Safety, verify_one};
use crate::budget::Budget;
use crate::decide::sat::refutation;
use crate::kernel::check::safety::{Hazard, Invariant, Law, Network, confirm};
use crate::model::testing::cases;
use crate::order::TreeSet;

fn explore(network: &Network, hazard: &Hazard, state_limit: usize) -> Exploration {
    let search = Explorer {
        network,
        hazards: std::slice::from_ref(hazard),
        counts_all: true,
        state_limit,
        budget: &Budget::default(),
    };
    search.run(&|_, _| {})
}

fn samples(count: usize) -> impl Iterator<Item = (u64, Rng, Sample)> {
    (0..cases(count) as u64).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let sample = Sample::new(&mut rng);
        (seed, rng, sample)
    })
}

#[test]
fn search_agrees_with_the_product_of_machines() {
    for (seed, mut rng, sample) in samples(600) {
        let (network, machine) = (sample.network(), sample.machine());
        let property = sample.property(&mut rng);
        let is_bad = |state: &Vec<usize>| sample.breaks(&property, &machine, state);
        let layers = machine.layers(&network.initial);
        let found = explore(&network, &property.hazard(&network).unwrap(), usize::MAX);
        assert_eq!(found.coverage.gap(), None);
        assert_eq!(found.states, layers.iter().flatten().count(), "seed {seed}");

        let distance = layers.iter().position(|layer| layer.iter().any(is_bad));
        assert_eq!(
            found.traces[0].as_ref().map(|run| run.steps.len()),
            distance,
            "seed {seed}"
        );
        let mut state = &network.initial;
        for (step, after) in found.traces[0].iter().flat_map(|run| &run.steps) {
            let (Move::Fire(fired), next) = (step, &after.state) else {
                panic!("seed {seed}: {step:?}");
            };
            assert!(
                machine.successors(state).any(|to| to == next),
                "seed {seed}"
            );
            assert!(
                network.interactions[*fired]
                    .successors(state)
                    .any(|to| to == *next)
            );
            state = next;
        }
        assert_eq!(is_bad(state), distance.is_some(), "seed {seed}");

        let by_hand = network
            .interactions
            .iter()
            .flat_map(|step| step.successors(state));
        let expected: TreeSet<_> = machine.successors(state).cloned().collect();
        assert_eq!(by_hand.collect::<TreeSet<_>>(), expected, "seed {seed}");
    }
}

#[test]
fn invariants_never_call_safe_what_search_finds_unsafe() {
    let (mut safe, mut proved, mut with_traps) = (0, 0, 0);
    for (seed, mut rng, sample) in samples(3000) {
        let network = sample.network();
        let hazard = sample.property(&mut rng).hazard(&network).unwrap();
        let is_safe = explore(&network, &hazard, usize::MAX).traces[0].is_none();
        safe += usize::from(is_safe);
        let method = Some(Method::Invariants);
        match verify_one(&network, &hazard, method, &Budget::default()) {
            Safety::Proved(invariants, _) => {
                assert!(is_safe, "seed {seed}");
                proved += 1;
                let is_trap = |invariant: &Invariant| invariant.law == Law::Trap;
                with_traps += usize::from(invariants.iter().any(is_trap));
            }
            Safety::Unknown(reason) => {
                assert!(
                    reason.to_string().starts_with("no invariant"),
                    "seed {seed}: {reason}"
                )
            }
            other => panic!("seed {seed}: {other:?}"),
        }
    }
    assert!(proved * 10 > safe * 7, "{proved} of {safe} were proved");
    assert!(
        with_traps * 50 > proved,
        "{with_traps} of {proved} used a trap"
    );
}

#[test]
fn the_checker_accepts_only_what_holds_in_every_reachable_state() {
    let (mut accepted, mut refused) = (0, 0);
    for (seed, mut rng, sample) in samples(600) {
        let (network, machine) = (sample.network(), sample.machine());
        let reachable = machine.layers(&network.initial);
        let hazard = sample.property(&mut rng).hazard(&network).unwrap();
        let is_bad = |state: &Vec<usize>| hazard.includes(&network, state);
        // Some member is always in some state.
        let never = Hazard::Vacancy(network.places_of(0).collect());
        for _ in 0..10 {
            let places = (0..network.members.len()).flat_map(|at| network.places_of(at));
            let places: Vec<_> = places.filter(|_| rng.u8(..3) == 0).collect();
            let law = match rng.u8(..5) {
                0 => Law::Trap,
                3 => Law::AtMost(rng.u32(..3)),
                1 => Law::Sum(rng.u32(..3)),
                2 => Law::Residue {
                    modulus: rng.u32(..4),
                    remainder: rng.u32(..2),
                },
                _ => Law::View(
                    [0, 1, 2, 256, 257, 258]
                        .into_iter()
                        .filter(|_| rng.u8(..4) > 0)
                        .collect(),
                ),
            };
            let weights = places
                .into_iter()
                .map(|place| (place, [1, 1, 2, 256][rng.usize(..4)]));
            let guess = Invariant {
                law,
                weights: weights.collect(),
            };
            let confirms = |hazard| {
                let (one, budget) = (std::slice::from_ref(&guess), &Budget::default());
                let by =
                    |refuter| confirm(&network, hazard, one, (&mut Vec::new(), refuter), budget);
                assert_eq!(by(None), by(Some(refutation)), "seed {seed}");
                by(None).unwrap()
            };
            let is_true = reachable.iter().flatten().all(|state| guess.holds(state));
            if confirms(&never) {
                accepted += 1;
                assert!(is_true, "seed {seed}: {guess:?}");
                let excludes = !machine
                    .states
                    .iter()
                    .any(|at| guess.holds(at) && is_bad(at));
                assert_eq!(confirms(&hazard), excludes, "seed {seed}: {guess:?}");
            } else {
                refused += usize::from(!is_true);
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} and {refused}");
}

#[test]
fn a_search_that_is_cut_short_says_so() {
    for (seed, _, sample) in samples(100) {
        let network = sample.network();
        let within = |limit| explore(&network, &Hazard::Deadlock, limit);
        let states = within(usize::MAX).states;
        assert_eq!(within(states).coverage.gap(), None);
        assert!(within(states - 1).coverage.gap().is_some());
        let spent = Budget::steps(1);
        let safety = verify_one(&network, &Hazard::Deadlock, None, &spent);
        assert!(matches!(safety, Safety::Unknown(_)), "seed {seed}");
    }
}
