//! A sketch, and the three things that are done to one: to name a component, to alter named ones, and to forget names.

use serde::{Deserialize, Serialize};

use super::MAX_NEIGHBOURS;
use super::graph::{Edge, Id, LOOSE, Look, Patch, Star, others};
use super::stars::{Fit, Known, Stars};
use crate::budget::Budget;
use crate::kernel::Unknown;

/// Steps charged for each part of a sketch that is copied.
const STEPS_PER_PART: u64 = 3;

/// The most named components.
const MAX_NAMED: usize = 24;

/// How far things are counted. More than that is "at least so many".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Precision {
    /// For the components that interact with no named one. With none, they are not counted at all.
    pub far: Option<u8>,
    /// For the others.
    pub near: u8,
    /// Whether, of the first kind, those in their initial states are not counted either.
    pub skips_initial: bool,
}

/// How many there are of something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count {
    /// There are at least so many.
    pub least: u8,
    /// Whether there may be more.
    pub is_open: bool,
}

/// A set of states of a system, given the stars.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sketch {
    /// Where its program is.
    pub control: Vec<usize>,
    /// The component that each variable has, if it matters.
    pub vars: Vec<Option<Id>>,
    /// The named components.
    pub named: Vec<Look>,
    /// The unnamed ones that have been drawn from the crowd. One that has since got a name leaves a gap.
    loose: Vec<Option<Look>>,
    /// The interactions of named components with each other and with those.
    pub edges: Vec<Edge>,
    /// All other components, in patches that are joined only through interactions with no named port.
    pub crowd: Vec<(Patch, Count)>,
}

/// What sketches are worked on with.
pub struct Studio<'a> {
    pub stars: Stars,
    pub precision: Precision,
    /// A component that has each type, in its initial state.
    pub initial: Look,
    pub budget: &'a Budget,
}

fn too_large() -> Unknown {
    Unknown::Outside("too many components have to be told apart at once".into())
}

impl Sketch {
    /// What a node is.
    pub fn look(&self, node: Id) -> Look {
        match node.checked_sub(LOOSE) {
            Some(place) => self.loose[usize::from(place)].unwrap_or_default(),
            None => self.named[usize::from(node)],
        }
    }

    /// The nodes that have been drawn, and have no name.
    pub fn loose_ids(&self) -> impl Iterator<Item = Id> {
        (LOOSE..=Id::MAX)
            .zip(&self.loose)
            .filter_map(|(node, look)| look.and(Some(node)))
    }

    /// A new named component.
    pub fn add(&mut self, look: Look) -> Result<Id, Unknown> {
        self.named.push(look);
        (self.named.len() <= MAX_NAMED)
            .then_some(self.named.len() as Id - 1)
            .ok_or_else(too_large)
    }

    /// Whether some unnamed component may be like this.
    pub fn may_have(&self, look: Look) -> bool {
        self.loose.contains(&Some(look))
            || self
                .crowd
                .iter()
                .any(|(patch, _)| patch.looks.contains(&look))
    }

    /// Takes one patch from this place of the crowd, and gives what is added to the numbers of its nodes.
    pub fn draw(&mut self, place: usize) -> Result<Id, Unknown> {
        let (shift, (patch, count)) = (self.loose.len() as Id, &mut self.crowd[place]);
        (self.loose.len() + patch.looks.len() < usize::from(LOOSE))
            .then_some(())
            .ok_or_else(too_large)?;
        self.loose.extend(patch.looks.iter().copied().map(Some));
        (self.edges).extend(
            patch
                .edges
                .iter()
                .map(|it| it.moved(|node| if node < LOOSE { node } else { node + shift })),
        );
        count.least = count.least.saturating_sub(1);
        if count.least == 0 && !count.is_open {
            self.crowd.remove(place);
        }
        Ok(shift)
    }

    /// Gives the nodes of the edges and the variables other numbers. Those of the crowd stay.
    fn renumber(&mut self, image: impl Fn(Id) -> Id + Copy) {
        self.edges.iter_mut().for_each(|it| *it = it.moved(image));
        self.vars
            .iter_mut()
            .flatten()
            .for_each(|it| *it = image(*it));
    }

