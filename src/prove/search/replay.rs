//! Turns a recorded proof into kernel steps. Matching glues them together.

use rustc_hash::FxHashMap;

use super::conjectures::Status;
use super::goal::Goal;
use super::heap::{Id, IdHeap, Pair, Renaming, sorted};
use super::proof::{Law, Proof, Rewrite};
use super::solver::ProofSearch;
use super::translate::{equality, opened_variables, term, variable};
use crate::decide::Procedure;
use crate::decide::matching::Known;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap};

/// The right side of the goal that is being replayed.
struct Target<'a> {
    heap: &'a IdHeap,
    formula: Formula,
}

/// The state of a replay.
pub struct Replay<'s, 'a> {
    /// The search that found the proof.
    pub search: &'s ProofSearch<'a>,
    /// Its surroundings.
    pub context: Context<'a>,
    /// The theorem of each law. That of a goal still being replayed is an assumption.
    theorems: FxHashMap<Law, Theorem>,
    /// The goals whose theorems have assumptions, and are made again once one is discharged.
    provisional: Vec<Law>,
}

impl<'s, 'a> Replay<'s, 'a> {
    /// A replay of what `search` has found.
    pub fn new(search: &'s ProofSearch<'a>) -> Replay<'s, 'a> {
        Replay {
            search,
            context: search.context,
            theorems: FxHashMap::default(),
            provisional: Vec::new(),
        }
    }

    /// The theorem of `goal`.
    pub fn goal(&mut self, goal: &Goal, proof: &Proof) -> Attempt {
        let library = &self.search.library;
        let target = Target {
            heap: &goal.right,
            formula: library.formula(&goal.right),
        };
        self.proof(proof, &library.body(&goal.left), &goal.left.equal, &target)
    }

    /// `state |= target`. The search has substituted the equalities `equal` away, and `state` has them.
    fn proof(
        &mut self,
        proof: &Proof,
        state: &Formula,
        equal: &[Pair],
        target: &Target<'_>,
    ) -> Attempt {
        let context = self.context;
        let goal = Judgement::from(Entailment::new(state.clone(), target.formula.clone()));
        match proof {
            Proof::Decided(theorem) => Ok(theorem.clone()),
            Proof::Absurd => {
                let absurdity = Entailment::new(state.clone(), Formula::constant(false));
                let absurd = context.ask(Procedure::Matching, &absurdity);
                let absurd =
                    absurd.or_else(|_| context.ask(Procedure::Satisfiability, &absurdity))?;
                Ok(context.by_absurdity(absurd, &goal)?)
            }
            Proof::Accumulate(found, proofs) => {
                let theorem = self.accumulation(found, proofs, &target.formula)?;
                Ok(context.starting_at(state, theorem)?)
            }
            Proof::Match(witnesses) => self.witnessed(witnesses, state, target),
            Proof::Split(pair, proofs) => {
                let with_pair = [equal, &[*pair]].concat();
                let mut cases = proofs.iter().zip([&with_pair, equal]);
                context.by_condition(&goal, &equality(*pair), &mut |case| {
                    let (proof, equal) = cases.next().ok_or_else(unfinished)?;
                    self.proof(proof, case.hypothesis(), equal, target)
                })
            }
            Proof::Rewrite(rewrite, proofs) => {
                let step = self.rewrite(rewrite, state, equal)?;
                let result = step.judgement().conclusion();
                let rest = self.outcomes(rewrite, proofs, result, equal, target)?;
                Ok(context.chain(step, rest)?)
            }
        }
    }

    fn witnessed(&self, witnesses: &[Id], state: &Formula, target: &Target<'_>) -> Attempt {
        let unknowns = target.heap.unknowns();
        let witness = |id| {
            unknowns
                .binary_search(&id)
                .map_or(id, |place| witnesses[place])
        };
        let facts = target
            .heap
            .distinct
            .iter()
            .map(|pair| (witness(pair.0), witness(pair.1)));
        if witnesses.is_empty() {
            return Ok(self.rearranged(state, &target.formula, facts)?);
        }
        let terms = witnesses.iter().copied().map(term).collect();
        let last = self
            .context
            .infer(Rule::Witness(target.formula.clone(), terms), [])?;
        let first = self.rearranged(state, last.judgement().hypothesis(), facts)?;
        Ok(self.context.chain(first, last)?)
    }

    /// `state |= (the right side of the law) * frame`
    fn rewrite(&mut self, rewrite: &Rewrite, state: &Formula, equal: &[Pair]) -> Attempt {
        let (left, rights, _) = self.search.sides(rewrite.law);
        let on_right = rights.iter().flat_map(IdHeap::ids);
        let ids = left.ids().chain(on_right.filter(|id| id.is_free()));

        let law = self.law(rewrite.law)?;
        let instance = self.instance(law, ids, &rewrite.renaming)?;
        let frame = self.search.library.body(&frame_with(rewrite, equal));
        let framed = self.context.infer(Rule::Frame(frame), [instance])?;
        let needed = rewrite.renaming.heap(left).distinct;
        let facts = needed.into_iter().chain(rewrite.frame.distinct.clone());
        let first = self.rearranged(state, framed.judgement().hypothesis(), facts)?;
        Ok(self.context.chain(first, framed)?)
    }

    /// `theorem` with the images of `ids` in their place.
    pub fn instance(
        &self,
        theorem: Theorem,
        ids: impl Iterator<Item = Id>,
        renaming: &Renaming,
    ) -> Result<Theorem, Refusal> {
        let ids = sorted(ids.filter(|id| *id != Id::NIL).collect());
        let pairs = ids
            .into_iter()
            .map(|id| (variable(id), term(renaming.image(id))));
        self.context
            .infer(Rule::Substitute(pairs.collect()), [theorem])
    }

