//! From the stored form to proofs of safety. A claim has to be well formed and legible; its invariants
//! may be anything, as the checker trusts none.

use std::sync::Arc;

use super::format as stored;
use crate::certificate::Rejection;
use crate::certificate::decode::{Tables, row};
use crate::certificate::legible::{Print, distinct, lemma};
use crate::kernel::Theorem;
use crate::kernel::check::safety::{
    Argument, Assembly, Census, ComponentType, Invariant, Law, Occupant, Place, Property,
    SafetyProof, Scenario, Schema, Transition,
};
use crate::logic::{Component, Entailment, Formula, Name, Port, Triple};
use crate::order::TreeSet;

type Decoded<T> = Result<T, Rejection>;

fn require(condition: bool, message: &str) -> Decoded<()> {
    condition
        .then_some(())
        .ok_or_else(|| Rejection::Unreadable(message.to_owned()))
}

/// The proof that `stored` stands for, in a script with these `tables`, `steps` and number of `links`.
pub fn proof(
    stored: &stored::Safety,
    tables: &Tables,
    steps: &[Theorem],
    links: usize,
    print: &mut Print,
) -> Decoded<SafetyProof> {
    let types = stored
        .types
        .iter()
        .map(machine)
        .collect::<Decoded<Vec<_>>>()?;
    distinct(types.iter().map(|kind| &kind.name))?;
    distinct(
        types
            .iter()
            .flat_map(|kind| TreeSet::from_iter(kind.ports())),
    )?;
    let occupants = |all: &[stored::Occupant]| {
        all.iter()
            .map(|it| occupant(it, &types))
            .collect::<Decoded<Vec<_>>>()
    };
    let always = if let stored::Property::Always(always) = &stored.property {
        Some(tables.formula(always)?)
    } else {
        None
    };
    let argument = match &stored.argument {
        stored::Argument::Network {
            ports,
            interactions,
            names,
            starts,
            invariants,
            refutation,
        } => {
            let mut assembly = architecture(ports, interactions)?;
            for (component, names) in names {
                let names = names
                    .iter()
                    .map(|name| label(name))
                    .collect::<Decoded<_>>()?;
                assembly.names.insert(Component(*component), names);
            }
            for (component, state) in starts {
                assembly
                    .starts
                    .insert((Component(*component), lemma(state)?));
            }
            distinct(assembly.names.values().flat_map(TreeSet::from_iter))?;
            let invariant = |(stored, weights): &stored::Invariant| Invariant {
                law: law(stored),
                weights: weights
                    .iter()
                    .map(|&(member, state, weight)| (Place { member, state }, weight))
                    .collect(),
            };
            Argument::Single(
                Box::new(assembly),
                invariants.iter().map(invariant).collect(),
                refutation.clone(),
            )
        }
        stored::Argument::Family {
            formula,
            least_size,
            schemas,
        } => {
            let formula = tables.formula(formula)?;
            require(
                formula.fits(links),
                "the formula of a system is not well sorted",
            )?;
            print.judgement(&Entailment::new(formula.clone(), Formula::constant(true)).into())?;
            Argument::Family(formula, *least_size, schemas.iter().map(schema).collect())
        }
        stored::Argument::Sketched {
            scenario: own,
            precision,
            stars,
        } => Argument::Sketched(
            scenario(own, always.as_ref(), tables, steps, print)?,
            *precision,
            stars.clone(),
        ),
        stored::Argument::Given {
            scenario: own,
            invariant,
            steps: rows,
        } => {
            let (own, invariant) = (
                scenario(own, always.as_ref(), tables, steps, print)?,
                tables.formula(invariant)?,
            );
            print.judgement(&Entailment::new(own.formula.clone(), invariant.clone()).into())?;
            Argument::Given(
                own,
                invariant,
                rows.iter()
                    .map(|it| row(steps, *it, "step").cloned())
                    .collect::<Decoded<_>>()?,
            )
        }
        stored::Argument::Changing {
            step,
            least_size,
            censuses,
            formula,
        } => {
            let theorem = row(steps, *step, "step")?;
            let formula = formula
                .as_ref()
                .map_or(Ok(theorem.judgement().hypothesis().clone()), |it| {
                    tables.formula(it)
                })?;
            print.judgement(&theorem.judgement().starting_at(&formula))?;
            print.judgement(theorem.judgement())?;
            let census =
                |(stored, weights): &(stored::Law, Vec<(String, stored::Weights)>)| Census {
                    law: law(stored),
                    weights: weights
                        .iter()
                        .map(|(kind, weights)| (kind.into(), weights.clone()))
                        .collect(),
                };
            Argument::Changing(
                formula,
                theorem.clone(),
                *least_size,
                censuses.iter().map(census).collect(),
            )
        }
    };
    require(
        tables
            .types
            .iter()
            .all(|it| types.iter().all(|own| own == it || !own.clashes_with(it))),
        "two component types have one name, or share a port",
    )?;
    for kind in &types {
        let has = |is_function: bool| {
            kind.ports().any(|name| match &stored.argument {
                stored::Argument::Network { ports, .. } => {
                    (ports.iter()).any(|(own, owner)| own == name && owner.is_some() == is_function)
                }
                stored::Argument::Family { .. }
                | stored::Argument::Changing { .. }
                | stored::Argument::Sketched { .. }
                | stored::Argument::Given { .. } => print.has_port(name, is_function),
            })
        };
        require(
            !(has(true) && has(false)),
            "the ports of a component type are all functions or all constants",
        )?;
    }
    let states = |all: &[stored::Occupant]| {
        require(!all.is_empty(), "a property names no state")?;
        occupants(all)
    };
    Ok(SafetyProof {
        system: lemma(&stored.system)?,
        initially: occupants(&stored.initially)?,
        property: match &stored.property {
            stored::Property::Always(always) => Property::Always(tables.formula(always)?),
            stored::Property::DeadlockFree => Property::DeadlockFree,
            stored::Property::Exclusive(all) => Property::Exclusive(states(all)?),
            stored::Property::Never(all) => Property::Never(states(all)?),
            stored::Property::AtLeastOne(all) => Property::Some(states(all)?),
        },
        types: Arc::new(types),
        links,
        argument,
    })
}

