//! Global states packed into words, and the set of those that a search has met.

use std::hash::Hasher;
use std::hint::black_box;

use rustc_hash::FxHasher;

use crate::kernel::check::safety::{GlobalState, Network};
use crate::order::TreeMap;

const WORD_BITS: usize = u64::BITS as usize;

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
        let mut state = GlobalState::new();
        self.unpack_into(packed, &mut state);
        state
    }

    /// The same, in place of what `state` had.
    pub fn unpack_into(&self, packed: &[u64], state: &mut GlobalState) {
        state.resize(self.fields.len(), 0);
        let state = &mut state[..self.fields.len()];
        for (member, field) in self.fields.iter().enumerate() {
            state[member] = ((packed[field.word] >> field.shift) & field.mask) as usize;
        }
    }
}

/// The interactions that each member blocks in each of its states, as bits. This finds those that
/// can fire with no branch that depends on the state.
pub struct Guards {
    /// One bit for each interaction.
    all: Vec<u64>,
    /// A member, a word in which it has interactions, and for each state the bits that it leaves.
    filters: Vec<(usize, usize, Vec<u64>)>,
}

impl Guards {
    /// Those of `network`.
    pub fn new(network: &Network) -> Guards {
        let mut all = vec![0; network.interactions.len().div_ceil(WORD_BITS)];
        let mut filters = TreeMap::<(usize, usize), Vec<u64>>::new();
        for (position, rendezvous) in network.interactions.iter().enumerate() {
            let (word, bit) = (position / WORD_BITS, 1 << (position % WORD_BITS));
            all[word] |= bit;
            for role in &rendezvous.roles {
                let open = || network.places_of(role.member).map(|_| u64::MAX).collect();
                let masks = filters.entry((role.member, word)).or_insert_with(open);
                masks.iter_mut().for_each(|mask| *mask &= !bit);
                role.moves.iter().for_each(|(from, _)| masks[*from] |= bit);
            }
        }
        let filter = |((member, word), masks)| (member, word, masks);
        let filters = filters.into_iter().map(filter).collect();
        Guards { all, filters }
    }

    /// The positions of the interactions that can fire in `state`, in order. It works in `words`.
    pub fn enabled<'a>(
        &self,
        state: &[usize],
        words: &'a mut Vec<u64>,
    ) -> impl Iterator<Item = usize> + use<'a> {
        words.clone_from(&self.all);
        for (member, word, masks) in &self.filters {
            words[*word] &= masks[state[*member]];
        }
        let mut at = 0;
        std::iter::from_fn(move || {
            while *words.get(at)? == 0 {
                at += 1;
            }
            let lowest = words[at].trailing_zeros() as usize;
            words[at] &= words[at] - 1;
            Some(at * WORD_BITS + lowest)
        })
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

    /// Brings into the cache what it takes to look up the states of `batch`. A look-up in a large set
    /// waits for memory twice. Here none depends on the one before, so the processor fetches for many at once.
    pub fn fetch(&self, batch: &[u64]) {
        let states = batch.chunks_exact(self.width);
        let numbers = Vec::from_iter(states.map(|state| self.slots[self.home(state)]));
        let last = self.words.len().saturating_sub(1);
        let first_word = |number: &u32| {
            // For a free slot, the product does not fit in 32 bits.
            (self.words).get((*number as usize).saturating_mul(self.width).min(last))
        };
        let words = numbers.iter().filter_map(first_word);
        black_box(words.fold(0, |all, word| all ^ word));
    }

    /// Adds `state`, reached from `parent`, unless it is there already. Says whether it was new.
    pub fn insert(&mut self, state: &[u64], parent: usize) -> Result<bool, Full> {
        let slot = self.slot_of(state);
        if self.slots[slot] != FREE {
            return Ok(false);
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
        Ok(true)
    }

    /// The first slot that `state` may be in.
    fn home(&self, state: &[u64]) -> usize {
        let mut hasher = FxHasher::default();
        for word in state {
            // A product moves bits only upwards, and the high ones have to count too.
            hasher.write_u64(word ^ (word >> 32));
        }
        hasher.finish() as usize & (self.slots.len() - 1)
    }

    /// The slot that has `state`, or the free one where it belongs.
    fn slot_of(&self, state: &[u64]) -> usize {
        self.probe(state, |number| self.state(number).iter().eq(state))
    }

    /// The first slot from the home of `state` on that is free, or has a number that `is_wanted`.
    fn probe(&self, state: &[u64], is_wanted: impl Fn(usize) -> bool) -> usize {
        let mut slot = self.home(state);
        while self.slots[slot] != FREE && !is_wanted(self.slots[slot] as usize) {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn grow(&mut self) {
        self.slots = vec![FREE; self.slots.len() * 2];
        for number in 0..self.count() {
            let slot = self.probe(self.state(number), |_| false);
            self.slots[slot] = number as u32;
        }
    }
}
