//! The summaries of one relation.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::decide::clauses::{Classes, Fact, Id, Mark, NIL};

/// The most parameters that a summary can speak of.
pub const MAX_PARAMETERS: usize = u8::MAX as usize;

/// A set of summaries, in the order of their discovery. Position 0 of a summary is `nil`.
#[derive(Debug, Default)]
pub struct Table {
    facts: Vec<Fact<u8>>,
    ends: Vec<usize>,
    /// Summaries by their hash. One whose hash is taken has the next free key.
    index: FxHashMap<u64, usize>,
    /// How many of them joins may use so far.
    pub visible: usize,
    /// How a summary came about, unless its facts are all that this derivation puts into a state.
    pub derivations: FxHashMap<usize, Vec<usize>>,
}

impl Table {
    /// The table whose one summary says nothing, which is true of any relation.
    pub fn silent() -> Table {
        let mut table = Table::default();
        table.insert(&[]);
        table.visible = 1;
        table
    }

    /// Whether its latest summary says nothing, so that no other matters.
    pub fn is_silent(&self) -> bool {
        (self.count().checked_sub(1)).is_some_and(|last| self.summary(last).is_empty())
    }

    /// How many summaries there are.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The summary with this number.
    #[inline]
    pub fn summary(&self, number: usize) -> &[Fact<u8>] {
        let start = number
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.facts[start..self.ends[number]]
    }

    /// All the summaries.
    pub fn summaries(&self) -> impl Iterator<Item = &[Fact<u8>]> {
        (0..self.count()).map(|number| self.summary(number))
    }

    /// Adds a summary and gives its number, unless it is there already.
    pub fn insert(&mut self, summary: &[Fact<u8>]) -> Option<usize> {
        let mut key = FxBuildHasher.hash_one(summary);
        while let Some(known) = self.index.get(&key) {
            if self.summary(*known) == summary {
                return None;
            }
            key = key.wrapping_add(1);
        }
        let number = self.count();
        self.index.insert(key, number);
        self.facts.extend_from_slice(summary);
        self.ends.push(self.facts.len());
        Some(number)
    }
}

/// Room for computing summaries, kept from one to the next.
#[derive(Debug, Default)]
pub struct Projector {
    /// For a representative, the first parameter in its class.
    positions: Vec<Option<u8>>,
    facts: Vec<Fact<u8>>,
}

impl Projector {
    /// What `classes` know of their first `arity` variables after `nil`, in a canonical order.
    ///
    /// The other variables can be forgotten: there are always new values to keep them apart.
    pub fn project(&mut self, classes: &Classes, arity: u8) -> &[Fact<u8>] {
        self.facts.clear();
        self.positions.clear();
        self.positions.resize(classes.count() as usize, None);
        for position in 0..=arity {
            let id = Id::from(position);
            let first = *self.positions[classes.find(id) as usize].get_or_insert(position);
            if first == position {
                let marks = classes
                    .marks(id)
                    .filter(|mark| (id, *mark) != (NIL, Mark::ABSENT));
                self.facts
                    .extend(marks.map(|mark| Fact::Marked(position, mark)));
            } else {
                self.facts.push(Fact::Equal(first, position));
            }
        }
        for change in classes.changes() {
            let (Fact::Distinct(one, two) | Fact::Deployed(one, two) | Fact::NotDeployed(one, two)) =
                change.fact
            else {
                continue;
            };
            let (one, two) = (classes.find(one), classes.find(two));
            if let (Some(first), Some(second)) =
                (self.positions[one as usize], self.positions[two as usize])
            {
                self.facts.extend(match change.fact {
                    Fact::Deployed(..) => Some(Fact::Deployed(first, second)),
                    Fact::NotDeployed(..) => Some(Fact::NotDeployed(first, second)),
                    _ if classes.marks_differ(one, two) => None,
                    _ => Some(Fact::Distinct(first.min(second), first.max(second))),
                });
            }
        }
        self.facts.sort_unstable_by_key(rank);
        self.facts.dedup();
        &self.facts
    }
}

/// Facts about early parameters come first: those tend to be known at a call, so a misfit shows soon.
fn rank(fact: &Fact<u8>) -> u32 {
    u32::from_be_bytes(match *fact {
        Fact::Equal(first, last) => [last, 0, first, 0],
        Fact::Distinct(first, last) => [last, 1, first, 0],
        Fact::Marked(position, mark) => [position, 2, mark.number(), 0],
        Fact::Deployed(one, two) => [one.max(two), 3, one, two],
        Fact::NotDeployed(one, two) => [one.max(two), 4, one, two],
    })
}
