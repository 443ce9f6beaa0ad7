//! Each of these does what its standard counterpart does.
#![allow(clippy::disallowed_types, clippy::disallowed_methods)]

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::ops::Bound::{Excluded, Included, Unbounded};

use fastrand::Rng;
use rustc_hash::FxBuildHasher;

use super::{OrderBy, TreeMap, TreeSet};

#[test]
fn the_sort_agrees_with_the_standard_one() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut items = Vec::from_iter((0..seed / 4).map(|place| (rng.u8(..6), place)));
        let mut wanted = items.clone();
        wanted.sort_by_key(|it| it.0);
        items.order_by(|it| it.0);
        assert_eq!(items, wanted);
    }
}

#[test]
fn a_map_agrees_with_the_standard_one() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (mut own, mut wanted) = (TreeMap::new(), BTreeMap::new());
        for value in 0..300 {
            let key = rng.u64(..=seed);
            match rng.u8(..40) {
                0 => {
                    own.retain(|it, _| it / 9 != key / 9);
                    wanted.retain(|it, _| it / 9 != key / 9);
                }
                1..4 => assert_eq!(own.pop_first(), wanted.pop_first()),
                4..12 => assert_eq!(own.remove(&key), wanted.remove(&key)),
                12..24 => assert_eq!(
                    own.entry(key).or_insert(value),
                    wanted.entry(key).or_insert(value)
                ),
                _ => assert_eq!(own.insert(key, value), wanted.insert(key, value)),
            }
            assert!(own.iter().eq(&wanted) && own.len() == wanted.len());
            let (low, high) = (rng.u64(..=key), rng.u64(key + 1..seed + 3));
            assert_eq!(own.get(&low), wanted.get(&low));
            let mut bound = |key| [Included(key), Excluded(key), Unbounded][rng.usize(..3)];
            let range = (bound(low), bound(high));
            let (mut ones, mut twos) = (own.range(range), wanted.range(range));
            for _ in 0..=wanted.len() {
                let (least, most) = ones.size_hint();
                assert!((least..=most.unwrap()).contains(&twos.clone().count()));
                match rng.bool() {
                    true => assert_eq!(ones.next(), twos.next()),
                    false => assert_eq!(ones.next_back(), twos.next_back()),
                }
            }
        }
        assert!(own.into_iter().eq(wanted));
    }
}

#[test]
fn sets_agree_with_the_standard_ones() {
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let mut draw = || Vec::from_iter((0..rng.u8(..50)).map(|_| rng.u64(..=seed % 40)));
        let lists = [draw(), draw()];
        let [mut one, two] = lists.clone().map(TreeSet::from_iter);
        let [mut left, right] = lists.map(BTreeSet::from_iter);
        assert!((&one | &two).iter().eq(left.union(&right)));
        assert!((&one & &two).iter().eq(left.intersection(&right)));
        assert!((&one - &two).iter().eq(left.difference(&right)));
        assert_eq!(one.is_subset(&two), left.is_subset(&right));
        assert_eq!(one.is_disjoint(&two), left.is_disjoint(&right));
        assert_eq!(
            (one.cmp(&two), one == two),
            (left.cmp(&right), left == right)
        );
        // The same items, cut into other runs.
        let same = TreeSet::from_iter(one.iter().rev().copied());
        assert!(one == same && one.cmp(&same).is_eq());
        assert_eq!(FxBuildHasher.hash_one(&one), FxBuildHasher.hash_one(&same));
        for item in right {
            assert_eq!(one.pop_last(), left.pop_last());
            assert_eq!(one.remove(&item), left.remove(&item));
            assert_eq!(one.insert(item / 2), left.insert(item / 2));
            assert_eq!((one.first(), one.last()), (left.first(), left.last()));
        }
    }
}
