//! Entailments that have a first-order reading: rules, pure facts, and cells under any connective.
//!
//! The kernel describes the countermodels by a first-order formula, and an [`InstanceSearch`] looks for a
//! model of it. Recursive predicates, closures and the wands and `*`s that need more than first-order
//! logic are approximated: "valid" still holds, and a countermodel has to pass `model::holds`.

mod congruence;
mod ground;
mod search;
mod state;
mod structure;
#[cfg(test)]
mod tests;

pub use crate::kernel::check::first_order::{expanded, sees_interactions};

use self::search::{Grounding, InstanceSearch};
use self::state::state;
use self::structure::Structure;
use super::{Answer, Query, Unknown};
use crate::budget::Budget;
use crate::kernel::Kernel;
use crate::kernel::check::Proof;
use crate::kernel::check::first_order::pool::{Domain, Prop};
use crate::kernel::check::first_order::{Evidence, MAX_UNFOLDINGS, Step, translate};
use crate::logic::{Entailment, Judgement, Triple};
use crate::model::{self, Checked, State};

/// The most nodes and components in the states that are searched size by size.
const MAX_SIZE: usize = 8;
/// How many generations of terms a search may use beyond the size that it has reached.
const EXTRA_GENERATIONS: usize = 3;
/// The most steps that go into making a countermodel smaller.
const SHRINKING_STEPS: u64 = 2_000_000;
/// The most steps that go into evaluating the two sides in one state.
const CONFIRMING_STEPS: u64 = 100_000;

/// Answers `query`, or says why it cannot.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let claim = Entailment::new(query.left.clone(), query.right.clone());
    search_claim(&claim.into(), true, query.kernel())
}

/// Whether `triple`, which has no loop, holds; if not, a state from which a run breaks it. Runs that
/// fault count only if it `may_fault`.
pub fn search_triple(
    triple: &Triple,
    may_fault: bool,
    kernel: Kernel<'_>,
) -> Result<Answer<Evidence>, Unknown> {
    search_claim(&triple.clone().into(), may_fault, kernel)
}

/// Answers `claim`, which is an entailment or a triple.
fn search_claim(
    claim: &Judgement,
    may_fault: bool,
    kernel: Kernel<'_>,
) -> Result<Answer<Evidence>, Unknown> {
    if !claim.fits(kernel.links) {
        return Err(Unknown::Outside("it is not well sorted".into()));
    }
    let sides = claim.sides();
    let query = kernel.query(&sides);
    let right = expanded(query.right, 0, query.budget)?;
    let mut unfoldings = 0;
    loop {
        let left = expanded(query.left, unfoldings, query.budget)?;
        // Unfolding one side alone seldom helps to match a predicate on the other.
        let may_unfold = left.has_call() && !right.has_call() && unfoldings < MAX_UNFOLDINGS;
        let answer = search_expanded(query, &claim.between(left, right.clone()), may_fault);
        if !may_unfold || !matches!(answer, Err(Unknown::Inconclusive(_))) {
            return Ok(answer?.map(|proof| Evidence { unfoldings, proof }));
        }
        unfoldings += 1;
    }
}

/// Answers `claim`, whose sides are equivalent to those of `query`.
fn search_expanded(
    query: Query<'_>,
    claim: &Judgement,
    may_fault: bool,
) -> Result<Answer<Proof<Step>>, Unknown> {
    let problem = translate(claim, may_fault, query.links, query.budget)?;
    let is_countermodel = |state: &State| is_countermodel(query, claim, state);
    let vocabulary = &problem.vocabulary;
    let mut search = InstanceSearch::new(problem.pool, vocabulary, problem.goal, query.budget);
    let Some(first) = find_model(&mut search)? else {
        return Ok(Answer::Proof(search.ground.into_proof()));
    };
    let mut best = state(vocabulary, &first);
    if let Some(part) = &problem.approximated
        && !is_countermodel(&best)
    {
        query.budget.spend(0)?;
        return Err(Unknown::Inconclusive(format!(
            "first-order reasoning only approximates `{part}`"
        )));
    }
    shrink(&mut search, first, query.budget, |smaller| {
        let state = state(vocabulary, smaller);
        if problem.approximated.is_none() || is_countermodel(&state) {
            best = state;
        }
    });
    Ok(Answer::Model(Box::new(best)))
}

