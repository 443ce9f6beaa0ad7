//! Which variables are equal, which differ, and which are the addresses of cells and ports.

use super::heap::{Heap, Id, Pair};
use super::library::Library;

/// A set of address spaces. Those past its capacity are left out, which only loses knowledge.
pub type Spaces = u64;

/// A consistent set of such facts. After an addition that fails, it is of no further use.
#[derive(Clone, Debug)]
pub struct Aliasing {
    classes: Vec<Class>,
    distinct: Vec<Pair>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Class {
    /// A lesser variable that is equal.
    parent: Option<Id>,
    /// The spaces in which this address is taken.
    owned: Spaces,
}

impl Aliasing {
    /// What the facts and the units of `heap` say, unless that is contradictory.
    pub fn of(heap: &Heap, width: usize, library: &Library<'_>) -> Option<Aliasing> {
        let mut aliasing = Aliasing {
            classes: vec![Class::default(); width],
            distinct: Vec::new(),
        };
        let mut addresses = heap.atoms.iter().filter_map(|atom| library.address(atom));
        // No cell can be at `nil`, just as if one were there already.
        let is_consistent = aliasing.own(1, Id::NIL)
            && heap.equal.iter().all(|pair| aliasing.merge(*pair))
            && heap.distinct.iter().all(|pair| aliasing.separate(*pair))
            && addresses.all(|(space, id)| aliasing.own(1u64.unbounded_shl(space as u32), id));
        is_consistent.then_some(aliasing)
    }

    /// The least variable that equals `id`, or `nil` if that does.
    pub fn find(&self, mut id: Id) -> Id {
        while let Some(parent) = self.classes[id.index()].parent {
            id = parent;
        }
        id
    }

    /// The spaces in which the address `id` is taken.
    pub fn owned(&self, id: Id) -> Spaces {
        self.classes[self.find(id).index()].owned
    }

    /// Whether the two cannot be equal.
    pub fn differ(&self, (one, two): Pair) -> bool {
        let (one, two) = (self.find(one), self.find(two));
        let is_this = |pair: &Pair| {
            [(one, two), (two, one)].contains(&(self.find(pair.0), self.find(pair.1)))
        };
        one != two && (self.owned(one) & self.owned(two) != 0 || self.distinct.iter().any(is_this))
    }

    /// Adds that the two are equal, and tells whether that is consistent.
    pub fn merge(&mut self, pair: Pair) -> bool {
        let (one, two) = (self.find(pair.0), self.find(pair.1));
        if one == two || self.differ((one, two)) {
            return one == two;
        }
        let (lesser, greater) = (one.min(two), one.max(two));
        self.classes[lesser.index()].owned |= self.classes[greater.index()].owned;
        self.classes[greater.index()].parent = Some(lesser);
        true
    }

    /// Adds that the two differ, and tells whether that is consistent.
    pub fn separate(&mut self, pair: Pair) -> bool {
        self.distinct.push(pair);
        self.find(pair.0) != self.find(pair.1)
    }

    /// Adds one more unit at `id` in each of `spaces`, and tells whether that is consistent.
    pub fn own(&mut self, spaces: Spaces, id: Id) -> bool {
        let (before, class) = (self.owned(id), self.find(id));
        self.classes[class.index()].owned |= spaces;
        before & spaces == 0
    }

    /// A measure of the work of copying it.
    pub fn size(&self) -> usize {
        2 + (self.classes.len() + 2 * self.distinct.len()) / 32
    }
}
