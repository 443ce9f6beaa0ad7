//! Why two numbers are equal: a short chain of the equalities that were given.

use crate::order::OrderBy;

#[derive(Clone, Copy, Debug)]
struct Place<R> {
    root: usize,
    /// The next number towards the root, and why the two are equal.
    parent: Option<(usize, R)>,
    depth: usize,
}

/// Breadth-first trees over equalities that each have a reason `R`. Short chains make strong lemmas.
#[derive(Debug)]
pub struct Explanations<R>(Vec<Place<R>>);

impl<R: Copy> Explanations<R> {
    /// The trees that `equalities` make of `count` numbers.
    pub fn of(count: usize, equalities: impl Iterator<Item = (usize, usize, R)>) -> Self {
        let both_ways = |(one, two, reason)| [(one, two, reason), (two, one, reason)];
        let mut edges: Vec<_> = equalities.flat_map(both_ways).collect();
        edges.order_by(|(from, ..)| *from);
        let mut places: Vec<Place<R>> = (0..count).map(Self::alone).collect();
        let mut queue = std::collections::VecDeque::new();
        for neighbours in edges.chunk_by(|one, two| one.0 == two.0) {
            let root = neighbours[0].0;
            queue.extend((places[root].root == root).then_some(root));
            while let Some(from) = queue.pop_front() {
                let rest = &edges[edges.partition_point(|edge| edge.0 < from)..];
                for &(_, to, reason) in rest.iter().take_while(|edge| edge.0 == from) {
                    if places[to].root != root {
                        places[to] = Place {
                            root,
                            parent: Some((from, reason)),
                            depth: places[from].depth + 1,
                        };
                        queue.push_back(to);
                    }
                }
            }
        }
        Explanations(places)
    }

    /// The least number that equals `number`.
    pub fn least(&self, number: usize) -> usize {
        self.place(number).root
    }

    /// The chain from one number to an equal one: each link with its two ends and its reason.
    pub fn chain(&self, mut one: usize, mut two: usize) -> Vec<(usize, usize, R)> {
        let (mut up, mut down) = (Vec::new(), Vec::new());
        while one != two {
            let (first, second) = (self.place(one), self.place(two));
            match (first.parent, second.parent) {
                (Some((next, reason)), _) if first.depth >= second.depth => {
                    up.push((std::mem::replace(&mut one, next), next, reason));
                }
                (_, Some((next, reason))) => {
                    down.push((next, std::mem::replace(&mut two, next), reason));
                }
                _ => break,
            }
        }
        up.extend(down.into_iter().rev());
        up
    }

    /// A number that is newer than the trees stands alone.
    fn place(&self, number: usize) -> Place<R> {
        self.0.get(number).copied().unwrap_or(Self::alone(number))
    }

    fn alone(root: usize) -> Place<R> {
        Place {
            root,
            parent: None,
            depth: 0,
        }
    }
}
