//! Breadth-first search of the reachable states, so that each trace is a shortest one.
//!
//! It meets each state first by the run that comes first in the order of the interactions, among the
//! shortest. In such a run, no interaction follows a later one with which it shares no member, since the
//! two could swap. So those steps are not tried, and the search still meets every state, in the same order.

use std::collections::VecDeque;

use super::Run;
use super::packed::{Full, Guards, Layout, Visited};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::safety::{GlobalState, Hazard, Network, Role};

/// The most states that a search keeps unless the user asks for more.
const DEFAULT_STATES: usize = 20_000_000;
/// The most words that those may take: one gibibyte.
const DEFAULT_WORDS: usize = 1 << 27;
/// States between two reports of progress.
const REPORT_INTERVAL: usize = 1 << 12;
/// The words of the successors that are looked up together.
const BATCH_WORDS: usize = 256;
/// Members and moves that can be looked at in one step.
const LOOKS_PER_STEP: usize = 16;

/// The state limit for `network` that keeps a search within ordinary memory.
pub fn default_state_limit(network: &Network) -> usize {
    DEFAULT_STATES.min(DEFAULT_WORDS / Layout::new(network).width)
}

/// A run from the initial state: the position of each interaction, and the state after it.
pub type Trace = Vec<(usize, GlobalState)>;

/// What to search for, and how far.
pub struct Explorer<'a> {
    /// The system.
    pub network: &'a Network,
    /// The bad states to look for.
    pub hazards: &'a [Hazard],
    /// Whether to go on once every hazard is found.
    pub counts_all: bool,
    /// The most states to keep.
    pub state_limit: usize,
    /// The work that it may take.
    pub budget: &'a Budget,
}

/// What a search found.
#[derive(Debug)]
pub struct Exploration {
    /// How many states it met.
    pub states: usize,
    /// For each hazard, a run into it, if one was found.
    pub traces: Vec<Option<Run>>,
    /// Whether a hazard with no trace is out of reach.
    pub coverage: Coverage,
}

/// Whether a search has seen all that it was to see.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Coverage {
    /// It has, so what it did not find is not there.
    Complete,
    /// It left something out, for this reason.
    Partial(Unknown),
}

impl Coverage {
    /// Why it is not complete.
    pub fn gap(&self) -> Option<&Unknown> {
        match self {
            Coverage::Complete => None,
            Coverage::Partial(why) => Some(why),
        }
    }

    /// Notes that something was left out. The first reason stays.
    pub fn leave_out(&mut self, why: Unknown) {
        if *self == Coverage::Complete {
            *self = Coverage::Partial(why);
        }
    }
}

impl From<Result<(), Unknown>> for Coverage {
    fn from(ended: Result<(), Unknown>) -> Coverage {
        ended.map_or_else(Coverage::Partial, |()| Coverage::Complete)
    }
}

/// A search under way.
struct Frontier<'a> {
    search: &'a Explorer<'a>,
    layout: Layout,
    visited: Visited,
    /// The number of the first state found in each hazard.
    found: Vec<Option<usize>>,
    /// The successor that is being built.
    next: Vec<u64>,
    /// The words of the successors that are not looked up yet.
    batch: Vec<u64>,
    /// For each of those, the number of the state and the position of the interaction that led to it.
    origins: Vec<(usize, usize)>,
    /// The interaction that led to each state whose turn has not come yet.
    arrivals: VecDeque<usize>,
}

impl Explorer<'_> {
    /// Searches, and now and then tells `progress` how many states are done and how many are met.
    pub fn run(&self, progress: &dyn Fn(usize, usize)) -> Exploration {
        let layout = Layout::new(self.network);
        let mut frontier = Frontier {
            search: self,
            visited: Visited::new(layout.width, self.state_limit),
            found: vec![None; self.hazards.len()],
            next: layout.pack(&self.network.initial),
            batch: Vec::new(),
            origins: Vec::new(),
            arrivals: VecDeque::new(),
            layout,
        };
        let coverage = frontier.advance(progress).into();
        let run = |(last, hazard): (&Option<usize>, &Hazard)| {
            last.map(|last| Run::into_hazard(self.network, frontier.trace(last), hazard))
        };
        let traces = frontier.found.iter().zip(self.hazards).map(run);
        Exploration {
            states: frontier.visited.count(),
            traces: traces.collect(),
            coverage,
        }
    }
}

