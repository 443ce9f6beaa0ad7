//! Looks for a bad run breadth first, and goes on from each state only once.
//!
//! A loop with choices has too many runs to try one by one, but far fewer states: two runs meet as
//! soon as their states differ only in the numbers of nodes, or in variables that are never read again.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use super::choices::Chooser;
use super::execute::{STEPS_PER_ACTION, is_good};
use super::machine::Machine;
use super::{Ending, Node, State, Trace, Value};
use crate::budget::{Budget, Stop};
use crate::logic::{Action, Formula, Program, Termination, Triple, VarSet};

/// How many possibilities of one choice are tried.
const MAX_POSSIBILITIES: usize = 64;

/// Steps charged for each part of a state that is copied, and then compared with the earlier ones.
const STEPS_PER_PART: u64 = 4;

/// What is left of a program: where each open block goes on and how long it is, and the open calls.
type Place = Vec<(*const Action, usize)>;

/// A run from `start` that breaks `claim`, with as few choices as can be.
pub fn shortest_bad_run(
    claim: &Triple,
    start: &State,
    links: usize,
    budget: &Budget,
) -> Result<Option<Trace>, Stop> {
    let Triple {
        program,
        post,
        throughout,
        ..
    } = claim;
    // Each takes one possibility of the next choice.
    let plans: Vec<[(usize, usize); 1]> =
        (0..MAX_POSSIBILITIES).map(|place| [(0, place)]).collect();
    let mut visits = Visits {
        results: claim.owed().flat_map(Formula::free_vars).collect(),
        ..Visits::default()
    };
    // Each leg of a run ends with one choice. These are the legs so far, each with the one before it.
    let mut legs: Vec<(Option<usize>, Chooser<'_>)> = Vec::new();
    let mut first = Machine::new(program, start, links, Chooser::default(), Some(budget));
    first.heed(claim);
    let mut pending = VecDeque::from([(None, first)]);
    while let Some((previous, from)) = pending.pop_front() {
        for plan in &plans {
            budget.spend(STEPS_PER_PART * from.size() as u64 + 1)?;
            let mut machine = from.clone();
            machine.chooser = Chooser::planned(plan);
            let ending = up_to_choice(&mut machine, budget)?;
            let has_chosen = machine.chooser.points > 0;
            legs.push((previous, std::mem::take(&mut machine.chooser)));
            match ending {
                None if visits.is_first(&mut machine) => {
                    pending.push_back((Some(legs.len() - 1), machine))
                }
                None => drop(legs.pop()),
                Some(ending)
                    if is_good(&ending, &machine.state, post, links, budget) == Some(false) =>
                {
                    let mut run: Vec<_> =
                        std::iter::successors(legs.last(), |leg| legs.get(leg.0?)).collect();
                    run.reverse();
                    return Ok(Some(Trace {
                        start: start.clone(),
                        program: program.clone(),
                        throughout: throughout.clone(),
                        termination: claim.termination,
                        links,
                        allocations: run
                            .iter()
                            .flat_map(|leg| &leg.1.allocations)
                            .copied()
                            .collect(),
                        choices: run.iter().flat_map(|leg| &leg.1.choices).cloned().collect(),
                        firings: run.iter().flat_map(|leg| &leg.1.firings).cloned().collect(),
                    }));
                }
                Some(Ending::Refused(..) | Ending::Blocked(_) | Ending::Misfired(_)) => break,
                Some(_) if !has_chosen => break,
                Some(_) => {}
            }
        }
    }
    Ok(None)
}

/// Runs `machine` until it has made one choice, or else gives its ending.
fn up_to_choice(machine: &mut Machine<'_>, budget: &Budget) -> Result<Option<Ending>, Stop> {
    while machine.chooser.points == 0 {
        budget.spend(STEPS_PER_ACTION)?;
        if let Err(ending) = machine.proceed() {
            return Ok(Some(ending));
        }
    }
    Ok(None)
}

/// The places and states that runs have reached.
#[derive(Default)]
struct Visits {
    /// The variables that matter at the end.
    results: VarSet,
    /// For each place, its number and the variables that may be read from there on.
    places: FxHashMap<Place, (usize, VarSet)>,
    /// A hash of each. Two that collide cost a run, and never give a wrong one.
    seen: FxHashSet<u64>,
}

impl Visits {
    /// Whether no run has been where `machine` is. It forgets the variables that it has done with.
    fn is_first(&mut self, machine: &mut Machine<'_>) -> bool {
        let blocks = machine.agenda().flatten();
        let place = (blocks.map(|block| (block.as_ptr(), block.len())))
            .chain(machine.calls().map(|call| (std::ptr::from_ref(call), 0)));
        let count = self.places.len();
        let (number, live) = self.places.entry(place.collect()).or_insert_with(|| {
            let blocks = machine.agenda().last().into_iter().flatten();
            let rest: Program = blocks.rev().flatten().cloned().collect();
            let mut results = match machine.calls().last().and_then(Action::callee) {
                Some(callee) => callee.results().iter().cloned().collect(),
                None => self.results.clone(),
            };
            // The blocks do not show where a `break` goes on.
            if rest.exits().by_break {
                rest.each_var(&mut |var| results.extend([var.clone()]));
            }
            (count, rest.inputs(&results))
        });
        // A cycle has to bring back all the variables, when its run is replayed with them.
        if machine.termination == Termination::Unclaimed {
            machine.state.store.retain(|var, _| live.contains(var));
        }
        let mut hasher = DefaultHasher::new();
        (number, machine.is_pausing).hash(&mut hasher);
        match machine.termination {
            Termination::Unclaimed => hash_up_to_nodes(machine, &mut hasher),
            _ => (&machine.state, Vec::from_iter(machine.waiting())).hash(&mut hasher),
        }
        self.seen.insert(hasher.finish())
    }
}

/// Hashes the state with its nodes numbered in the order in which the stores and the links lead to them.
fn hash_up_to_nodes(machine: &Machine<'_>, hasher: &mut DefaultHasher) {
    let state = &machine.state;
    let (mut met, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |node: Node, met: &mut Vec<Node>| {
        *numbers.entry(node).or_insert_with(|| {
            met.push(node);
            met.len()
        })
    };
    number(Node::NIL, &mut met);
    for value in state.store.values().chain(machine.waiting()) {
        match value {
            Value::Node(node) => number(*node, &mut met).hash(hasher),
            other => other.hash(hasher),
        }
    }
    for (component, node) in &state.deployment {
        (component, number(*node, &mut met)).hash(hasher);
    }
    let (mut next, mut cells) = (0, state.map.keys());
    loop {
        while let Some(node) = met.get(next) {
            let links = state.map.get(node);
            links.is_some().hash(hasher);
            for link in links.into_iter().flatten() {
                number(*link, &mut met).hash(hasher);
            }
            next += 1;
        }
        // A cell that nothing leads to starts a walk of its own.
        let Some(cell) = cells.next() else { break };
        number(*cell, &mut met);
    }
    (&state.architecture, &state.states).hash(hasher);
}
