//! A spanning forest of the true equalities, which says why two variables are equal.

use super::Id;
use crate::decide::sat::Bit;

#[derive(Clone, Copy, Debug)]
struct Place {
    root: Id,
    parent: Id,
    /// The equality with the parent.
    reason: Bit,
    depth: usize,
}

/// Breadth-first trees, each rooted at its least variable.
#[derive(Debug, Default)]
pub struct Forest {
    places: Vec<Option<Place>>,
    neighbours: Vec<Vec<(Id, Bit)>>,
}

impl Forest {
    /// Becomes the forest of these edges between `count` variables.
    pub fn rebuild(&mut self, count: usize, edges: impl Iterator<Item = (Id, Id, Bit)>) {
        self.neighbours.iter_mut().for_each(Vec::clear);
        self.neighbours.resize_with(count, Vec::new);
        for (one, two, bit) in edges {
            self.neighbours[one].push((two, bit));
            self.neighbours[two].push((one, bit));
        }
        self.places.clear();
        self.places.resize(count, None);
        let mut queue = std::collections::VecDeque::new();
        for root in 0..count {
            queue.push_back((
                root,
                Place {
                    root,
                    parent: root,
                    reason: Bit::TRUE,
                    depth: 0,
                },
            ));
            while let Some((id, place)) = queue.pop_front() {
                if self.places[id].is_none() {
                    self.places[id] = Some(place);
                    let below = |&(next, reason)| {
                        (
                            next,
                            Place {
                                root,
                                parent: id,
                                reason,
                                depth: place.depth + 1,
                            },
                        )
                    };
                    queue.extend(self.neighbours[id].iter().map(below));
                }
            }
        }
    }

    /// The least variable that equals `id`.
    pub fn root(&self, id: Id) -> Id {
        self.place(id).root
    }

    /// The equalities that lead from one variable to another of its tree.
    pub fn path(&self, mut one: Id, mut two: Id) -> impl Iterator<Item = Bit> {
        std::iter::from_fn(move || {
            if self.place(one).depth < self.place(two).depth {
                std::mem::swap(&mut one, &mut two);
            }
            let place = self.place(one);
            (one != two && place.depth > 0).then(|| {
                one = place.parent;
                place.reason
            })
        })
    }

    /// A variable that is newer than the forest stands alone.
    fn place(&self, id: Id) -> Place {
        let alone = Place {
            root: id,
            parent: id,
            reason: Bit::TRUE,
            depth: 0,
        };
        self.places.get(id).copied().flatten().unwrap_or(alone)
    }
}

/// For each number below `count`, the least one that `pairs` connect it with.
pub fn partition(count: usize, pairs: impl Iterator<Item = [Id; 2]>) -> Vec<Id> {
    let mut forest = Forest::default();
    forest.rebuild(count, pairs.map(|[one, two]| (one, two, Bit::TRUE)));
    (0..count).map(|id| forest.root(id)).collect()
}
