//! Sort inference: classes of variables whose sort may not be known yet.

use crate::logic::{Layers, Sort, UnionFind};

/// Stands for the sort of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(usize);

/// The sort of a term.
#[derive(Clone, Copy, Debug)]
pub enum Sorting {
    /// The term's form gives it.
    Fixed(Sort),
    /// That of a variable.
    Of(Slot),
}

/// What is known of the sorts of a statement's variables.
#[derive(Default)]
pub struct Sorts(UnionFind<Option<Sort>>);

impl Sorts {
    /// A slot for a new variable.
    pub fn add(&mut self, sort: Option<Sort>) -> Slot {
        Slot(self.0.add(sort))
    }

    /// The sort, if some use has settled it.
    pub fn known(&self, sorting: Sorting) -> Option<Sort> {
        match sorting {
            Sorting::Fixed(sort) => Some(sort),
            Sorting::Of(Slot(index)) => self.0[self.0.find(index)],
        }
    }

    /// Makes the two sorts one, or gives both if they differ.
    pub fn unify(&mut self, one: Sorting, two: Sorting) -> Result<(), (Sort, Sort)> {
        let sort = match (self.known(one), self.known(two)) {
            (Some(one), Some(two)) if one != two => return Err((one, two)),
            (one, two) => one.or(two),
        };
        let mut shared = None;
        for sorting in [one, two] {
            if let Sorting::Of(Slot(index)) = sorting {
                self.0.unite(index, *shared.get_or_insert(index));
                let root = self.0.find(index);
                self.0[root] = sort;
            }
        }
        Ok(())
    }

    /// The layer in which a value of the [settled](Sorts::settled) sort is allocated.
    pub fn layers_of(&self, slot: Slot) -> Layers {
        match self.settled(slot) {
            Sort::Node => Layers::MAP,
            Sort::Component | Sort::Port => Layers::ARCHITECTURE,
        }
    }

    /// The sort of `slot` once every use has been seen. A variable that no use settled is a node.
    pub fn settled(&self, slot: Slot) -> Sort {
        self.known(Sorting::Of(slot)).unwrap_or(Sort::Node)
    }
}
