//! Entailments that have a first-order reading: rules, pure facts, and cells under any connective.
//!
//! The kernel describes the countermodels by a first-order formula, and an [`InstanceSearch`] looks for a
//! model of it. Recursive predicates, closures and the wands and `*`s that need more than first-order
//! logic are approximated: "valid" still holds, and a countermodel has to pass `model::holds`.

mod congruence;
mod counts;
mod ground;
mod search;
mod state;
mod structure;
#[cfg(test)]
mod tests;
mod waypoints;

pub use crate::kernel::check::first_order::{Walk, expanded, sees_interactions};

use self::search::{Grounding, InstanceSearch};
use self::state::state;
use self::structure::Structure;
use super::{Answer, Query, Unknown};
use crate::budget::Budget;
use crate::kernel::Kernel;
use crate::kernel::check::Proof;
use crate::kernel::check::first_order::pool::{Domain, Prop};
use crate::kernel::check::first_order::{Evidence, MAX_UNFOLDINGS, Reading, Step, translate};
use crate::logic::{Entailment, Formula, Judgement, Kind, Predicate, Triple};
use crate::model::{self, Checked, State};
use rustc_hash::FxHashSet;

/// The most nodes and components in the states that are searched size by size.
const MAX_SIZE: usize = 8;
/// How many generations of terms a search may use beyond the size that it has reached.
const EXTRA_GENERATIONS: usize = 3;
/// The most steps that go into making a countermodel smaller.
const SHRINKING_STEPS: u64 = 2_000_000;
/// The most steps that go into evaluating the two sides in one state.
const CONFIRMING_STEPS: u64 = 100_000;

/// The most steps that go into telling whether one predicate is a walk.
const READING_STEPS: u64 = 5_000;

/// What is of use if a claim is false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// Just the verdict, so that any model will do.
    Verdict,
    /// A model that is worth showing.
    SmallModel,
}

/// Answers `query`, or says why it cannot.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let claim = Entailment::new(query.left.clone(), query.right.clone());
    search_claim(&claim.into(), true, Wanted::SmallModel, query.kernel())
}

/// Whether `triple`, which has no loop, holds; if not, a state from which a run breaks it. Runs that
/// fault count only if it `may_fault`.
pub fn search_triple(
    triple: &Triple,
    may_fault: bool,
    wanted: Wanted,
    kernel: Kernel<'_>,
) -> Result<Answer<Evidence>, Unknown> {
    search_claim(&triple.clone().into(), may_fault, wanted, kernel)
}

/// Answers `claim`, which is an entailment or a triple.
fn search_claim(
    claim: &Judgement,
    may_fault: bool,
    wanted: Wanted,
    kernel: Kernel<'_>,
) -> Result<Answer<Evidence>, Unknown> {
    if !claim.fits(kernel.links) {
        return Err(Unknown::Outside("it is not well sorted".into()));
    }
    let budget = kernel.budget;
    let mut has_walk = false;
    claim.each_formula(&mut |it| has_walk = has_walk || walks_in(it).next().is_some());
    let read = |follows_links| {
        search_unfolding(
            claim,
            Reading {
                may_fault,
                follows_links,
            },
            wanted,
            kernel,
        )
    };
    // As an unknown relation, a walk may still match itself.
    match has_walk.then(|| budget.with_share(2, || read(true))) {
        None => read(false),
        Some(Err(reason)) => read(false).map_err(|_| reason),
        Some(answer) => answer,
    }
}

/// The recursive predicates that `formula` leads to, each with its walk if it is one.
///
/// A list segment counts as a walk only in a rule or under `forall`. Elsewhere local reasoning does better.
fn recursions(formula: &Formula) -> Vec<(Predicate, Option<Walk>)> {
    let (mut found, mut entered) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(formula.clone(), false)];
    while let Some((part, is_general)) = pending.pop() {
        let is_general = is_general || part.is_rule() || matches!(part.kind(), Kind::Forall(..));
        if let Kind::Call(predicate, _) = part.kind()
            && part.has_recursion()
            && entered.insert((predicate.clone(), is_general))
        {
            pending.extend(predicate.cases().into_iter().map(|case| (case, is_general)));
            let walk = |is_open| Walk::of(predicate, is_open, &Budget::steps(READING_STEPS));
            let walk = || walk(false).or_else(|| is_general.then(|| walk(true))?);
            found.extend(
                predicate
                    .is_recursive()
                    .then(|| (predicate.clone(), walk())),
            );
        }
        pending.extend(
            part.children()
                .filter(|it| it.has_call())
                .map(|it| (it.clone(), is_general)),
        );
    }
    found
}

