//! The steps that the program can take from one setup.

use std::collections::VecDeque;

use super::Reconfiguration;
use super::canonical::canonical;
use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Member, Network};
use crate::logic::{Action, Effect, Formula, Kind, Program, Sort, Wiring};
use crate::model::{self, Component, Ending, Event, State, Value};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each part of a setup that is copied or renumbered.
const STEPS_PER_PART: u64 = 8;

const UNENDING: &str = "a loop of the program has not ended, and may never";

/// All but the states of the members.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setup {
    /// The architecture, the map, the deployment and the variables.
    pub state: State,
    /// Where the program is in its flowchart.
    pub point: usize,
}

/// One step of the program. If that is not live, it is a whole run.
pub enum Change {
    /// To another setup.
    Done(Box<Arrival>),
    /// To a fault, as the text says.
    Fault(String),
    /// It was not followed to its end, for the reason in the text.
    Unsettled(String),
}

/// The changes from one setup and states of its members.
#[derive(Default)]
pub struct Changes {
    /// All of them.
    pub all: Vec<Change>,
    /// The components on whose states they rest, unless that may be any.
    pub asked: Option<TreeSet<Option<Component>>>,
}

/// A setup, and where its components come from.
pub struct Arrival {
    pub setup: Setup,
    /// The earlier number of each component that was not spawned.
    pub origins: TreeMap<Component, Component>,
    /// The step that leads there, as users read it.
    pub label: String,
}

impl Arrival {
    /// At `state` and `point`, where the components `spawned` are new.
    pub fn at(state: &State, point: usize, spawned: &TreeSet<Component>, label: String) -> Arrival {
        let (state, mut origins) = canonical(state);
        origins.retain(|_, old| !spawned.contains(old));
        Arrival {
            setup: Setup { state, point },
            origins,
            label,
        }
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
        let mut owners = self.setup.state.architecture.owners();
        owners.all(|component| self.origins.get(&component) == Some(&component))
    }
}

/// A step that is under way: the point and the state that it has come to, and the components that it has spawned.
type Leg = (usize, State, TreeSet<Component>);

impl Reconfiguration {
    /// `setup` with the members of its `network` in `states`.
    pub(super) fn whole_state(&self, setup: &Setup, network: &Network, states: &[usize]) -> State {
        let mut whole = setup.state.clone().knowing(self.types.iter().cloned());
        for (member, state) in network.members.iter().zip(states) {
            whole.put_in(&member.kind, member.component, Some(*state));
        }
        whole
    }

