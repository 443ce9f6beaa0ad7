//! Operands of `*` that do not pick their resources one by one: each possible piece is tried.

use std::rc::Rc;

use super::Halt;
use super::ghosts::{interaction_sets, interactions_over};
use super::scope::Scope;
use super::search::{Branch, Goal, Place, Solution};
use super::shape::{Inspector, allows_more, gains_by_interactions, needs_resource};
use super::world::World;
use crate::logic::{Formula, Kind, Layer, Sort};
use crate::model::subsets::subsets;
use crate::model::{Interaction, Node, Port, Value};
use crate::order::TreeSet;

type Options = Box<dyn Iterator<Item = Vec<Value>>>;

impl<'a> Branch<'_, 'a> {
    /// Tries each piece for a waiting operand, for one that names its resources if there is one.
    pub(super) fn guess_piece(mut self) -> Result<Solution<'a>, Halt> {
        let waiting = || self.waiting.iter().enumerate();
        let needy = || waiting().filter(|(_, goal)| self.needs_piece(goal));
        let names_resources = |goal: &Goal<'a>| {
            goal.formula.reads().iter().all(|layer| {
                self.shape(&goal.scope)
                    .footprints(&goal.formula, layer)
                    .is_some()
            })
        };
        let (position, goal) = needy()
            .find(|(_, goal)| names_resources(goal))
            .or_else(|| needy().next())
            .ok_or(Halt)?;
        let Place::Share(split, _) = goal.place else {
            return Err(Halt);
        };
        // A closure has no open interaction, and any ghost would be one. `wired` sees none of those.
        let mut sees_beyond = |it: &Formula| {
            matches!(
                it.kind(),
                Kind::Port(..) | Kind::Wand(..) | Kind::Closure(_)
            )
        };
        let wants_ghosts = !matches!(goal.formula.kind(), Kind::Closure(_))
            && gains_by_interactions(&goal.formula, true)
            && goal.formula.reaches(&mut sees_beyond);
        if wants_ghosts && let Err(slot) = self.bindings.closed(&goal.formula, &goal.scope) {
            return self.guess_value(slot);
        }
        let goal = self.waiting.remove(position);
        let before = self.clone();
        let pieces = before.options(&goal, split, Layer::Map).flat_map(|nodes| {
            before
                .options(&goal, split, Layer::Architecture)
                .map(move |ports| (nodes.clone(), ports))
        });
        let mut outcome = Solution::Impossible;
        for (nodes, ports) in pieces {
            self.evaluator.spend(8 + self.waiting.len())?;
            let mut branch = self.clone();
            let take = |resource: &Value| branch.splits[split].take(resource.clone());
            if nodes.iter().chain(&ports).all(take) {
                let domain = ports.iter().filter_map(Value::port).collect();
                match branch.try_piece(&goal, split, &nodes, domain, wants_ghosts)? {
                    Solution::Impossible => {}
                    Solution::Doubtful => outcome = Solution::Doubtful,
                    found => return Ok(found),
                }
            }
        }
        Ok(outcome)
    }

    fn shape<'s>(&'s self, scope: &'s Scope) -> Inspector<'s, 'a> {
        Inspector::new(&self.bindings, scope, self.evaluator.budget)
    }

    /// The sets of resources of one layer that `goal`, which is no longer waiting, might take.
    fn options(&self, goal: &Goal<'a>, number: usize, layer: Layer) -> Options {
        let split = &self.splits[number];
        if !goal.wants(number).has(layer) {
            return Box::new(std::iter::once(Vec::new()));
        }
        if let Some(footprints) = self.shape(&goal.scope).footprints(&goal.formula, layer) {
            let sets: TreeSet<Vec<Value>> = footprints
                .into_iter()
                .map(|footprint| footprint.into_keys().collect())
                .collect();
            return Box::new(sets.into_iter());
        }
        let mut offered = split.world.resources(layer);
        offered.retain(|resource| split.offers(resource));
        let rivals: Vec<_> = self
            .waiting
            .iter()
            .filter(|rival| rival.wants(number).has(layer))
            .collect();
        if rivals.is_empty() && (!split.open.has(layer) || allows_more(&goal.formula)) {
            return Box::new(std::iter::once(offered));
        }
        let reserved = rivals
            .iter()
            .filter(|rival| needs_resource(&rival.formula, layer))
            .count();
        let count = offered.len();
        Box::new(subsets(offered).take_while(move |subset| subset.len() + reserved <= count))
    }

    /// Evaluates `goal` on the resources that it has taken, with each set of ghosts.
    fn try_piece(
        mut self,
        goal: &Goal<'a>,
        split: usize,
        nodes: &[Value],
        domain: TreeSet<Port>,
        wants_ghosts: bool,
    ) -> Result<Solution<'a>, Halt> {
        let world = self.splits[split].world.clone();
        self.evaluator.spend(world.weight())?;
        let cell = |node: Node| Some((node, world.map.get(&node)?.clone()));
        let cells = || nodes.iter().filter_map(Value::node).filter_map(cell);
        let least = world.architecture.part(domain);
        let (candidates, is_exact) = if wants_ghosts {
            self.possible_ghosts(goal, split, &least.domain)?
        } else {
            (Vec::new(), true)
        };
        let (sets, is_all) = interaction_sets(candidates);
        let outcome = self.try_each(sets, |search, ghosts| {
            if !ghosts
                .iter()
                .all(|ghost| search.splits[split].add_ghost(ghost, least.domain.iter().cloned()))
            {
                return Ok(false);
            }
            let mut architecture = least.clone();
            architecture.interactions.extend(ghosts);
            let piece = Rc::new(World::new(cells().collect(), architecture));
            search.evaluator.spend(2 * piece.weight())?;
            let on_piece = Goal::whole(&goal.formula, &goal.scope, &piece, true);
            search.ready.push(on_piece);
            Ok(true)
        })?;
        Ok(match outcome {
            Solution::Impossible if !(is_exact && is_all) => Solution::Doubtful,
            _ => outcome,
        })
    }

    /// Ghosts for a piece with this domain, and whether each possible one looks like one of them.
    fn possible_ghosts(
        &mut self,
        goal: &Goal<'a>,
        number: usize,
        domain: &TreeSet<Port>,
    ) -> Result<(Vec<Interaction>, bool), Halt> {
        let split = &self.splits[number];
        let whole = &split.world.architecture.domain;
        if domain.is_empty() || (domain.len() == whole.len() && !split.is_closure) {
            return Ok((Vec::new(), true));
        }
        let mut shape = self.shape(&goal.scope);
        let vocabulary = shape.vocabulary(&[&goal.formula], Layer::Architecture);
        let named = vocabulary.ports();
        // The operand cannot tell apart the ports that it neither owns nor names.
        let stranger = whole
            .iter()
            .find(|port| !domain.contains(port) && !named.contains(port));
        let new = self.evaluator.invent(Sort::Port, &mut self.invented).port();
        let tail = new.into_iter().chain(stranger.cloned()).collect();
        let (mut ghosts, is_all) = interactions_over(domain, &named, &[Vec::new(), tail]);
        self.evaluator.spend(8 * ghosts.len())?;
        ghosts.retain(|ghost| split.drops(ghost, domain));
        Ok((ghosts, is_all && vocabulary.is_complete))
    }
}
