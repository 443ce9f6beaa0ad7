//! Maps whose shape and links are wires.

use std::rc::Rc;

use crate::budget::Stop;
use crate::kernel::check::Bit;
use crate::kernel::check::arrangement::Arrangement;
use crate::kernel::check::variables::{Id, NIL};
use crate::order::TreeMap;

/// A cell that a wand adds if `is_there` holds.
#[derive(Clone, Debug)]
pub struct NewCell {
    /// Whether it is added.
    pub is_there: Bit,
    /// Its address, one of [`Space::addresses`].
    pub address: Id,
    /// Its links.
    pub links: Vec<Id>,
}

/// A map to add to another.
#[derive(Clone, Debug, Default)]
pub struct Extension {
    /// Its cells at named addresses. Of two at one node, the later counts.
    pub cells: Vec<NewCell>,
    /// Its other cells.
    pub unnamed: Vec<Bit>,
}

/// A set of nodes.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// It has the value of each of these variables whose wire is true.
    pub named: TreeMap<Id, Bit>,
    /// Which unnamed cells of a heap it has. Those beyond the list it has not.
    pub unnamed: Vec<Bit>,
}

/// A map.
#[derive(Clone, Debug, Default)]
pub struct WiredMap {
    /// For each of [`Space::addresses`], whether its value is in the map.
    pub has: Vec<Bit>,
    /// Whether it has each of some cells at no named address.
    pub unnamed: Vec<Bit>,
    /// The cells that wands added, the oldest first. Any other cell has its original links.
    pub added: Rc<[NewCell]>,
}

/// The addresses that formulas name, and the circuit in which maps over them live.
pub struct Space<'a> {
    /// The circuit.
    pub arrangement: Arrangement<'a>,
    /// The variables that are addresses, in increasing order.
    pub addresses: Vec<Id>,
    /// For each address, the links of the original map.
    pub links: Vec<Vec<Id>>,
    /// A link that equals no term of a formula. All variables after it are links too.
    pub elsewhere: Id,
    /// For each address, whether its cell has a [tail](super::segments). They are the first unnamed cells.
    pub tails: Vec<Bit>,
    /// The link that tails hang on.
    pub followed: usize,
}

