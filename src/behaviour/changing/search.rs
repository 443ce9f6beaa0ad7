//! Breadth-first search of a system that changes, in which each run of the program is one step.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::change::{Change, ChangeEnd};
use super::{Reconfiguration, carried};
use crate::behaviour::{Coverage, Exploration, Harm, Moment, Move, Run};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::safety::{GlobalState, Hazard, Network, Property};
use crate::logic::Name;
use crate::model::{Port, State};
use crate::order::TreeMap;

/// Steps charged for each state that is kept, and for each part of a new setup.
const STEPS_PER_STATE: u64 = 20;
/// States between two reports of progress.
const REPORT_INTERVAL: usize = 1 << 12;
/// The most steps that go into a search with no bound on the size, which seldom ends.
const UNBOUNDED_STEPS: u64 = 2_000_000;

/// What to search for in a system that changes, and how far.
#[derive(Clone, Copy)]
pub struct Voyage<'a> {
    /// How it changes.
    pub reconfiguration: &'a Reconfiguration,
    /// The moments at which it may start.
    pub starts: &'a [Moment],
    /// The size past which it never grows.
    pub largest: usize,
    /// What should hold. A fault of the program breaks them all.
    pub properties: &'a [Property],
    /// Whether to go on once every property is broken.
    pub counts_all: bool,
    /// The most states to keep.
    pub state_limit: usize,
    /// The work that it may take.
    pub budget: &'a Budget,
}

/// What a voyage found.
pub struct Logbook {
    /// The states and the traces, up to the largest size.
    pub exploration: Exploration,
    /// Whether the program had a run from some state.
    pub has_run: bool,
    /// Whether a change was not made, as the system would have grown too large.
    pub is_held_back: bool,
}

/// A setup, with what is worked out once for all states of its members.
struct Setting {
    network: Network,
    hazards: Vec<Hazard>,
    changes: Vec<Change>,
}

/// A setup by its number, and the states of its members.
type Position = Rc<(usize, GlobalState)>;

/// The number of a setup, and for each of its members the position that it had before, if any.
type Passage = (usize, Vec<Option<usize>>);

/// How a position was first reached.
#[derive(Clone, Copy)]
enum Way {
    Start(usize),
    /// From an earlier position, by an interaction.
    Fire(usize, usize),
    /// From an earlier position, by a run of the program.
    Change(usize, usize),
}

struct Log<'a> {
    voyage: &'a Voyage<'a>,
    numbers: TreeMap<State, usize>,
    settings: Vec<Rc<Setting>>,
    /// For a setup and one of its changes, where that leads, unless the system grows too large.
    passages: TreeMap<(usize, usize), Option<Passage>>,
    seen: FxHashSet<Position>,
    positions: Vec<(Position, Way)>,
    /// For each property, the first breach of it.
    found: Vec<Option<Breach>>,
    /// Whether each run of the program so far was followed.
    coverage: Coverage,
    has_run: bool,
}

/// A position that breaks a property.
#[derive(Clone)]
struct Breach {
    position: usize,
    /// The fault there, if it is by one.
    fault: Option<String>,
    /// Whether each run of the program from an earlier position was followed.
    is_nearest: bool,
}

impl Voyage<'_> {
    /// Searches, and now and then tells `progress` how many states are done and how many are met.
    pub fn run(&self, progress: &dyn Fn(usize, usize)) -> Logbook {
        let mut log = Log {
            voyage: self,
            numbers: TreeMap::new(),
            settings: Vec::new(),
            passages: TreeMap::new(),
            seen: FxHashSet::default(),
            positions: Vec::new(),
            found: vec![None; self.properties.len()],
            coverage: Coverage::Complete,
            has_run: false,
        };
        let mut coverage = match log.advance(progress) {
            Ok(()) => log.coverage.clone(),
            Err(why) => Coverage::Partial(why),
        };
        let mut traces = Vec::new();
        for (found, property) in log.found.iter().zip(self.properties) {
            let run = found.as_ref().map(|breach| log.run_to(breach, property));
            traces.push(run.transpose().unwrap_or_else(|why| {
                coverage.leave_out(Unknown::Outside(why));
                None
            }));
        }
        Logbook {
            exploration: Exploration {
                states: log.positions.len(),
                traces,
                coverage,
            },
            has_run: log.has_run,
            is_held_back: log.passages.values().any(Option::is_none),
        }
    }

    /// What a short search finds if the system may grow to any size.
    pub fn unbounded(&self) -> Logbook {
        let free = Voyage {
            largest: usize::MAX,
            ..*self
        };
        self.budget
            .at_most(UNBOUNDED_STEPS, || free.run(&|_, _| {}))
    }
}

