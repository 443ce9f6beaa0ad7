//! Wands: each extension that satisfies the left side has to give a world of the right side.
//!
//! Finitely many extensions stand for all where the left side names its resources, or where a map
//! formula has no quantifier. Elsewhere some small ones are tried, which can only refute the wand.

use std::rc::Rc;

use super::ghosts::{interaction_sets, interactions_over};
use super::scope::Bindings;
use super::shape::{Footprint, Inspector, Vocabulary, gains_by_interactions};
use super::sight::Invented;
use super::world::{Map, World};
use super::{Context, Evaluator, Halt, Truth, negation};
use crate::logic::{Formula, Layer, Sort};
use crate::model::subsets::{subsets, tuples};
use crate::model::{Architecture, Interaction, Node, Port, Value};
use crate::order::TreeSet;

/// The most sets of named resources that are tried for a left side that does not name its own.
const MAX_GUESSED_FOOTPRINTS: usize = 1 << 8;

/// The enumeration of the extensions for one wand on one world.
struct Extensions<'e, 'a> {
    evaluator: &'e Evaluator<'a>,
    left: &'e Formula,
    right: &'e Formula,
    at: &'e Context<'a>,
    invented: Invented,
    /// Whether the extensions tried so far stand for all that they have to.
    is_exhaustive: bool,
}

impl<'a> Evaluator<'a> {
    pub(super) fn wand(
        &self,
        left: &Formula,
        right: &Formula,
        at: &Context<'a>,
    ) -> Result<Truth, Halt> {
        let mut extensions = Extensions {
            evaluator: self,
            left,
            right,
            at,
            invented: at.invented.clone(),
            is_exhaustive: true,
        };
        let is_refuted = extensions.refute()?;
        Ok((is_refuted || extensions.is_exhaustive).then_some(!is_refuted))
    }
}