    /// Adds `count` of each part that the `nodes` and their `edges` fall into.
    fn join_crowd(&mut self, mut nodes: Vec<(Id, Look)>, edges: &[Edge], count: Count) {
        while let Some(first) = nodes.pop() {
            let (mut part, mut done) = (vec![first], 0);
            while let Some((node, _)) = part.get(done).copied() {
                part.extend(nodes.extract_if(.., |(other, _)| {
                    edges
                        .iter()
                        .any(|it| it.touches(node) && it.touches(*other))
                }));
                done += 1;
            }
            let own = Vec::from_iter(
                edges
                    .iter()
                    .copied()
                    .filter(|it| part.iter().any(|(node, _)| it.touches(*node))),
            );
            let patch = Patch::of(&part, &own, |it| it);
            match self.crowd.binary_search_by(|(other, _)| other.cmp(&patch)) {
                Err(place) => self.crowd.insert(place, (patch, count)),
                Ok(place) => {
                    let known = &mut self.crowd[place].1;
                    known.is_open |=
                        count.is_open || known.least.checked_add(count.least).is_none();
                    known.least = known.least.saturating_add(count.least);
                }
            }
        }
    }

    /// Puts each patch of the crowd through `change`, which may leave it in pieces.
    pub fn remake_crowd(&mut self, mut change: impl FnMut(&mut Patch) -> bool) {
        for (mut patch, count) in std::mem::take(&mut self.crowd) {
            if change(&mut patch) || self.crowd.last().is_some_and(|(last, _)| *last >= patch) {
                self.join_crowd(
                    patch.ids().zip(patch.looks.iter().copied()).collect(),
                    &patch.edges,
                    count,
                );
            } else {
                self.crowd.push((patch, count));
            }
        }
    }

    /// Puts the nodes that were drawn back into the crowd. No variable has one.
    fn put_back(&mut self) {
        let nodes = Vec::from_iter(self.loose_ids().map(|it| (it, self.look(it))));
        let edges = Vec::from_iter(
            self.edges
                .extract_if(.., |it| it.nodes().any(|node| node >= LOOSE)),
        );
        self.loose.clear();
        self.join_crowd(
            nodes,
            &edges,
            Count {
                least: 1,
                is_open: false,
            },
        );
    }
}

