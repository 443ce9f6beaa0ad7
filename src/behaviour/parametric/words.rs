//! Invariants of a family as sentences.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::example::Example;
use crate::behaviour::ComponentType;
use crate::behaviour::check::{Census, Invariant};
use crate::behaviour::family::Family;
use crate::behaviour::law::Law;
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

/// What `invariant` of `example` stands for in all of `family`.
pub fn lesson(
    family: &Family,
    example: &Example<'_>,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Lesson, Stop> {
    let network = &example.network;
    // How many copies of each type have each list of weights.
    let mut groups = BTreeMap::<_, (&Arc<ComponentType>, usize)>::new();
    for (at, member) in network.members.iter().enumerate() {
        let weights = Vec::from_iter(network.places_of(at).map(|place| invariant.weight(place)));
        groups
            .entry((member.kind.name.clone(), weights))
            .or_insert((&member.kind, 0))
            .1 += 1;
    }
    let census = Census {
        law: invariant.law.clone(),
        weights: groups.keys().cloned().collect(),
    };
    let is_view = matches!(invariant.law, Law::View(_));
    if census.weights.len() == groups.len() && !is_view && census.is_invariant_of(family, budget)? {
        return Ok(census.lesson(groups.values().map(|(kind, _)| *kind)));
    }
    let subject =
        |((_, weights), (kind, count)): (&(_, Vec<u32>), &(&Arc<ComponentType>, usize))| {
            let subject = match count {
                1 => format!("a certain {}", kind.name),
                _ => format!("certain copies of {}", kind.name),
            };
            states(kind, weights).map(|states| {
                if is_view {
                    subject
                } else {
                    format!("{subject} in {states}")
                }
            })
        };
    Ok(Lesson {
        sentence: sentence(&invariant.law, groups.iter().filter_map(subject)),
        example: Some(format!(
            "as at size {}: {}",
            example.size,
            invariant.describe(network)
        )),
    })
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