/// The walks that `formula` leads to.
pub fn walks_in(formula: &Formula) -> impl Iterator<Item = Walk> + use<> {
    recursions(formula).into_iter().filter_map(|(_, walk)| walk)
}

/// Whether `formula` leads to a recursive predicate that first-order reasoning cannot see into.
pub fn is_opaque(formula: &Formula) -> bool {
    recursions(formula).iter().any(|(_, walk)| walk.is_none())
}

/// Answers `claim`, with more and more unfoldings of its hypothesis.
fn search_unfolding(
    claim: &Judgement,
    reading: Reading,
    wanted: Wanted,
    kernel: Kernel<'_>,
) -> Result<Answer<Evidence>, Unknown> {
    let Kernel { budget, .. } = kernel;
    let Reading { follows_links, .. } = reading;
    let is_hidden = |side: &Formula| {
        if follows_links {
            is_opaque(side)
        } else {
            side.has_call()
        }
    };
    let right = expanded(claim.conclusion(), 0, budget)?;
    let mut unfoldings = 0;
    loop {
        let left = expanded(claim.hypothesis(), unfoldings, budget)?;
        // Unfolding one side alone seldom helps to match a predicate on the other.
        let may_unfold = is_hidden(&left) && !is_hidden(&right) && unfoldings < MAX_UNFOLDINGS;
        let answer = search_expanded(
            claim,
            &claim.between(left, right.clone()),
            reading,
            wanted,
            kernel,
        );
        if !may_unfold || !matches!(answer, Err(Unknown::Inconclusive(_))) {
            return Ok(answer?.map(|proof| Evidence {
                unfoldings,
                follows_links,
                proof,
            }));
        }
        unfoldings += 1;
    }
}

/// Answers `claim`, which says the same as `written`.
fn search_expanded(
    written: &Judgement,
    claim: &Judgement,
    reading: Reading,
    wanted: Wanted,
    kernel: Kernel<'_>,
) -> Result<Answer<Proof<Step>>, Unknown> {
    let problem = translate(claim, reading, kernel)?;
    let is_countermodel = |state: &State| is_countermodel(kernel, written, state);
    let vocabulary = &problem.vocabulary;
    let mut search = InstanceSearch::new(problem.pool, vocabulary, problem.goal, kernel.budget);
    let Some(first) = find_model(&mut search, reading.follows_links)? else {
        return Ok(Answer::Proof(search.ground.into_proof()));
    };
    let mut best = state(vocabulary, &first);
    if let Some(part) = &problem.approximated
        && !is_countermodel(&best)
    {
        kernel.budget.spend(0)?;
        return Err(Unknown::Inconclusive(format!(
            "first-order reasoning only approximates `{part}`"
        )));
    }
    if wanted == Wanted::Verdict {
        return Ok(Answer::Model(Box::new(best)));
    }
    shrink(&mut search, first, kernel.budget, |smaller| {
        let state = state(vocabulary, smaller);
        if problem.approximated.is_none() || is_countermodel(&state) {
            best = state;
        }
    });
    Ok(Answer::Model(Box::new(best)))
}

fn is_countermodel(kernel: Kernel<'_>, claim: &Judgement, state: &State) -> bool {
    let holds = |formula| model::holds(formula, state, kernel.links, kernel.budget);
    let is_broken = || match claim.triple() {
        None => holds(claim.conclusion()) == Some(false),
        Some(triple) => {
            let checked = model::check_runs(triple, state, kernel.links, kernel.budget);
            matches!(checked, Checked::Broken(_))
        }
    };
    let confirm = || holds(claim.hypothesis()) == Some(true) && is_broken();
    kernel.budget.at_most(CONFIRMING_STEPS, confirm)
}

/// A model, or `None` if there is none. Tries in turn for a proof and for a model of the next size.
fn find_model(
    search: &mut InstanceSearch<'_>,
    has_routes: bool,
) -> Result<Option<Box<Structure>>, Unknown> {
    // The laws of routes cost more with each term, so they get their chance while there are few.
    for generation in (0..=EXTRA_GENERATIONS).filter(|_| has_routes) {
        match search.run(Prop::TRUE, generation)? {
            Grounding::Refuted => return Ok(None),
            Grounding::Model(model) => return Ok(Some(model)),
            Grounding::Open => {}
        }
    }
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
