//! Symbolic heaps over small integers, which the search copies, compares and renames far more
//! cheaply than it could those of `logic`.

use crate::decide::clauses::{Classes, Slot};
use crate::logic::{Layers, Sort};

/// A variable or `nil`. Its index is unique among the variables of one goal or definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

/// The two sides of `=` or `!=`.
pub type Pair = (Id, Id);

impl Id {
    /// `nil`, which has index 0.
    pub const NIL: Id = Id(0);

    const SORT_BITS: u32 = 0b011;
    const UNKNOWN_BIT: u32 = 0b100;
    const INDEX_SHIFT: u32 = 3;

    /// A free variable.
    pub fn new(index: usize, sort: Sort) -> Id {
        Id(sort as u32).at(index)
    }

    /// The same kind of variable at another index.
    pub fn at(self, index: usize) -> Id {
        Id((index as u32) << Id::INDEX_SHIFT | self.0 & (Id::SORT_BITS | Id::UNKNOWN_BIT))
    }

    /// Its place in a table of variables.
    pub fn index(self) -> usize {
        (self.0 >> Id::INDEX_SHIFT) as usize
    }

    /// Its number in clauses and their classes.
    pub fn slot(self) -> Slot {
        self.0 >> Id::INDEX_SHIFT
    }

    /// The least variable that `classes` make equal to it, or `nil` if that is.
    pub fn least(self, classes: &Classes) -> Id {
        self.at(classes.least(self.slot()) as usize)
    }

    /// What it ranges over.
    pub fn sort(self) -> Sort {
        match self.0 & Id::SORT_BITS {
            bits if bits == Sort::Node as u32 => Sort::Node,
            bits if bits == Sort::Component as u32 => Sort::Component,
            _ => Sort::Port,
        }
    }

    /// Whether it is existential, so that unification may choose its value.
    pub fn is_unknown(self) -> bool {
        self.0 & Id::UNKNOWN_BIT != 0
    }

    /// The existential variable of this index.
    pub fn unknown(self) -> Id {
        Id(self.0 | Id::UNKNOWN_BIT)
    }

    /// The free variable of this index.
    pub fn known(self) -> Id {
        Id(self.0 & !Id::UNKNOWN_BIT)
    }

    /// Itself, unless it is existential.
    pub fn fixed(self) -> Option<Id> {
        (!self.is_unknown()).then_some(self)
    }

    /// Whether it is a free variable: neither `nil` nor existential.
    pub fn is_free(self) -> bool {
        self != Id::NIL && !self.is_unknown()
    }
}

/// A symbol of the library, applied to variables: a cell, a port, a call or any other formula.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    /// Its place in the library.
    pub symbol: usize,
    /// What fills the symbol's holes.
    pub arguments: Vec<Id>,
}

/// `exists unknowns. (atoms * rest) && equal && distinct`. An atom of no layer is a pure fact.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct IdHeap {
    /// Its separate parts.
    pub atoms: Vec<Atom>,
    /// Pairs that are equal.
    pub equal: Vec<Pair>,
    /// Pairs that differ.
    pub distinct: Vec<Pair>,
    /// The layers of which the state may hold anything beside the atoms.
    pub open: Layers,
}

impl IdHeap {
    /// The heap of these atoms and nothing else.
    pub fn of(atoms: Vec<Atom>) -> IdHeap {
        IdHeap {
            atoms,
            ..IdHeap::default()
        }
    }

    /// Each occurrence of a variable or `nil` in an atom.
    pub fn arguments(&self) -> impl Iterator<Item = Id> {
        self.atoms.iter().flat_map(|atom| &atom.arguments).copied()
    }