impl Studio<'_> {
    /// A copy of `sketch`, which is paid for.
    pub fn copy(&self, sketch: &Sketch) -> Result<Sketch, Unknown> {
        let size = 8 + sketch.edges.len() + 4 * sketch.crowd.len();
        self.budget.spend(STEPS_PER_PART * size as u64)?;
        Ok(sketch.clone())
    }

    /// The stars that the unnamed `node` may have in `sketch`, given its `edges` and what their nodes `look` like.
    /// Each fit is for the other nodes of those edges, which come first.
    pub fn fits(
        &mut self,
        sketch: &Sketch,
        node: Id,
        edges: &[Edge],
        look: impl Fn(Id) -> Look,
    ) -> Result<(Vec<Id>, Vec<Fit>), Unknown> {
        let edges = Vec::from_iter(edges.iter().copied().filter(|it| it.touches(node)));
        let rim = others(&edges, node);
        let image = |it: Id| {
            rim.iter()
                .position(|own| *own == it)
                .map_or(0, |place| LOOSE + place as Id)
        };
        let known = Known {
            centre: look(node),
            rim: rim.iter().map(|it| (look(*it), *it < LOOSE)).collect(),
            edges: edges.iter().map(|it| it.moved(image)).collect(),
        };
        let all = self.stars.fitting(known, self.budget)?;
        self.budget.spend(4 * all.len() as u64)?;
        let is_possible = |(star, nodes): &&Fit| {
            star.rim
                .ids()
                .all(|it| nodes.contains(&it) || sketch.may_have(star.look(it)))
        };
        let fits = all.iter().filter(is_possible).cloned().collect();
        Ok((rim, fits))
    }

    /// The same for a node of a `patch` of the crowd.
    pub fn fits_in_crowd(
        &mut self,
        sketch: &Sketch,
        patch: &Patch,
        node: Id,
    ) -> Result<(Vec<Id>, Vec<Fit>), Unknown> {
        self.fits(sketch, node, &patch.edges, |it| {
            if it < LOOSE {
                sketch.look(it)
            } else {
                patch.look(it)
            }
        })
    }

    /// Sketches that together have the states of `sketch`, and in which all variables from `first` on have named components.
    pub fn name_from(&mut self, sketch: Sketch, first: usize) -> Result<Vec<Sketch>, Unknown> {
        (first..sketch.vars.len()).try_fold(vec![sketch], |all, var| {
            let each = all.into_iter().map(|it| self.name(it, var, &|_| true));
            Ok(each.collect::<Result<Vec<_>, Unknown>>()?.concat())
        })
    }

    /// Sketches that together have the states of `sketch`, and in which the component of the variable `var` is named.
    /// Only its stars that are `wanted` count.
    pub fn name(
        &mut self,
        sketch: Sketch,
        var: usize,
        wanted: &dyn Fn(&Star) -> bool,
    ) -> Result<Vec<Sketch>, Unknown> {
        let Some(node) = sketch.vars[var].filter(|it| *it >= LOOSE) else {
            return Ok(vec![sketch]);
        };
        let (rim, fits) = self.fits(&sketch, node, &sketch.edges, |it| sketch.look(it))?;
        let mut found = Vec::new();
        for (star, nodes) in fits.iter().filter(|(star, _)| wanted(star)) {
            // Each has the sketch's node for some of the star's. The others are found among the unnamed ones.
            let mut pending = vec![(
                self.copy(&sketch)?,
                Vec::from_iter(
                    nodes
                        .iter()
                        .copied()
                        .zip(rim.iter().copied())
                        .chain([(0, node)]),
                ),
            )];
            while let Some((mut own, pairs)) = pending.pop() {
                if let Some(next) = star
                    .rim
                    .ids()
                    .find(|it| pairs.iter().all(|pair| pair.0 != *it))
                {
                    let with = |other: Id| [&pairs[..], &[(next, other)]].concat();
                    for other in own.loose_ids().filter(|it| {
                        own.look(*it) == star.look(next) && pairs.iter().all(|pair| pair.1 != *it)
                    }) {
                        pending.push((self.copy(&own)?, with(other)));
                    }
                    for (place, (patch, _)) in own.crowd.iter().enumerate() {
                        for other in patch.ids().filter(|it| patch.look(*it) == star.look(next)) {
                            let mut drawn = self.copy(&own)?;
                            let shift = drawn.draw(place)?;
                            pending.push((drawn, with(other + shift)));
                        }
                    }
                    continue;
                }
                let image = |it: Id| {
                    pairs
                        .iter()
                        .find(|pair| pair.0 == it)
                        .map_or(node, |pair| pair.1)
                };
                own.edges.retain(|it| !it.touches(node));
                own.edges
                    .extend(star.rim.edges.iter().map(|it| it.moved(image)));
                own.loose[usize::from(node - LOOSE)] = None;
                let name = own.add(star.centre)?;
                own.renumber(|it| if it == node { name } else { it });
                let mut is_possible = true;
                for other in pairs
                    .iter()
                    .map(|pair| pair.1)
                    .filter(|it| *it >= LOOSE && *it != node)
                {
                    is_possible = is_possible
                        && !self
                            .fits(&own, other, &own.edges, |it| own.look(it))?
                            .1
                            .is_empty();
                }
                found.extend(is_possible.then_some(own));
            }
        }
        Ok(found)
    }

    /// `sketch`, in which the named components now have these `looks`. Each becomes the one that `image`
    /// gives, or with none loses its interactions. The stars of their neighbours change with them.
    pub fn alter(
        &mut self,
        mut sketch: Sketch,
        looks: Vec<Look>,
        image: &dyn Fn(Id) -> Option<Id>,
    ) -> Result<Sketch, Unknown> {
        sketch.put_back();
        let image = |it: Id| if it < LOOSE { image(it) } else { Some(it) };
        let mapped = |edge: &Edge| {
            edge.nodes()
                .all(|it| image(it).is_some())
                .then(|| edge.moved(|it| image(it).unwrap_or(it)))
        };
        let has_changed = |it: Id| {
            it < LOOSE && (image(it) != Some(it) || looks[usize::from(it)] != sketch.look(it))
        };
        for (patch, _) in &sketch.crowd {
            let is_near = |node: &Id| {
                patch
                    .edges
                    .iter()
                    .any(|it| it.touches(*node) && it.nodes().any(has_changed))
            };
            for node in patch.ids().filter(is_near) {
                let (rim, fits) = self.fits_in_crowd(&sketch, patch, node)?;
                for (star, nodes) in fits {
                    self.budget
                        .spend(STEPS_PER_PART * 8 * star.rim.edges.len() as u64)?;
                    // The named nodes get their own numbers, and the centre one that nothing has.
                    let own = |it: Id| match nodes
                        .iter()
                        .position(|node| *node == it)
                        .map(|place| rim[place])
                    {
                        Some(named @ ..LOOSE) => named,
                        _ if it == 0 => Id::MAX - 2,
                        _ => it,
                    };
                    let look = |it: Id| match it {
                        ..LOOSE => looks[usize::from(it)],
                        _ => star.look(if it == own(0) { 0 } else { it }),
                    };
                    self.stars.add(Star::around(
                        own(0),
                        star.rim
                            .edges
                            .iter()
                            .filter_map(|it| mapped(&it.moved(own))),
                        look,
                    ));
                }
            }
        }
        sketch.remake_crowd(|patch| {
            let edges = Vec::from_iter(patch.edges.iter().filter_map(mapped));
            std::mem::replace(&mut patch.edges, edges) != patch.edges
        });
        sketch.edges = sketch.edges.iter().filter_map(mapped).collect();
        sketch
            .vars
            .iter_mut()
            .flatten()
            .for_each(|it| *it = image(*it).unwrap_or(*it));
        sketch.named = looks;
        Ok(sketch)
    }

    /// Sketches in a standard form that together have the states of `sketch`. A component that no
    /// variable has loses its name, unless it has too many neighbours for a star.
    pub fn settle(&mut self, mut sketch: Sketch) -> Result<Vec<Sketch>, Unknown> {
        self.budget
            .spend(STEPS_PER_PART * 8 * (2 + sketch.edges.len() + sketch.crowd.len()) as u64)?;
        let mut order = Vec::new();
        for node in sketch.vars.iter().flatten() {
            order.extend((!order.contains(node)).then_some(*node));
        }
        for node in 0..sketch.named.len() as Id {
            if !order.contains(&node) && !self.forget(&mut sketch, node)? {
                order.push(node);
            }
        }
        sketch.put_back();
        let image = |it: Id| {
            order
                .iter()
                .position(|own| *own == it)
                .map_or(it, |place| place as Id)
        };
        sketch.named = order.iter().map(|it| sketch.look(*it)).collect();
        sketch.renumber(image);
        sketch.remake_crowd(|patch| {
            let edges = Vec::from_iter(patch.edges.iter().map(|it| it.moved(image)));
            std::mem::replace(&mut patch.edges, edges) != patch.edges
        });
        sketch.edges.sort_unstable();
        sketch.edges.dedup();
        let mut all = vec![sketch];
        for place in (0..all[0].crowd.len()).rev() {
            let (patch, count) = &all[0].crowd[place];
            let is_initial = |it: &Look| it.is_part_of(self.initial);
            let is_skipped = self.precision.skips_initial && patch.looks.iter().all(is_initial);
            let limit = if patch.edges.is_empty() {
                self.precision.far.filter(|_| !is_skipped)
            } else {
                Some(self.precision.near)
            };
            let many = Count {
                least: limit.map_or(0, |it| it.saturating_add(1)),
                is_open: true,
            };
            if count.least < many.least && !count.is_open {
                continue;
            }
            let (least, known) = (count.least, all.len());
            for position in 0..known {
                for least in least..many.least {
                    let mut exact = self.copy(&all[position])?;
                    exact.crowd[place].1 = Count {
                        least,
                        is_open: false,
                    };
                    exact.crowd.drain(place..place + usize::from(least == 0));
                    all.push(exact);
                }
                all[position].crowd[place].1 = many;
            }
        }
        Ok(all)
    }

    /// Makes the named `node` a loose one, if it has few neighbours. Its place among the named ones is then unused.
    fn forget(&mut self, sketch: &mut Sketch, node: Id) -> Result<bool, Unknown> {
        let is_near = |(patch, _): &(Patch, Count)| patch.edges.iter().any(|it| it.touches(node));
        let near = sketch.crowd.iter().filter(|it| is_near(it));
        let drawn = Vec::from_iter(sketch.edges.iter().copied().filter(|it| it.touches(node)));
        let size = |(patch, count): &(Patch, Count)| match count.is_open {
            true => MAX_NEIGHBOURS + 1,
            false => {
                usize::from(count.least)
                    * others(
                        &Vec::from_iter(patch.edges.iter().copied().filter(|it| it.touches(node))),
                        node,
                    )
                    .len()
            }
        };
        if near.map(size).sum::<usize>() + others(&drawn, node).len() > MAX_NEIGHBOURS {
            return Ok(false);
        }
        while let Some(place) = sketch.crowd.iter().position(is_near) {
            sketch.draw(place)?;
        }
        let star = Star::around(node, sketch.edges.iter().copied(), |it| sketch.look(it));
        // Of components with no port, state or interaction there are always enough.
        if star.centre != Look::default() || !star.rim.edges.is_empty() {
            (sketch.loose.len() < usize::from(LOOSE))
                .then_some(())
                .ok_or_else(too_large)?;
            let loose = LOOSE + sketch.loose.len() as Id;
            sketch.loose.push(Some(star.centre));
            sketch.renumber(|it| if it == node { loose } else { it });
            sketch
                .edges
                .retain(|it| it.nodes().any(|node| node < LOOSE));
            self.stars.add(star);
        }
        Ok(true)
    }
}
