//! Global states packed into words, and the set of those that a search has met.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{GlobalState, Network};

/// Where the state of one member lies.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

/// Gives each member as few bits as its states need.
pub struct Layout {
    fields: Vec<Field>,
    /// The words that one global state takes.
    pub width: usize,
}

impl Layout {
    /// The layout for the members of `network`.
    pub fn new(network: &Network) -> Layout {
        let (mut word, mut shift) = (0, 0);
        let mut fields = Vec::new();
        for member in &network.members {
            let capacity = member.kind.states.len().next_power_of_two().max(2);
            if shift + capacity.ilog2() > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            let mask = capacity as u64 - 1;
            fields.push(Field { word, shift, mask });
            shift += capacity.ilog2();
        }
        let width = word + 1;
        Layout { fields, width }
    }

    /// Puts `member` in `state`.
    pub fn set(&self, packed: &mut [u64], member: usize, state: usize) {
        let Field { word, shift, mask } = self.fields[member];
        packed[word] = (packed[word] & !(mask << shift)) | ((state as u64) << shift);
    }

    /// The words of `state`.
    pub fn pack(&self, state: &[usize]) -> Vec<u64> {
        let mut packed = vec![0; self.width];
        for (member, own) in state.iter().enumerate() {
            self.set(&mut packed, member, *own);
        }
        packed
    }

    /// The state that `packed` stands for.
    pub fn unpack(&self, packed: &[u64]) -> GlobalState {
        let read = |field: &Field| ((packed[field.word] >> field.shift) & field.mask) as usize;
        self.fields.iter().map(read).collect()
    }
}

/// Marks a free slot, so no state has this number.
const FREE: u32 = u32::MAX;

/// Packed states, numbered in the order in which they came, each with the one that led to it.
pub struct Visited {
    width: usize,
    limit: usize,
    words: Vec<u64>,
    parents: Vec<u32>,
    /// An open-addressed table of state numbers, at most half full. A general hash set would hold
    /// each state a second time.
    slots: Vec<u32>,
}

/// The set has as many states as it may.
pub struct Full;

impl Visited {
    /// An empty set that takes up to `limit` states of `width` words.
    pub fn new(width: usize, limit: usize) -> Visited {
        Visited {
            width,
            limit: limit.min(FREE as usize),
            words: Vec::new(),
            parents: Vec::new(),
            slots: vec![FREE; 64],
        }
    }

    /// How many states it has.
    pub fn count(&self) -> usize {
        self.parents.len()
    }

    /// The state with this number.
    pub fn state(&self, number: usize) -> &[u64] {
        &self.words[number * self.width..][..self.width]
    }

    /// The numbers of the states from the first one to `last`, each the parent of the next.
    pub fn path_to(&self, last: usize) -> Vec<usize> {
        let parent = |&number: &usize| (number > 0).then(|| self.parents[number] as usize);
        let mut path: Vec<usize> = std::iter::successors(Some(last), parent).collect();
        path.reverse();
        path
    }

    /// Adds `state`, reached from `parent`, unless it is there already.
    pub fn insert(&mut self, state: &[u64], parent: usize) -> Result<(), Full> {
        let slot = self.slot_of(state);
        if self.slots[slot] != FREE {
            return Ok(());
        }
        if self.count() == self.limit {
            return Err(Full);
        }
        self.slots[slot] = self.count() as u32;
        self.words.extend_from_slice(state);
        self.parents.push(parent as u32);
        if self.count() * 2 > self.slots.len() {
            self.grow();
        }
        Ok(())
    }

    /// The slot that has `state`, or the free one where it belongs.
    fn slot_of(&self, state: &[u64]) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = FxBuildHasher.hash_one(state) as usize & mask;
        while self.slots[slot] != FREE && self.state(self.slots[slot] as usize) != state {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn grow(&mut self) {
        self.slots = vec![FREE; self.slots.len() * 2];
        for number in 0..self.count() {
            let slot = self.slot_of(self.state(number));
            self.slots[slot] = number as u32;
        }
    }
}
