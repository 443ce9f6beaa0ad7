//! Moves that conjecture a lemma. Its shape is read off one model, and others then put it to the test.

use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Renaming, sorted};
use super::models::Model;
use super::moves::Move;
use super::solver::ProofSearch;
use crate::order::OrderBy;

/// How many parts of one model are considered for one call.
const MAX_PARTS: usize = 48;

/// An invented lemma has at most this many atoms on its left.
const MAX_LEMMA_ATOMS: usize = 3;

/// A goal with more atoms is not generalised, and nor is a variable with more occurrences.
const MAX_GENERALISED_ATOMS: usize = 6;
const MAX_OCCURRENCES: usize = 10;

/// Some left atoms, by their places, and a call that they may entail.
type Part = (Vec<usize>, Atom);

impl ProofSearch<'_> {
    /// Conjectures that some of the left atoms entail the right call at `place`.
    pub fn isolations(&self, goal: &Goal, place: usize) -> Vec<Move> {
        let call = &goal.right.atoms[place];
        let is_call = self.library.is_call(call);
        let Some(model) = is_call.then(|| self.library.telling_model(goal)).flatten() else {
            return Vec::new();
        };
        let mut parts = self.parts(goal, &model, call, goal.width);
        parts.retain(
            |(places, call)| !matches!(places[..], [only] if goal.left.atoms[only] == *call),
        );
        parts.order_by(|(places, _)| places.len());
        parts
            .into_iter()
            .map(|part| conjecture(goal, part))
            .collect()
    }

    /// Conjectures that a few left atoms entail a call of a predicate that the right side uses:
    /// that two segments compose, that a cell can be added at the far end, or that one predicate is another.
    /// With `from_units`, the atoms are cells or ports, which the conjecture only folds.
    pub fn inventions(&self, goal: &Goal, from_units: bool) -> Vec<Move> {
        let Some(model) = self.library.telling_model(goal) else {
            return Vec::new();
        };
        let symbols = self.library.reachable([&goal.right]).into_iter();
        let mut parts = Vec::new();
        for symbol in symbols.map(|number| &self.library.symbols[number]) {
            if symbol.is_recursive {
                let call = Renaming::onto(&[], goal.width)
                    .heap(&symbol.head)
                    .renamed(Id::unknown);
                parts.extend(self.parts(goal, &model, &call.atoms[0], goal.width + symbol.width));
            }
        }
        parts.retain(|(places, call)| {
            let atoms = || places.iter().map(|place| &goal.left.atoms[*place]);
            places.len() <= MAX_LEMMA_ATOMS
                && atoms().any(|atom| self.library.is_call(atom)) != from_units
                && (places.len() > 1 || atoms().all(|atom| atom.symbol != call.symbol))
        });
        // Two atoms make the most useful lemmas, and one the next most.
        parts.order_by(|(places, _)| (places.len() != 2, places.len()));
        parts
            .into_iter()
            .map(|part| conjecture(goal, part))
            .collect()
    }

    /// The sets of left atoms whose cells and ports, in `model`, make an instance of `call`.
    fn parts(&self, goal: &Goal, model: &Model, call: &Atom, width: usize) -> Vec<Part> {
        let pattern = IdHeap::of(vec![call.clone()]);
        let given = |id: Id| model.value(id);
        let mut parts = Vec::new();
        let cover = Cover::new(&self.library, &model.heap, Mode::Model);
        cover.search(&pattern, width, given, &mut |cover| {
            self.library.charge(2 + model.origins.len() / 4);
            let value = |id: &Id| id.fixed().unwrap_or_else(|| cover.value(*id, 0));
            let arguments: Vec<Id> = call.arguments.iter().map(value).collect();
            let places = model
                .whole_atoms(&cover.used, &self.library)
                .unwrap_or_default();
            let is_named = arguments
                .iter()
                .all(|id| !id.is_unknown() && id.index() < goal.width);
            let part = (places, Atom { arguments, ..*call });
            if is_named && !part.0.is_empty() && !parts.contains(&part) {
                parts.push(part);
            }
            parts.len() == MAX_PARTS
        });
        parts
    }

    /// The goals in which two or three occurrences of one variable, or of `nil`, are a new variable.
    pub fn generalisations(&self, goal: &Goal) -> Vec<Move> {
        let atoms = || goal.left.atoms.iter().chain(&goal.right.atoms);
        if atoms().count() > MAX_GENERALISED_ATOMS || atoms().any(|atom| self.library.is_pure(atom))
        {
            return Vec::new();
        }
        let in_atom = |atom: &Atom| vec![self.library.is_call(atom); atom.arguments.len()];
        let is_in_call: Vec<bool> = atoms().flat_map(in_atom).collect();
        let occurrences = Vec::from_iter(goal.left.arguments().chain(goal.right.arguments()));
        let mut moves = Vec::new();
        for old in sorted(occurrences.clone())
            .into_iter()
            .filter(|id| !id.is_unknown())
        {
            let places: Vec<usize> = (0..occurrences.len())
                .filter(|at| occurrences[*at] == old)
                .collect();
            if places.len() > MAX_OCCURRENCES {
                continue;
            }
            // What stays of a variable has to link two places too.
            let most = if old == Id::NIL {
                3
            } else {
                (places.len() / 2).min(3)
            };
            for subset in (0..1u32 << places.len())
                .filter(|set| (2..=most).contains(&(set.count_ones() as usize)))
            {
                let chosen = (0..places.len()).filter(|rank| subset >> rank & 1 == 1);
                let chosen: Vec<usize> = chosen.map(|rank| places[rank]).collect();
                if chosen.iter().any(|place| is_in_call[*place]) {
                    self.library.charge(goal.size());
                    moves.push(generalised(goal, old, &chosen));
                }
            }
        }
        moves
    }
}

fn conjecture(goal: &Goal, (places, call): Part) -> Move {
    let atoms = places.iter().map(|place| goal.left.atoms[*place].clone());
    let lemma = Goal {
        left: IdHeap::of(atoms.collect()),
        right: IdHeap::of(vec![call]),
        width: goal.width,
    };
    let frame = goal.left.without(|place| places.contains(&place));
    Move::Cut(lemma, frame, None)
}

/// `goal` with a new variable for `old` at the `chosen` places among the arguments of its atoms.
fn generalised(goal: &Goal, old: Id, chosen: &[usize]) -> Move {
    let (mut lemma, new) = (goal.clone(), old.at(goal.width));
    let atoms = lemma.left.atoms.iter_mut().chain(&mut lemma.right.atoms);
    for (place, id) in atoms.flat_map(|atom| &mut atom.arguments).enumerate() {
        if chosen.contains(&place) {
            *id = new;
        }
    }
    lemma.width += 1;
    Move::Cut(lemma, IdHeap::default(), Some((new, old)))
}
