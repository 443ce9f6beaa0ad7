//! Goals of the search, and the normal form in which equal ones are recognised.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::heap::{Atom, Id, IdHeap, Numbering};
use super::implied::differ;
use super::library::Library;
use crate::order::OrderBy;

/// How many atoms away a variable's surroundings count towards the order of the atoms.
const REFINEMENTS: usize = 2;

/// `left |= right`. Only the right side has unknowns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    /// The hypothesis.
    pub left: IdHeap,
    /// The conclusion.
    pub right: IdHeap,
    /// No index from this one on has been used.
    pub width: usize,
}

impl Goal {
    /// The same goal with the left's equalities substituted away, unless the left is plainly false.
    pub fn settled(mut self, library: &Library<'_>) -> Option<Goal> {
        library.charge(self.size());
        let facts = std::mem::take(&mut self.left.distinct);
        let classes = library.classes(&self.left, self.width)?;
        let is_new = |pair: &(Id, Id)| !differ(&classes, *pair);
        self.left.distinct = facts.into_iter().filter(is_new).collect();
        for side in [&mut self.left, &mut self.right] {
            side.rename(|id| id.least(&classes));
            side.sort_facts();
        }
        let is_possible = self.left.distinct.iter().all(|pair| pair.0 != pair.1);
        is_possible.then_some(self)
    }

    /// A measure of the work of one pass over the goal.
    pub fn size(&self) -> usize {
        let size = |side: &IdHeap| side.atoms.len() + side.distinct.len() / 2;
        4 + size(&self.left) + size(&self.right)
    }

    /// A form that most renamings and reorderings of the goal share, and the old variable of each index.
    pub fn canonical(mut self) -> (Goal, Vec<Id>) {
        let mut colours = vec![0; self.width];
        for _ in 0..REFINEMENTS {
            colours = self.refined(&colours);
        }
        let mut numbering = Numbering::new(self.width);
        for side in [&mut self.left, &mut self.right] {
            side.atoms
                .order_by(|atom| (atom.symbol, colour(atom, &colours)));
            side.rename(|id| numbering.number(id));
            side.sort_facts();
        }
        self.width = numbering.originals.len();
        (self, numbering.originals)
    }

    /// For each variable, a hash of the places where it occurs.
    fn refined(&self, colours: &[u64]) -> Vec<u64> {
        let mut refined = vec![0u64; self.width];
        for (side, heap) in [&self.left, &self.right].into_iter().enumerate() {
            for atom in &heap.atoms {
                let around = colour(atom, colours);
                for (position, id) in atom.arguments.iter().enumerate() {
                    let place = FxBuildHasher.hash_one((side, position, around));
                    refined[id.index()] = refined[id.index()].wrapping_add(place.rotate_left(17));
                }
            }
        }
        refined[Id::NIL.index()] = 1;
        refined
    }
}

fn colour(atom: &Atom, colours: &[u64]) -> u64 {
    let mix = |hash: u64, id: &Id| FxBuildHasher.hash_one((hash, colours[id.index()]));
    atom.arguments.iter().fold(atom.symbol as u64, mix)
}
