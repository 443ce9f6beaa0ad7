//! Invariants of a family as sentences.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::example::Example;
use crate::behaviour::ComponentType;
use crate::behaviour::check::{Census, Invariant};
use crate::behaviour::family::Family;
use crate::behaviour::law::Law;
use crate::behaviour::network::Member;
use crate::budget::{Budget, Stop};
use crate::logic::joined;

/// One kind of invariant that a proof uses.
#[derive(Clone, Debug)]
pub struct Lesson {
    /// What it says.
    pub sentence: String,
    /// One invariant of that kind, unless the sentence leaves nothing open.
    pub example: Option<String>,
}

/// The copies of one type that have the same weights.
struct Group<'a> {
    kind: &'a Arc<ComponentType>,
    weights: Vec<u32>,
    count: usize,
}

/// What `invariant` of `example` stands for in `family`, from `least_size` on.
pub fn lesson(
    family: &Family,
    least_size: usize,
    example: &Example<'_>,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Lesson, Stop> {
    let (network, law) = (&example.network, &invariant.law);
    let mut groups = BTreeMap::new();
    for (at, Member { kind, .. }) in network.members.iter().enumerate() {
        let weights = Vec::from_iter(network.places_of(at).map(|place| invariant.weight(place)));
        let key = (kind.name.clone(), weights.clone());
        groups
            .entry(key)
            .or_insert(Group {
                kind,
                weights,
                count: 0,
            })
            .count += 1;
    }
    let census = Census {
        law: law.clone(),
        weights: groups.keys().cloned().collect(),
    };
    let is_uniform = census.weights.len() == groups.len() && !matches!(law, Law::View(_));
    if is_uniform && census.is_invariant_of(family, least_size, budget)? {
        return Ok(census.lesson(groups.values().map(|group| group.kind)));
    }
    let has_weight = |group: &Group<'_>| group.weights.iter().any(|weight| *weight > 0);
    let groups: Vec<Group<'_>> = groups.into_values().filter(has_weight).collect();
    Ok(Lesson {
        sentence: of_certain_members(law, &groups),
        example: Some(format!(
            "as at size {}: {}",
            example.size,
            invariant.describe(network)
        )),
    })
}

impl Group<'_> {
    fn subject(&self) -> String {
        match self.count {
            1 => format!("a certain {}", self.kind.name),
            _ => format!("certain copies of {}", self.kind.name),
        }
    }

    /// The states that have a weight, or else those that have none.
    fn states(&self, has_weight: bool) -> String {
        let weight = |weight: &u32| {
            if has_weight {
                *weight
            } else {
                u32::from(*weight == 0)
            }
        };
        states(self.kind, &Vec::from_iter(self.weights.iter().map(weight))).unwrap_or_default()
    }
}

fn of_certain_members(law: &Law, groups: &[Group<'_>]) -> String {
    let is_simple =
        |group: &Group<'_>| group.count == 1 && group.weights.iter().all(|weight| *weight <= 1);
    let is_in = |group: &Group<'_>, has_weight| {
        format!("{} is in {}", group.subject(), group.states(has_weight))
    };
    match (law, groups) {
        (Law::View(_), _) => sentence(law, groups.iter().map(Group::subject)),
        (Law::Sum(0), [only]) if is_simple(only) => {
            format!("{} is never in {}", only.subject(), only.states(true))
        }
        (Law::Sum(1), [one, two]) if is_simple(one) && is_simple(two) => {
            format!("{} just when {}", is_in(one, true), is_in(two, false))
        }
        (Law::Trap, _) if groups.iter().all(is_simple) => {
            let parts = groups.iter().map(|group| is_in(group, false));
            format!("it never happens that {}", joined(parts, " while "))
        }
        _ => {
            let subject =
                |group: &Group<'_>| format!("{} in {}", group.subject(), group.states(true));
            sentence(law, groups.iter().map(subject))
        }
    }
}

impl Census {
    /// What it says of copies of `types`.
    pub fn lesson<'a>(&self, types: impl Iterator<Item = &'a Arc<ComponentType>>) -> Lesson {
        let subject = |kind: &Arc<ComponentType>| {
            Some(format!(
                "any {} in {}",
                kind.name,
                states(kind, self.weights.get(&kind.name)?)?
            ))
        };
        Lesson {
            sentence: sentence(&self.law, types.filter_map(subject)),
            example: None,
        }
    }
}

fn sentence(law: &Law, subjects: impl Iterator<Item = String>) -> String {
    let claim = match law {
        Law::Trap => "there is always at least one of".to_owned(),
        Law::Sum(0) => "there is never any of".to_owned(),
        Law::Sum(1) => "there is always exactly one of".to_owned(),
        Law::Sum(total) => format!("there are always exactly {total} of"),
        Law::Residue {
            modulus: 2,
            remainder: 0,
        } => "there is always an even number of".to_owned(),
        Law::Residue {
            modulus,
            remainder: 0,
        } => format!("there is always a multiple of {modulus} of"),
        Law::Residue { modulus, remainder } => {
            format!("there is always {remainder} more than a multiple of {modulus} of")
        }
        Law::View(_) => "these stay in step".to_owned(),
    };
    format!("{claim}: {}", joined(subjects, "; "))
}

/// "`a` or `b` (counted 2 times)", unless no state has a weight.
fn states(kind: &ComponentType, weights: &[u32]) -> Option<String> {
    let weighted = kind
        .states
        .iter()
        .zip(weights)
        .filter(|(_, weight)| **weight > 0);
    let names = weighted.map(|(state, weight)| match weight {
        1 => format!("`{state}`"),
        _ => format!("`{state}` (counted {weight} times)"),
    });
    Some(joined(names, " or ")).filter(|text| !text.is_empty())
}
