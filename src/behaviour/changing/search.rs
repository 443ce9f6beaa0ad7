//! Breadth-first search of a system that changes, in which each run of the program is one step.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::change::{Change, Changes, Setup};
use super::{Reconfiguration, carried};
use crate::behaviour::{Coverage, Exploration, Harm, Moment, Move, Run};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::safety::{GlobalState, Hazard, Network, Place, Property};
use crate::logic::{IDLE_POINT, Name};
use crate::model::{Port, State, holds};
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
    network: Rc<Network>,
    hazards: Vec<Hazard>,
    /// The changes so far, each with the members whose states they rest on, and those states.
    changes: Vec<(Vec<Place>, Rc<Options>)>,
    setup: Setup,
}

/// Some changes, and for each that has been made where it leads, unless the system grows too large.
struct Options {
    changes: Vec<Change>,
    passages: Vec<OnceCell<Option<Passage>>>,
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
    /// From an earlier position, by a step of the program.
    Change(usize, usize),
}

struct Log<'a> {
    voyage: &'a Voyage<'a>,
    numbers: TreeMap<Setup, usize>,
    settings: Vec<Setting>,
    is_held_back: bool,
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
            is_held_back: false,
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
            is_held_back: log.is_held_back,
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
            let network = &self.settings[*setup].network.clone();
            budget.spend(1 + network.interactions.len() as u64)?;
            let is_nearest = self.coverage == Coverage::Complete;
            let breach = |fault| Breach {
                position: current,
                fault,
                is_nearest,
            };
            for place in 0..self.found.len() {
                if self.found[place].is_none() && self.breaks(place, *setup, state)? {
                    self.found[place] = Some(breach(None));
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
            let options = self.options(*setup, state)?;
            for (at, (change, passage)) in options.changes.iter().zip(&options.passages).enumerate()
            {
                budget.spend(1)?;
                self.has_run = true;
                match change {
                    Change::Unsettled(why) => {
                        self.coverage.leave_out(Unknown::Inconclusive(why.clone()))
                    }
                    Change::Fault(fault) => {
                        for found in self.found.iter_mut().filter(|found| found.is_none()) {
                            *found = Some(breach(Some(fault.clone())));
                        }
                    }
                    Change::Done(arrival) => {
                        if passage.get().is_none() {
                            let fits = size(&arrival.setup.state) <= self.voyage.largest;
                            let next = fits.then(|| self.number(&arrival.setup)).transpose()?;
                            self.is_held_back |= !fits;
                            passage.get_or_init(|| {
                                next.map(|it| {
                                    (it, arrival.sources(network, &self.settings[it].network))
                                })
                            });
                        }
                        if let Some(Some((next, sources))) = passage.get() {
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

    /// Whether the property at `place` fails in this setup, with the members in `state`.
    fn breaks(&mut self, place: usize, setup: usize, state: &[usize]) -> Result<bool, Unknown> {
        let (
            Voyage {
                reconfiguration,
                budget,
                ..
            },
            setting,
        ) = (*self.voyage, &self.settings[setup]);
        match &self.voyage.properties[place] {
            Property::Always(always) => {
                budget.spend(setting.setup.state.size() as u64)?;
                let whole = reconfiguration.whole_state(&setting.setup, &setting.network, state);
                let truth = holds(always, &whole, reconfiguration.links, budget);
                budget.spend(0)?;
                truth.map(|it| !it).ok_or_else(|| {
                    Unknown::Inconclusive(format!("`{always}` could not be evaluated"))
                })
            }
            _ if !setting.hazards[place].includes(&setting.network, state) => Ok(false),
            Property::DeadlockFree if setting.setup.point != IDLE_POINT => {
                Ok(self.options(setup, state)?.changes.is_empty())
            }
            _ => Ok(true),
        }
    }

    /// What the program can do in this setup, with the members in `state`.
    fn options(&mut self, setup: usize, state: &[usize]) -> Result<Rc<Options>, Unknown> {
        let (
            Voyage {
                reconfiguration,
                budget,
                ..
            },
            setting,
        ) = (*self.voyage, &mut self.settings[setup]);
        budget.spend(setting.changes.len() as u64)?;
        if let Some((_, known)) = setting
            .changes
            .iter()
            .find(|(places, _)| places.iter().all(|it| it.is_marked(state)))
        {
            return Ok(known.clone());
        }
        let whole = reconfiguration.whole_state(&setting.setup, &setting.network, state);
        let Changes { all, asked } = reconfiguration.changes(whole, setting.setup.point, budget)?;
        let options = Rc::new(Options {
            passages: all.iter().map(|_| OnceCell::new()).collect(),
            changes: all,
        });
        if let Some(asked) = asked {
            let members = (0..state.len())
                .filter(|it| asked.contains(&setting.network.members[*it].component));
            setting.changes.push((
                members
                    .map(|member| Place {
                        member,
                        state: state[member],
                    })
                    .collect(),
                options.clone(),
            ));
        }
        Ok(options)
    }

    fn number(&mut self, setup: &Setup) -> Result<usize, Unknown> {
        if let Some(known) = self.numbers.get(setup) {
            return Ok(*known);
        }
        let (reconfiguration, budget) = (self.voyage.reconfiguration, self.voyage.budget);
        budget.spend(STEPS_PER_STATE * setup.state.size() as u64)?;
        let network = reconfiguration
            .network(&setup.state, &TreeMap::new())
            .map_err(Unknown::Outside)?;
        let setting = Setting {
            hazards: (self.voyage.properties.iter())
                .map(|property| property.bad_states(&network))
                .collect(),
            changes: Vec::new(),
            setup: setup.clone(),
            network: network.into(),
        };
        self.numbers.insert(setup.clone(), self.settings.len());
        self.settings.push(setting);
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
                    let ((setup, state), reconfiguration) =
                        (&*self.positions[earlier].0, self.voyage.reconfiguration);
                    let setting = &self.settings[*setup];
                    let whole =
                        reconfiguration.whole_state(&setting.setup, &setting.network, state);
                    // The search has paid for this once, and may have no steps left.
                    let changes =
                        reconfiguration.changes(whole, setting.setup.point, &Budget::default());
                    match changes.map_err(|stop| stop.to_string())?.all.get(change) {
                        Some(Change::Done(arrival)) => {
                            Some(reconfiguration.step(run.end(), arrival)?)
                        }
                        _ => return Err("a step of the trace could not be taken again".into()),
                    }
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