impl Frontier<'_> {
    fn advance(&mut self, progress: &dyn Fn(usize, usize)) -> Result<(), Unknown> {
        let Explorer { network, .. } = *self.search;
        let roles = network.interactions.iter().flat_map(|step| &step.roles);
        let moves: usize = roles.map(|role| role.moves.len()).sum();
        let looks = moves + network.members.len() * self.found.len();
        let guards = Guards::new(network);
        let (mut state, mut enabled) = (Vec::new(), Vec::new());
        // For each member, the last state that was reached by an interaction of it.
        let mut moved_into = vec![usize::MAX; network.members.len()];
        self.keep((0, 0))?;
        for current in 0.. {
            if self.arrivals.is_empty() {
                self.flush()?;
            }
            let Some(last) = self.arrivals.pop_front() else {
                break;
            };
            (self.search.budget).spend(1 + (looks / LOOKS_PER_STEP) as u64)?;
            self.next.copy_from_slice(self.visited.state(current));
            self.layout.unpack_into(&self.next, &mut state);
            let mut enabled = guards.enabled(&state, &mut enabled).peekable();
            for (hazard, found) in self.search.hazards.iter().zip(&mut self.found) {
                let mut is_bad = || match hazard {
                    Hazard::Deadlock => enabled.peek().is_none(),
                    _ => hazard.includes(network, &state),
                };
                if found.is_none() && is_bad() {
                    *found = Some(current);
                }
            }
            if !self.search.counts_all && self.found.iter().all(Option::is_some) {
                break;
            }
            for role in (network.interactions.get(last).iter()).flat_map(|step| &step.roles) {
                moved_into[role.member] = current;
            }
            for position in enabled {
                let roles = &network.interactions[position].roles;
                if position >= last || roles.iter().any(|role| moved_into[role.member] == current) {
                    self.fire(roles, &state, (current, position))?;
                }
            }
            if (current + 1) % REPORT_INTERVAL == 0 {
                progress(current + 1, self.visited.count());
            }
        }
        Ok(())
    }

    /// Keeps each state in which all of `roles` have moved on from `state`.
    fn fire(
        &mut self,
        roles: &[Role],
        state: &[usize],
        origin: (usize, usize),
    ) -> Result<(), Unknown> {
        let Some((role, others)) = roles.split_first() else {
            return self.keep(origin);
        };
        for target in role.targets(state[role.member]) {
            self.layout.set(&mut self.next, role.member, target);
            self.fire(others, state, origin)?;
        }
        (self.layout).set(&mut self.next, role.member, state[role.member]);
        Ok(())
    }

    fn keep(&mut self, origin: (usize, usize)) -> Result<(), Unknown> {
        self.search.budget.spend(self.layout.width as u64)?;
        self.batch.extend(self.next.iter().copied());
        self.origins.push(origin);
        if self.batch.len() < BATCH_WORDS {
            return Ok(());
        }
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Unknown> {
        self.visited.fetch(&self.batch);
        let states = self.batch.chunks_exact(self.layout.width);
        for (state, (parent, fired)) in states.zip(self.origins.drain(..)) {
            let is_new = self.visited.insert(state, parent).map_err(|Full| {
                let limit = self.visited.count();
                Unknown::Inconclusive(format!("the search reached its limit of {limit} states"))
            })?;
            self.arrivals.extend(is_new.then_some(fired));
        }
        self.batch.clear();
        Ok(())
    }

    /// The run to the state numbered `last`. Finding its interactions again saves storing them.
    fn trace(&self, last: usize) -> Trace {
        let unpack = |number| self.layout.unpack(self.visited.state(number));
        let states: Vec<_> = self.visited.path_to(last).into_iter().map(unpack).collect();
        let step = |pair: &[GlobalState]| {
            let mut interactions = self.search.network.interactions.iter();
            let fired = interactions.position(|rendezvous| rendezvous.leads(&pair[0], &pair[1]))?;
            Some((fired, pair[1].clone()))
        };
        states.windows(2).filter_map(step).collect()
    }
}
