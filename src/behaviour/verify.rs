//! Deciding one hazard, by the methods in turn.

use std::sync::Arc;

use super::check::Invariant;
use super::invariant;
use super::{Coverage, Exploration, Hazard, Network, Run, Search, default_state_limit};
use crate::budget::Budget;
use crate::decide::Unknown;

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
pub enum Safety {
    /// None of this many reachable states is bad.
    Searched(usize),
    /// These hold in every reachable state, and in no bad one together.
    Proved(Vec<Invariant>),
    /// This run leads to a bad state.
    Violated(Arc<Run>),
    /// Neither was established.
    Unknown(Unknown),
}

/// Decides whether `network` can reach `hazard`, by `method` or else by whichever succeeds.
pub fn verify(
    network: &Network,
    hazard: &Hazard,
    method: Option<Method>,
    budget: &Budget,
) -> Safety {
    let search = || by_search(network, hazard, budget);
    let prove = || invariant::prove(network, hazard, budget).map(Safety::Proved);
    let answer = match method {
        Some(Method::Search) => search(),
        Some(Method::Invariants) => prove(),
        None => (budget.at_most(FIRST_SEARCH_STEPS, search))
            .or_else(|_| budget.at_most(budget.left() / 2, prove))
            .or_else(|_| search()),
    };
    answer.unwrap_or_else(Safety::Unknown)
}

fn by_search(network: &Network, hazard: &Hazard, budget: &Budget) -> Result<Safety, Unknown> {
    let search = Search {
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

impl From<Exploration> for Safety {
    /// The verdict of a search for one hazard.
    fn from(mut found: Exploration) -> Safety {
        match (found.traces.pop().flatten(), found.coverage) {
            (Some(run), _) => Safety::Violated(Arc::new(run)),
            (None, Coverage::Partial(reason)) => Safety::Unknown(reason),
            (None, Coverage::Complete) => Safety::Searched(found.states),
        }
    }
}
