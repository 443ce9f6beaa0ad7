//! Runs of a system, whose network may change on the way.

use std::sync::Arc;

use super::changing::Stage;
use super::search::Trace;
use crate::kernel::check::safety::{GlobalState, Hazard, Network, Place, Rendezvous};
use crate::logic::joined;
use crate::order::TreeSet;
use crate::wording::counted;

/// The most characters by which the names of moves are padded to line up.
const NAME_WIDTH: usize = 50;

/// A network in one state.
#[derive(Clone, Debug)]
pub struct Moment {
    /// The network.
    pub network: Arc<Network>,
    /// The state of each member.
    pub state: GlobalState,
    /// What else there is to a system that changes.
    pub stage: Option<Arc<Stage>>,
}

/// What leads from one moment to the next.
#[derive(Clone, Debug)]
pub enum Move {
    /// The interaction at this position in the earlier network.
    Fire(usize),
    /// A run of the program: what it changes, and the members of the later network that it spawns.
    Change(String, TreeSet<usize>),
}

/// What is wrong at the end of a run.
#[derive(Clone, Debug)]
pub enum Harm {
    /// Nothing can fire.
    Deadlock,
    /// The state breaks the property, through these members if through any.
    Breach(TreeSet<usize>),
    /// The program can fault from here, as the text says.
    Fault(String),
}

/// A system from its start.
#[derive(Clone, Debug)]
pub struct Run {
    /// Where it starts.
    pub start: Moment,
    /// Each move, and what it leads to.
    pub steps: Vec<(Move, Moment)>,
    /// What is wrong at its end, if it is a counterexample.
    pub harm: Option<Harm>,
    /// Whether the search that found it has seen all shorter runs.
    pub is_shortest: bool,
}

impl Moment {
    /// `network` at its start.
    pub fn initial(network: Arc<Network>) -> Moment {
        let state = network.initial.clone();
        Moment {
            network,
            state,
            stage: None,
        }
    }

    /// The same network in another state.
    pub fn in_state(&self, state: GlobalState) -> Moment {
        Moment {
            network: self.network.clone(),
            state,
            stage: self.stage.clone(),
        }
    }

    /// The state of each member on one line, which is cut if it is very long.
    pub fn describe(&self) -> String {
        let pointers = self.stage.iter().flat_map(|stage| &stage.pointers);
        let pointers = pointers.map(|(var, label)| format!(", {var} = {label}"));
        let next = self
            .stage
            .iter()
            .flat_map(|stage| &stage.next_step)
            .map(|step| format!(", the run is at `{step}`"));
        self.network.describe_state(&self.state) + &joined(pointers.chain(next), "")
    }

    /// What to call `step`, which starts here.
    pub fn name_of(&self, step: &Move) -> String {
        match step {
            Move::Fire(position) => self.network.interactions[*position].name.clone(),
            Move::Change(text, _) => text.clone(),
        }
    }

    /// The state of each member that `step` from `earlier` has moved or brought.
    pub fn news(&self, step: &Move, earlier: &Moment) -> String {
        let is_new = |place: &Place| match step {
            Move::Fire(_) => !place.is_marked(&earlier.state),
            Move::Change(_, spawned) => spawned.contains(&place.member),
        };
        let news = self.places().filter(is_new);
        joined(news.map(|place| self.network.place_name(place)), " ")
    }

    /// Numbered lines, each with a move from some moment, and what it changes.
    pub fn describe_moves<'a>(
        moves: impl Iterator<Item = (&'a Moment, &'a (Move, Moment))> + Clone,
    ) -> Vec<String> {
        let widths = moves
            .clone()
            .map(|(before, (step, _))| before.name_of(step).chars().count());
        let digits = widths.clone().count().to_string().len();
        let width = widths.max().unwrap_or(0).min(NAME_WIDTH);
        let line = |(number, (before, (step, after))): (usize, (&Moment, &(Move, Moment)))| {
            let line = format!(
                "{number:>digits$}. {:width$}  {}",
                before.name_of(step),
                after.news(step, before)
            );
            line.trim_end().to_owned()
        };
        (1..).zip(moves).map(line).collect()
    }

    /// The place of each member that keeps `rendezvous` from firing, with the states that would do.
    pub fn obstacles(&self, rendezvous: &Rendezvous) -> Vec<(Place, TreeSet<usize>)> {
        let roles = rendezvous.roles.iter().map(|role| {
            let sources: TreeSet<usize> = role.moves.iter().map(|(from, _)| *from).collect();
            (role.at(self.state[role.member]), sources)
        });
        roles
            .filter(|(place, sources)| !sources.contains(&place.state))
            .collect()
    }

    /// What is wrong here, given that this is a state of `hazard`.
    pub fn harm(&self, hazard: &Hazard) -> Harm {
        match hazard {
            Hazard::Deadlock => Harm::Deadlock,
            Hazard::Vacancy(_) => Harm::Breach(TreeSet::new()),
            Hazard::Combination(quotas) => {
                let places = quotas.iter().flat_map(|quota| &quota.places);
                let marked = places.filter(|place| place.is_marked(&self.state));
                Harm::Breach(marked.map(|place| place.member).collect())
            }
        }
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        (self.state.iter().enumerate()).map(|(member, state)| Place {
            member,
            state: *state,
        })
    }
}

impl Run {
    /// The run that has not left `start`.
    pub fn at(start: Moment) -> Run {
        Run {
            start,
            steps: Vec::new(),
            harm: None,
            is_shortest: false,
        }
    }

    /// The run of `network` along `trace`, which is a shortest one that ends in `hazard`.
    pub fn into_hazard(network: &Network, trace: Trace, hazard: &Hazard) -> Run {
        let mut run = Run::at(Moment::initial(Arc::new(network.clone())));
        let step = |(fired, state)| (Move::Fire(fired), run.start.in_state(state));
        run.steps = trace.into_iter().map(step).collect();
        (run.harm, run.is_shortest) = (Some(run.end().harm(hazard)), true);
        run
    }

    /// The last moment.
    pub fn end(&self) -> &Moment {
        self.steps.last().map_or(&self.start, |(_, moment)| moment)
    }

    /// Each step, with the moment before it.
    pub fn moves(&self) -> impl Iterator<Item = (&Moment, &(Move, Moment))> + Clone {
        let moments = self.steps.iter().map(|(_, moment)| moment);
        std::iter::once(&self.start).chain(moments).zip(&self.steps)
    }

    /// "a shortest trace has 3 steps"
    pub fn length(&self) -> String {
        let kind = if self.is_shortest { "a shortest" } else { "a" };
        format!("{kind} trace has {}", counted(self.steps.len(), "step"))
    }

    /// The first state, each step, and the last state.
    pub fn describe(&self) -> Vec<String> {
        let mut lines = vec![format!("start: {}", self.start.describe())];
        lines.extend(Moment::describe_moves(self.moves()));
        lines.extend((!self.steps.is_empty()).then(|| format!("end: {}", self.end().describe())));
        if let Some(Harm::Fault(fault)) = &self.harm {
            lines.push(format!("then {fault}"));
        }
        lines
    }
}
