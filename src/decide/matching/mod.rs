//! Entailment by matching: each chunk on the right is one on the left, under the left's equalities.
//!
//! It unfolds nothing and splits no case beyond the `||` that are written, so it answers valid or
//! unknown. It is the glue of most derivations, and takes linear time on ground heaps.

mod known;
mod unify;

#[cfg(test)]
mod tests;

pub use known::{Known, root};
pub use unify::Unifier;

use rustc_hash::FxHashMap;

use super::{Query, Unknown, Verdict};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Kind, Layers, SymbolicHeap, Term};

/// Steps charged for each chunk or fact that is looked at.
const STEPS_PER_ITEM: u64 = 3;

/// How deep conjunctions inside chunks are taken apart.
const MAX_CONJUNCT_DEPTH: usize = 4;

/// Answers `query`, or says why it cannot.
pub fn decide(query: Query<'_>) -> Result<Verdict, Unknown> {
    if query.left == query.right {
        return Ok(Verdict::Valid);
    }
    let mut fresh = Fresh::avoiding([query.left, query.right]);
    let lefts = SymbolicHeap::cases(query.left, &mut fresh);
    let rights: Vec<Conjunction> = SymbolicHeap::cases(query.right, &mut fresh)
        .into_iter()
        .map(|heap| Conjunction::of(heap, &mut fresh))
        .collect();
    'lefts: for left in lefts {
        query
            .budget
            .spend(STEPS_PER_ITEM * (1 + left.chunks.len() + left.pure.len()) as u64)?;
        let known = Known::of(&left);
        if known.is_impossible() {
            continue;
        }
        let left = Conjunction::of(left, &mut fresh);
        let views: Vec<View<'_>> = left
            .parts
            .iter()
            .map(|part| View::of(part, &known))
            .collect();
        for right in &rights {
            let search = Search {
                known: &known,
                views: &views,
                given: &left.facts.pure,
                wanted: &right.facts.pure,
                budget: query.budget,
            };
            let mut unifier = Unifier::new(&known, &right.facts.bound);
            unifier.solve_equalities(search.wanted);
            if search.parts(&right.parts, unifier)? {
                continue 'lefts;
            }
        }
        return Err(Unknown::Inconclusive(
            "the two sides do not match chunk for chunk".into(),
        ));
    }
    Ok(Verdict::Valid)
}

/// A conjunct that describes the whole state by chunks.
struct Part {
    chunks: Vec<Formula>,
    open: Layers,
}

/// A heap as its facts and its spatial conjuncts, each of one layer where that is possible.
struct Conjunction {
    facts: SymbolicHeap,
    parts: Vec<Part>,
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

/// A part of the left side, indexed.
struct View<'a> {
    part: &'a Part,
    by_root: FxHashMap<Term, usize>,
    by_formula: FxHashMap<Formula, Vec<usize>>,
}

impl<'a> View<'a> {
    fn of(part: &'a Part, known: &Known) -> View<'a> {
        let mut view = View {
            part,
            by_root: FxHashMap::default(),
            by_formula: FxHashMap::default(),
        };
        for (place, chunk) in part.chunks.iter().enumerate() {
            match root(chunk) {
                Some(root) => drop(view.by_root.insert(known.find(root), place)),
                None => view
                    .by_formula
                    .entry(known.canonical(chunk))
                    .or_default()
                    .push(place),
            }
        }
        view
    }
}

/// One left heap against one right heap.
struct Search<'a> {
    known: &'a Known,
    views: &'a [View<'a>],
    given: &'a [Formula],
    wanted: &'a [Formula],
    budget: &'a Budget,
}

