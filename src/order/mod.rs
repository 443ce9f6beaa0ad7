//! Sorting, and sorted sets and maps, in forms that are cheap to compile.
//!
//! The standard stable sort is compiled again for each closure, and the standard B-tree for each
//! type. They would be a fifth of the machine code, so `clippy.toml` bans them.

mod map;
mod runs;
mod set;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

pub use map::TreeMap;
pub use set::TreeSet;

/// A stable sort.
pub trait OrderBy<T> {
    /// Puts the items in the order of their keys, each of which is computed at most once.
    fn order_by<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> OrderBy<T> for [T] {
    fn order_by<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys = Vec::from_iter(self.iter().map(key));
            let compare = |one: usize, two: usize| keys[one].cmp(&keys[two]);
            arrange(keys.len(), &compare, &mut |one, two| self.swap(one, two));
        }
    }
}

/// Sorts `count` items, which `compare` knows by the places that they had at first.
#[allow(clippy::disallowed_methods)]
fn arrange(
    count: usize,
    compare: &dyn Fn(usize, usize) -> Ordering,
    swap: &mut dyn FnMut(usize, usize),
) {
    if (1..count).all(|place| compare(place - 1, place).is_le()) {
        return;
    }
    let mut sources = Vec::from_iter(0..count);
    sources.sort_by(|one, two| compare(*one, *two));
    for start in 0..count {
        let mut place = start;
        while let source = std::mem::replace(&mut sources[place], place)
            && source != start
        {
            swap(place, source);
            place = source;
        }
    }
}
