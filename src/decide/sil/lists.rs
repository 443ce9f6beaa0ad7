//! The search between `*`-lists of atoms: for an interaction that only the left allows, and for
//! witnesses of the left that leave the right without its own.

use crate::budget::Budget;
use crate::decide::sat::{Bit, Solver};
use crate::decide::{Answer, Unknown, refused};
use crate::kernel::check::Refutation;
use crate::kernel::check::sil::lists::{List, Pair, Sought, groups};
use crate::kernel::check::sil::witnesses::{Game, Picks, Witnesses};
use crate::model::{Architecture, Interaction, Port};
use crate::order::TreeSet;

/// Why each of `lefts` entails one of `rights`, or a model of one that entails none; it is outside the
/// last of those. The `others` are known to hold too, and rule out the interactions that they forbid.
pub fn escape(
    lefts: &[List],
    others: &[&List],
    rights: &[List],
    absent: &TreeSet<Port>,
    budget: &Budget,
) -> Result<Answer<Vec<Pair>, Architecture>, Unknown> {
    let mut pairs = Vec::new();
    'lefts: for left in lefts.iter().filter(|left| left.is_allowed_by(others)) {
        let witnesses = Witnesses::new(left, budget)?;
        let mut found = architecture(&witnesses);
        if left.is_open && rights.iter().any(|right| !right.is_open) {
            found.domain.insert(Port::Unnamed(1));
        }
        // Beside `true` on both sides, the rest of the domain changes nothing.
        for (place, right) in rights.iter().enumerate() {
            let is_candidate = right.accepts_domain_of(left);
            #[cfg(test)]
            let is_candidate = is_candidate || crate::decide::Fault::SilLists.is_planted();
            if !is_candidate {
                continue;
            }
            let interactions = match forbidden_interaction(left, others, right, absent, budget)? {
                Answer::Proof(refutations) => refutations,
                Answer::Model(interaction) => {
                    found = architecture(&witnesses);
                    found.interactions.insert(interaction);
                    continue;
                }
            };
            match starving(&witnesses, right, budget)? {
                Answer::Proof(game) => {
                    pairs.push(Pair {
                        right: place,
                        interactions,
                        game,
                    });
                    continue 'lefts;
                }
                Answer::Model(changes) => {
                    let mut changed = witnesses.clone();
                    changed.chosen.extend(changes);
                    found = architecture(&changed);
                }
            }
        }
        for other in others {
            let needed = architecture(&Witnesses::new(other, budget)?).interactions;
            let within = Vec::from_iter(needed.into_iter().filter(|it| found.is_met_by(it)));
            found.interactions.extend(within);
        }
        return Ok(Answer::Model(found));
    }
    Ok(Answer::Proof(pairs))
}

/// The model of a list that has no interaction but the witnesses that are kept.
fn architecture(witnesses: &Witnesses<'_>) -> Architecture {
    let forced = witnesses
        .options
        .keys()
        .filter_map(|port| witnesses.forced(port));
    let kept = witnesses
        .chosen
        .values()
        .chain(forced.flatten())
        .filter(|witness| {
            witnesses.is_kept(witness, |port| match witnesses.forced(port) {
                Some(all) => all.contains(witness),
                None => witnesses.chosen.get(port) == Some(witness),
            })
        });
    Architecture {
        domain: witnesses.domain.clone(),
        interactions: kept.cloned().collect(),
    }
}

/// An interaction that `left` and `others` allow and `right` does not, or why no group has one.
fn forbidden_interaction(
    left: &List,
    others: &[&List],
    right: &List,
    absent: &TreeSet<Port>,
    budget: &Budget,
) -> Result<Answer<Vec<Refutation>, Interaction>, Unknown> {
    let mut refutations = Vec::new();
    for sides in groups(left, others, right, budget)? {
        let sought = Sought::new(left, &sides, absent, budget)?;
        let mut solver = Solver::new(budget);
        if solver.solve(&sought.circuit, &[])? {
            let ports = sought.ports.into_iter().zip(sought.bits);
            let taken = ports.filter(|(_, bit)| solver.value(*bit));
            return Ok(Answer::Model(taken.map(|(port, _)| port).collect()));
        }
        refutations.push(solver.into_refutation());
    }
    Ok(Answer::Proof(refutations))
}

/// Witnesses of a list under which an existential atom of `right` has none, or why there are no such.
///
/// Two solvers play: the left picks, the right answers, and the left has to defeat that answer too.
fn starving<'a>(
    witnesses: &Witnesses<'a>,
    right: &'a List,
    budget: &Budget,
) -> Result<Answer<Game, Vec<(Port, Interaction)>>, Unknown> {
    let needs = witnesses.needs(right)?;
    if let Some(changes) = witnesses.starving_locally(&needs)? {
        return Ok(Answer::Model(changes));
    }
    let (groups, mut game) = (needs.rival_groups(), Game::default());
    if groups.is_empty() {
        return Ok(Answer::Proof(game));
    }
    let mut own = Picks::new(witnesses, witnesses.options.keys());
    let mut solver = Solver::new(budget);
    for group in &groups {
        let rival = Picks::new(&needs, group.iter().copied());
        let mut its_solver = Solver::new(budget);
        let (is_defeated, mut answers) = (own.circuit.input(), Vec::new());
        while solver.solve(&own.circuit, &[is_defeated])? {
            let missing = rival
                .kept
                .iter()
                .filter(|(it, _)| !solver.value(own.keeps(it)));
            let dropped: Vec<Bit> = missing.map(|(_, bit)| !*bit).collect();
            if !its_solver.solve(&rival.circuit, &dropped)? {
                let chosen = own.picks.iter().filter(|(_, bit)| solver.value(**bit));
                let chosen = chosen.map(|((port, option), _)| ((*port).clone(), (*option).clone()));
                return Ok(Answer::Model(chosen.collect()));
            }
            let pick = |port: &&Port| {
                let is_picked = |option| its_solver.value(rival.picks[&(*port, option)]);
                needs.options[*port].iter().position(is_picked).unwrap_or(0)
            };
            let answer: Vec<usize> = group.iter().map(pick).collect();
            own.defeat(is_defeated, &needs, group, &answer)
                .map_err(refused)?;
            answers.push(answer);
        }
        game.answers.push(answers);
    }
    game.refutation = solver.into_refutation();
    Ok(Answer::Proof(game))
}
