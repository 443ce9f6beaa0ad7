//! Sorting, and sorted sets and maps, in forms that are cheap to compile.
//!
//! The standard stable sort is compiled again for each closure, and collecting into a B-tree calls
//! it. So `clippy.toml` bans both, and there is one copy here.
#![allow(clippy::disallowed_types, clippy::disallowed_methods)]

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, btree_map, btree_set};
use std::ops::{BitAnd, BitOr, Deref, DerefMut, Sub};

use serde::{Deserialize, Serialize};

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

/// A `BTreeSet` that is collected item by item.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub struct TreeSet<T>(BTreeSet<T>);

/// A `BTreeMap` that is collected entry by entry.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(
    transparent,
    bound(deserialize = "K: Ord + Deserialize<'de>, V: Deserialize<'de>")
)]
pub struct TreeMap<K, V>(BTreeMap<K, V>);

/// Lets `$outer` stand for the standard `$inner`, whose items are `$item` and are sorted by `$key`.
macro_rules! wrapping {
    ($outer:ident<$key:ident $(, $value:ident)?>, $inner:ident, $module:ident, $item:ty) => {
        impl<$key $(, $value)?> $outer<$key $(, $value)?> {
            /// The empty one.
            pub const fn new() -> Self {
                Self($inner::new())
            }
        }

        impl<$key $(, $value)?> Default for $outer<$key $(, $value)?> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<$key $(, $value)?> Deref for $outer<$key $(, $value)?> {
            type Target = $inner<$key $(, $value)?>;
            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl<$key $(, $value)?> DerefMut for $outer<$key $(, $value)?> {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }

        impl<$key: Ord $(, $value)?> FromIterator<$item> for $outer<$key $(, $value)?> {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                let mut all = Self::new();
                all.0.extend(items);
                all
            }
        }

        impl<$key, $($value,)? Item> Extend<Item> for $outer<$key $(, $value)?>
        where
            $inner<$key $(, $value)?>: Extend<Item>,
        {
            fn extend<I: IntoIterator<Item = Item>>(&mut self, items: I) {
                self.0.extend(items);
            }
        }

        impl<$key: Ord, $($value,)? const N: usize> From<[$item; N]> for $outer<$key $(, $value)?> {
            fn from(items: [$item; N]) -> Self {
                Self::from_iter(items)
            }
        }

        impl<$key $(, $value)?> IntoIterator for $outer<$key $(, $value)?> {
            type Item = $item;
            type IntoIter = $module::IntoIter<$key $(, $value)?>;
            fn into_iter(self) -> Self::IntoIter {
                self.0.into_iter()
            }
        }

        impl<'a, $key $(, $value)?> IntoIterator for &'a $outer<$key $(, $value)?> {
            type Item = <Self::IntoIter as Iterator>::Item;
            type IntoIter = $module::Iter<'a, $key $(, $value)?>;
            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }
    };
}

wrapping!(TreeSet<T>, BTreeSet, btree_set, T);
wrapping!(TreeMap<K, V>, BTreeMap, btree_map, (K, V));

impl<K, V> TreeMap<K, V> {
    /// Its keys, in order.
    pub fn into_keys(self) -> btree_map::IntoKeys<K, V> {
        self.0.into_keys()
    }

    /// Its values, in the order of their keys.
    pub fn into_values(self) -> btree_map::IntoValues<K, V> {
        self.0.into_values()
    }
}

impl<T: Ord + Clone> BitOr for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn bitor(self, other: Self) -> TreeSet<T> {
        TreeSet(&self.0 | &other.0)
    }
}

impl<T: Ord + Clone> BitAnd for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn bitand(self, other: Self) -> TreeSet<T> {
        TreeSet(&self.0 & &other.0)
    }
}

impl<T: Ord + Clone> Sub for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn sub(self, other: Self) -> TreeSet<T> {
        TreeSet(&self.0 - &other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::OrderBy;

    #[test]
    fn the_sort_agrees_with_the_standard_one() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut items = Vec::from_iter((0..seed / 4).map(|place| (rng.u8(..6), place)));
            let mut wanted = items.clone();
            wanted.sort_by_key(|it| it.0);
            items.order_by(|it| it.0);
            assert_eq!(items, wanted);
        }
    }
}
