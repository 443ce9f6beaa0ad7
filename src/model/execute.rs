//! What programs do to states.

use std::collections::BTreeSet;

use super::{Node, State, Trace, Value, holds};
use crate::budget::{Budget, Stop};
use crate::logic::{Action, Formula, Program, Term, Var};

/// Steps charged for one action.
const STEPS_PER_ACTION: u64 = 6;

/// One step of a run.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// An atomic action took place.
    Did(&'a Action),
    /// The guard of a conditional or loop had this value.
    Tested(&'a Action, bool),
}

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// At the end of the program.
    Finished,
    /// At an action whose node is not in the map.
    Fault(Box<Action>),
    /// In a loop that went on for too long.
    Unfinished,
    /// At an action that reads a variable with no value. This says nothing about the program.
    Unset(Var),
    /// At a `new` that was told to return `nil` or a node of the map. Nor does this.
    Refused(Node),
}

/// One run of a program.
#[derive(Clone, Debug)]
pub struct Run {
    /// The last state.
    pub state: State,
    /// Why it is the last.
    pub ending: Ending,
    /// The node that each `new` returned.
    pub allocations: Vec<Node>,
}

/// A program on its way through a state.
pub(super) struct Machine<'a> {
    pub state: State,
    /// The actions still to do, the innermost block last.
    blocks: Vec<&'a [Action]>,
    links: usize,
    turns_left: usize,
    /// The highest node seen so far.
    last_node: Node,
    allocations: Vec<Node>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, start: &State, links: usize) -> Machine<'a> {
        let stored = start.store.values().filter_map(Value::node);
        let others = (start.map.keys())
            .chain(start.map.values().flatten())
            .chain(start.deployment.values());
        Machine {
            state: start.clone(),
            blocks: vec![program.actions()],
            links,
            // Enough for a loop over the map inside another.
            turns_left: (start.map.len() + 16).saturating_pow(2),
            last_node: stored.chain(others.copied()).max().unwrap_or(Node::NIL),
            allocations: Vec::new(),
        }
    }

    /// Takes one step. A `new` returns the node that `choose` gives, or else one never seen.
    pub fn step(
        &mut self,
        choose: impl FnOnce(&State) -> Option<Node>,
    ) -> Result<Event<'a>, Ending> {
        let (action, rest, block) = loop {
            let block = self.blocks.pop().ok_or(Ending::Finished)?;
            if let [action, rest @ ..] = block {
                break (action, rest, block);
            }
        };
        self.blocks.push(rest);
        match action {
            Action::Skip => {}
            Action::New(target) => {
                let node = choose(&self.state).unwrap_or(Node(self.last_node.0.wrapping_add(1)));
                self.allocate(node)?;
                self.state.store.insert(target.clone(), Value::Node(node));
            }
            Action::Free(node) => drop(
                self.state
                    .map
                    .remove(&self.node(node)?)
                    .ok_or_else(|| Ending::Fault(action.clone().into()))?,
            ),
            Action::Store(node, link, value) => {
                *self.link(node, link.index, action)? = self.node(value)?
            }
            Action::Load(target, node, link) => {
                let value = Value::Node(*self.link(node, link.index, action)?);
                self.state.store.insert(target.clone(), value);
            }
            Action::Assign(target, term) => drop(
                self.state
                    .store
                    .insert(target.clone(), self.read(term, Some)?),
            ),
            Action::Deploy(component, node) => {
                let component = self.read(&component.term(), |value| value.component())?;
                self.state.deployment.insert(component, self.node(node)?);
            }
            Action::If(guard, then, otherwise) => {
                let passes = self.test(guard)?;
                self.blocks
                    .push(if passes { then } else { otherwise }.actions());
                return Ok(Event::Tested(action, passes));
            }
            Action::While(guard, _, body) => {
                let passes = self.test(guard)?;
                if passes {
                    self.turns_left = self.turns_left.checked_sub(1).ok_or(Ending::Unfinished)?;
                    self.blocks.extend([&block[..1], body.actions()]);
                }
                return Ok(Event::Tested(action, passes));
            }
        }
        Ok(Event::Did(action))
    }

    pub fn finish(self, ending: Ending) -> Run {
        Run {
            state: self.state,
            ending,
            allocations: self.allocations,
        }
    }

    fn allocate(&mut self, node: Node) -> Result<(), Ending> {
        if node == Node::NIL || self.state.map.contains_key(&node) {
            return Err(Ending::Refused(node));
        }
        self.state.map.insert(node, vec![Node::NIL; self.links]);
        self.last_node = self.last_node.max(node);
        self.allocations.push(node);
        Ok(())
    }

    fn read<T>(&self, term: &Term, as_sort: impl FnOnce(Value) -> Option<T>) -> Result<T, Ending> {
        let unset = || {
            term.variable()
                .cloned()
                .map_or(Ending::Unfinished, Ending::Unset)
        };
        self.state.value(term).and_then(as_sort).ok_or_else(unset)
    }

    fn node(&self, term: &Term) -> Result<Node, Ending> {
        self.read(term, |value| value.node())
    }

    fn link(&mut self, node: &Term, index: usize, action: &Action) -> Result<&mut Node, Ending> {
        let node = self.node(node)?;
        (self.state.map.get_mut(&node))
            .and_then(|links| links.get_mut(index))
            .ok_or_else(|| Ending::Fault(action.clone().into()))
    }

    fn test(&self, guard: &Formula) -> Result<bool, Ending> {
        // A guard only compares terms, so evaluating it takes no search.
        holds(guard, &self.state, self.links, &Budget::default()).ok_or_else(|| {
            let unset = guard
                .free_vars()
                .into_iter()
                .find(|var| !self.state.store.contains_key(var));
            unset.map_or(Ending::Unfinished, Ending::Unset)
        })
    }
}

