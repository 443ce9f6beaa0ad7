//! The summaries of one relation.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::decide::clauses::Fact;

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
