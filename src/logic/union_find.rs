//! Disjoint classes of numbers. Whatever keeps equalities is built on this.

use std::ops::{Index, IndexMut};

#[derive(Clone, Debug)]
struct Member<T> {
    parent: u32,
    size: u32,
    least: u32,
    /// The least member of the class that this one joined, for [`UnionFind::split`].
    displaced: u32,
    value: T,
}

/// A partition of `0..count`. Indexing gives the value that each number carries.
///
/// The smaller class goes under the larger and no path is compressed, so unions can be taken back.
#[derive(Clone, Debug)]
pub struct UnionFind<T = ()>(Vec<Member<T>>);

impl<T> Default for UnionFind<T> {
    fn default() -> Self {
        UnionFind(Vec::new())
    }
}

impl<T: Clone> UnionFind<T> {
    /// `count` numbers, each alone in its class and carrying `value`.
    pub fn new(count: usize, value: T) -> Self {
        let mut classes = UnionFind(Vec::with_capacity(count));
        (0..count).for_each(|_| _ = classes.add(value.clone()));
        classes
    }

    /// One more number, alone in its class.
    #[inline]
    pub fn add(&mut self, value: T) -> usize {
        let number = self.0.len() as u32;
        self.0.push(Member {
            parent: number,
            size: 1,
            least: number,
            displaced: number,
            value,
        });
        number as usize
    }

    /// How many numbers there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The root of the class of `number`.
    #[inline]
    pub fn find(&self, mut number: usize) -> usize {
        while self.0[number].parent as usize != number {
            number = self.0[number].parent as usize;
        }
        number
    }

    /// The least member of the class of `number`, which does not depend on the order of the unions.
    pub fn least(&self, number: usize) -> usize {
        self.0[self.find(number)].least as usize
    }

    /// Makes two classes one. If they were two, gives the root that went under and the one that stayed.
    #[inline]
    pub fn unite(&mut self, one: usize, two: usize) -> Option<(usize, usize)> {
        let (mut child, mut root) = (self.find(one), self.find(two));
        if self.0[child].size > self.0[root].size {
            std::mem::swap(&mut child, &mut root);
        }
        let [under, over] = self.0.get_disjoint_mut([child, root]).ok()?;
        (under.parent, under.displaced) = (root as u32, over.least);
        (over.size, over.least) = (over.size + under.size, over.least.min(under.least));
        Some((child, root))
    }

    /// Takes back the latest union, in which `child` went under.
    #[inline]
    pub fn split(&mut self, child: usize) {
        let root = self.0[child].parent as usize;
        if let Ok([under, over]) = self.0.get_disjoint_mut([child, root]) {
            (over.size, over.least) = (over.size - under.size, under.displaced);
            under.parent = child as u32;
        }
    }

    /// Forgets the numbers from `count` on, each of which is alone in its class.
    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }
}

impl<T> Index<usize> for UnionFind<T> {
    type Output = T;

    fn index(&self, number: usize) -> &T {
        &self.0[number].value
    }
}

impl<T> IndexMut<usize> for UnionFind<T> {
    fn index_mut(&mut self, number: usize) -> &mut T {
        &mut self.0[number].value
    }
}

/// For each number below `count`, the least one that `pairs` connect it with.
pub fn partition(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut classes = UnionFind::new(count, ());
    pairs.for_each(|[one, two]| _ = classes.unite(one, two));
    (0..count).map(|number| classes.least(number)).collect()
}

#[test]
fn splits_take_unions_back() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut classes, mut labels) = (UnionFind::new(40, ()), Vec::from_iter(0..40));
    let mut history = Vec::new();
    for _ in 0..2000 {
        let (one, two) = (labels[random.usize(..40)], labels[random.usize(..40)]);
        if let Some((child, _)) = classes.unite(one, two) {
            history.push((child, labels.clone()));
            let greater = labels.iter_mut().filter(|label| **label == one.max(two));
            greater.for_each(|label| *label = one.min(two));
        } else if let Some((child, before)) = history.pop() {
            classes.split(child);
            labels = before;
        }
        assert!((0..40).all(|number| classes.least(number) == labels[number]));
    }
}
