//! A B-tree of two levels, on which the sets and maps are built.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Bound;
use std::{slice, vec};

/// A run that would grow longer is split. The tests want many runs from few items.
const MAX_RUN: usize = if cfg!(test) { 6 } else { 64 };

/// A sequence in short runs, of which none is empty. A change moves the items of one run only.
#[derive(Clone)]
pub struct Runs<T> {
    runs: Vec<Vec<T>>,
    count: usize,
}

/// A run, and a place in it or at its end.
pub type Spot = (usize, usize);

impl<T> Runs<T> {
    pub const EMPTY: Self = Runs {
        runs: Vec::new(),
        count: 0,
    };

    pub fn len(&self) -> usize {
        self.count
    }

    /// Where the item is that `compare` finds equal to what is wanted, or else where it belongs.
    pub fn find(&self, compare: impl Fn(&T) -> Ordering) -> Result<Spot, Spot> {
        let (mut run, mut last) = (0, self.runs.len().checked_sub(1).ok_or((0, 0))?);
        while run < last {
            let middle = (run + last) / 2;
            match self.runs[middle].last().map(&compare) {
                Some(Ordering::Less) => run = middle + 1,
                _ => last = middle,
            }
        }
        let items = &self.runs[run];
        let (mut low, mut high) = (0, items.len());
        while low < high {
            let middle = (low + high) / 2;
            match compare(&items[middle]) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok((run, middle)),
                Ordering::Greater => high = middle,
            }
        }
        Err((run, low))
    }

    /// The same for an item to put in. Those often come in order, so the end is tried first.
    pub fn find_room(&self, compare: impl Fn(&T) -> Ordering) -> Result<Spot, Spot> {
        match self.last() {
            Some(last) if compare(last).is_lt() => Err(self.end()),
            _ => self.find(compare),
        }
    }

    fn end(&self) -> Spot {
        (self.runs.last()).map_or((0, 0), |last| (self.runs.len() - 1, last.len()))
    }

    pub fn last(&self) -> Option<&T> {
        self.runs.last()?.last()
    }

    pub fn at(&self, (run, place): Spot) -> &T {
        &self.runs[run][place]
    }

    pub fn at_mut(&mut self, (run, place): Spot) -> &mut T {
        &mut self.runs[run][place]
    }

    /// Puts `item` before the one at the spot, and says where it went.
    pub fn insert(&mut self, (mut run, mut place): Spot, item: T) -> Spot {
        if self.runs.is_empty() {
            self.runs = vec![Vec::new()];
        } else if self.runs[run].len() == MAX_RUN {
            let upper = self.runs[run].split_off(MAX_RUN / 2);
            self.runs.insert(run + 1, upper);
            if place > MAX_RUN / 2 {
                (run, place) = (run + 1, place - MAX_RUN / 2);
            }
        }
        self.runs[run].insert(place, item);
        self.count += 1;
        (run, place)
    }

    pub fn remove(&mut self, (run, place): Spot) -> T {
        let item = self.runs[run].remove(place);
        if self.runs[run].is_empty() {
            self.runs.remove(run);
        }
        self.count -= 1;
        item
    }

    pub fn pop_first(&mut self) -> Option<T> {
        (self.count > 0).then(|| self.remove((0, 0)))
    }

    pub fn pop_last(&mut self) -> Option<T> {
        let (run, length) = self.end();
        Some(self.remove((run, length.checked_sub(1)?)))
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        for run in &mut self.runs {
            self.count -= run.len();
            run.retain_mut(&mut keep);
            self.count += run.len();
        }
        self.runs.retain(|run| !run.is_empty());
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Walk::of(self.runs.iter())
    }

    pub fn iter_mut(&mut self) -> Walk<slice::IterMut<'_, Vec<T>>> {
        Walk::of(self.runs.iter_mut())
    }

    pub fn into_items(self) -> IntoIter<T> {
        Walk::of(self.runs.into_iter())
    }

    /// The items between two bounds, with which `compare` compares them.
    pub fn between<Q: ?Sized>(
        &self,
        (low, high): (Bound<&Q>, Bound<&Q>),
        compare: fn(&T, &Q) -> Ordering,
    ) -> Iter<'_, T> {
        let spot = |key: &Q, skips: bool| match self.find(|item| compare(item, key)) {
            Ok((run, place)) => (run, place + usize::from(skips)),
            Err(spot) => spot,
        };
        let from = match low {
            Bound::Included(key) => spot(key, false),
            Bound::Excluded(key) => spot(key, true),
            Bound::Unbounded => (0, 0),
        };
        let to = match high {
            Bound::Included(key) => spot(key, true),
            Bound::Excluded(key) => spot(key, false),
            Bound::Unbounded => self.end(),
        };
        let mut walk = Walk::of(self.runs[..0].iter());
        if from < to && from.0 == to.0 {
            walk.front = self.runs[from.0][from.1..to.1].iter();
        } else if from < to {
            walk.front = self.runs[from.0][from.1..].iter();
            walk.runs = self.runs[from.0 + 1..to.0].iter();
            walk.back = self.runs[to.0][..to.1].iter();
        }
        walk
    }
}

// Equal sequences may be cut into different runs, so none of these is derived.
impl<T: PartialEq> PartialEq for Runs<T> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.runs[..], &other.runs[..]) {
            ([one], [two]) => one == two,
            _ => self.count == other.count && self.iter().eq(other.iter()),
        }
    }
}

impl<T: Eq> Eq for Runs<T> {}

impl<T: PartialOrd> PartialOrd for Runs<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other.iter())
    }
}

impl<T: Ord> Ord for Runs<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.runs[..], &other.runs[..]) {
            ([one], [two]) => one.cmp(two),
            _ => self.iter().cmp(other.iter()),
        }
    }
}

impl<T: Hash> Hash for Runs<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_usize(self.count);
        for item in self.iter() {
            item.hash(hasher);
        }
    }
}

/// The items of some runs. The standard `Flatten` would bring its own folds to each use.
pub struct Walk<R: Iterator<Item: IntoIterator>> {
    front: <R::Item as IntoIterator>::IntoIter,
    runs: R,
    back: <R::Item as IntoIterator>::IntoIter,
}

pub type Iter<'a, T> = Walk<slice::Iter<'a, Vec<T>>>;
pub type IntoIter<T> = Walk<vec::IntoIter<Vec<T>>>;

impl<R: Iterator<Item: IntoIterator<IntoIter: Default>>> Walk<R> {
    fn of(mut runs: R) -> Self {
        let front = runs.next().map(IntoIterator::into_iter).unwrap_or_default();
        let back = Default::default();
        Walk { front, runs, back }
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        let (front, runs, back) = (self.front.clone(), self.runs.clone(), self.back.clone());
        Walk { front, runs, back }
    }
}

impl<R: ExactSizeIterator<Item: IntoIterator<IntoIter: ExactSizeIterator>>> Iterator for Walk<R> {
    type Item = <R::Item as IntoIterator>::Item;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.front.len() == 0 {
            match self.runs.next() {
                Some(run) => self.front = run.into_iter(),
                None => return self.back.next(),
            }
        }
        self.front.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (ends, runs) = (self.front.len() + self.back.len(), self.runs.len());
        (ends + runs, Some(ends + runs * MAX_RUN))
    }
}

impl<T> DoubleEndedIterator for Iter<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        if self.back.len() == 0 {
            match self.runs.next_back() {
                Some(run) => self.back = run.iter(),
                None => return self.front.next_back(),
            }
        }
        self.back.next_back()
    }
}
