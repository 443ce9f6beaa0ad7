//! Makes a conjecture of a part of a goal, with no more facts than the sample models call for.

use super::conjectures::Status;
use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Pair, Renaming, sorted};
use super::implied::Implied;
use super::library::Role;
use super::proof::{Law, Rewrite};
use super::solver::ProofSearch;

/// How many disequalities a conjecture may get, one for each countermodel.
const MAX_FACTS: usize = 24;

impl ProofSearch<'_> {
    /// The use of `lemma` beside `frame`, if it is plausible. The atoms of the two make the left side
    /// of which `implied` speaks, but that the first of `alias`, in `lemma`, stands for the second.
    pub fn cut(
        &mut self,
        implied: &Implied<'_>,
        mut lemma: Goal,
        mut frame: IdHeap,
        alias: Option<Pair>,
    ) -> Option<Rewrite> {
        self.library.draw_samples();
        let goal = implied.goal;
        let meaning = |id: Id| {
            alias
                .filter(|alias| alias.0 == id)
                .map_or(id, |alias| alias.1)
        };
        let differ = |pair: Pair| {
            let is_free = !pair.0.is_unknown() && !pair.1.is_unknown();
            is_free && implied.differ((meaning(pair.0), meaning(pair.1)), &self.library)
        };
        let settled = lemma.right.distinct.extract_if(.., |pair| differ(*pair));
        frame.distinct = settled
            .map(|pair| (meaning(pair.0), meaning(pair.1)))
            .collect();
        frame.distinct.extend(&goal.left.distinct);
        lemma.left.distinct.clear();
        self.share_out(goal, &mut lemma, &mut frame);
        if !self.library.is_testable(&lemma) {
            // The models cannot tell which facts it needs.
            inherit_facts(goal, &mut lemma);
        }
        for _ in 0..=MAX_FACTS {
            let (number, originals) = self.conjectures.intern(lemma.clone(), &self.library);
            if let Some(classes) = self.conjectures.countermodel(number, &self.library) {
                let earlier = |later| (0..later).map(move |earlier| (earlier, later));
                let equal = (0..originals.len())
                    .filter(|index| classes[*index] != *index)
                    .flat_map(earlier)
                    .filter(|(one, two)| classes[*one] == classes[*two]);
                let mut pairs = equal.map(|(one, two)| (originals[one], originals[two]));
                lemma.left.distinct.push(pairs.find(|pair| differ(*pair))?);
            } else if matches!(self.conjectures.all[number].status, Status::False) {
                // It took larger models to refute it, so all the goal's own facts come along.
                inherit_facts(goal, &mut lemma).then_some(())?;
            } else {
                let images = originals.iter().map(|id| id.fixed().map(meaning));
                let renaming = Renaming {
                    images: images.collect(),
                    offset: goal.width,
                };
                let law = Law::Goal(number);
                return Some(Rewrite {
                    law,
                    renaming,
                    frame,
                });
            }
        }
        None
    }

    /// Moves to `frame` the pure atoms and the open layers that `lemma` has no use for.
    fn share_out(&self, goal: &Goal, lemma: &mut Goal, frame: &mut IdHeap) {
        let library = &self.library;
        let facts = goal.left.atoms.iter().filter(|atom| library.is_pure(atom));
        let facts: Vec<Atom> = sorted(facts.cloned().collect());
        if !facts.is_empty() {
            lemma.right.atoms.retain(|atom| !facts.contains(atom));
            let asks_for_facts = library.reaches([&lemma.right], &|role| {
                matches!(role, Role::Placement | Role::State(..) | Role::Opaque)
            });
            let is_useful =
                |atom: &&Atom| asks_for_facts || library.is_call(atom) || library.names_port(atom);
            for heap in [&mut lemma.left, frame] {
                heap.atoms.retain(|atom| !library.is_pure(atom));
            }
            lemma
                .left
                .atoms
                .extend(facts.iter().filter(is_useful).cloned());
            frame.atoms.extend(facts);
        }
        let idle = lemma.right.open - library.layers([&lemma.left, &lemma.right]);
        frame.open = frame.open | lemma.left.open & idle;
        lemma.left.open = lemma.left.open - idle;
        lemma.right.open = lemma.right.open - idle;
    }
}

/// Gives `lemma` the disequalities of `goal` that are about its variables, and tells whether any is new.
fn inherit_facts(goal: &Goal, lemma: &mut Goal) -> bool {
    let ids = sorted(
        lemma
            .left
            .ids()
            .chain(lemma.right.ids())
            .chain([Id::NIL])
            .collect(),
    );
    let is_kept = |pair: &&Pair| {
        [pair.0, pair.1]
            .iter()
            .all(|id| ids.binary_search(id).is_ok())
    };
    let before = lemma.left.distinct.len();
    lemma
        .left
        .distinct
        .extend(goal.left.distinct.iter().filter(is_kept));
    lemma.left.sort_facts();
    lemma.left.distinct.len() > before
}
