//! Lemmas in scope and induction hypotheses, and where they apply.

use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::implied::Implied;
use super::proof::{Law, Rewrite};
use super::solver::ProofSearch;
use super::translate::Names;
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Predicate, SymbolicHeap};

/// How many uses of one law are considered at one goal.
const MAX_INSTANCES: usize = 8;

/// A theorem that the search may use.
pub struct Given {
    /// What it says. It is closed on each layer that none of its atoms speaks of.
    pub goal: Goal,
    /// Its variables.
    pub names: Names,
    /// The theorem.
    pub theorem: Theorem,
}

impl ProofSearch<'_> {
    /// `entailment` as a goal whose left side is opened, and has lost its global conjuncts.
    pub fn read(&mut self, entailment: &Entailment) -> (Goal, Names) {
        let mut fresh = entailment.fresh();
        let left = SymbolicHeap::of(&entailment.left, &mut fresh);
        let right = SymbolicHeap::of(&entailment.right, &mut fresh).localized();
        self.library.read(&left, &right)
    }

    /// Takes in the hypotheses of a manual induction.
    pub fn assume_hypotheses(&mut self) -> Result<(), Refusal> {
        for hypothesis in self.context.hypotheses {
            let claim @ Judgement::Entails(entailment) = &hypothesis.claim else {
                continue;
            };
            let theorem = self.context.infer(Rule::Assume(claim.clone()), [])?;
            if let Some(law) = self.give(entailment, theorem)
                && !hypothesis.is_guarded
            {
                self.conjectures.needing_guard.push(law);
            }
        }
        Ok(())
    }

    /// Takes in the lemmas in scope whose left sides can turn up, and tells whether there are any.
    pub fn recall_lemmas(&mut self) -> bool {
        let before = self.givens.len();
        let mut known = self.predicates();
        let mut unused: Vec<_> = self.context.lemmas.searchable().collect();
        // One lemma may lead to the predicates of another.
        loop {
            let is_unknown = |part: &Formula| matches!(part.kind(), Kind::Call(predicate, _) if !known.contains(predicate));
            let is_relevant = |lemma: &Entailment| {
                let side = match lemma.left.has_call() {
                    true => &lemma.left,
                    false => &lemma.right,
                };
                !side.contains(&mut |part| is_unknown(part))
            };
            let relevant: Vec<_> = unused
                .extract_if(.., |(lemma, _)| is_relevant(lemma))
                .collect();
            if relevant.is_empty() || !self.library.charge(relevant.len()) {
                return self.givens.len() > before;
            }
            for (lemma, theorem) in relevant {
                self.give(lemma, theorem.clone());
            }
            known = self.predicates();
        }
    }

    fn predicates(&self) -> Vec<Predicate> {
        let called =
            self.library
                .symbols
                .iter()
                .filter_map(|symbol| match symbol.template.kind() {
                    Kind::Call(predicate, _) => Some(predicate.clone()),
                    _ => None,
                });
        called.collect()
    }

    /// The new law for `theorem`, unless it says nothing new or is no entailment between heaps.
    fn give(&mut self, entailment: &Entailment, theorem: Theorem) -> Option<Law> {
        let left = SymbolicHeap::of(&entailment.left, &mut entailment.fresh());
        if !left.global.is_empty() {
            return None;
        }
        let (mut goal, names) = self.read(entailment);
        let spoken = self.library.layers([&goal.left, &goal.right]);
        goal.left.open = goal.left.open & spoken;
        goal.right.open = goal.right.open & spoken;
        if self.givens.iter().any(|given| given.goal == goal) {
            return None;
        }
        self.givens.push(Given {
            goal,
            names,
            theorem,
        });
        Some(Law::Given(self.givens.len() - 1))
    }

    /// The uses of `law` on atoms that the left side of `goal` has as they are.
    pub fn instances(&self, law: Law, goal: &Goal, implied: &Implied<'_>) -> Vec<Rewrite> {
        let (left, [right], width) = self.sides(law) else {
            return Vec::new();
        };
        let (mut rewrites, library) = (Vec::new(), &self.library);
        // A law that would be circular needs an atom to spare, as its guard.
        let needed = left.atoms.len() + usize::from(self.conjectures.is_circular(law));
        if !library.charge(1) || needed > goal.left.atoms.len() {
            return rewrites;
        }
        let differ = |pair| implied.differ(pair, library);
        let cover = Cover::new(library, &goal.left, Mode::Instance(&differ));
        cover.search(left, width, |_| None, &mut |cover| {
            library.charge(goal.size());
            let frame = goal.left.without(|place| cover.used[place]);
            let renaming = cover.renaming([left, right], 0, goal.width);
            rewrites.push(Rewrite {
                law,
                renaming,
                frame,
            });
            rewrites.len() == MAX_INSTANCES
        });
        rewrites.retain(|rewrite| !self.is_circular(rewrite));
        rewrites
    }
}
