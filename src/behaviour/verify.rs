//! Deciding one hazard, by the methods in turn.

use std::sync::Arc;

use super::{Coverage, Exploration, Explorer, Run, default_state_limit, invariant};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::decide::sat::refutation;
use crate::kernel::check::safety::{Hazard, Invariant, Network, Safe, confirm};

/// The steps of the short search that settles small systems before invariants are tried.
const FIRST_SEARCH_STEPS: u64 = 100_000;

/// A way to decide safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Visits every reachable state.
    Search,
    /// Reasons from the structure. It never finds a violation.
    Invariants,
}

/// Whether a hazard can be reached, and how that is known.
#[derive(Debug)]
pub enum Safety<Checked = Safe> {
    /// None of this many reachable states is bad.
    Searched(usize),
    /// These hold in every reachable state, and in no bad one together, by the word of a checker.
    Proved(Vec<Invariant>, Checked),
    /// This run leads to a bad state.
    Violated(Arc<Run>),
    /// Neither was established.
    Unknown(Unknown),
}

/// Decides whether `network` can reach `hazard`, by `method` or else by whichever succeeds.
/// Invariants count once they pass `check`.
pub fn verify<Checked>(
    network: &Network,
    hazard: &Hazard,
    method: Option<Method>,
    check: &dyn Fn(&[Invariant]) -> Result<Checked, Unknown>,
    budget: &Budget,
) -> Safety<Checked> {
    let search = || by_search(network, hazard, budget);
    let prove = || {
        let invariants = invariant::discover(network, hazard, budget)?;
        check(&invariants).map(|checked| Safety::Proved(invariants, checked))
    };
    let answer = match method {
        Some(Method::Search) => search(),
        Some(Method::Invariants) => prove(),
        None => (budget.at_most(FIRST_SEARCH_STEPS, search))
            .or_else(|_| budget.at_most(budget.left() / 2, prove))
            .or_else(|_| search()),
    };
    answer.unwrap_or_else(Safety::Unknown)
}

/// [`verify`] for a network that is only one of those in a claim.
pub fn verify_one(
    network: &Network,
    hazard: &Hazard,
    method: Option<Method>,
    budget: &Budget,
) -> Safety<()> {
    let check = |invariants: &[Invariant]| {
        let is_confirmed = confirm(
            network,
            hazard,
            invariants,
            (&mut Vec::new(), Some(refutation)),
            budget,
        )?;
        let failure =
            || Unknown::Inconclusive("the invariants that were found failed their check".into());
        is_confirmed.then_some(()).ok_or_else(failure)
    };
    verify(network, hazard, method, &check, budget)
}

fn by_search<C>(network: &Network, hazard: &Hazard, budget: &Budget) -> Result<Safety<C>, Unknown> {
    let search = Explorer {
        network,
        hazards: std::slice::from_ref(hazard),
        counts_all: false,
        state_limit: default_state_limit(network),
        budget,
    };
    match search.run(&|_, _| {}).into() {
        Safety::Unknown(reason) => Err(reason),
        verdict => Ok(verdict),
    }
}

impl<Checked> From<Exploration> for Safety<Checked> {
    /// The verdict of a search for one hazard.
    fn from(mut found: Exploration) -> Self {
        match (found.traces.pop().flatten(), found.coverage) {
            (Some(run), _) => Safety::Violated(Arc::new(run)),
            (None, Coverage::Partial(reason)) => Safety::Unknown(reason),
            (None, Coverage::Complete) => Safety::Searched(found.states),
        }
    }
}