impl Search<'_> {
    /// Whether `parts`, and then the wanted facts, follow under some extension of `unifier`.
    fn parts(&self, parts: &[Part], unifier: Unifier<'_>) -> Result<bool, Stop> {
        let Some((part, later)) = parts.split_first() else {
            return self.facts(unifier);
        };
        if let [only] = &part.chunks[..]
            && root(only).is_none()
            && part.open.covers(!only.reads())
            && unifier.is_ground(only)
            && self.known.truth(&unifier.apply(only)) == Some(true)
        {
            return self.parts(later, unifier);
        }
        for view in self
            .views
            .iter()
            .filter(|view| part.open.covers(view.part.open))
        {
            let used = vec![false; view.part.chunks.len()];
            if self.chunks(
                view,
                part.chunks.iter().collect(),
                used,
                unifier.clone(),
                part.open,
                later,
            )? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether each of `todo` is an unused chunk of `view`, the others fit in `open`, and `later` follows.
    fn chunks(
        &self,
        view: &View<'_>,
        mut todo: Vec<&Formula>,
        mut used: Vec<bool>,
        mut unifier: Unifier<'_>,
        open: Layers,
        later: &[Part],
    ) -> Result<bool, Stop> {
        let owned = &view.part.chunks;
        // First the chunks that leave no choice, each of which may fix the root of another.
        loop {
            let before = todo.len();
            self.budget.spend(STEPS_PER_ITEM * before as u64 + 1)?;
            for chunk in std::mem::take(&mut todo) {
                if let Some(root) = root(chunk).and_then(|root| unifier.value(root)) {
                    match view.by_root.get(&self.known.find(&root)) {
                        Some(&place) if !used[place] && unifier.unify(chunk, &owned[place]) => {
                            used[place] = true
                        }
                        _ => return Ok(false),
                    }
                } else if unifier.is_ground(chunk)
                    && let Some(places) = view
                        .by_formula
                        .get(&self.known.canonical(&unifier.apply(chunk)))
                    && let Some(&place) = places.iter().find(|place| !used[**place])
                {
                    used[place] = true;
                } else {
                    todo.push(chunk);
                }
            }
            if todo.len() == before {
                break;
            }
        }
        if todo.is_empty() {
            let fits = owned
                .iter()
                .zip(&used)
                .all(|(chunk, used)| *used || open.covers(chunk.reads()));
            return if fits {
                self.parts(later, unifier)
            } else {
                Ok(false)
            };
        }
        // The chunk with the most terms already fixed has the fewest candidates.
        let most_fixed = (0..todo.len())
            .min_by_key(|place| std::cmp::Reverse(unifier.solved_terms(todo[*place])));
        let chunk = todo.remove(most_fixed.unwrap_or(0));
        for place in (0..owned.len()).filter(|place| !used[*place]) {
            self.budget.spend(STEPS_PER_ITEM + unifier.size())?;
            if let Some(unifier) = unifier.extended(chunk, &owned[place]) {
                let mut used = used.clone();
                used[place] = true;
                if self.chunks(view, todo.clone(), used, unifier, open, later)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether the wanted facts follow. A variable that nothing fixes stands for any value.
    fn facts(&self, mut unifier: Unifier<'_>) -> Result<bool, Stop> {
        self.budget
            .spend(STEPS_PER_ITEM * self.wanted.len() as u64 + 1)?;
        unifier.solve_equalities(self.wanted);
        let mut unproved = self
            .wanted
            .iter()
            .filter(|fact| self.known.truth(&unifier.apply(fact)) != Some(true))
            .peekable();
        if unproved.peek().is_none() {
            return Ok(true);
        }
        let unproved: Vec<&Formula> = unproved.collect();
        if unproved.iter().any(|fact| unifier.is_ground(fact)) {
            return Ok(false);
        }
        let fact = unproved
            .iter()
            .find(|fact| !matches!(fact.kind(), Kind::Equal(..)))
            .unwrap_or(&unproved[0]);
        for given in self.given {
            self.budget.spend(STEPS_PER_ITEM + unifier.size())?;
            if let Some(unifier) = unifier.extended(fact, given)
                && self.facts(unifier)?
            {
                return Ok(true);
            }
        }
        unifier.pin_one(fact);
        self.facts(unifier)
    }
}
