//! Covers the atoms of a heap with a pattern, by unification and by unfolding the pattern's calls.
//!
//! This one backtracking machine closes goals, checks models and finds the instances of lemmas.

use std::cmp::Ordering;

use super::heap::{Atom, Id, IdHeap, Pair, Renaming, sorted};
use super::library::{Library, Role};
use crate::logic::Layers;

/// How many unfoldings in a row may show no cell or port.
const MAX_IDLE_UNFOLDINGS: u8 = 6;

/// The steps of one run, beside those for each atom to cover.
const FUEL: usize = 1_500;
const FUEL_PER_ATOM: usize = 40;

/// Past this many pending atoms, the first call with a known root is as good as any.
const LOOKAHEAD: usize = 16;

/// How a pattern may cover a heap.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    /// Atom for atom, where the function tells which variables differ.
    Instance(&'a dyn Fn(Pair) -> bool),
    /// The same, with unfolding.
    Folding(&'a dyn Fn(Pair) -> bool),
    /// The heap is one state, in which all variables differ. What cannot be evaluated is taken to hold.
    Model,
}

/// An atom of the pattern, whose variable of index i has the slot `base + i`.
#[derive(Clone, Copy)]
struct Item<'a> {
    atom: &'a Atom,
    base: usize,
    idle: u8,
}

/// The unfolding of a call to one of its cases.
#[derive(Clone, Copy)]
pub struct Unfolding {
    /// The symbol that is called.
    pub symbol: usize,
    /// Which case.
    pub case: usize,
    /// The slot before those of the case's variables.
    pub base: usize,
}

/// What to go back to when a choice fails.
#[derive(Clone, Copy)]
struct Mark {
    slots: usize,
    trail: usize,
    pending: usize,
    distinct: usize,
    unfoldings: usize,
    open: Layers,
}

/// What two atoms have to share to match: the address of a unit, or else the symbol and the first argument.
type Key = (usize, Id);

fn key(library: &Library<'_>, atom: &Atom) -> Key {
    let first = atom.arguments.first().copied().unwrap_or(Id::NIL);
    let family = match library.symbol(atom).role {
        Role::State(family, _) => family,
        _ => atom.symbol,
    };
    library
        .address(atom)
        .unwrap_or((usize::MAX - family, first))
}

/// Looks at a cover, and tells whether to stop there.
pub type Accept<'f, 'a> = &'f mut dyn FnMut(&Cover<'a>) -> bool;

/// A partial cover.
pub struct Cover<'a> {
    library: &'a Library<'a>,
    heap: &'a IdHeap,
    mode: Mode<'a>,
    /// The places of the heap's atoms, in the order of their keys.
    index: Vec<(Key, usize)>,
    /// The value of each unknown, which may be another unknown.
    slots: Vec<Option<Id>>,
    trail: Vec<usize>,
    pending: Vec<Item<'a>>,
    distinct: Vec<Pair>,
    open: Layers,
    fuel: usize,
    is_exhaustive: bool,
    /// Which atoms of the heap are covered.
    pub used: Vec<bool>,
    /// Each call comes before those of its case.
    pub unfoldings: Vec<Unfolding>,
}

