//! Systems that a program reconfigures between their interactions.
//!
//! A *setup* is the architecture, the map, the deployment, the variables, and where the program is.
//! [`change`] finds what a step of the program makes of one, and [`search`] visits all pairs of a
//! setup and states of its members.

mod canonical;
mod change;
mod search;

use std::sync::Arc;

use super::{Blueprint, Moment, Move};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::{Assembly, GlobalState, Network, Property, Rendezvous};
use crate::logic::{Flowchart, IDLE_POINT, Name, Program, Types, VarSet, joined};
use crate::model::{Component, State};
use crate::order::{TreeMap, TreeSet};
use change::{Arrival, Change, Setup};
pub use search::{Logbook, Voyage};

/// The most states that a search keeps unless the user asks for more.
pub const STATE_LIMIT: usize = 4_000_000;

/// The warning about a program that had no run.
pub const IDLE: &str = "the program of `changing by` can never run, so the system never changes";

/// The warning about a system that takes no size, and was searched only up to `largest`.
pub fn outgrown(largest: usize) -> String {
    format!(
        "the program can make the system larger than size {largest}, and the verdict does not cover that"
    )
}

/// `changing [live] by PROGRAM end`
#[derive(Clone, Debug)]
pub struct Reconfiguration {
    /// The program. With no action, the system never changes.
    pub program: Program,
    /// Whether interactions fire between its steps.
    pub is_live: bool,
    flowchart: Arc<Flowchart>,
    keeps_the_departed: bool,
    /// The variables that keep their values from one run to the next.
    pub variables: VarSet,
    /// How many links each node has.
    pub links: usize,
    /// The component types.
    pub types: Types,
}

/// The setup of one moment of a run, and what its components are called throughout that run.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    setup: Setup,
    labels: TreeMap<Component, Name>,
    /// The highest number that a component has had.
    last_number: usize,
    /// The variables that the program assigns, each with the label of its component.
    pub pointers: Vec<(Name, Name)>,
    /// The step that a run which has begun takes next.
    pub next_step: Option<String>,
}

/// What the program can do at one moment.
#[derive(Default)]
pub struct Offers {
    /// The changes that it can make, and where they lead.
    pub moves: Vec<(Move, Moment)>,
    /// The ways in which it can fault or fail to end.
    pub failures: TreeSet<String>,
}

impl Moment {
    /// How many ports the most frequent port function has now, in a system that changes. In any other it is 0.
    pub fn stage_size(&self) -> usize {
        (self.stage.as_ref()).map_or(0, |stage| search::size(&stage.setup.state))
    }
}

impl Reconfiguration {
    /// That by `program`, between whose runs these `variables` keep their values.
    pub fn new(
        program: Program,
        is_live: bool,
        variables: VarSet,
        links: usize,
        types: Types,
        budget: &Budget,
    ) -> Result<Reconfiguration, Stop> {
        Ok(Reconfiguration {
            flowchart: Flowchart::of(&program, is_live, &variables, false, budget)?.into(),
            keeps_the_departed: change::asks_for_the_departed(&program),
            program,
            is_live,
            variables,
            links,
            types,
        })
    }

    /// Whether the system changes at all.
    pub fn has_program(&self) -> bool {
        !self.program.actions().is_empty()
    }

    /// The same, which keeps all that `property` could see.
    pub fn heeding(mut self, property: &Property) -> Reconfiguration {
        self.keeps_the_departed |=
            matches!(property, Property::Always(always) if change::sees_the_departed(always));
        self
    }

    /// The first moment of the system whose `network` was made from `blueprint`.
    pub fn start(&self, blueprint: &Blueprint, network: Network) -> Result<Moment, String> {
        let assigned = self.program.modified();
        let is_lasting = |label: &&Name| assigned.iter().all(|var| var.name != **label);
        let labels = (network.members.iter()).filter_map(|member| {
            Some((
                member.component?,
                member.labels.iter().find(is_lasting)?.clone(),
            ))
        });
        let stage = Stage {
            labels: labels.collect(),
            last_number: network.size(),
            ..Stage::default()
        };
        let arrival = Arrival::at(
            &blueprint.state(),
            IDLE_POINT,
            &TreeSet::new(),
            String::new(),
        );
        let given = Moment::initial(network.into());
        let mut start = self.moment(&stage, &given, &arrival)?;
        // Only the blueprint knows which ports are left out on purpose.
        Arc::make_mut(&mut start.network).warnings = given.network.warnings.clone();
        Ok(start)
    }

    /// What the program can do at `moment`, with runs that change nothing left out.
    pub fn offers(&self, moment: &Moment, budget: &Budget) -> Result<Offers, Unknown> {
        let (mut offers, mut seen) = (Offers::default(), TreeSet::new());
        let Some(stage) = &moment.stage else {
            return Ok(offers);
        };
        let now = self.whole_state(&stage.setup, &moment.network, &moment.state);
        for change in &self.changes(now, stage.setup.point, budget)?.all {
            match change {
                Change::Fault(text) | Change::Unsettled(text) => {
                    offers.failures.extend([text.clone()])
                }
                Change::Done(arrival) => {
                    let (step, after) = self.step(moment, arrival).map_err(Unknown::Outside)?;
                    let is_idle = !self.is_live
                        && arrival.setup == stage.setup
                        && arrival.keeps_everyone_in_place();
                    if !is_idle && seen.insert((moment.name_of(&step), arrival.setup.clone())) {
                        offers.moves.push((step, after));
                    }
                }
            }
        }
        Ok(offers)
    }