fn is_countermodel(query: Query<'_>, claim: &Judgement, state: &State) -> bool {
    let holds = |formula| model::holds(formula, state, query.links, query.budget);
    let is_broken = || match claim.program() {
        None => holds(query.right) == Some(false),
        Some(program) => {
            let checked = model::check_runs(program, query.right, state, query.links, query.budget);
            matches!(checked, Checked::Broken(_))
        }
    };
    let confirm = || holds(query.left) == Some(true) && is_broken();
    query.budget.at_most(CONFIRMING_STEPS, confirm)
}

/// A model, or `None` if there is none. Tries in turn for a proof and for a model of the next size.
fn find_model(search: &mut InstanceSearch<'_>) -> Result<Option<Box<Structure>>, Unknown> {
    for size in 1..=MAX_SIZE {
        match search.run(Prop::TRUE, size + EXTRA_GENERATIONS)? {
            Grounding::Refuted => return Ok(None),
            Grounding::Model(model) => return Ok(Some(model)),
            Grounding::Open => {}
        }
        if let Some(model) = of_size(search, size)? {
            return Ok(Some(model));
        }
    }
    Err(Unknown::Inconclusive(format!(
        "first-order reasoning found no proof, and no countermodel of up to {MAX_SIZE} nodes and components"
    )))
}

/// A model with at most `size` nodes and as many components, if one is found.
fn of_size(
    search: &mut InstanceSearch<'_>,
    size: usize,
) -> Result<Option<Box<Structure>>, Unknown> {
    let is_small = search.is_small(size)?;
    Ok(match search.run(is_small, size + EXTRA_GENERATIONS)? {
        Grounding::Model(model) => Some(model),
        Grounding::Refuted | Grounding::Open => None,
    })
}

/// The model of the least size that has fewer nodes than `known`, if one is found.
fn from_below(search: &mut InstanceSearch<'_>, known: &Structure) -> Option<Box<Structure>> {
    let nodes = search.used(known, Domain::Node).ok()?.len();
    (1..nodes.min(MAX_SIZE))
        .find_map(|size| of_size(search, size).transpose())?
        .ok()
}

/// Reports smaller and smaller models: first with fewer nodes, then with fewer components.
fn shrink(
    search: &mut InstanceSearch<'_>,
    mut model: Box<Structure>,
    budget: &Budget,
    mut report: impl FnMut(&Structure),
) {
    let steps = || SHRINKING_STEPS.min(budget.left() / 2);
    // With the nodes alone bounded, a rule can ask for ever more components and hide a small model.
    if let Some(smaller) = budget.at_most(steps() / 4, || from_below(search, &model)) {
        report(&smaller);
        model = smaller;
    }
    let mut descend = || -> Result<(), Unknown> {
        let mut settled = Prop::TRUE;
        for domain in [Domain::Node, Domain::Component] {
            let mut used = search.used(&model, domain)?;
            while let Some(fewer) = used.len().checked_sub(1) {
                let bound = search.at_most(domain, fewer, &used);
                let bound = search.both(settled, bound);
                let Grounding::Model(smaller) = search.run(bound, MAX_SIZE)? else {
                    break;
                };
                report(&smaller);
                used = search.used(&smaller, domain)?;
                model = smaller;
            }
            let bound = search.at_most(domain, used.len(), &used);
            settled = search.both(settled, bound);
        }
        Ok(())
    };
    // When the steps run out, the last model that was reported stands.
    budget.at_most(steps(), || descend().unwrap_or_default());
}
