//! Views: the combinations of states that a few members can be in, whatever the others do.
//!
//! They see that members which move on the same interactions stay in step.

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Invariant, Law, Network, Rendezvous, Role, VIEW_BITS};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each interaction that is tried in a combination.
const STEPS_PER_TRY: u64 = 5;

/// The view of `width` members, at most four, in which `suspect` does not occur, if there is one.
pub fn excluding(
    network: &Network,
    suspect: &[usize],
    width: usize,
    budget: &Budget,
) -> Result<Option<Invariant>, Stop> {
    let involved = network.interactions_by_member();
    let fits = |member: &usize| network.members[*member].kind.states.len() < 1 << VIEW_BITS;
    let mut pending = vec![Vec::new()];
    while let Some(members) = pending.pop() {
        budget.spend(STEPS_PER_TRY)?;
        if members.len() < width {
            let later = members.last().map_or(0, |last| last + 1)..network.members.len();
            let longer = |next| [&members[..], &[next]].concat();
            pending.extend(later.rev().filter(fits).map(longer));
            continue;
        }
        let reached = combinations(network, &members, &involved, budget)?;
        if !reached.contains(&Vec::from_iter(
            members.iter().map(|member| suspect[*member]),
        )) {
            return Ok(Some(invariant(network, &members, &reached)));
        }
    }
    Ok(None)
}

/// What `members` can reach if the others are always ready.
fn combinations(
    network: &Network,
    members: &[usize],
    involved: &[Vec<usize>],
    budget: &Budget,
) -> Result<TreeSet<Vec<usize>>, Stop> {
    let mut steps = TreeMap::<usize, Rendezvous>::new();
    for (at, member) in members.iter().enumerate() {
        for position in &involved[*member] {
            let roles = &network.interactions[*position].roles;
            budget.spend(STEPS_PER_TRY + roles.len() as u64 / 16)?;
            let own = roles.iter().filter(|role| role.member == *member);
            let seen = own.map(|role| Role {
                member: at,
                moves: role.moves.clone(),
            });
            steps.entry(*position).or_default().roles.extend(seen);
        }
    }
    let start = Vec::from_iter(members.iter().map(|member| network.initial[*member]));
    let (mut reached, mut pending) = (TreeSet::from([start.clone()]), vec![start]);
    while let Some(states) = pending.pop() {
        budget.spend(steps.len() as u64)?;
        for step in steps.values().filter(|step| step.is_enabled(&states)) {
            for next in step.successors(&states) {
                budget.spend(STEPS_PER_TRY)?;
                pending.extend(reached.insert(next.clone()).then_some(next));
            }
        }
    }
    Ok(reached)
}

fn invariant(network: &Network, members: &[usize], reached: &TreeSet<Vec<usize>>) -> Invariant {
    let weight = |at: usize, state: usize| (state as u32 + 1) << (at as u32 * VIEW_BITS);
    let value = |states: &Vec<usize>| {
        states
            .iter()
            .enumerate()
            .map(|(at, state)| weight(at, *state))
            .sum()
    };
    let weights = |(at, member): (usize, &usize)| {
        network
            .places_of(*member)
            .map(move |place| (place, weight(at, place.state)))
    };
    Invariant {
        law: Law::View(reached.iter().map(value).collect()),
        weights: members.iter().enumerate().flat_map(weights).collect(),
    }
}
