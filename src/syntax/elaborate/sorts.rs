//! Sort inference: a union-find over variables whose sort may not be known yet.

use crate::logic::Sort;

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
pub struct Sorts {
    parents: Vec<usize>,
    /// Meaningful at the root of a class.
    sorts: Vec<Option<Sort>>,
}

impl Sorts {
    /// A slot for a new variable.
    pub fn add(&mut self, sort: Option<Sort>) -> Slot {
        self.parents.push(self.sorts.len());
        self.sorts.push(sort);
        Slot(self.sorts.len() - 1)
    }

    fn root(&mut self, Slot(mut index): Slot) -> usize {
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }

    /// The sort, if some use has settled it.
    pub fn known(&mut self, sorting: Sorting) -> Option<Sort> {
        match sorting {
            Sorting::Fixed(sort) => Some(sort),
            Sorting::Of(slot) => {
                let root = self.root(slot);
                self.sorts[root]
            }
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
            if let Sorting::Of(slot) = sorting {
                let root = self.root(slot);
                self.sorts[root] = sort;
                self.parents[root] = *shared.get_or_insert(root);
            }
        }
        Ok(())
    }

    /// The sorts once every use has been seen. A variable that no use settled is a node.
    pub fn settle(mut self) -> Settled {
        let slots = 0..self.sorts.len();
        let sort = |index| self.known(Sorting::Of(Slot(index))).unwrap_or(Sort::Node);
        Settled(slots.map(sort).collect())
    }
}

/// The sort of each variable of a statement.
pub struct Settled(Vec<Sort>);

impl Settled {
    /// The sort that `slot` came to stand for.
    pub fn of(&self, Slot(index): Slot) -> Sort {
        self.0[index]
    }
}
