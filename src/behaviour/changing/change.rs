//! The runs of the program from one setup.
//!
//! The plain semantics lets every question about a component's state pass, so its runs are the same
//! whatever the states are. Each run here keeps its questions, to be asked once the states are known.

use std::sync::Arc;

use smol_str::format_smolstr;

use super::Reconfiguration;
use super::canonical::canonical;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::{ComponentType, Member, Network};
use crate::logic::{Action, Effect, Formula, Program, Sort, Var, Wiring};
use crate::model::{self, Component, Ending, Event, State, Value, holds};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each part of a setup that is copied or renumbered.
const STEPS_PER_PART: u64 = 8;

/// One run of the program.
pub struct Change {
    questions: Vec<Question>,
    outcome: ChangeEnd,
}

/// How a run ends.
pub enum ChangeEnd {
    /// In another setup.
    Done(Arrival),
    /// In a fault, as the text says.
    Fault(String),
    /// It was not followed to its end, for the reason in the text.
    Unsettled(String),
}

/// A setup, and where its components come from.
pub struct Arrival {
    pub setup: State,
    /// The earlier number of each component that was not spawned.
    pub origins: TreeMap<Component, Component>,
}

/// A condition that speaks of states, as the run met it.
struct Question {
    test: Formula,
    /// What the condition may read, with a variable for each component of the roster.
    state: State,
    roster: Vec<Presence>,
}

/// A member at the time of a question.
struct Presence {
    var: Var,
    kind: Arc<ComponentType>,
    /// Its position before the run, unless the run spawned it.
    source: Option<usize>,
}

impl Arrival {
    /// At `state`, in which the components `spawned` are new.
    pub fn at(state: &State, spawned: &TreeSet<Component>) -> Arrival {
        let (setup, mut origins) = canonical(state);
        origins.retain(|_, old| !spawned.contains(old));
        Arrival { setup, origins }
    }

    /// For each member of its network `after`, the position that it had in `before`, if any.
    pub fn sources(&self, before: &Network, after: &Network) -> Vec<Option<usize>> {
        let key = |member: &Member| (member.kind.name.clone(), member.component);
        let positions: TreeMap<_, usize> = before.members.iter().map(key).zip(0..).collect();
        let source = |member: &Member| {
            let old = match member.component {
                Some(component) => Some(*self.origins.get(&component)?),
                None => None,
            };
            positions.get(&(member.kind.name.clone(), old)).copied()
        };
        after.members.iter().map(source).collect()
    }

    /// Whether each component with a port has the number that it had.
    pub fn keeps_everyone_in_place(&self) -> bool {
        let mut owners = self.setup.architecture.owners();
        owners.all(|component| self.origins.get(&component) == Some(&component))
    }
}

impl Reconfiguration {
    /// The runs from `setup`, whose network is `network`, but for those that have no way on.
    pub(super) fn changes(
        &self,
        setup: &State,
        network: &Network,
        budget: &Budget,
    ) -> Result<Vec<Change>, Stop> {
        let mut changes = Vec::new();
        let reads_deployment = reads_deployment(&self.program);
        for run in model::runs(&self.program, setup, self.links, budget) {
            let mut run = run?;
            budget.spend(STEPS_PER_PART * (1 + setup.size() + run.state.size()) as u64)?;
            if matches!(run.ending, Ending::Blocked(_)) {
                continue;
            }
            let trace = run.trace(&self.program, setup, self.links);
            let (mut questions, mut spawned) = (Vec::new(), TreeSet::new());
            trace.try_replay(Some(budget), |event, state| {
                let Event::Did(action) = event else {
                    return budget.spend(STEPS_PER_PART);
                };
                for effect in action.effects() {
                    if let Effect::Wire(Wiring::Start(target, _)) = effect {
                        spawned.extend(state.store.get(target).and_then(Value::component));
                    } else if let Some(test) = effect.condition().filter(|it| it.reads_states()) {
                        budget.spend(STEPS_PER_PART * state.size() as u64)?;
                        questions.push(self.question(test, state, network, &spawned));
                    }
                }
                budget.spend(STEPS_PER_PART)
            })?;
            let outcome = match &run.ending {
                Ending::Finished => {
                    run.state
                        .store
                        .retain(|var, _| self.variables.contains(var));
                    if !reads_deployment {
                        forget_the_departed(&mut run.state);
                    }
                    ChangeEnd::Done(Arrival::at(&run.state, &spawned))
                }
                Ending::Fault(fault) => ChangeEnd::Fault(format!(
                    "the program faults at `{}`",
                    Event::Tested(&fault.action, true)
                )),
                Ending::Unset(var) => ChangeEnd::Unsettled(format!(
                    "the program reads `{var}`, which is not free in the system's formula and has no value; `choose` gives it one"
                )),
                Ending::Blocked(_) => continue,
                Ending::Unfinished | Ending::Refused(..) | Ending::Strayed(_) => {
                    ChangeEnd::Unsettled(
                        "a loop of the program has not ended, and may never".to_owned(),
                    )
                }
            };
            changes.push(Change { questions, outcome });
        }
        Ok(changes)
    }

