//! Invariants of a family as sentences.

use std::sync::Arc;

use super::example::Example;
use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::family::Family;
use crate::kernel::check::safety::{Census, ComponentType, Invariant, Law, Member};
use crate::logic::joined;
use crate::order::TreeMap;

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
    let mut groups = TreeMap::new();
    for (at, Member { kind, .. }) in network.members.iter().enumerate() {
        let weights = example.weights(invariant, at);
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

/// What to call the members of the group at `position`.
fn subject(groups: &[Group<'_>], position: usize) -> String {
    let name = &groups[position].kind.name;
    let is_repeated = groups[..position].iter().any(|it| it.kind.name == *name);
    match (groups[position].count, is_repeated) {
        (1, false) => format!("a certain {name}"),
        (1, true) => format!("another {name}"),
        (_, false) => format!("certain copies of {name}"),
        (_, true) => format!("other copies of {name}"),
    }
}

fn of_certain_members(law: &Law, groups: &[Group<'_>]) -> String {
    let is_simple =
        |group: &Group<'_>| group.count == 1 && group.weights.iter().all(|weight| *weight <= 1);
    let positions = 0..groups.len();
    let with = |verb: &str, has_weight: bool, at: usize| {
        let (subject, states) = (subject(groups, at), groups[at].states(has_weight));
        format!("{subject} {verb} {states}")
    };
    let never = |has_weight| {
        let parts = positions.clone().map(|at| with("is in", has_weight, at));
        format!("it never happens that {}", joined(parts, " while "))
    };
    match (law, groups.len(), groups.iter().all(is_simple)) {
        (Law::View(_), ..) => {
            let subjects = positions.map(|at| subject(groups, at));
            format!("these stay in step: {}", joined(subjects, "; "))
        }
        (Law::Sum(0), 1, true) => with("is never in", true, 0),
        (Law::Sum(1), 2, true) => {
            let (one, two) = (with("is in", true, 0), with("is in", false, 1));
            format!("{one} just when {two}")
        }
        (Law::AtMost(1), 2, true) => never(true),
        (Law::Trap, _, true) => never(false),
        (_, 1, _) if groups[0].count > 1 => {
            let (copies, states) = (subject(groups, 0), groups[0].states(true));
            format!("among {copies}, {} in {states}", bare_quantity(law))
        }
        _ => of_these(law, positions.map(|at| with("in", true, at))),
    }
}

impl Census {
    /// What it says of copies of `types`.
    pub fn lesson<'a>(&self, types: impl Iterator<Item = &'a Arc<ComponentType>>) -> Lesson {
        let counted = |kind: &'a Arc<ComponentType>| {
            Some((&kind.name, states(kind, self.weights.get(&kind.name)?)?))
        };
        let all: Vec<_> = types.filter_map(counted).collect();
        let sentence = match (&all[..], quantity(&self.law)) {
            ([(kind, states)], (claim, true)) => format!("{claim} {kind} in {states}"),
            ([(kind, states)], (claim, false)) => format!("{claim} copies of {kind} in {states}"),
            _ => {
                let subjects = all
                    .iter()
                    .map(|(kind, states)| format!("any {kind} in {states}"));
                of_these(&self.law, subjects)
            }
        };
        Lesson {
            sentence,
            example: None,
        }
    }
}

fn of_these(law: &Law, subjects: impl Iterator<Item = String>) -> String {
    format!(
        "{} of these: {}",
        bare_quantity(law),
        joined(subjects, "; ")
    )
}

/// The same as [`quantity`], where no noun follows.
fn bare_quantity(law: &Law) -> String {
    quantity(law).0.trim_end_matches(" of").to_owned()
}

/// The start of a sentence on how many `law` allows, and whether a singular follows it.
fn quantity(law: &Law) -> (String, bool) {
    let singular = |words: &str| (format!("there is {words}"), true);
    let plural = |words: String| (format!("there {words}"), false);
    match *law {
        Law::Trap => singular("always at least one"),
        Law::Sum(0) | Law::AtMost(0) => singular("never any"),
        Law::Sum(1) => singular("always exactly one"),
        Law::AtMost(1) => singular("never more than one"),
        Law::Sum(total) => plural(format!("are always exactly {total}")),
        Law::AtMost(bound) => plural(format!("are never more than {bound}")),
        Law::Residue { modulus, remainder } => plural(match (modulus, remainder) {
            (2, 0) => "is always an even number of".to_owned(),
            (2, 1) => "is always an odd number of".to_owned(),
            (_, 0) => format!("is always a multiple of {modulus}"),
            _ => format!("is always {remainder} more than a multiple of {modulus}"),
        }),
        Law::View(_) => plural("are only certain combinations of".to_owned()),
    }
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