impl Space<'_> {
    /// Where `address` stands among the addresses.
    pub fn position(&self, address: Id) -> usize {
        self.addresses.partition_point(|known| *known < address)
    }

    /// Whether link `number` of the cell at `address` equals `value`, if `heap` has that cell.
    pub fn link_is(&mut self, heap: &WiredMap, address: Id, number: usize, value: Id) -> Bit {
        let mut is_value = self.link_equals(self.links[self.position(address)][number], value);
        if let Some(tail) = self
            .tails
            .get(self.position(address))
            .filter(|_| number == self.followed)
        {
            is_value = self.arrangement.circuit.and([is_value, !*tail]);
        }
        for cell in heap.added.iter() {
            let is_same = self.arrangement.equal(cell.address, address);
            let is_this = self.arrangement.circuit.and([cell.is_there, is_same]);
            let its_link = self.link_equals(cell.links[number], value);
            is_value = self.arrangement.circuit.choose(is_this, its_link, is_value);
        }
        is_value
    }

    /// Whether `region` has the value of `node`.
    pub fn covers(&mut self, region: &Region, node: Id) -> Result<Bit, Stop> {
        if region.named.get(&node) == Some(&Bit::TRUE) {
            return Ok(Bit::TRUE);
        }
        let ways: Vec<Bit> = (region
            .named
            .iter()
            .filter(|(_, is_in)| **is_in != Bit::FALSE))
        .map(|(member, is_in)| {
            let is_same = self.arrangement.equal(*member, node);
            self.arrangement.circuit.and([*is_in, is_same])
        })
        .collect();
        self.arrangement.circuit.check_budget()?;
        Ok(self.arrangement.circuit.or(ways))
    }

    /// Adds the nodes of `other` to `region`, whenever `condition` holds.
    pub fn include(&mut self, region: &mut Region, other: &Region, condition: Bit) {
        let circuit = &mut self.arrangement.circuit;
        for (member, is_in) in &other.named {
            let is_added = circuit.and([condition, *is_in]);
            let known = region.named.entry(*member).or_insert(Bit::FALSE);
            *known = circuit.or([*known, is_added]);
        }
        let count = region.unnamed.len().max(other.unnamed.len());
        region.unnamed.resize(count, Bit::FALSE);
        for (known, is_in) in region.unnamed.iter_mut().zip(&other.unnamed) {
            let is_added = circuit.and([condition, *is_in]);
            *known = circuit.or([*known, is_added]);
        }
    }

    /// The part of `heap` in `region` if `is_inside`, and else the rest.
    pub fn part(
        &mut self,
        heap: &WiredMap,
        region: &Region,
        is_inside: bool,
    ) -> Result<WiredMap, Stop> {
        let mut part = heap.clone();
        for (position, has) in part
            .has
            .iter_mut()
            .enumerate()
            .filter(|(_, has)| **has != Bit::FALSE)
        {
            let is_covered = self.covers(region, self.addresses[position])?;
            *has = self
                .arrangement
                .circuit
                .and([*has, is_covered.signed(is_inside)]);
        }
        for (position, has) in part.unnamed.iter_mut().enumerate() {
            let is_covered = region.unnamed.get(position).copied().unwrap_or(Bit::FALSE);
            *has = self
                .arrangement
                .circuit
                .and([*has, is_covered.signed(is_inside)]);
        }
        Ok(part)
    }

    /// Whether `heap` has no cell.
    pub fn is_empty(&mut self, heap: &WiredMap) -> Bit {
        !self
            .arrangement
            .circuit
            .or(heap.has.iter().chain(&heap.unnamed).copied())
    }

    /// Any part of `heap`, as the solver likes.
    pub fn free_region(&mut self, heap: &WiredMap) -> Region {
        let circuit = &mut self.arrangement.circuit;
        let present = self
            .addresses
            .iter()
            .zip(&heap.has)
            .filter(|(_, has)| **has != Bit::FALSE);
        Region {
            named: present
                .map(|(address, _)| (*address, circuit.input()))
                .collect(),
            unnamed: heap.unnamed.iter().map(|_| circuit.input()).collect(),
        }
    }

    /// Any extension with at most this many unnamed cells, as the solver likes.
    pub fn free_extension(&mut self, unnamed: usize) -> Extension {
        let arrangement = &mut self.arrangement;
        let cells = self
            .addresses
            .iter()
            .zip(&self.links)
            .map(|(address, links)| NewCell {
                is_there: arrangement.circuit.input(),
                address: *address,
                links: links.iter().map(|_| arrangement.fresh()).collect(),
            });
        Extension {
            cells: cells.collect(),
            unnamed: self.free_count(unnamed),
        }
    }

    /// Wires for up to `limit` unnamed cells. They are all alike, so the true ones come first.
    pub fn free_count(&mut self, limit: usize) -> Vec<Bit> {
        let circuit = &mut self.arrangement.circuit;
        let cells: Vec<Bit> = (0..limit).map(|_| circuit.input()).collect();
        cells
            .windows(2)
            .for_each(|pair| circuit.require_any([pair[0], !pair[1]]));
        cells
    }

    /// Whether `extension` is a map that `heap` has room for, then that map, and their union.
    pub fn extend(
        &mut self,
        heap: &WiredMap,
        extension: &Extension,
    ) -> Result<(Bit, WiredMap, WiredMap), Stop> {
        let (mut domain, mut clashes) = (Region::default(), Vec::new());
        for cell in &extension.cells {
            self.include(&mut domain, &Region::single(cell.address), cell.is_there);
            let obstacles = [
                self.arrangement.equal(cell.address, NIL),
                heap.has[self.position(cell.address)],
            ];
            let is_blocked = self.arrangement.circuit.or(obstacles);
            clashes.push(self.arrangement.circuit.and([cell.is_there, is_blocked]));
        }
        let has = (0..self.addresses.len())
            .map(|position| self.covers(&domain, self.addresses[position]));
        let alone = WiredMap {
            has: has.collect::<Result<_, _>>()?,
            unnamed: extension.unnamed.clone(),
            added: extension.cells.as_slice().into(),
        };
        let circuit = &mut self.arrangement.circuit;
        let union = WiredMap {
            has: heap
                .has
                .iter()
                .zip(&alone.has)
                .map(|(old, new)| circuit.or([*old, *new]))
                .collect(),
            unnamed: [&heap.unnamed[..], &alone.unnamed[..]].concat(),
            added: heap.added.iter().chain(&extension.cells).cloned().collect(),
        };
        Ok((!circuit.or(clashes), alone, union))
    }

    fn link_equals(&mut self, link: Id, value: Id) -> Bit {
        if link == self.elsewhere {
            Bit::FALSE
        } else {
            self.arrangement.equal(link, value)
        }
    }
}

impl Region {
    /// The value of `node` alone.
    pub fn single(node: Id) -> Region {
        Region {
            named: TreeMap::from([(node, Bit::TRUE)]),
            unnamed: Vec::new(),
        }
    }
}