    fn question(
        &self,
        test: &Formula,
        state: &State,
        before: &Network,
        spawned: &TreeSet<Component>,
    ) -> Question {
        let mut seen = State {
            store: state.store.clone(),
            deployment: state.deployment.clone(),
            ..State::default()
        };
        if !test.is_pure() {
            (seen.map, seen.architecture) = (state.map.clone(), state.architecture.clone());
        }
        let mut members = TreeSet::new();
        for port in &state.architecture.domain {
            if let model::Port::Of(function, component) = port {
                let kind = self
                    .types
                    .iter()
                    .position(|kind| kind.ports().any(|own| own == function));
                members.extend(kind.map(|kind| (kind, *component)));
            }
        }
        let presence = |(kind, component): (usize, Component)| {
            let kind = self.types[kind].clone();
            let var = Var::new(format_smolstr!("#{}", component.0), Sort::Component);
            seen.store.insert(var.clone(), Value::Component(component));
            let is_same =
                |old: &Member| old.component == Some(component) && old.kind.name == kind.name;
            let source = before
                .members
                .iter()
                .position(is_same)
                .filter(|_| !spawned.contains(&component));
            Presence { var, kind, source }
        };
        let roster = members.into_iter().map(presence).collect();
        Question {
            test: test.clone(),
            state: seen,
            roster,
        }
    }
}

/// Whether a condition of `program`, or of a procedure that it may call, asks where a component is.
fn reads_deployment(program: &Program) -> bool {
    let callees = program.groups_called().into_iter().flatten();
    let mut bodies = callees.filter_map(|callee| callee.body());
    let asks = |action: &Action| action.conditions().any(Formula::reads_deployment);
    program.contains(asks) || bodies.any(|body| body.contains(asks))
}

/// Undeploys the components that nothing else mentions. `retire` leaves them deployed, so a system
/// of bounded size would have ever more setups, which only a condition on `~>` could tell apart.
fn forget_the_departed(state: &mut State) {
    let mut deployment = std::mem::take(&mut state.deployment);
    let mentioned = state.values();
    deployment.retain(|component, _| mentioned.contains(&Value::Component(*component)));
    state.deployment = deployment;
}

impl Change {
    /// Where it ends, if it gets there.
    pub fn arrival(&self) -> Option<&Arrival> {
        if let ChangeEnd::Done(arrival) = &self.outcome {
            Some(arrival)
        } else {
            None
        }
    }

    /// How it ends, if the members can make it when they are in `states`.
    pub fn outcome(
        &self,
        states: &[usize],
        links: usize,
        budget: &Budget,
    ) -> Result<Option<&ChangeEnd>, Unknown> {
        for question in &self.questions {
            budget.spend(STEPS_PER_PART + 2 * question.roster.len() as u64)?;
            let Some(passes) = holds(&question.test_in(states), &question.state, links, budget)
            else {
                budget.spend(0)?;
                return Err(Unknown::Inconclusive(format!(
                    "`{}` could not be evaluated",
                    question.test
                )));
            };
            if !passes {
                return Ok(None);
            }
        }
        Ok(Some(&self.outcome))
    }
}

impl Question {
    /// The test, with each state as the list of the components that are in it.
    fn test_in(&self, states: &[usize]) -> Formula {
        self.test.map_calls(&mut |predicate, arguments| {
            let call = predicate.call(arguments.to_vec());
            let (name, asked, is_in) = call.as_state_test()?;
            let is_there = |member: &&Presence| {
                member.kind.states[member.source.map_or(member.kind.initial, |old| states[old])]
                    == name
            };
            let there = self.roster.iter().filter(is_there);
            Some(
                Formula::or(there.map(|member| Formula::equal(asked.term(), member.var.term())))
                    .signed(is_in),
            )
        })
    }
}
