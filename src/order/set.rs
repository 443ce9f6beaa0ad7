//! Sorted sets. Each method does what the one of `BTreeSet` does.

use std::borrow::Borrow;
use std::fmt;
use std::ops::{BitAnd, BitOr, RangeBounds, Sub};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::runs::{IntoIter, Iter, Runs, Spot};

/// A set that is gone through in order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeSet<T>(Runs<T>);

impl<T> TreeSet<T> {
    pub const fn new() -> Self {
        Self(Runs::EMPTY)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    pub fn first(&self) -> Option<&T> {
        self.iter().next()
    }

    pub fn last(&self) -> Option<&T> {
        self.0.last()
    }

    pub fn pop_first(&mut self) -> Option<T> {
        self.0.pop_first()
    }

    pub fn pop_last(&mut self) -> Option<T> {
        self.0.pop_last()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.0.retain(|item| keep(item));
    }

    fn find<Q: Ord + ?Sized>(&self, item: &Q) -> Option<Spot>
    where
        T: Borrow<Q>,
    {
        self.0.find(|own| own.borrow().cmp(item)).ok()
    }

    pub fn contains<Q: Ord + ?Sized>(&self, item: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find(item).is_some()
    }

    pub fn remove<Q: Ord + ?Sized>(&mut self, item: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find(item).map(|spot| self.0.remove(spot)).is_some()
    }
}

impl<T: Ord> TreeSet<T> {
    pub fn insert(&mut self, item: T) -> bool {
        let room = self.0.find_room(|own| own.cmp(&item)).err();
        room.map(|spot| self.0.insert(spot, item)).is_some()
    }

    pub fn get(&self, item: &T) -> Option<&T> {
        Some(self.0.at(self.find(item)?))
    }

    pub fn range(&self, range: impl RangeBounds<T>) -> Iter<'_, T> {
        (self.0).between((range.start_bound(), range.end_bound()), T::cmp)
    }

    pub fn intersection<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a T> + Clone {
        let mut both = [self, other];
        both.rotate_left(usize::from(self.len() > other.len()));
        both[0].iter().filter(move |item| both[1].contains(item))
    }

    pub fn difference<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a T> + Clone {
        self.iter().filter(|item| !other.contains(item))
    }

    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.difference(other).next().is_none()
    }
}

impl<T> Default for TreeSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Ord> Extend<T> for TreeSet<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            self.insert(item);
        }
    }
}

impl<'a, T: Ord + Copy> Extend<&'a T> for TreeSet<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied());
    }
}

impl<T: Ord> FromIterator<T> for TreeSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut all = Self::new();
        all.extend(items);
        all
    }
}

impl<T: Ord, const N: usize> From<[T; N]> for TreeSet<T> {
    fn from(items: [T; N]) -> Self {
        Self::from_iter(items)
    }
}

impl<T> IntoIterator for TreeSet<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;
    fn into_iter(self) -> IntoIter<T> {
        self.0.into_items()
    }
}

impl<'a, T> IntoIterator for &'a TreeSet<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T: Ord + Clone> BitOr for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn bitor(self, other: Self) -> TreeSet<T> {
        let mut all = self.clone();
        all.extend(other.iter().cloned());
        all
    }
}

impl<T: Ord + Clone> BitAnd for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn bitand(self, other: Self) -> TreeSet<T> {
        self.intersection(other).cloned().collect()
    }
}

impl<T: Ord + Clone> Sub for &TreeSet<T> {
    type Output = TreeSet<T>;
    fn sub(self, other: Self) -> TreeSet<T> {
        self.difference(other).cloned().collect()
    }
}

impl<T: fmt::Debug> fmt::Debug for TreeSet<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self).finish()
    }
}

impl<T: Serialize> Serialize for TreeSet<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self)
    }
}

impl<'de, T: Ord + Deserialize<'de>> Deserialize<'de> for TreeSet<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Vec::deserialize(input).map(Self::from_iter)
    }
}
