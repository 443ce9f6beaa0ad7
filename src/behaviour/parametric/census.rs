//! The search for invariants of a system that changes. They weigh all copies of a type alike, so
//! there are few enough to try the lightest first.

use std::sync::Arc;

use super::example::Example;
use super::learn::not_excluded;
use crate::behaviour::invariant::MODULI;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::{
    Census, ComponentType, Invariant, Lasting, Law, Network, Place, example_of,
};
use crate::order::TreeMap;

/// The greatest weight of one state.
const MAX_WEIGHT: u32 = 3;
/// The most steps for the weights that exclude one bad state.
const STEPS_PER_SUSPECT: u64 = 5_000_000;

struct Finder<'a> {
    lasting: &'a Lasting<'a>,
    /// Each state of each type that is in use.
    statuses: Vec<(&'a Arc<ComponentType>, usize)>,
    /// One network in which the system starts.
    sample: Network,
    budget: &'a Budget,
}

/// Censuses that hold throughout, and together exclude each bad state.
pub fn learn(
    lasting: &Lasting<'_>,
    types: &[Arc<ComponentType>],
    least_size: usize,
    budget: &Budget,
) -> Result<Vec<Census>, Unknown> {
    let (starts, mut censuses) = (&lasting.starts, Vec::new());
    let Some(sample) = example_of(starts, least_size, budget)? else {
        return Err(Unknown::Outside(format!(
            "the formula has no unfolding of size {least_size} or more"
        )));
    };
    let sample = Example::of(starts, types, &sample, budget)?.network;
    let seats = || lasting.reach.productions.iter().flat_map(|it| &it.seats);
    let used = types
        .iter()
        .filter(|kind| seats().any(|seat| seat.kind.name == kind.name));
    let statuses = used
        .flat_map(|kind| (0..kind.states.len()).map(move |state| (kind, state)))
        .collect();
    let finder = Finder {
        lasting,
        statuses,
        sample,
        budget,
    };
    while let Some(bad) = lasting.suspect(&censuses, budget)? {
        let bad = Example::of(&lasting.reach, types, &bad, budget)?;
        let found = budget.at_most(STEPS_PER_SUSPECT, || finder.excluding(&bad));
        budget.spend(0)?;
        censuses.push(found.ok().flatten().ok_or_else(|| not_excluded(&bad))?);
    }
    // A later census can make an earlier one needless.
    for at in (0..censuses.len().saturating_sub(1)).rev() {
        let others = [&censuses[..at], &censuses[at + 1..]].concat();
        if lasting.suspect(&others, budget)?.is_none() {
            censuses = others;
        }
    }
    Ok(censuses)
}

impl Finder<'_> {
    fn excluding(&self, bad: &Example<'_>) -> Result<Option<Census>, Stop> {
        // Lists of weights with one total, each with the last position that was raised.
        let mut level = vec![(vec![0; self.statuses.len()], 0)];
        while !level.is_empty() {
            let mut next = Vec::new();
            for (weights, last) in &level {
                for at in (*last..weights.len()).filter(|at| weights[*at] < MAX_WEIGHT) {
                    let mut raised = weights.clone();
                    raised[at] += 1;
                    if let Some(census) = self.attempt(&raised, bad)? {
                        return Ok(Some(census));
                    }
                    next.push((raised, at));
                }
            }
            level = next;
        }
        Ok(None)
    }

    /// A law under which `weights` are invariant and exclude `bad`, if there is one.
    fn attempt(&self, weights: &[u32], bad: &Example<'_>) -> Result<Option<Census>, Stop> {
        self.budget
            .spend(4 * (weights.len() + self.sample.members.len() + bad.state.len()) as u64)?;
        let mut census = Census {
            law: Law::Trap,
            weights: TreeMap::new(),
        };
        for ((kind, _), weight) in self.statuses.iter().zip(weights) {
            census
                .weights
                .entry(kind.name.clone())
                .or_default()
                .push(*weight);
        }
        let total = |network: &Network, state: &[usize]| -> u32 {
            (network.members.iter().zip(state))
                .map(|(member, state)| census.weight(&member.kind.name, *state))
                .sum()
        };
        let start = total(&self.sample, &self.sample.initial);
        let end = total(&bad.network, &bad.state);
        let places =
            (0..self.sample.members.len()).flat_map(|member| self.sample.places_of(member));
        let weight = |place: Place| {
            let kind = &self.sample.members[place.member].kind;
            (place, census.weight(&kind.name, place.state))
        };
        let in_sample: TreeMap<_, _> = places
            .map(weight)
            .filter(|(_, weight)| *weight > 0)
            .collect();
        let residues = MODULI.map(|modulus| Law::Residue {
            modulus,
            remainder: start % modulus,
        });
        // Other unfoldings may start with more than the sample.
        let bounds = [start, end.saturating_sub(1)].map(Law::AtMost);
        let laws = [Law::Sum(start), Law::Trap].into_iter();
        for law in laws.chain(bounds).chain(residues) {
            if !law.allows(law.value([start])) || law.allows(law.value([end])) {
                continue;
            }
            let invariant = Invariant {
                law,
                weights: in_sample.clone(),
            };
            if invariant.is_kept_by(self.sample.interactions.iter(), self.budget)? {
                let census = Census {
                    law: invariant.law,
                    weights: census.weights.clone(),
                };
                if self.lasting.is_invariant(&census, self.budget)? {
                    return Ok(Some(census));
                }
            }
        }
        Ok(None)
    }
}
