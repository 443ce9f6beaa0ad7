//! The theorem on composing behaviours: restricting a product to a composition gives part of the
//! product of the restrictions, and all of it if the architectures agree on what they share.

use fastrand::Rng;

use super::machine::Machine;
use crate::model::testing::cases;
use crate::model::{Architecture, Interaction, Port};

/// The ports whose bits are set in `mask`.
fn ports(mask: u32) -> Interaction {
    let set = (0..4).filter(|bit| mask >> bit & 1 == 1);
    set.map(Port::Unnamed).collect()
}

/// An architecture on `domain`, and a machine that can be restricted to it.
fn random_side(rng: &mut Rng, domain: u32) -> (Architecture, Machine) {
    let labels: Vec<_> = (1..16)
        .filter(|mask| mask & domain != 0)
        .map(ports)
        .collect();
    let architecture = Architecture {
        domain: ports(domain),
        interactions: labels.iter().filter(|_| rng.bool()).cloned().collect(),
    };
    let states = rng.usize(1..=3);
    let transitions = (0..rng.usize(..10)).map(|_| {
        let (from, label) = (rng.usize(..states), rng.choice(&labels).unwrap());
        (from, label.clone(), rng.usize(..states))
    });
    (architecture, Machine::new(states, transitions))
}

fn random_sides(seed: u64) -> [(Architecture, Machine); 2] {
    let mut rng = Rng::with_seed(seed);
    let domains = rng.choice([[1, 2], [1, 6], [3, 12], [7, 8]]).unwrap();
    domains.map(|domain| random_side(&mut rng, domain))
}

/// The restriction of the product, and the product of the restrictions.
fn both_ways([(a1, m1), (a2, m2)]: &[(Architecture, Machine); 2]) -> (Machine, Machine) {
    let whole = m1.product(m2).restricted_to(&a1.compose(a2).unwrap());
    let [one, two] = [m1.restricted_to(a1), m2.restricted_to(a2)].map(Option::unwrap);
    (whole.unwrap(), one.product(&two))
}

#[test]
fn the_restricted_product_is_part_of_the_product_of_restrictions() {
    let mut strict = 0;
    for seed in 0..cases(1000) as u64 {
        let (whole, parts) = both_ways(&random_sides(seed));
        assert!(whole.is_within(&parts), "seed {seed}");
        strict += usize::from(whole != parts);
    }
    assert!(strict > 100, "only {strict} cases tell the two apart");
}

#[test]
fn the_two_are_equal_when_each_side_has_the_interactions_that_meet_it() {
    for seed in 0..cases(1000) as u64 {
        let mut sides = random_sides(seed);
        let all = &sides[0].0.interactions | &sides[1].0.interactions;
        for (side, _) in &mut sides {
            let meeting = all.iter().filter(|ports| side.is_met_by(ports));
            side.interactions = meeting.cloned().collect();
        }
        let (whole, parts) = both_ways(&sides);
        assert_eq!(whole, parts, "seed {seed}");
    }
}

#[test]
fn the_equality_fails_when_one_side_lacks_a_shared_interaction() {
    let machine = Machine::new(2, [(0, ports(3), 1)]);
    let side = |domain, interactions: &[u32]| Architecture {
        domain: ports(domain),
        interactions: interactions.iter().copied().map(ports).collect(),
    };
    let (whole, parts) = both_ways(&[(side(1, &[3]), machine.clone()), (side(2, &[]), machine)]);
    assert!(whole.transitions.is_empty());
    // The second restriction has lost the label, so the first machine is free to move alone.
    let alone = [0, 1].map(|idle| (vec![0, idle], ports(3), vec![1, idle]));
    assert_eq!(parts.transitions, alone.into());
}

#[test]
fn a_restriction_is_undefined_if_a_label_misses_the_domain() {
    let architecture = Architecture {
        domain: ports(1),
        ..Architecture::default()
    };
    assert_eq!(
        Machine::new(1, [(0, ports(2), 0)]).restricted_to(&architecture),
        None
    );
}
