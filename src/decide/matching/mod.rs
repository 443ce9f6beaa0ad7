//! Entailment by matching: each chunk on the right is one on the left, under the left's equalities.
//!
//! It unfolds nothing and splits no case beyond the `||` that are written, so it answers valid or
//! unknown. It is the glue of most derivations, and takes linear time on ground heaps.

mod unify;

#[cfg(test)]
mod tests;

pub use crate::kernel::check::matching::{Known, root};
pub use unify::Unifier;

use rustc_hash::FxHashMap;

use super::{Query, Unknown};
use crate::budget::{Budget, Stop};
use crate::kernel::check::matching::{Conjunction, Evidence, Match, Part, STEPS_PER_ITEM, Sides};
use crate::logic::{Formula, Kind, Term, Var};

/// Matches the two sides of `query`, or says that it cannot.
pub fn search(query: Query<'_>) -> Result<Evidence, Unknown> {
    let mut matches = Vec::new();
    if query.left == query.right {
        return Ok(matches);
    }
    let mut sides = Sides::of(query);
    'lefts: while let Some((known, left)) = sides.next_left(query.budget)? {
        let views: Vec<View<'_>> = left.parts.iter().map(|it| View::of(it, &known)).collect();
        for (case, right) in sides.rights.iter().enumerate() {
            let search = Matcher {
                known: &known,
                views: &views,
                given: &left.facts.pure,
                case,
                right,
                budget: query.budget,
            };
            let mut unifier = Unifier::new(&known, &right.facts.bound);
            unifier.solve_equalities(&right.facts.pure);
            if let Some(found) = search.parts(0, unifier)? {
                matches.push(found);
                continue 'lefts;
            }
        }
        return Err(Unknown::Inconclusive(
            "the two sides do not match chunk for chunk".into(),
        ));
    }
    Ok(matches)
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
struct Matcher<'a> {
    known: &'a Known,
    views: &'a [View<'a>],
    given: &'a [Formula],
    case: usize,
    right: &'a Conjunction,
    budget: &'a Budget,
}

/// One part of the right heap against one of the left, as far as it has come.
#[derive(Clone)]
struct Pairing {
    part: usize,
    view: usize,
    /// The right part's chunks that have no partner yet.
    todo: Vec<usize>,
    /// For each chunk of the left part, its partner.
    partners: Vec<Option<usize>>,
}

