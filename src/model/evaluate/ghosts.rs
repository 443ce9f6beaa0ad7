//! Ghosts: interactions that an operand of `*`, or the inside of a closure, has and the whole lacks.
//!
//! Composition drops an interaction that meets an operand without it, and closure one that leaves
//! the domain. Ghosts are how `p -Eo q * q -o q` holds where there is no interaction at all.

use super::Halt;
use super::search::{Branch, Goal, Place};
use super::split::Split;
use crate::logic::{Kind, PortMode, Term};
use crate::model::Condition;
use crate::model::subsets::subsets;
use crate::model::{Interaction, Port};
use crate::order::TreeSet;

/// The most interactions, and the most sets of them, that are tried for one piece or extension.
const MAX_TRIED: usize = 1 << 12;

impl Split<'_> {
    /// Whether the world lacks `ghost` if the operands that own `holders` have it and no other does.
    pub fn drops(&self, ghost: &Interaction, holders: &TreeSet<Port>) -> bool {
        let architecture = &self.world.architecture;
        let is_refusing = |port: &Port| {
            if architecture.domain.contains(port) {
                !holders.contains(port)
            } else {
                self.is_closure
            }
        };
        ghost.iter().any(is_refusing) && !architecture.interactions.contains(ghost)
    }

    /// Gives `ghost` to the operand that owns `ports`, unless the world would then have it.
    pub fn add_ghost(
        &mut self,
        ghost: &Interaction,
        ports: impl IntoIterator<Item = Port>,
    ) -> bool {
        let mut holders = self.ghosts.remove(ghost).unwrap_or_default();
        holders.extend(ports);
        let is_dropped = self.drops(ghost, &holders);
        self.ghosts.insert(ghost.clone(), holders);
        is_dropped
    }
}

impl<'a> Branch<'_, 'a> {
    /// Checks the interactions of an atom that has taken `port`. Only one that asks for some needs ghosts.
    pub(super) fn step_interactions(
        &mut self,
        goal: Goal<'a>,
        number: usize,
        port: Port,
    ) -> Result<bool, Halt> {
        let Kind::Port(mode, owner, expr) = goal.formula.kind() else {
            return Err(Halt);
        };
        let (split, budget) = (&self.splits[number], self.evaluator.budget);
        let wants_all = matches!(mode, PortMode::Every | PortMode::EveryMinimal);
        if wants_all && split.world.interactions_at(&port).next().is_none() {
            return Ok(true);
        }
        let value = |term: &Term| self.bindings.value(term, &goal.scope).ok();
        let known = |term: &Term| value(term).and_then(|it| it.port()).ok_or(());
        let Ok((_, condition)) = Condition::of_atom(owner, expr, &known) else {
            return Ok(self.postpone(goal));
        };
        if self
            .evaluator
            .port_offers(&split.world, &port, *mode, &condition)?
        {
            return Ok(true);
        }
        if wants_all {
            return Ok(false);
        }
        if *mode == PortMode::Exact {
            let mut ghosts: TreeSet<_> = condition.minimal_models(budget)?.into_iter().collect();
            let is_allowed = (split.world.interactions_at(&port)).all(|real| ghosts.remove(real));
            let split = &mut self.splits[number];
            let mut ghosts = ghosts.iter();
            return Ok(is_allowed && ghosts.all(|ghost| split.add_ghost(ghost, [port.clone()])));
        }
        if *mode == PortMode::Some {
            // With a new port added, the ghost is open and no other operand has it.
            let domain = &split.world.architecture.domain;
            return Ok(if split.is_closure {
                condition.is_satisfiable(budget)?
            } else {
                condition.can_reach(domain, &port, budget)?
            });
        }
        let mut options = condition.minimal_models(budget)?;
        options.retain(|ghost| split.drops(ghost, &TreeSet::from([port.clone()])));
        Ok(match &options[..] {
            [] => false,
            [only] => self.splits[number].add_ghost(only, [port]),
            _ => self.postpone(Goal {
                place: Place::Ghost(number, port, options.into()),
                ..goal
            }),
        })
    }
}

/// The interactions that meet `domain` and consist of its ports, `named` ones and one of `tails`.
/// The list is cut off where its subsets could never all be tried.
pub fn interactions_over(
    domain: &TreeSet<Port>,
    named: &TreeSet<Port>,
    tails: &[Vec<Port>],
) -> (Vec<Interaction>, bool) {
    let ports = Vec::from_iter(domain.iter().chain(named.difference(domain)).cloned());
    let is_all = domain.is_empty() || ports.len() <= MAX_TRIED.ilog2() as usize;
    let heads = subsets(ports)
        .take(MAX_TRIED)
        .filter(|head| head.iter().any(|port| domain.contains(port)));
    let with_tails = |head: Vec<Port>| {
        tails
            .iter()
            .map(move |tail| head.iter().chain(tail).cloned().collect())
    };
    (heads.flat_map(with_tails).collect(), is_all)
}

/// The smallest subsets of `interactions`, and whether those are all.
pub fn interaction_sets(
    interactions: Vec<Interaction>,
) -> (impl Iterator<Item = Vec<Interaction>>, bool) {
    let is_all = interactions.len() <= MAX_TRIED.ilog2() as usize;
    (subsets(interactions).take(MAX_TRIED), is_all)
}