impl<'a> Extensions<'_, 'a> {
    /// Whether some extension certainly breaks the wand.
    fn refute(&mut self) -> Result<bool, Halt> {
        let cells = self.footprints(Layer::Map);
        let domains = self.footprints(Layer::Architecture);
        // The extension with no interaction is the hardest one, unless either side gains by them.
        let varies =
            gains_by_interactions(self.left, true) || gains_by_interactions(self.right, false);
        for domain in &domains {
            let domain: TreeSet<Port> = domain.keys().filter_map(Value::port).collect();
            let candidates = if varies && !domain.is_empty() {
                self.interactions(&domain)?
            } else {
                Vec::new()
            };
            let (sets, is_all) = interaction_sets(candidates);
            self.is_exhaustive &= is_all;
            for interactions in sets {
                let architecture = Architecture {
                    domain: domain.clone(),
                    interactions: interactions.into_iter().collect(),
                };
                for footprint in &cells {
                    for map in self.maps(footprint) {
                        if self.is_broken_by(map, &architecture)? {
                            return Ok(true);
                        }
                    }
                }
                self.evaluator.spend(1)?;
            }
        }
        Ok(false)
    }

    fn is_broken_by(&mut self, map: Map, architecture: &Architecture) -> Result<bool, Halt> {
        let extension = Rc::new(World::new(map, architecture.clone()));
        self.evaluator
            .spend(2 * (extension.weight() + self.at.world.weight()))?;
        let on = |world| Context {
            scope: self.at.scope.clone(),
            world,
            invented: self.invented.clone(),
        };
        let applies = self.evaluator.truth(self.left, &on(extension.clone()))?;
        if applies == Some(false) {
            return Ok(false);
        }
        let own = &self.at.world;
        let mut map = Map::clone(&own.map);
        map.extend(Map::clone(&extension.map));
        let composed = World::new(map, own.architecture.compose(architecture).ok_or(Halt)?);
        let fails = negation(self.evaluator.truth(self.right, &on(Rc::new(composed)))?);
        let is_broken = applies == Some(true) && fails == Some(true);
        self.is_exhaustive &= is_broken || fails == Some(false);
        Ok(is_broken)
    }

    fn read<T>(&self, read: impl FnOnce(&mut Inspector<'_, 'a>) -> T) -> T {
        read(&mut Inspector::new(
            &Bindings::new(self.evaluator.state),
            &self.at.scope,
            self.evaluator.budget,
        ))
    }

    fn vocabulary(&self, layer: Layer) -> Vocabulary {
        self.read(|shape| shape.vocabulary(&[self.left, self.right], layer))
    }

    fn is_available(&self, resource: &Value) -> bool {
        resource.node() != Some(Node::NIL) && !self.at.world.owns(resource)
    }

    /// The resources that an extension may have in `layer`.
    fn footprints(&mut self, layer: Layer) -> Vec<Footprint> {
        if !(self.left.reads() | self.right.reads()).has(layer) {
            return vec![Footprint::new()];
        }
        let Some(mut footprints) = self.read(|shape| shape.footprints(self.left, layer)) else {
            return self.guessed_footprints(layer);
        };
        footprints.retain(|footprint| footprint.keys().all(|resource| self.is_available(resource)));
        footprints
    }

    /// Some named resources, and as many others as the formulas can count.
    fn guessed_footprints(&mut self, layer: Layer) -> Vec<Footprint> {
        let vocabulary = self.vocabulary(layer);
        let (sort, links) = if layer == Layer::Map {
            (Sort::Node, self.evaluator.links)
        } else {
            (Sort::Port, 0)
        };
        let named: Vec<Value> = vocabulary
            .values
            .into_iter()
            .filter(|value| value.sort() == sort && self.is_available(value))
            .collect();
        self.is_exhaustive &= layer == Layer::Map
            && vocabulary.is_complete
            && named.len() <= MAX_GUESSED_FOOTPRINTS.ilog2() as usize;
        let others: Vec<Value> = (0..vocabulary.counts_to)
            .map(|_| self.evaluator.invent(sort, &mut self.invented))
            .collect();
        let mut footprints = Vec::new();
        for chosen in subsets(named).take(MAX_GUESSED_FOOTPRINTS) {
            for count in 0..=others.len() {
                let named = chosen
                    .iter()
                    .map(|resource| (resource.clone(), vec![None; links]));
                let others = others[..count]
                    .iter()
                    .map(|resource| (resource.clone(), vec![Some(Node::NIL); links]));
                footprints.push(named.chain(others).collect());
            }
        }
        footprints
    }

    /// The maps with this footprint, up to links that the formulas cannot tell apart.
    fn maps<'f>(&mut self, footprint: &'f Footprint) -> impl Iterator<Item = Map> + use<'f> {
        let holes = footprint
            .values()
            .flatten()
            .filter(|link| link.is_none())
            .count();
        let targets = if holes == 0 {
            Vec::new()
        } else {
            self.link_targets(holes)
        };
        tuples(targets, holes).map(move |filling| {
            let mut filling = filling.into_iter();
            let cells = footprint.iter().filter_map(|(address, links)| {
                let address = address.node()?;
                let fill = |link: &Option<Node>| link.or_else(|| filling.next());
                Some((address, links.iter().filter_map(fill).collect()))
            });
            cells.collect()
        })
    }

    fn link_targets(&mut self, holes: usize) -> Vec<Node> {
        let vocabulary = self.vocabulary(Layer::Map);
        let new_count = if vocabulary.is_complete { 1 } else { holes };
        let mut targets = if vocabulary.is_complete {
            vocabulary.values.into_iter().collect()
        } else {
            self.evaluator.in_sight(Sort::Node, &self.at.invented)
        };
        // The same new nodes serve each time, so that the values in sight stay few.
        let new = |invented: &Invented| -> Vec<Value> {
            invented[self.at.invented.len()..]
                .iter()
                .filter(|value| value.sort() == Sort::Node)
                .cloned()
                .collect()
        };
        while new(&self.invented).len() < new_count {
            self.evaluator.invent(Sort::Node, &mut self.invented);
        }
        targets.extend(new(&self.invented).into_iter().take(new_count));
        targets.iter().filter_map(Value::node).collect()
    }

    /// The interactions that an extension with this domain may have, up to unnamed ports.
    fn interactions(&mut self, domain: &TreeSet<Port>) -> Result<Vec<Interaction>, Halt> {
        let vocabulary = self.vocabulary(Layer::Architecture);
        let (named, own) = (vocabulary.ports(), &self.at.world.architecture);
        let new = self.evaluator.invent(Sort::Port, &mut self.invented);
        let new = new.port().ok_or(Halt)?;
        // An open interaction survives the composition, or a port of the world drops it.
        let mut tails = vec![Vec::new(), vec![new.clone()]];
        let stranger = own.domain.difference(&named).next();
        tails.extend(stranger.map(|it| vec![new, it.clone()]));
        let (mut interactions, is_all) = interactions_over(domain, &named, &tails);
        self.evaluator.spend(8 * interactions.len())?;
        self.is_exhaustive &= is_all && vocabulary.is_complete;
        let is_matched = |interaction: &&Interaction| {
            !domain.is_disjoint(interaction) && !interactions.contains(interaction)
        };
        let matched = Vec::from_iter(own.interactions.iter().filter(is_matched).cloned());
        interactions.splice(0..0, matched);
        Ok(interactions)
    }
}
