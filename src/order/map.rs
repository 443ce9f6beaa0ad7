//! Sorted maps. Each method does what the one of `BTreeMap` does.

use std::borrow::Borrow;
use std::ops::{Index, RangeBounds};
use std::{fmt, mem};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::runs::{IntoIter, Iter, Runs, Spot};

/// A map that is gone through in the order of its keys.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeMap<K, V>(Runs<(K, V)>);

impl<K, V> TreeMap<K, V> {
    pub const fn new() -> Self {
        Self(Runs::EMPTY)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> Entries<'_, K, V> {
        Entries(self.0.iter())
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &K> + Clone {
        self.0.iter().map(|entry| &entry.0)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &V> + Clone {
        self.0.iter().map(|entry| &entry.1)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.0.iter_mut().map(|entry| &mut entry.1)
    }

    pub fn into_keys(self) -> impl Iterator<Item = K> {
        self.into_iter().map(|entry| entry.0)
    }

    pub fn into_values(self) -> impl Iterator<Item = V> {
        self.into_iter().map(|entry| entry.1)
    }

    pub fn pop_first(&mut self) -> Option<(K, V)> {
        self.0.pop_first()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.0.retain(|(key, value)| keep(key, value));
    }

    fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Option<Spot>
    where
        K: Borrow<Q>,
    {
        self.0.find(|own| own.0.borrow().cmp(key)).ok()
    }

    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).is_some()
    }

    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(&self.0.at(self.find(key)?).1)
    }

    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        Some(&mut self.0.at_mut(self.find(key)?).1)
    }

    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        Some(self.0.remove(self.find(key)?).1)
    }
}

impl<K: Ord, V> TreeMap<K, V> {
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let Entry { runs, key, spot } = self.entry(key);
        match spot {
            Ok(spot) => Some(mem::replace(&mut runs.at_mut(spot).1, value)),
            Err(spot) => {
                runs.insert(spot, (key, value));
                None
            }
        }
    }

    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        let (spot, runs) = (self.0.find_room(|own| own.0.cmp(&key)), &mut self.0);
        Entry { runs, key, spot }
    }

    pub fn get_key_value(&self, key: &K) -> Option<(&K, &V)> {
        let (key, value) = self.0.at(self.find(key)?);
        Some((key, value))
    }

    pub fn range(&self, range: impl RangeBounds<K>) -> Entries<'_, K, V> {
        let bounds = (range.start_bound(), range.end_bound());
        Entries(self.0.between(bounds, |own, key| own.0.cmp(key)))
    }
}

/// A key's place in a map, which it may not have taken yet.
pub struct Entry<'a, K, V> {
    runs: &'a mut Runs<(K, V)>,
    key: K,
    spot: Result<Spot, Spot>,
}

impl<'a, K, V> Entry<'a, K, V> {
    pub fn or_insert_with_key(self, value: impl FnOnce(&K) -> V) -> &'a mut V {
        let spot = self.spot.unwrap_or_else(|spot| {
            let value = value(&self.key);
            self.runs.insert(spot, (self.key, value))
        });
        &mut self.runs.at_mut(spot).1
    }

    pub fn or_insert_with(self, value: impl FnOnce() -> V) -> &'a mut V {
        self.or_insert_with_key(|_| value())
    }

    pub fn or_insert(self, value: V) -> &'a mut V {
        self.or_insert_with_key(|_| value)
    }

    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with_key(|_| V::default())
    }
}

/// Some keys of a map in order, with their values.
pub struct Entries<'a, K, V>(Iter<'a, (K, V)>);

impl<K, V> Clone for Entries<'_, K, V> {
    fn clone(&self) -> Self {
        Entries(self.0.clone())
    }
}

impl<'a, K, V> Iterator for Entries<'a, K, V> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = self.0.next()?;
        Some((key, value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, V> DoubleEndedIterator for Entries<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        let (key, value) = self.0.next_back()?;
        Some((key, value))
    }
}

impl<K, V> Default for TreeMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Borrow<Q>, Q: Ord + ?Sized, V> Index<&Q> for TreeMap<K, V> {
    type Output = V;
    #[allow(clippy::expect_used)]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("an index is a key of the map")
    }
}

impl<K: Ord, V> Extend<(K, V)> for TreeMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for TreeMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut all = Self::new();
        all.extend(entries);
        all
    }
}

impl<K: Ord, V, const N: usize> From<[(K, V); N]> for TreeMap<K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<K, V> IntoIterator for TreeMap<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<(K, V)>;
    fn into_iter(self) -> Self::IntoIter {
        self.0.into_items()
    }
}

impl<'a, K, V> IntoIterator for &'a TreeMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Entries<'a, K, V>;
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for TreeMap<K, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self).finish()
    }
}

impl<K: Serialize, V: Serialize> Serialize for TreeMap<K, V> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self)
    }
}

impl<'de, K: Ord + Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for TreeMap<K, V> {
    #[allow(clippy::disallowed_types)]
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        std::collections::BTreeMap::deserialize(input).map(Self::from_iter)
    }
}
