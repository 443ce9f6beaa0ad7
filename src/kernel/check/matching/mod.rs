//! Checks that each case of the left side matches a case of the right, chunk for chunk.
//!
//! Give the right case's existential variables any values. It then holds if its facts do, and each
//! of its spatial conjuncts is one of the left case: the same chunks, each used once, with room in
//! its open layers for whatever else that one has.

mod known;

pub use known::{Known, root};

use serde::{Deserialize, Serialize};

use super::{item, next, paired};
use crate::budget::{Budget, Stop};
use crate::kernel::Query;
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Formula, Fresh, Kind, Layers, Substitution, SymbolicHeap, Term};

/// Steps charged for each chunk or fact that is looked at.
pub const STEPS_PER_ITEM: u64 = 3;

/// How deep conjunctions inside chunks are taken apart.
const MAX_CONJUNCT_DEPTH: usize = 4;

/// A match for each case of the left side that is not plainly impossible.
pub type Evidence = Vec<Match>;

/// How one case of the left side gives one of the right.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Match<T = Term> {
    /// The case of the right side.
    pub case: usize,
    /// The values of its existential variables.
    pub witnesses: Vec<T>,
    /// For each of its parts, a part of the left case and the place there of each of its chunks.
    /// `None` if it is one chunk that the left case plainly implies.
    pub parts: Vec<Option<(usize, Vec<usize>)>>,
}

impl<T> Match<T> {
    /// The same match with its witnesses in another form.
    pub fn with<U>(&self, witnesses: Vec<U>) -> Match<U> {
        Match {
            case: self.case,
            witnesses,
            parts: self.parts.clone(),
        }
    }
}

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    if query.left == query.right {
        return Ok(());
    }
    let (mut sides, mut matches) = (Sides::of(query), evidence.iter());
    while let Some((known, left)) = sides.next_left(query.budget)? {
        let found = next(&mut matches)?;
        let right = item(&sides.rights, found.case)?;
        let mut values = Substitution::default();
        for (var, term) in paired(&right.facts.bound, &found.witnesses)? {
            require(term.has_sort(var.sort), "a witness has another sort")?;
            values.insert(var.clone(), term.clone());
        }
        let follows = |fact: &Formula| known.truth(&values.formula(fact)) == Some(true);
        (query.budget).spend(STEPS_PER_ITEM * right.facts.pure.len() as u64)?;
        require(
            right.facts.pure.iter().all(follows),
            "a fact does not follow",
        )?;
        for (wanted, pairing) in paired(&right.parts, &found.parts)? {
            (query.budget).spend(STEPS_PER_ITEM * wanted.chunks.len() as u64)?;
            let Some((part, places)) = pairing else {
                let is_implied = wanted.lone_chunk().is_some_and(follows);
                require(is_implied, "a conjunct does not follow")?;
                continue;
            };
            let given = item(&left.parts, *part)?;
            let mut is_used = vec![false; given.chunks.len()];
            for (chunk, place) in paired(&wanted.chunks, places)? {
                let is_same = known.are_same(&values.formula(chunk), item(&given.chunks, *place)?);
                require(is_same, "two chunks that are paired differ")?;
                let is_first_use = !std::mem::replace(&mut is_used[*place], true);
                require(is_first_use, "a chunk is used twice")?;
            }
            let unused = given.chunks.iter().zip(is_used).filter(|(_, used)| !used);
            let rest: Layers = unused.map(|(chunk, _)| chunk.reads()).collect();
            require(
                wanted.open.covers(given.open | rest),
                "something is left over",
            )?;
        }
    }
    Ok(())
}

/// The cases of the two sides, with different names for all their bound variables.
pub struct Sides {
    /// Those of the right side.
    pub rights: Vec<Conjunction>,
    lefts: std::vec::IntoIter<SymbolicHeap>,
    fresh: Fresh,
}

impl Sides {
    /// The sides of `query`.
    pub fn of(query: Query<'_>) -> Sides {
        // Names are only needed to open quantifiers, and most claims have none.
        let mut fresh = match query.left.has_binder() || query.right.has_binder() {
            true => Fresh::avoiding([query.left, query.right]),
            false => Fresh::default(),
        };
        let lefts = SymbolicHeap::cases(query.left, &mut fresh).into_iter();
        let rights = SymbolicHeap::cases(query.right, &mut fresh).into_iter();
        Sides {
            rights: rights.map(|it| Conjunction::of(it, &mut fresh)).collect(),
            lefts,
            fresh,
        }
    }

    /// The next case of the left side that may have a state, and what it plainly implies.
    pub fn next_left(&mut self, budget: &Budget) -> Result<Option<(Known, Conjunction)>, Stop> {
        for left in self.lefts.by_ref() {
            budget.spend(STEPS_PER_ITEM * (1 + left.chunks.len() + left.pure.len()) as u64)?;
            let known = Known::of(&left);
            if !known.is_impossible() {
                return Ok(Some((known, Conjunction::of(left, &mut self.fresh))));
            }
        }
        Ok(None)
    }
}

/// A conjunct that describes the whole state by chunks.
pub struct Part {
    /// Its separate resources.
    pub chunks: Vec<Formula>,
    /// The layers of which it admits more.
    pub open: Layers,
}

impl Part {
    /// Its one chunk, if it says no more than that this holds of the whole state.
    pub fn lone_chunk(&self) -> Option<&Formula> {
        match &self.chunks[..] {
            [only] if root(only).is_none() && self.open.covers(!only.reads()) => Some(only),
            _ => None,
        }
    }
}

/// A heap as its facts and its spatial conjuncts, each of one layer where that is possible.
pub struct Conjunction {
    /// Its bound variables and pure facts.
    pub facts: SymbolicHeap,
    /// Its other conjuncts.
    pub parts: Vec<Part>,
}

impl Conjunction {
    fn of(heap: SymbolicHeap, fresh: &mut Fresh) -> Conjunction {
        let mut conjunction = Conjunction {
            facts: SymbolicHeap::anything(),
            parts: Vec::new(),
        };
        conjunction.add(heap, MAX_CONJUNCT_DEPTH, fresh);
        conjunction
    }

    fn add(&mut self, heap: SymbolicHeap, depth: usize, fresh: &mut Fresh) {
        self.facts.bound.extend(heap.bound);
        self.facts.pure.extend(heap.pure);
        let parts = if heap
            .chunks
            .iter()
            .any(|chunk| chunk.reads() == Layers::BOTH)
        {
            vec![Part {
                chunks: heap.chunks,
                open: heap.open,
            }]
        } else {
            let (map, architecture) = heap
                .chunks
                .into_iter()
                .partition(|chunk| chunk.reads() == Layers::MAP);
            vec![
                Part {
                    chunks: map,
                    open: heap.open | Layers::ARCHITECTURE,
                },
                Part {
                    chunks: architecture,
                    open: heap.open | Layers::MAP,
                },
            ]
        };
        for part in parts {
            match &part.chunks[..] {
                [] if part.open == Layers::BOTH => {}
                [only]
                    if depth > 0
                        && matches!(only.kind(), Kind::And(_))
                        && part.open == !only.reads() =>
                {
                    self.add(SymbolicHeap::of(only, fresh), depth - 1, fresh)
                }
                _ => self.parts.push(part),
            }
        }
        for conjunct in heap.global {
            match depth.checked_sub(1) {
                Some(depth) => self.add(SymbolicHeap::of(&conjunct, fresh), depth, fresh),
                None => self.parts.push(Part {
                    open: !conjunct.reads(),
                    chunks: vec![conjunct],
                }),
            }
        }
    }
}