impl<'a> Cover<'a> {
    /// Nothing of `heap` is covered yet.
    pub fn new(library: &'a Library<'a>, heap: &'a IdHeap, mode: Mode<'a>) -> Cover<'a> {
        let index = sorted(
            heap.atoms
                .iter()
                .map(|atom| key(library, atom))
                .zip(0..)
                .collect(),
        );
        Cover {
            library,
            heap,
            mode,
            index,
            slots: Vec::new(),
            trail: Vec::new(),
            pending: Vec::new(),
            distinct: Vec::new(),
            open: Layers::NONE,
            fuel: FUEL + FUEL_PER_ATOM * heap.atoms.len(),
            is_exhaustive: true,
            used: vec![false; heap.atoms.len()],
            unfoldings: Vec::new(),
        }
    }

    /// Whether `accept` takes some cover by `pattern`, or `None` if the search was cut short.
    ///
    /// `given` tells the value of each variable of the pattern that has one from the start.
    pub fn search(
        mut self,
        pattern: &'a IdHeap,
        width: usize,
        given: impl Fn(Id) -> Option<Id>,
        accept: Accept<'_, 'a>,
    ) -> Option<bool> {
        self.slots = vec![None; width];
        for id in pattern.ids() {
            self.slots[id.index()] = given(id);
        }
        let fuel = self.fuel;
        let is_found = self.enter(pattern, 0, 0) && self.solve(accept);
        self.library
            .charge(4 + self.used.len() / 2 + fuel - self.fuel);
        (is_found || self.is_exhaustive).then_some(is_found)
    }

    /// Whether the pattern, with its open layers, accounts for the whole heap.
    pub fn is_whole(&self) -> bool {
        let mut atoms = self.heap.atoms.iter().zip(&self.used);
        self.open.covers(self.heap.open)
            && atoms.all(|(atom, used)| *used || self.open.covers(self.library.symbol(atom).layers))
    }

    /// The value of the variable `id` of the heap that was entered at `base`. It may be unknown.
    pub fn value(&self, id: Id, base: usize) -> Id {
        if id == Id::NIL {
            id
        } else {
            self.resolve(id.at(base + id.index()).unknown())
        }
    }

    /// The values of the variables of `heaps`, entered at `base`. Those that have none become new.
    pub fn renaming(&self, heaps: [&IdHeap; 2], base: usize, offset: usize) -> Renaming {
        let ids = || heaps.into_iter().flat_map(IdHeap::ids);
        let mut images = vec![None; 1 + ids().map(Id::index).max().unwrap_or(0)];
        for id in ids() {
            let value = self.value(id, base);
            let new = value.at(offset + value.index()).known();
            images[id.index()] = Some(if value.is_unknown() { new } else { value });
        }
        Renaming { images, offset }
    }

    /// The pairs of the heap's variables that the pattern needs to differ.
    pub fn needed(&self) -> impl Iterator<Item = Pair> {
        self.pairs()
            .filter(|pair| !pair.0.is_unknown() && !pair.1.is_unknown())
    }

    fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.distinct
            .iter()
            .map(|pair| (self.resolve(pair.0), self.resolve(pair.1)))
    }

    fn resolve(&self, mut id: Id) -> Id {
        while id.is_unknown()
            && let Some(value) = self.slots[id.index()]
        {
            id = value;
        }
        id
    }

    fn unify(&mut self, one: Id, two: Id) -> bool {
        let (unknown, value) = if one.is_unknown() {
            (one, two)
        } else {
            (two, one)
        };
        if one != two && unknown.is_unknown() {
            self.slots[unknown.index()] = Some(value);
            self.trail.push(unknown.index());
        }
        one == two || unknown.is_unknown()
    }

    /// Whether the two may yet turn out to differ, or do if `is_final`.
    fn may_differ(&self, (one, two): Pair, is_final: bool) -> bool {
        match self.mode {
            _ if one == two => false,
            Mode::Model => true,
            _ if one.is_unknown() || two.is_unknown() => !is_final,
            Mode::Instance(differ) | Mode::Folding(differ) => differ((one, two)),
        }
    }

    /// Adds `heap` to the pattern, and tells whether its facts can hold.
    fn enter(&mut self, heap: &'a IdHeap, base: usize, idle: u8) -> bool {
        for &(one, two) in &heap.equal {
            if !self.unify(self.value(one, base), self.value(two, base)) {
                return false;
            }
        }
        for &(one, two) in &heap.distinct {
            let pair = (self.value(one, base), self.value(two, base));
            if !self.may_differ(pair, false) {
                return false;
            }
            self.distinct.push(pair);
        }
        self.pending
            .extend(heap.atoms.iter().map(|atom| Item { atom, base, idle }));
        self.open = self.open | heap.open;
        true
    }

    /// Makes a `choice` and goes on from it. If that fails, everything is as it was before.
    fn attempt(&mut self, accept: Accept<'_, 'a>, choice: impl FnOnce(&mut Self) -> bool) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else {
            self.is_exhaustive = false;
            return false;
        };
        self.fuel = fuel;
        let mark = Mark {
            slots: self.slots.len(),
            trail: self.trail.len(),
            pending: self.pending.len(),
            distinct: self.distinct.len(),
            unfoldings: self.unfoldings.len(),
            open: self.open,
        };
        if choice(self) && self.solve(accept) {
            return true;
        }
        for slot in self.trail.drain(mark.trail..) {
            self.slots[slot] = None;
        }
        self.slots.truncate(mark.slots);
        self.pending.truncate(mark.pending);
        self.distinct.truncate(mark.distinct);
        self.unfoldings.truncate(mark.unfoldings);
        self.open = mark.open;
        false
    }

    fn solve(&mut self, accept: Accept<'_, 'a>) -> bool {
        let Some(place) = self.most_constrained() else {
            return self.pairs().all(|pair| self.may_differ(pair, true)) && accept(self);
        };
        let item = self.pending.remove(place);
        let is_found = self.by_matching(item, accept) || self.by_meaning(item, accept);
        self.pending.insert(place, item);
        is_found
    }

    /// The pending item to do next. Units come before calls, so that unfolding uses up the heap.
    fn most_constrained(&self) -> Option<usize> {
        let mut best = None;
        for (place, item) in self.pending.iter().enumerate().rev() {
            let value = |id: &Id| self.value(*id, item.base);
            let symbol = self.library.symbol(item.atom);
            let class = match self.library.address(item.atom) {
                Some((_, id)) if !value(&id).is_unknown() => return Some(place),
                Some(_) => 3,
                None if symbol.role == Role::Defined && !symbol.layers.is_empty() => 2,
                None => usize::from(symbol.role != Role::Opaque),
            };
            let arguments = &item.atom.arguments;
            let is_held = |argument: usize| value(&arguments[argument]).is_free();
            let is_rooted = symbol
                .handles
                .iter()
                .any(|at| at.position == 0 && is_held(at.argument));
            let held = (0..arguments.len())
                .filter(|argument| is_held(*argument))
                .count();
            best = best.max(Some((class, is_rooted, held, place)));
            self.library.charge(usize::from(place % 4 == 3));
            if is_rooted && self.pending.len() - place > LOOKAHEAD {
                break;
            }
        }
        best.map(|(.., place)| place)
    }

    /// Tries `item` as each atom of the heap that is still free.
    fn by_matching(&mut self, item: Item<'a>, accept: Accept<'_, 'a>) -> bool {
        let (family, first) = key(self.library, item.atom);
        let first = self.value(first, item.base).fixed();
        let order = |(key, _): &(Key, usize)| {
            key.0
                .cmp(&family)
                .then(first.map_or(Ordering::Equal, |id| key.1.cmp(&id)))
        };
        let start = self.index.partition_point(|entry| order(entry).is_lt());
        for rank in start..self.index.partition_point(|entry| order(entry).is_le()) {
            let place = self.index[rank].1;
            let other = &self.heap.atoms[place];
            let Some(arity) = self
                .compared(item.atom, other)
                .filter(|_| !self.used[place])
            else {
                continue;
            };
            let mut pairs = item.atom.arguments.iter().zip(&other.arguments).take(arity);
            self.used[place] = !self.library.is_pure(other);
            if self.attempt(accept, |cover| {
                pairs.all(|(id, other)| cover.unify(cover.value(*id, item.base), *other))
            }) {
                return true;
            }
            self.used[place] = false;
        }
        false
    }

    /// How many arguments have to agree for the two atoms to match, if they can.
    fn compared(&self, wanted: &Atom, found: &Atom) -> Option<usize> {
        if wanted.symbol == found.symbol {
            return Some(wanted.arguments.len());
        }
        // One atom about a port may well imply another, unless they wire it to ports of different kinds.
        let symbols = [wanted, found].map(|atom| self.library.symbol(atom));
        let may_agree = match symbols.map(|it| &it.partners) {
            [Some(one), Some(two)] => one == two || self.library.is_lenient,
            _ => true,
        };
        match (self.mode, symbols.map(|it| it.role)) {
            (Mode::Model, [Role::Unit(one), Role::Unit(two)]) if one == two && may_agree => {
                Some(usize::from(one.is_indexed))
            }
            (_, [Role::State(one, wide), Role::State(two, narrow)])
                if one == two && narrow & !wide == 0 =>
            {
                Some(wanted.arguments.len())
            }
            _ => None,
        }
    }

    /// Tries `item` as each of its cases.
    fn by_meaning(&mut self, item: Item<'a>, accept: Accept<'_, 'a>) -> bool {
        let symbol = self.library.symbol(item.atom);
        match (self.mode, symbol.role) {
            (Mode::Instance(_), _) => false,
            (Mode::Model, Role::Opaque) => self.attempt(accept, |cover| {
                cover.open = cover.open | symbol.layers;
                true
            }),
            (_, Role::Defined) if item.idle == MAX_IDLE_UNFOLDINGS => {
                self.is_exhaustive = false;
                false
            }
            _ => (0..symbol.cases.len())
                .any(|case| self.attempt(accept, |cover| cover.unfold(item, case))),
        }
    }

    fn unfold(&mut self, item: Item<'a>, case: usize) -> bool {
        let (symbol, base) = (self.library.symbol(item.atom), self.slots.len());
        self.slots.resize(base + symbol.width, None);
        for (slot, id) in (base + 1..).zip(&item.atom.arguments) {
            self.slots[slot] = Some(self.value(*id, item.base));
        }
        self.unfoldings.push(Unfolding {
            symbol: item.atom.symbol,
            case,
            base,
        });
        let case = &symbol.cases[case];
        let idle = if self.library.units(case) == 0 {
            item.idle + 1
        } else {
            0
        };
        self.enter(case, base, idle)
    }
}