/// The nodes in sight that `new` may return.
fn stale_nodes(state: &State) -> Vec<Node> {
    let stored = state.store.values().filter_map(Value::node);
    let nodes: BTreeSet<Node> = stored
        .chain(
            state
                .map
                .values()
                .flatten()
                .chain(state.deployment.values())
                .copied(),
        )
        .collect();
    nodes
        .into_iter()
        .filter(|node| *node != Node::NIL && !state.map.contains_key(node))
        .collect()
}

/// All runs of `program` from `start`, up to the renaming of nodes that were not in sight, depth
/// first. In the first one each `new` returns such a node. After an error nothing follows.
pub fn runs<'a>(
    program: &'a Program,
    start: &'a State,
    links: usize,
    budget: &'a Budget,
) -> impl Iterator<Item = Result<Run, Stop>> + 'a {
    // For each `new` of the next run: the position of its node among the stale ones, if it is one.
    let mut plan: Option<Vec<Option<usize>>> = Some(Vec::new());
    std::iter::from_fn(move || {
        loop {
            let mut choices = plan.take()?;
            let run = match planned_run(Machine::new(program, start, links), &choices, budget) {
                Ok(run) => run,
                Err(stop) => return Some(Err(stop)),
            };
            // A refused plan has a last choice that is past the last stale node, and is dropped.
            choices.resize(run.allocations.len(), None);
            plan = choices.pop().map(|last| {
                [choices, vec![Some(last.map_or(0, |position| position + 1))]].concat()
            });
            if !matches!(run.ending, Ending::Refused(_)) {
                return Some(Ok(run));
            }
        }
    })
}

fn planned_run(
    mut machine: Machine<'_>,
    choices: &[Option<usize>],
    budget: &Budget,
) -> Result<Run, Stop> {
    let weight = |state: &State| {
        (state.store.len()
            + state.map.len()
            + state.deployment.len()
            + state.architecture.domain.len()) as u64
    };
    budget.spend(weight(&machine.state))?;
    let mut choices = choices.iter().copied();
    loop {
        let mut steps = STEPS_PER_ACTION;
        let step = machine.step(|state| {
            let position = choices.next()??;
            steps += weight(state);
            Some(
                stale_nodes(state)
                    .get(position)
                    .copied()
                    .unwrap_or(Node::NIL),
            )
        });
        budget.spend(steps)?;
        if let Err(ending) = step {
            return Ok(machine.finish(ending));
        }
    }
}

/// What the runs from one state do to a postcondition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Checked {
    /// Each run ends, without a fault, in a state of the postcondition.
    Holds,
    /// This run faults, or ends outside the postcondition.
    Broken(Box<Trace>),
    /// No such run was found, but not all were settled.
    Unsettled,
}

/// Looks for a run of `program` from `start` that faults or ends outside `post`.
pub fn check_runs(
    program: &Program,
    post: &Formula,
    start: &State,
    links: usize,
    budget: &Budget,
) -> Checked {
    let mut checked = Checked::Holds;
    for run in runs(program, start, links, budget) {
        let Ok(run) = run else {
            return Checked::Unsettled;
        };
        let is_good = match run.ending {
            Ending::Finished => holds(post, &run.state, links, budget),
            Ending::Fault(_) => Some(false),
            Ending::Unfinished | Ending::Unset(_) | Ending::Refused(_) => None,
        };
        match is_good {
            Some(true) => {}
            Some(false) => {
                return Checked::Broken(Box::new(Trace {
                    start: start.clone(),
                    program: program.clone(),
                    links,
                    allocations: run.allocations,
                }));
            }
            None => checked = Checked::Unsettled,
        }
    }
    checked
}