/// The scenario of a claim that this formula `always` holds, or of another.
fn scenario(
    stored: &stored::Scenario,
    always: Option<&Formula>,
    tables: &Tables,
    steps: &[Theorem],
    print: &mut Print,
) -> Decoded<Scenario> {
    let (formula, program) = (
        tables.formula(&stored.formula)?,
        tables.program(&stored.program)?,
    );
    print.judgement(
        &Triple::new(
            formula.clone(),
            program.clone(),
            always.unwrap_or(&formula).clone(),
        )
        .into(),
    )?;
    let theorem = stored
        .step
        .map(|it| row(steps, it, "step").cloned())
        .transpose()?;
    Ok(Scenario {
        formula,
        least_size: stored.least_size,
        program,
        is_live: stored.is_live,
        theorem,
    })
}

fn names<T: FromIterator<Name>>(texts: &[String]) -> Decoded<T> {
    texts.iter().map(|text| lemma(text)).collect()
}

/// The name or number of a component.
fn label(text: &str) -> Decoded<Name> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_number {
        Ok(text.into())
    } else {
        lemma(text)
    }
}

/// A component type.
pub fn machine(stored: &stored::Machine) -> Decoded<Arc<ComponentType>> {
    let states: Vec<Name> = names(&stored.states)?;
    distinct(&states)?;
    let state = |state: usize| row(&states, state, "state").map(|_| state);
    let transition = |(from, to, ports): &(usize, usize, Vec<String>)| {
        require(!ports.is_empty(), "a transition has no port")?;
        Ok(Transition {
            from: state(*from)?,
            to: state(*to)?,
            ports: names(ports)?,
        })
    };
    Ok(Arc::new(ComponentType {
        name: lemma(&stored.name)?,
        initial: state(stored.initial)?,
        transitions: stored
            .transitions
            .iter()
            .map(transition)
            .collect::<Decoded<_>>()?,
        states,
    }))
}

fn occupant(
    (name, state, copy): &stored::Occupant,
    types: &[Arc<ComponentType>],
) -> Decoded<Occupant> {
    let kind = types.iter().find(|kind| kind.name == name);
    let kind =
        kind.ok_or_else(|| Rejection::Unreadable("a state is of no component type".to_owned()))?;
    let (word, label) = (
        row(&kind.states, *state, "state")?,
        copy.as_deref().map(label).transpose()?,
    );
    let is_shared = types
        .iter()
        .filter(|other| other.state(word).is_some())
        .count()
        > 1;
    let prefix = if is_shared {
        format!("{name}.")
    } else {
        String::new()
    };
    let suffix = label
        .as_ref()
        .map(|label| format!("({label})"))
        .unwrap_or_default();
    Ok(Occupant {
        kind: kind.name.clone(),
        state: *state,
        label,
        text: format!("{prefix}{word}{suffix}"),
    })
}

fn architecture(ports: &[(String, Option<u32>)], interactions: &[Vec<usize>]) -> Decoded<Assembly> {
    let port = |(name, owner): &(String, Option<u32>)| {
        Ok(match owner {
            Some(owner) => Port::Of(lemma(name)?, Component(*owner)),
            None => Port::Constant(lemma(name)?),
        })
    };
    let ports = ports.iter().map(port).collect::<Decoded<Vec<Port>>>()?;
    let mut assembly = Assembly::default();
    for positions in interactions {
        require(!positions.is_empty(), "an interaction has no port")?;
        let set = positions.iter().map(|at| row(&ports, *at, "port").cloned());
        assembly
            .architecture
            .interactions
            .insert(set.collect::<Decoded<_>>()?);
    }
    assembly.architecture.domain.extend(ports);
    Ok(assembly)
}

fn law(stored: &stored::Law) -> Law {
    match stored {
        stored::Law::Trap => Law::Trap,
        stored::Law::Sum(total) => Law::Sum(*total),
        stored::Law::AtMost(bound) => Law::AtMost(*bound),
        &stored::Law::Residue(modulus, remainder) => Law::Residue { modulus, remainder },
        stored::Law::View(allowed) => Law::View(allowed.iter().copied().collect()),
    }
}

fn schema((stored, weightings): &(stored::Law, Vec<stored::Weighting>)) -> Schema {
    let weighting = |(case, seats): &stored::Weighting| {
        let seats = seats
            .iter()
            .map(|(variable, kind, weights)| ((*variable, kind.into()), weights.clone()));
        (*case, seats.collect())
    };
    Schema {
        law: law(stored),
        weightings: weightings.iter().map(weighting).collect(),
    }
}
