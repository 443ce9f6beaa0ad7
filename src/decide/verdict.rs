//! The procedures, and the way from what they find to the kernel.

use std::sync::Arc;

use super::{boolean_maps, first_order, layers, lists, matching, satisfiability, sil};
use crate::kernel::check::{Evidence, Procedure, without_states};
use crate::kernel::{Kernel, Query, Refusal, Rule, Theorem, Unknown};
use crate::logic::{Entailment, Judgement, Triple};
use crate::model::State;

/// What a search comes to.
#[derive(Clone, Debug)]
pub enum Answer<P, M = Box<State>> {
    /// Why the claim holds.
    Proof(P),
    /// Where it fails.
    Model(M),
}

impl<P, M> Answer<P, M> {
    /// The same answer with its proof changed.
    pub fn map<Q>(self, change: impl FnOnce(P) -> Q) -> Answer<Q, M> {
        match self {
            Answer::Proof(proof) => Answer::Proof(change(proof)),
            Answer::Model(model) => Answer::Model(model),
        }
    }

    /// The proof, if it is one.
    pub fn proof(self) -> Option<P> {
        match self {
            Answer::Proof(proof) => Some(proof),
            Answer::Model(_) => None,
        }
    }

    /// The model, if it is one.
    pub fn model(self) -> Option<M> {
        match self {
            Answer::Proof(_) => None,
            Answer::Model(model) => Some(model),
        }
    }
}

impl Answer<Theorem, Countermodel> {
    /// The theorem, or else that there is a countermodel.
    pub fn theorem(self) -> Result<Theorem, Refusal> {
        let refuted = || Refusal::Condition("the entailment has a countermodel".into());
        self.proof().ok_or_else(refuted)
    }
}

/// An entailment, and the state with which a procedure refuted it. Only this file pairs them.
#[derive(Clone, Debug)]
pub struct Countermodel(Entailment, Box<State>);

impl Countermodel {
    /// The entailment and the state.
    pub fn into_parts(self) -> (Entailment, State) {
        (self.0, *self.1)
    }
}

/// The answer to a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every state of the left side is one of the right.
    Valid,
    /// This state satisfies the left side and not the right. Its store has every free variable.
    Invalid(Box<State>),
    /// Neither was established.
    Unknown(Unknown),
}

impl Procedure {
    /// Runs the procedure. Nothing has checked the evidence that it gives.
    pub fn search(self, query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
        let knows_states = matches!(
            self,
            Procedure::Matching | Procedure::Satisfiability | Procedure::FirstOrder
        );
        if !knows_states && (query.left.reads_states() || query.right.reads_states()) {
            let proof = self
                .search(query.kernel().query(&without_states(query)?))?
                .proof();
            return proof
                .map(Answer::Proof)
                .ok_or_else(|| Unknown::Outside("a countermodel would need states".into()));
        }
        Ok(match self {
            Procedure::Matching => Answer::Proof(Evidence::Matching(matching::search(query)?)),
            Procedure::Sil => sil::search(query)?.map(Evidence::Sil),
            Procedure::Lists => lists::search(query)?.map(Evidence::Lists),
            Procedure::Satisfiability => satisfiability::search(query)?.map(Evidence::Summaries),
            Procedure::BooleanMaps => boolean_maps::search(query)?.map(Evidence::Maps),
            Procedure::FirstOrder => first_order::search(query)?.map(Evidence::FirstOrder),
            Procedure::Layers => layers::search(query)?.map(Evidence::Layers),
        })
    }

    /// The theorem that the kernel makes of the procedure's evidence for `goal`, or a countermodel.
    pub fn prove(
        self,
        kernel: Kernel<'_>,
        goal: &Entailment,
    ) -> Result<Answer<Theorem, Countermodel>, Refusal> {
        if !Judgement::from(goal.clone()).fits(kernel.links) {
            let reason = "the question mixes sorts, or has a cell with another number of links";
            return Err(Refusal::Condition(reason.into()));
        }
        let before = kernel.budget.left();
        Ok(match self.search(kernel.query(goal))? {
            Answer::Model(state) => Answer::Model(Countermodel(goal.clone(), state)),
            Answer::Proof(evidence) => {
                let rule = Rule::Check(goal.clone(), Arc::new(evidence));
                Answer::Proof(checked(kernel, rule, Vec::new(), before)?)
            }
        })
    }

    /// The verdict of [`Procedure::prove`].
    pub fn decide(self, query: Query<'_>) -> Verdict {
        let goal = Entailment::new(query.left.clone(), query.right.clone());
        match self.prove(query.kernel(), &goal) {
            Ok(Answer::Proof(_)) => Verdict::Valid,
            Ok(Answer::Model(Countermodel(_, state))) => Verdict::Invalid(state),
            Err(refusal) => Verdict::Unknown(refusal.into()),
        }
    }
}

/// `goal`, which has no loop, by first-order reasoning about its runs. `safe` shows that none faults.
/// The model is a state from which a run may break it.
pub fn prove_runs(
    kernel: Kernel<'_>,
    goal: &Triple,
    safe: Option<Theorem>,
) -> Result<Answer<Theorem>, Unknown> {
    let before = kernel.budget.left();
    let answer =
        first_order::search_triple(goal, safe.is_none(), first_order::Wanted::Verdict, kernel)?;
    Ok(match answer {
        Answer::Model(start) => Answer::Model(start),
        Answer::Proof(evidence) => {
            let rule = Rule::Runs(goal.clone(), Arc::new(evidence));
            Answer::Proof(checked(kernel, rule, Vec::from_iter(safe), before)?)
        }
    })
}

/// Applies `rule`, whose evidence comes from a search that began with `before` steps.
fn checked(
    kernel: Kernel<'_>,
    rule: Rule,
    premises: Vec<Theorem>,
    before: u64,
) -> Result<Theorem, Unknown> {
    let spent = before - kernel.budget.left();
    let inferred = (kernel.budget).checking(spent, || kernel.infer(rule, premises));
    // A test that tolerates `unknown` would not notice that a search and its checker disagree.
    #[cfg(test)]
    if let Err(Refusal::Condition(why)) = &inferred {
        assert!(super::Fault::planted().is_some(), "{why}");
    }
    inferred.map_err(refused)
}

/// Why there is no verdict, when the kernel refuses evidence or a step of it.
pub fn refused(refusal: Refusal) -> Unknown {
    match refusal {
        Refusal::Undecided(reason) => reason,
        Refusal::Condition(why) => {
            Unknown::Inconclusive(format!("the kernel refused what the search found: {why}"))
        }
    }
}

#[cfg(test)]
impl Verdict {
    /// Itself, or the reason if it is unknown.
    pub fn known(self) -> Result<Verdict, Unknown> {
        match self {
            Verdict::Unknown(reason) => Err(reason),
            known => Ok(known),
        }
    }
}
