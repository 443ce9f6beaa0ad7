//! The stars that unnamed components may have, and which of them fit what is known of one.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Edge, Id, LOOSE, Look, Star};
use crate::budget::{Budget, Stop};

/// What is known of an unnamed component: its edges that touch a named one. It is node 0, and each
/// other node comes with whether it is named.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Known {
    pub centre: Look,
    pub rim: Vec<(Look, bool)>,
    pub edges: Vec<Edge>,
}

/// A star, and its node for each of the known ones.
pub type Fit = (Rc<Star>, Vec<Id>);

/// A set of stars.
#[derive(Default)]
pub struct Stars {
    all: Vec<Rc<Star>>,
    members: FxHashSet<Rc<Star>>,
    /// For what is known, how many stars have been tried, and those that fit.
    fits: FxHashMap<Known, (usize, Rc<Vec<Fit>>)>,
}

impl Stars {
    /// Them all, in the order in which they came.
    pub fn all(&self) -> &[Rc<Star>] {
        &self.all
    }

    /// Takes in `star`.
    pub fn add(&mut self, star: Star) {
        if !self.members.contains(&star) {
            self.all.push(star.into());
            self.members.extend(self.all.last().cloned());
        }
    }

    /// Each way in which a star has the `known` edges, and no other that touches a named node.
    pub fn fitting(&mut self, known: Known, budget: &Budget) -> Result<Rc<Vec<Fit>>, Stop> {
        budget.spend(8)?;
        if let Some((tried, fits)) = self.fits.get(&known)
            && *tried == self.all.len()
        {
            return Ok(fits.clone());
        }
        let (tried, mut fits) = self.fits.remove(&known).unwrap_or_default();
        budget.spend((self.all.len() - tried) as u64)?;
        for star in self.all[tried..]
            .iter()
            .filter(|it| it.centre == known.centre)
        {
            let mut pending = vec![Vec::new()];
            while let Some(nodes) = pending.pop() {
                budget.spend(4 + star.rim.edges.len() as u64)?;
                if let Some((look, _)) = known.rim.get(nodes.len()) {
                    let free = star
                        .rim
                        .ids()
                        .filter(|it| star.look(*it) == *look && !nodes.contains(it));
                    pending.extend(free.map(|it| [&nodes[..], &[it]].concat()));
                    continue;
                }
                let is_named = |node: Id| {
                    nodes
                        .iter()
                        .zip(&known.rim)
                        .any(|(own, (_, is))| *own == node && *is)
                };
                let near = star.rim.edges.iter().filter(|it| it.nodes().any(is_named));
                let image = |edge: &Edge| {
                    edge.moved(|it| it.checked_sub(LOOSE).map_or(0, |it| nodes[usize::from(it)]))
                };
                if near.count() == known.edges.len()
                    && known
                        .edges
                        .iter()
                        .all(|it| star.rim.edges.contains(&image(it)))
                {
                    Rc::make_mut(&mut fits).push((star.clone(), nodes));
                }
            }
        }
        self.fits.insert(known, (self.all.len(), fits.clone()));
        Ok(fits)
    }
}