    /// The target from the disjunction of the outcomes of `rewrite`, which `result` matches.
    fn outcomes(
        &mut self,
        rewrite: &Rewrite,
        proofs: &[Proof],
        result: &Formula,
        equal: &[Pair],
        target: &Target<'_>,
    ) -> Attempt {
        let (search, mut theorems) = (self.search, Vec::new());
        for (case, proof) in search.sides(rewrite.law).1.iter().zip(proofs) {
            let outcome = (rewrite.renaming.opened(case)).star(frame_with(rewrite, equal));
            let opened = opened_variables(case, &rewrite.renaming);
            if proofs.len() == 1 && opened.is_empty() {
                return self.proof(proof, result, &outcome.equal, target);
            }
            let state = search.library.body(&outcome);
            let theorem = self.proof(proof, &state, &outcome.equal, target)?;
            theorems.push(self.context.binding(opened, theorem)?);
        }
        Ok(self.context.joined(Rule::Disjunction, theorems)?)
    }

    /// `state |= wanted` by matching, once those of the disequalities `facts` that are not plain are shown.
    fn rearranged(
        &self,
        state: &Formula,
        wanted: &Formula,
        facts: impl Iterator<Item = Pair>,
    ) -> Result<Theorem, Refusal> {
        let context = self.context;
        context.matched(state, wanted).or_else(|refusal| {
            let known = Known::of(&SymbolicHeap::of(state, &mut Fresh::avoiding([state])));
            let facts = facts.map(|pair| equality(pair).negated());
            let hidden: Vec<Formula> = facts
                .filter(|fact| known.truth(fact) != Some(true))
                .collect();
            if hidden.is_empty() {
                return Err(refusal);
            }
            let implication = Entailment::new(state.clone(), Formula::and(hidden));
            let both = [
                context.matched(state, state)?,
                context.shown(Procedure::Satisfiability, &implication)?,
            ];
            context.ending_at(context.infer(Rule::Conjunction, both)?, wanted)
        })
    }

    /// The theorem of `law`, over the variables that stand for its ids.
    pub fn law(&mut self, law: Law) -> Attempt {
        if let Some(theorem) = self.theorems.get(&law) {
            return Ok(theorem.clone());
        }
        let (library, context) = (&self.search.library, self.context);
        let (left, rights, _) = self.search.sides(law);
        let right = Formula::or(rights.iter().map(|right| library.formula(right)));
        let statement = Entailment::new(library.body(left), right);
        let theorem = match law {
            Law::Unfold(symbol) | Law::Fold(symbol, _) => {
                let is_call = matches!(library.symbols[symbol].template.kind(), Kind::Call(..));
                let step = match law {
                    _ if !is_call => context.by_procedures(&statement)?,
                    Law::Unfold(_) => {
                        context.infer(Rule::Unfold(statement.left.clone(), vec![0]), [])?
                    }
                    _ => context.infer(Rule::Fold(statement.right.clone(), vec![0]), [])?,
                };
                context.fitted(step, &statement.into())?
            }
            Law::Given(number) => self.given(number, statement)?,
            Law::Goal(number) => self.conjecture(number, statement)?,
        };
        self.theorems.insert(law, theorem.clone());
        Ok(theorem)
    }

    fn given(&self, number: usize, statement: Entailment) -> Result<Theorem, Refusal> {
        let (given, context) = (&self.search.givens[number], self.context);
        let pairs = given
            .names
            .entries
            .iter()
            .map(|(var, id)| (var.clone(), term(*id)));
        let renamed = context.infer(Rule::Substitute(pairs.collect()), [given.theorem.clone()])?;

        // The theorem may say nothing of a layer that the law keeps empty.
        let idle = !self
            .search
            .library
            .layers([&given.goal.left, &given.goal.right]);
        let kept = context.infer(Rule::Constancy(Formula::empty(idle)), [renamed])?;
        context.fitted(kept, &statement.into())
    }

    /// The theorem of a proved goal. Where its proof leads back to it, that is an induction.
    fn conjecture(&mut self, number: usize, statement: Entailment) -> Attempt {
        let conjecture = &self.search.conjectures.all[number];
        let Status::Proved(proved) = &conjecture.status else {
            return Err(unfinished());
        };
        let is_assumed_in = |theorem: &Theorem| {
            theorem
                .assumptions()
                .iter()
                .any(|used| used.claim.sides() == statement)
        };
        let assumption = self
            .context
            .infer(Rule::Assume(statement.clone().into()), [])?;
        self.theorems.insert(Law::Goal(number), assumption);
        let mut theorem = self.goal(&conjecture.goal, &proved.proof)?;
        if is_assumed_in(&theorem) {
            theorem = self.context.infer(Rule::Induct, [theorem])?;
        }
        let stale = self
            .provisional
            .extract_if(.., |law| self.theorems.get(law).is_some_and(is_assumed_in));
        for law in stale.collect::<Vec<_>>() {
            self.theorems.remove(&law);
        }
        if !theorem.assumptions().is_empty() {
            self.provisional.push(Law::Goal(number));
        }
        Ok(theorem)
    }
}

fn frame_with(rewrite: &Rewrite, equal: &[Pair]) -> IdHeap {
    IdHeap {
        equal: equal.to_vec(),
        ..rewrite.frame.clone()
    }
}

fn unfinished() -> Failure {
    Failure::inapplicable("a part of the proof is missing")
}