impl Log<'_> {
    fn advance(&mut self, progress: &dyn Fn(usize, usize)) -> Result<(), Unknown> {
        let (voyage, budget) = (self.voyage, self.voyage.budget);
        for (number, start) in voyage.starts.iter().enumerate() {
            let setup = self.number(&start.stage.clone().unwrap_or_default().setup)?;
            self.keep(setup, start.state.clone(), Way::Start(number))?;
        }
        let mut current = 0;
        while let Some((position, _)) = self.positions.get(current).cloned() {
            let (setup, state) = &*position;
            let setting = self.settings[*setup].clone();
            let network = &setting.network;
            budget.spend((1 + network.interactions.len() + setting.changes.len()) as u64)?;
            let is_nearest = self.coverage == Coverage::Complete;
            let breach = |fault| Breach {
                position: current,
                fault,
                is_nearest,
            };
            for (hazard, found) in setting.hazards.iter().zip(&mut self.found) {
                if found.is_none() && hazard.includes(network, state) {
                    *found = Some(breach(None));
                }
            }
            if !self.voyage.counts_all && self.found.iter().all(Option::is_some) {
                break;
            }
            for (at, rendezvous) in network.interactions.iter().enumerate() {
                for next in rendezvous.successors(state) {
                    self.keep(*setup, next, Way::Fire(current, at))?;
                }
            }
            for (at, change) in setting.changes.iter().enumerate() {
                let outcome = change.outcome(state, voyage.reconfiguration.links, budget)?;
                self.has_run |= outcome.is_some();
                match outcome {
                    None => {}
                    Some(ChangeEnd::Unsettled(why)) => {
                        self.coverage.leave_out(Unknown::Inconclusive(why.clone()))
                    }
                    Some(ChangeEnd::Fault(fault)) => {
                        for found in self.found.iter_mut().filter(|found| found.is_none()) {
                            *found = Some(breach(Some(fault.clone())));
                        }
                    }
                    Some(ChangeEnd::Done(arrival)) => {
                        if !self.passages.contains_key(&(*setup, at)) {
                            let fits = size(&arrival.setup) <= self.voyage.largest;
                            let next = fits.then(|| self.number(&arrival.setup)).transpose()?;
                            let sources = |next: usize| {
                                (next, arrival.sources(network, &self.settings[next].network))
                            };
                            self.passages.insert((*setup, at), next.map(sources));
                        }
                        if let Some((next, sources)) = &self.passages[&(*setup, at)] {
                            let states = carried(sources, state, &self.settings[*next].network);
                            self.keep(*next, states, Way::Change(current, at))?;
                        }
                    }
                }
            }
            current += 1;
            if current % REPORT_INTERVAL == 0 {
                progress(current, self.positions.len());
            }
        }
        Ok(())
    }

    fn number(&mut self, setup: &State) -> Result<usize, Unknown> {
        if let Some(known) = self.numbers.get(setup) {
            return Ok(*known);
        }
        let (reconfiguration, budget) = (self.voyage.reconfiguration, self.voyage.budget);
        budget.spend(STEPS_PER_STATE * setup.size() as u64)?;
        let network = reconfiguration
            .network(setup, &TreeMap::new())
            .map_err(Unknown::Outside)?;
        let setting = Setting {
            hazards: (self.voyage.properties.iter())
                .map(|property| property.bad_states(&network))
                .collect(),
            changes: reconfiguration.changes(setup, &network, budget)?,
            network,
        };
        self.numbers.insert(setup.clone(), self.settings.len());
        self.settings.push(setting.into());
        Ok(self.settings.len() - 1)
    }

    fn keep(&mut self, setup: usize, state: GlobalState, way: Way) -> Result<(), Unknown> {
        self.voyage.budget.spend(2 + state.len() as u64 / 4)?;
        let position = Rc::new((setup, state));
        if !self.seen.insert(position.clone()) {
            return Ok(());
        }
        self.voyage
            .budget
            .spend(STEPS_PER_STATE + position.1.len() as u64)?;
        let limit = self.voyage.state_limit;
        if self.positions.len() == limit {
            return Err(Unknown::Inconclusive(format!(
                "the search reached its limit of {limit} states"
            )));
        }
        self.positions.push((position, way));
        Ok(())
    }

    /// The run to `breach`, with labels that last throughout.
    fn run_to(&self, breach: &Breach, property: &Property) -> Result<Run, String> {
        let (mut path, mut at) = (Vec::new(), breach.position);
        let start = loop {
            match self.positions[at].1 {
                Way::Start(start) => break start,
                Way::Fire(earlier, _) | Way::Change(earlier, _) => {
                    path.push(std::mem::replace(&mut at, earlier))
                }
            }
        };
        let mut run = Run::at(self.voyage.starts[start].clone());
        for (position, way) in path.into_iter().rev().map(|at| &self.positions[at]) {
            let step = match *way {
                Way::Fire(_, fired) => {
                    Some((Move::Fire(fired), run.end().in_state(position.1.clone())))
                }
                Way::Change(earlier, change) => {
                    let arrival =
                        self.settings[self.positions[earlier].0.0].changes[change].arrival();
                    arrival
                        .map(|arrival| self.voyage.reconfiguration.step(run.end(), arrival))
                        .transpose()?
                }
                Way::Start(_) => None,
            };
            run.steps.extend(step);
        }
        let harm = || run.end().harm(&property.bad_states(&run.end().network));
        run.harm = Some(breach.fault.clone().map_or_else(harm, Harm::Fault));
        run.is_shortest = breach.is_nearest;
        Ok(run)
    }
}

/// How many ports the most frequent port function has.
pub(super) fn size(setup: &State) -> usize {
    let mut counts = TreeMap::<&Name, usize>::new();
    for port in &setup.architecture.domain {
        if let Port::Of(function, _) = port {
            *counts.entry(function).or_default() += 1;
        }
    }
    counts.into_values().max().unwrap_or(0)
}
