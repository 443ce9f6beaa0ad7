//! From proofs of safety to their stored form.

use super::encode::Encoder;
use crate::certificate::safety::format as stored;
use crate::kernel::check::Line;
use crate::kernel::check::safety::{
    Argument, Assembly, Census, ComponentType, Invariant, Law, Occupant, Property, SafetyProof,
    Scenario, Schema, Weighting,
};
use crate::logic::{Name, Port};
use crate::order::TreeMap;

/// The stored form of `proof`. Its formula or theorem goes into the tables of `encoder`.
pub fn proof(proof: &SafetyProof, encoder: &mut Encoder) -> stored::Safety {
    stored::Safety {
        system: proof.system.to_string(),
        types: proof.types.iter().map(|kind| machine(kind)).collect(),
        initially: occupants(&proof.initially),
        property: match &proof.property {
            Property::DeadlockFree => stored::Property::DeadlockFree,
            Property::Exclusive(all) => stored::Property::Exclusive(occupants(all)),
            Property::Never(all) => stored::Property::Never(occupants(all)),
            Property::Always(always) => stored::Property::Always(encoder.formula(always)),
            Property::Some(all) => stored::Property::AtLeastOne(occupants(all)),
        },
        argument: match &proof.argument {
            Argument::Single(assembly, invariants, refutation) => {
                network(assembly, invariants, refutation)
            }
            Argument::Family(formula, least_size, schemas) => stored::Argument::Family {
                formula: encoder.formula(formula),
                least_size: *least_size,
                schemas: schemas.iter().map(schema).collect(),
            },
            Argument::Sketched(own, precision, stars) => stored::Argument::Sketched {
                scenario: scenario(own, encoder),
                precision: *precision,
                stars: stars.clone(),
            },
            Argument::Given(own, invariant, theorems) => stored::Argument::Given {
                scenario: scenario(own, encoder),
                invariant: encoder.formula(invariant),
                steps: theorems.iter().map(|it| encoder.step(it)).collect(),
            },
            Argument::Changing(formula, theorem, least_size, censuses) => {
                stored::Argument::Changing {
                    formula: formula.reads_states().then(|| encoder.formula(formula)),
                    step: encoder.step(theorem),
                    least_size: *least_size,
                    censuses: censuses.iter().map(census).collect(),
                }
            }
        },
    }
}

fn scenario(scenario: &Scenario, encoder: &mut Encoder) -> stored::Scenario {
    encoder.is_latest = true;
    stored::Scenario {
        formula: encoder.formula(&scenario.formula),
        least_size: scenario.least_size,
        program: encoder.program(&scenario.program),
        is_live: scenario.is_live,
        step: scenario.theorem.as_ref().map(|it| encoder.step(it)),
    }
}

fn strings<'a>(names: impl IntoIterator<Item = &'a Name>) -> Vec<String> {
    names.into_iter().map(Name::to_string).collect()
}

/// A component type.
pub fn machine(kind: &ComponentType) -> stored::Machine {
    stored::Machine {
        name: kind.name.to_string(),
        states: strings(&kind.states),
        initial: kind.initial,
        transitions: kind
            .transitions
            .iter()
            .map(|step| (step.from, step.to, strings(&step.ports)))
            .collect(),
    }
}

fn occupants(all: &[Occupant]) -> Vec<stored::Occupant> {
    let occupant = |it: &Occupant| {
        (
            it.kind.to_string(),
            it.state,
            it.label.as_ref().map(Name::to_string),
        )
    };
    all.iter().map(occupant).collect()
}

fn law(law: &Law) -> stored::Law {
    match law {
        Law::Trap => stored::Law::Trap,
        Law::Sum(total) => stored::Law::Sum(*total),
        Law::AtMost(bound) => stored::Law::AtMost(*bound),
        Law::Residue { modulus, remainder } => stored::Law::Residue(*modulus, *remainder),
        Law::View(allowed) => stored::Law::View(allowed.iter().copied().collect()),
    }
}

/// The closed interactions of `assembly`, and its ports that have names.
fn network(assembly: &Assembly, invariants: &[Invariant], refutation: &[Line]) -> stored::Argument {
    let architecture = &assembly.architecture;
    let (mut ports, mut positions) = (Vec::new(), TreeMap::new());
    for port in &architecture.domain {
        if let Port::Constant(name) | Port::Of(name, _) = port {
            positions.insert(port, ports.len());
            ports.push((name.to_string(), port.owner().map(|owner| owner.0)));
        }
    }
    let interactions = architecture.interactions.iter();
    let invariant = |it: &Invariant| {
        let weights = it
            .weights
            .iter()
            .map(|(place, weight)| (place.member, place.state, *weight));
        (law(&it.law), weights.collect())
    };
    stored::Argument::Network {
        ports,
        interactions: interactions
            .filter_map(|set| {
                set.iter()
                    .map(|port| positions.get(port).copied())
                    .collect()
            })
            .collect(),
        names: assembly
            .names
            .iter()
            .map(|(component, names)| (component.0, strings(names)))
            .collect(),
        starts: assembly
            .starts
            .iter()
            .map(|(component, state)| (component.0, state.to_string()))
            .collect(),
        invariants: invariants.iter().map(invariant).collect(),
        refutation: refutation.to_vec(),
    }
}

fn schema(schema: &Schema) -> (stored::Law, Vec<stored::Weighting>) {
    let weighting = |(case, weighting): &(usize, Weighting)| {
        let seats = weighting
            .iter()
            .map(|((variable, kind), weights)| (*variable, kind.to_string(), weights.clone()));
        (*case, seats.collect())
    };
    (
        law(&schema.law),
        schema.weightings.iter().map(weighting).collect(),
    )
}

fn census(census: &Census) -> (stored::Law, Vec<(String, stored::Weights)>) {
    let weights = census
        .weights
        .iter()
        .map(|(kind, weights)| (kind.to_string(), weights.clone()));
    (law(&census.law), weights.collect())
}