    /// Each occurrence of a variable or `nil`.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        let pairs = self.equal.iter().chain(&self.distinct);
        self.arguments()
            .chain(pairs.flat_map(|pair| [pair.0, pair.1]))
    }

    /// Its existential variables, in order.
    pub fn unknowns(&self) -> Vec<Id> {
        sorted(self.ids().filter(|id| id.is_unknown()).collect())
    }

    /// Replaces each occurrence of a variable or `nil`, in the order of [`IdHeap::ids`].
    pub fn rename(&mut self, mut image: impl FnMut(Id) -> Id) {
        let arguments = self.atoms.iter_mut().flat_map(|atom| &mut atom.arguments);
        let pairs = self.equal.iter_mut().chain(&mut self.distinct);
        for id in arguments.chain(pairs.flat_map(|(one, two)| [one, two])) {
            *id = image(*id);
        }
    }

    /// A copy with each occurrence replaced.
    pub fn renamed(&self, image: impl FnMut(Id) -> Id) -> IdHeap {
        let mut heap = self.clone();
        heap.rename(image);
        heap
    }

    /// The separating conjunction.
    pub fn star(mut self, other: IdHeap) -> IdHeap {
        self.atoms.extend(other.atoms);
        self.equal.extend(other.equal);
        self.distinct.extend(other.distinct);
        self.open = self.open | other.open;
        self
    }

    /// A copy that lacks the atoms at some places.
    pub fn without(&self, is_dropped: impl Fn(usize) -> bool) -> IdHeap {
        let kept = (0..self.atoms.len()).filter(|place| !is_dropped(*place));
        IdHeap {
            atoms: kept.map(|place| self.atoms[place].clone()).collect(),
            equal: self.equal.clone(),
            distinct: self.distinct.clone(),
            open: self.open,
        }
    }

    /// Eliminates each unknown that an equality ties down. The equalities that stay have no unknown.
    pub fn solve_equalities(&mut self, width: usize) {
        if self.equal.is_empty() {
            return;
        }
        let mut values: Vec<Option<Id>> = vec![None; width];
        let resolve = |values: &[Option<Id>], mut id: Id| {
            while let Some(value) = values[id.index()] {
                id = value;
            }
            id
        };
        for (one, two) in std::mem::take(&mut self.equal) {
            match (resolve(&values, one), resolve(&values, two)) {
                (one, two) if one == two => {}
                (one, two) if one.is_unknown() => values[one.index()] = Some(two),
                (one, two) if two.is_unknown() => values[two.index()] = Some(one),
                pair => self.equal.push(pair),
            }
        }
        self.rename(|id| resolve(&values, id));
    }

    /// Writes the facts in one order, each once.
    pub fn sort_facts(&mut self) {
        self.equal.retain(|pair| pair.0 != pair.1);
        for pairs in [&mut self.equal, &mut self.distinct] {
            *pairs = sorted(pairs.iter().map(|pair| ordered(*pair)).collect());
        }
    }
}

/// The pair with its lesser side first.
pub fn ordered((one, two): Pair) -> Pair {
    (one.min(two), one.max(two))
}

/// The items in order, each once.
pub fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// Takes the variables of a definition or lemma to those of a goal.
#[derive(Clone, Debug)]
pub struct Renaming {
    /// The image of the variable of each index, where it has one.
    pub images: Vec<Option<Id>>,
    /// Any other variable moves up by this much, which makes it a new one.
    pub offset: usize,
}

impl Renaming {
    /// Takes the variables 1, 2, ... to `arguments`.
    pub fn onto(arguments: &[Id], offset: usize) -> Renaming {
        let images = [&Id::NIL].into_iter().chain(arguments);
        Renaming {
            images: images.copied().map(Some).collect(),
            offset,
        }
    }

    /// The image of `id`.
    pub fn image(&self, id: Id) -> Id {
        match self.images.get(id.index()) {
            _ if id == Id::NIL => id,
            Some(Some(image)) => *image,
            _ => id.at(self.offset + id.index()),
        }
    }

    /// The image of `heap`, whose unknowns stay unknown.
    pub fn heap(&self, heap: &IdHeap) -> IdHeap {
        heap.renamed(|id| self.image(id))
    }

    /// The image of `heap`, with new free variables for its unknowns.
    pub fn opened(&self, heap: &IdHeap) -> IdHeap {
        heap.renamed(|id| self.image(id).known())
    }
}

/// Numbers variables in the order in which it meets them.
pub struct Numbering {
    numbers: Vec<usize>,
    /// The old variable of each new index.
    pub originals: Vec<Id>,
}

impl Numbering {
    /// For variables with indices below `width`.
    pub fn new(width: usize) -> Numbering {
        Numbering {
            numbers: vec![0; width],
            originals: vec![Id::NIL],
        }
    }

    /// `id` under its new index.
    pub fn number(&mut self, id: Id) -> Id {
        if id != Id::NIL && self.numbers[id.index()] == 0 {
            self.numbers[id.index()] = self.originals.len();
            self.originals.push(id);
        }
        id.at(self.numbers[id.index()])
    }
}
