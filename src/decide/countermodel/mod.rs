//! The search for small states of a formula.
//!
//! Nothing here is trusted: candidates are guesses, and only those that `model` confirms come out.

mod candidates;
mod edits;
#[cfg(test)]
pub mod oracle;
#[cfg(test)]
mod tests;

use super::clauses::{Clauses, small_interactions};
use super::{Query, Unknown};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, VarSet};
use crate::model::{self, State};
use candidates::Candidates;
use edits::Vocabulary;

/// How many candidates may be beyond evaluation before the search gives up.
const MAX_UNEVALUATED: usize = 64;

/// The steps spent on looking for a smaller countermodel, beyond as many as the first one took.
const SHRINKING_STEPS: u64 = 10_000;

/// A small state of the left side that is not one of the right.
///
/// If there is none, this may use the whole budget.
pub fn search(query: Query<'_>) -> Result<State, Unknown> {
    let Query {
        left,
        right,
        links,
        budget,
    } = query;
    let at_start = budget.left();
    let denial = right.negated();
    let both = Formula::and([left.clone(), denial.clone()]);
    let clauses = Clauses::of(&both, &VarSet::new(), links, budget, small_interactions)?;
    let vocabulary = Vocabulary::of(left, right);
    // Most candidates satisfy both sides, so the right one is the better filter.
    let required = [&denial, left];
    let first_within = |max_size| {
        let candidates = Candidates::new(&clauses, &vocabulary, max_size, budget);
        first_confirmed(candidates, &required, links, budget, |state| {
            Some(state.clone())
        })
    };
    let mut best = first_within(usize::MAX)?;
    let steps = (at_start - budget.left()).saturating_add(SHRINKING_STEPS);
    budget.at_most(steps, || {
        while let Some(Ok(smaller)) = size(&best).checked_sub(1).map(first_within) {
            best = smaller;
        }
    });
    Ok(best)
}

/// Shows `visit` states of `formula`, the small and general ones first, until it has an answer.
///
/// The stores also cover `extra` and the variables of `observer`, and the states vary in all that
/// `observer` could see of ports and deployments.
pub fn each_model<T>(
    formula: &Formula,
    observer: &Formula,
    extra: &VarSet,
    links: usize,
    budget: &Budget,
    visit: impl FnMut(&State) -> Option<T>,
) -> Result<T, Unknown> {
    let covered = extra | &observer.free_vars();
    let clauses = Clauses::of(formula, &covered, links, budget, small_interactions)?;
    let vocabulary = Vocabulary::of(formula, observer);
    let candidates = Candidates::new(&clauses, &vocabulary, usize::MAX, budget);
    first_confirmed(candidates, &[formula], links, budget, visit)
}

/// The same for the unfoldings of `formula` as they are: nothing is added, and no variables are made equal.
pub fn each_plain_model<T>(
    formula: &Formula,
    extra: &VarSet,
    links: usize,
    budget: &Budget,
    visit: impl FnMut(&State) -> Option<T>,
) -> Result<T, Unknown> {
    let clauses = Clauses::of(formula, extra, links, budget, small_interactions)?;
    let vocabulary = Vocabulary::of(formula, &Formula::constant(true));
    let candidates = Candidates::new(&clauses, &vocabulary, usize::MAX, budget).plain();
    first_confirmed(candidates, &[formula], links, budget, visit)
}

/// The number of cells and ports.
fn size(state: &State) -> usize {
    state.map.len() + state.architecture.domain.len()
}

/// The first answer of `visit` on a candidate in which all of `required` hold.
fn first_confirmed<T>(
    candidates: Candidates<'_>,
    required: &[&Formula],
    links: usize,
    budget: &Budget,
    mut visit: impl FnMut(&State) -> Option<T>,
) -> Result<T, Unknown> {
    let (mut answer, mut tried, mut unevaluated) = (None, 0_usize, 0);
    let judges: Vec<_> = (required.iter())
        .map(|it| model::judge(it, links, budget))
        .collect();
    candidates.run(&mut |state| -> Result<bool, Stop> {
        tried += 1;
        match (judges.iter())
            .map(|holds| budget.at_most(budget.left() / 2, || holds(state)))
            .find(|truth| *truth != Some(true))
        {
            None => answer = visit(state),
            Some(None) => unevaluated += 1,
            Some(Some(_)) => {}
        }
        budget.spend(1)?;
        Ok(answer.is_some() || unevaluated == MAX_UNEVALUATED)
    })?;
    answer.ok_or_else(|| {
        Unknown::Inconclusive(match unevaluated {
            0 => format!("no countermodel is among the {tried} states tried"),
            _ => format!("{unevaluated} of the {tried} states tried could not be evaluated, and no other is a countermodel"),
        })
    })
}