    /// The steps from `start` at `point`, but for those that have no way on.
    pub(super) fn changes(
        &self,
        start: State,
        point: usize,
        budget: &Budget,
    ) -> Result<Changes, Stop> {
        let mut changes = Changes {
            all: Vec::new(),
            asked: Some(TreeSet::new()),
        };
        let mut seen = TreeSet::<Leg>::new();
        let mut pending = VecDeque::from([((point, start, TreeSet::new()), "")]);
        while let Some(((point, state, spawned), label)) = pending.pop_front() {
            let here = &self.flowchart.0[point];
            if here.edges.is_empty() && !here.rests {
                changes.all.push(Change::Unsettled(
                    "the recursion of the program goes too deep to be followed".into(),
                ));
            }
            for edge in &here.edges {
                let (program, label) = (
                    Program::from(edge.action.clone()),
                    if label.is_empty() { &edge.label } else { label },
                );
                for run in model::runs(&program, &state, self.links, budget) {
                    let (mut run, mut spawned) = (run?, spawned.clone());
                    budget.spend(STEPS_PER_PART * (1 + state.size() + run.state.size()) as u64)?;
                    if let Ending::Blocked(action) = &run.ending {
                        changes.note_questions(action, &run.state);
                    } else if let Ending::Fault(fault) = &run.ending {
                        changes.note_questions(&fault.action, &run.state);
                    }
                    run.trace(&program, &state, self.links).try_replay(
                        Some(budget),
                        |event, state| {
                            if let Event::Did(action) | Event::Tested(action, _) = event {
                                changes.note_questions(action, state);
                                if let Some(Effect::Wire(Wiring::Start(target, _))) =
                                    action.sole_effect()
                                {
                                    spawned
                                        .extend(state.store.get(target).and_then(Value::component));
                                }
                            }
                            budget.spend(STEPS_PER_PART)
                        },
                    )?;
                    let next = &self.flowchart.0[edge.to];
                    run.state
                        .store
                        .retain(|var, _| next.needed.contains(var) || self.variables.contains(var));
                    changes.all.push(match &run.ending {
                        Ending::Blocked(_) => continue,
                        Ending::Finished if !next.rests => {
                            let leg = (edge.to, run.state, spawned);
                            pending.extend(seen.insert(leg.clone()).then_some((leg, label)));
                            continue;
                        }
                        Ending::Finished => {
                            run.state.states = TreeMap::new();
                            if !self.keeps_the_departed {
                                forget_the_departed(&mut run.state);
                            }
                            Change::Done(Box::new(Arrival::at(&run.state, edge.to, &spawned, label.to_owned())))
                        }
                        Ending::Fault(fault) => Change::Fault(format!("the program faults at `{}`", Event::Tested(&fault.action, true))),
                        Ending::Unset(var) => Change::Unsettled(format!(
                            "the program reads `{var}`, which is not free in the system's formula and has no value; `choose` gives it one"
                        )),
                        Ending::Unfinished | Ending::Refused(..) | Ending::Misfired(_) | Ending::Strayed(_) | Ending::Stuck(_) | Ending::Repeats(_) => Change::Unsettled(UNENDING.to_owned()),
                    });
                }
            }
        }
        Ok(changes)
    }
}

impl Changes {
    /// Notes whose states the conditions of `action` read in `state`.
    fn note_questions(&mut self, action: &Action, state: &State) {
        let mentions = action.conditions().flat_map(Formula::mentions_of_states);
        for mention in mentions.filter(|it| it.status.state.is_some()) {
            let named = mention.named.filter(|var| !action.targets().contains(var));
            let component = named.and_then(|var| state.store.get(&var)?.component());
            self.asked
                .take_if(|_| component.is_none() && !mention.is_single);
            self.asked
                .iter_mut()
                .for_each(|asked| _ = asked.insert(component));
        }
    }
}

/// Whether `formula` can tell where a component is that has no port and that no variable holds.
pub fn sees_the_departed(formula: &Formula) -> bool {
    let is_unguarded = |part: &Formula| {
        let guards = match part.kind() {
            Kind::Exists(_, body) => body.conjuncts(),
            Kind::Forall(_, body) if let Kind::Implies(guards, _) = body.kind() => {
                guards.conjuncts()
            }
            Kind::Forall(..) => &[],
            _ => return false,
        };
        let mut components = part
            .binders()
            .iter()
            .filter(|it| it.sort == Sort::Component);
        part.reads_deployment() && components.any(|it| !guards.contains(&Formula::allocated(it)))
    };
    formula.reaches(&mut { is_unguarded })
}

/// Whether a condition of `program` can, or one of a procedure that it may call.
pub fn asks_for_the_departed(program: &Program) -> bool {
    let asks = |action: &Action| {
        let picked = action.bare().targets();
        action
            .conditions()
            .any(|it| sees_the_departed(&Formula::exists(picked.clone(), it.clone())))
    };
    program.contains_within_calls(asks)
}

/// Undeploys the components that nothing else mentions. `retire` leaves them deployed, so a system
/// of bounded size would have ever more setups, which only a condition on all deployed components could tell apart.
fn forget_the_departed(state: &mut State) {
    let mut deployment = std::mem::take(&mut state.deployment);
    let mentioned = state.values();
    deployment.retain(|component, _| mentioned.contains(&Value::Component(*component)));
    state.deployment = deployment;
}