impl Matcher<'_> {
    /// How the parts from `first` on, and then the wanted facts, follow under some extension of `unifier`.
    fn parts(&self, first: usize, unifier: Unifier<'_>) -> Result<Option<Match>, Stop> {
        let Some(part) = self.right.parts.get(first) else {
            return self.facts(unifier);
        };
        if let Some(only) = part.lone_chunk()
            && unifier.is_ground(only)
            && self.known.truth(&unifier.apply(only)) == Some(true)
        {
            return self.parts(first + 1, unifier);
        }
        let views = self.views.iter().enumerate();
        for (number, view) in views.filter(|(_, view)| part.open.covers(view.part.open)) {
            let pairing = Pairing {
                part: first,
                view: number,
                todo: (0..part.chunks.len()).collect(),
                partners: vec![None; view.part.chunks.len()],
            };
            if let Some(found) = self.chunks(pairing, unifier.clone())? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// How `pairing` is completed, such that the chunks left over fit and the later parts follow.
    fn chunks(
        &self,
        mut pairing: Pairing,
        mut unifier: Unifier<'_>,
    ) -> Result<Option<Match>, Stop> {
        let view = &self.views[pairing.view];
        let wanted = &self.right.parts[pairing.part].chunks;
        let (owned, Pairing { todo, partners, .. }) = (&view.part.chunks, &mut pairing);
        // First the chunks that leave no choice, each of which may fix the root of another.
        loop {
            let before = todo.len();
            self.budget.spend(STEPS_PER_ITEM * before as u64 + 1)?;
            for number in std::mem::take(todo) {
                let chunk = &wanted[number];
                if let Some(root) = root(chunk).and_then(|root| unifier.value(root)) {
                    match view.by_root.get(&self.known.find(&root)) {
                        Some(&place)
                            if partners[place].is_none() && unifier.unify(chunk, &owned[place]) =>
                        {
                            partners[place] = Some(number)
                        }
                        _ => return Ok(None),
                    }
                } else if unifier.is_ground(chunk)
                    && let Some(places) = view
                        .by_formula
                        .get(&self.known.canonical(&unifier.apply(chunk)))
                    && let Some(&place) = places.iter().find(|place| partners[**place].is_none())
                {
                    partners[place] = Some(number);
                } else {
                    todo.push(number);
                }
            }
            if todo.len() == before {
                break;
            }
        }
        // The chunk with the most terms already fixed has the fewest candidates.
        let fixed = |place: &usize| std::cmp::Reverse(unifier.solved_terms(&wanted[todo[*place]]));
        let Some(most_fixed) = (0..todo.len()).min_by_key(fixed) else {
            return self.rest(&pairing, unifier);
        };
        let number = todo.remove(most_fixed);
        for place in (0..owned.len()).filter(|place| pairing.partners[*place].is_none()) {
            self.budget.spend(STEPS_PER_ITEM + unifier.size())?;
            if let Some(unifier) = unifier.extended(&wanted[number], &owned[place]) {
                let mut longer = pairing.clone();
                longer.partners[place] = Some(number);
                if let Some(found) = self.chunks(longer, unifier)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// The match that has `pairing`, in which each wanted chunk has a partner.
    fn rest(&self, pairing: &Pairing, unifier: Unifier<'_>) -> Result<Option<Match>, Stop> {
        let owned = &self.views[pairing.view].part.chunks;
        let part = &self.right.parts[pairing.part];
        let mut places = vec![0; part.chunks.len()];
        for (place, partner) in pairing.partners.iter().enumerate() {
            match partner {
                Some(number) => places[*number] = place,
                None if part.open.covers(owned[place].reads()) => {}
                #[cfg(test)]
                None if super::Fault::Matching.is_planted() => {}
                None => return Ok(None),
            }
        }
        Ok(self.parts(pairing.part + 1, unifier)?.map(|mut found| {
            found.parts[pairing.part] = Some((pairing.view, places));
            found
        }))
    }

    /// The witnesses under which the wanted facts follow. A variable that nothing fixes stands for any value.
    fn facts(&self, mut unifier: Unifier<'_>) -> Result<Option<Match>, Stop> {
        let wanted = &self.right.facts.pure;
        self.budget
            .spend(STEPS_PER_ITEM * wanted.len() as u64 + 1)?;
        unifier.solve_equalities(wanted);
        let is_unproved = |fact: &&Formula| self.known.truth(&unifier.apply(fact)) != Some(true);
        let unproved: Vec<&Formula> = wanted.iter().filter(is_unproved).collect();
        if unproved.is_empty() {
            let bound = self.right.facts.bound.iter().map(Var::term);
            return Ok(Some(Match {
                case: self.case,
                witnesses: bound.map(|it| unifier.value(&it).unwrap_or(it)).collect(),
                parts: vec![None; self.right.parts.len()],
            }));
        }
        if unproved.iter().any(|fact| unifier.is_ground(fact)) {
            return Ok(None);
        }
        let fact = unproved
            .iter()
            .find(|fact| !matches!(fact.kind(), Kind::Equal(..)))
            .unwrap_or(&unproved[0]);
        for given in self.given {
            self.budget.spend(STEPS_PER_ITEM + unifier.size())?;
            if let Some(unifier) = unifier.extended(fact, given)
                && let Some(found) = self.facts(unifier)?
            {
                return Ok(Some(found));
            }
        }
        unifier.pin_one(fact);
        self.facts(unifier)
    }
}
