//! Proofs as the search records them. All of them rewrite the left side, until it matches the right.

use super::accumulate::Accumulation;
use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::heap::{Id, IdHeap, Pair, Renaming};
use super::implied::Implied;
use super::library::Library;
use crate::kernel::Theorem;
use crate::logic::Layers;

/// Each fold keeps a copy of its frame, so this bounds the memory of a proof too.
const STEPS_PER_KEPT_ATOM: usize = 8;

/// An entailment from a heap to a disjunction of heaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Law {
    /// This symbol entails its cases.
    Unfold(usize),
    /// This symbol follows from that case of it.
    Fold(usize, usize),
    /// A lemma in scope, or the hypothesis of a manual induction.
    Given(usize),
    /// Another goal of the search. If the proof leads back to it, it is an induction hypothesis.
    Goal(usize),
}

/// The use of a law on a part of the left side.
#[derive(Clone, Debug)]
pub struct Rewrite {
    /// The law.
    pub law: Law,
    /// Its instance.
    pub renaming: Renaming,
    /// What stays of the left side, with facts that the left side implies.
    pub frame: IdHeap,
}

/// Why a goal holds.
#[derive(Clone, Debug)]
pub enum Proof {
    /// The left side matches the right, with these values for its unknowns in their order.
    Match(Vec<Id>),
    /// The left side has no state.
    Absurd,
    /// The procedures prove the goal as it stands.
    Decided(Theorem),
    /// One proof for where the two are equal, and one for where they differ.
    Split(Pair, Vec<Proof>),
    /// A rewrite, and a proof for each of its outcomes.
    Rewrite(Box<Rewrite>, Vec<Proof>),
    /// An induction with an accumulator, and a proof for each of its premises.
    Accumulate(Box<Accumulation>, Vec<Proof>),
}

impl Proof {
    /// Calls `visit` on each rewrite in it.
    pub fn each_rewrite(&self, visit: &mut dyn FnMut(&Rewrite)) {
        if let Proof::Rewrite(rewrite, _) = self {
            visit(rewrite);
        }
        if let Proof::Rewrite(_, parts) | Proof::Split(_, parts) | Proof::Accumulate(_, parts) =
            self
        {
            parts.iter().for_each(|part| part.each_rewrite(visit));
        }
    }
}

impl Library<'_> {
    /// A proof of `goal` that only folds and matches.
    pub fn close(&self, goal: &Goal, implied: &Implied<'_>) -> Option<Proof> {
        let differ = |pair| implied.differ(pair, self);
        let mut proof = None;
        let cover = Cover::new(self, &goal.left, Mode::Folding(&differ));
        cover.search(&goal.right, goal.width, Id::fixed, &mut |cover| {
            let is_whole = cover.is_whole();
            proof = is_whole.then(|| self.folds(goal, cover)).flatten();
            is_whole
        });
        proof
    }

    /// The proof that undoes the unfoldings of `cover`, the innermost first, if the budget covers it.
    fn folds(&self, goal: &Goal, cover: &Cover<'_>) -> Option<Proof> {
        let mut state = goal.left.clone();
        state.distinct.extend(cover.needed());
        state.sort_facts();
        let atoms = goal.left.atoms.iter().zip(&cover.used);
        let mut spare: Vec<_> = atoms
            .filter(|(_, used)| !**used)
            .map(|(atom, _)| atom)
            .collect();
        let mut rewrites = Vec::new();
        for unfolding in cover.unfoldings.iter().rev() {
            self.charge(STEPS_PER_KEPT_ATOM * state.atoms.len())
                .then_some(())?;
            let symbol = &self.symbols[unfolding.symbol];
            let case = &symbol.cases[unfolding.case];
            let renaming = cover.renaming([case, &symbol.head], unfolding.base, goal.width);
            // An open case takes in all that the cover left over of its layers.
            let is_absorbed = |layers: Layers| case.open.covers(layers);
            let absorbed = spare.extract_if(.., |atom| is_absorbed(self.symbol(atom).layers));
            let folded = renaming.heap(case).atoms;
            for atom in absorbed
                .cloned()
                .chain(folded)
                .filter(|atom| !self.is_pure(atom))
            {
                if let Some(place) = state.atoms.iter().position(|other| *other == atom) {
                    state.atoms.remove(place);
                }
            }
            state.open = state.open - case.open;
            let frame = state.clone();
            state = state.star(renaming.heap(&symbol.head));
            rewrites.push(Rewrite {
                law: Law::Fold(unfolding.symbol, unfolding.case),
                renaming,
                frame,
            });
        }
        let witnesses = cover.renaming([&goal.right; 2], 0, goal.width);
        let unknowns = goal.right.unknowns().into_iter();
        let last = Proof::Match(unknowns.map(|id| witnesses.image(id)).collect());
        let wrap = |rest, rewrite| Proof::Rewrite(Box::new(rewrite), vec![rest]);
        Some(rewrites.into_iter().rev().fold(last, wrap))
    }
}