    /// The move from `before` to `arrival`.
    fn step(&self, before: &Moment, arrival: &Arrival) -> Result<(Move, Moment), String> {
        let stage = before.stage.clone().unwrap_or_default();
        let after = self.moment(&stage, before, arrival)?;
        let sources = arrival.sources(&before.network, &after.network);
        let spawned: TreeSet<usize> = (0..sources.len())
            .filter(|at| sources[*at].is_none())
            .collect();
        let retired = (0..before.state.len()).filter(|old| !sources.contains(&Some(*old)));
        let [old, new] = [before, &after].map(|it| interaction_names(&it.network));
        let gone = retired.map(|at| format!("-{}", before.network.member_name(at)));
        let come = |at: &usize| format!("+{}", after.network.member_name(*at));
        let mut parts = Vec::from_iter(gone.chain(spawned.iter().map(come)));
        parts.extend(old.difference(&new).map(|name| format!("-{name}")));
        parts.extend(new.difference(&old).map(|name| format!("+{name}")));
        let pointers = after.stage.iter().flat_map(|stage| &stage.pointers);
        let moved = pointers.filter(|pointer| !stage.pointers.contains(pointer));
        parts.extend(moved.map(|(var, label)| {
            format!("{var} {} {label}", if self.is_live { "=" } else { ":=" })
        }));
        let text = match parts.is_empty() {
            true if self.is_live => arrival.label.clone(),
            false if self.is_live => format!("{} [{}]", arrival.label, joined(parts, " ")),
            true => "change of the map or the deployment".to_owned(),
            false => format!("change {}", joined(parts, " ")),
        };
        Ok((Move::Change(text, spawned), after))
    }

    /// The moment at `arrival`, whose components come from `before` and keep their labels in `stage`.
    fn moment(&self, stage: &Stage, before: &Moment, arrival: &Arrival) -> Result<Moment, String> {
        let mut next = Stage {
            setup: arrival.setup.clone(),
            last_number: stage.last_number,
            next_step: self
                .flowchart
                .next_step(arrival.setup.point)
                .map(str::to_owned),
            ..Stage::default()
        };
        for component in arrival.setup.state.architecture.owners() {
            let old = arrival
                .origins
                .get(&component)
                .and_then(|old| stage.labels.get(old));
            next.labels.entry(component).or_insert_with(|| {
                next.last_number += usize::from(old.is_none());
                old.cloned()
                    .unwrap_or_else(|| next.last_number.to_string().into())
            });
        }
        let assigned = self.program.modified();
        for (var, value) in &arrival.setup.state.store {
            let label = value.component().and_then(|it| next.labels.get(&it));
            let label = label.filter(|_| assigned.contains(var) || !self.variables.contains(var));
            next.pointers
                .extend(label.map(|label| (var.name.clone(), label.clone())));
        }
        let network = self.network(&arrival.setup.state, &next.labels)?;
        let sources = arrival.sources(&before.network, &network);
        Ok(Moment {
            state: carried(&sources, &before.state, &network),
            network: network.into(),
            stage: Some(next.into()),
        })
    }

    /// The network of `setup`. Its members have `labels` first, and then the variables that hold them.
    fn network(&self, setup: &State, labels: &TreeMap<Component, Name>) -> Result<Network, String> {
        let mut assembly = Assembly {
            architecture: setup.architecture.clone(),
            ..Assembly::default()
        };
        let lasting = setup
            .store
            .iter()
            .filter(|(var, _)| self.variables.contains(var));
        let held = lasting.filter_map(|(var, it)| Some((it.component()?, &var.name)));
        for (component, name) in labels.iter().map(|(it, label)| (*it, label)).chain(held) {
            let names = assembly.names.entry(component).or_default();
            names.push(name.clone());
        }
        Network::assemble(&self.types, &assembly)
    }
}

/// The names of the interactions, which here do not depend on the order of the members.
fn interaction_names(network: &Network) -> TreeSet<String> {
    let name = |rendezvous: &Rendezvous| {
        let ports = rendezvous
            .ports
            .iter()
            .map(|(member, port)| network.applied(port, *member));
        format!("{{{}}}", joined(TreeSet::from_iter(ports), ", "))
    };
    network.interactions.iter().map(name).collect()
}

/// The states of the members of `network`: that of its source in `earlier`, or else the initial one.
fn carried(sources: &[Option<usize>], earlier: &[usize], network: &Network) -> GlobalState {
    let state =
        |(source, initial): (&Option<usize>, &usize)| source.map_or(*initial, |old| earlier[old]);
    sources.iter().zip(&network.initial).map(state).collect()
}
