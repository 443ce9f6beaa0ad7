//! `simulate`, `fire` and `unfire`: stepping through the interactions of a system by hand.

use super::Outcome;
use crate::behaviour::{GlobalState, Network, Trace};
use crate::engine::{Limits, Session};
use crate::render::report::indented;
use crate::wording::counted;

/// The most ways on that are offered for one interaction, which can have exponentially many.
const OUTCOMES_OFFERED: usize = 64;
/// The most ways on that are listed. The others can still be fired by a port.
const OFFERS_SHOWN: usize = 40;

/// A system, and the interactions that were fired in it. It is no part of the script.
pub struct Simulation {
    network: Network,
    trace: Trace,
}

impl Simulation {
    fn state(&self) -> &GlobalState {
        (self.trace.last()).map_or(&self.network.initial, |(_, state)| state)
    }

    /// Each interaction that can fire now, with each state that it can lead to.
    fn offers(&self) -> Trace {
        let interactions = self.network.interactions.iter().enumerate();
        let offers = interactions.flat_map(|(position, interaction)| {
            let outcomes = interaction.successors(self.state()).take(OUTCOMES_OFFERED);
            outcomes.map(move |next| (position, next))
        });
        offers.collect()
    }

    /// The offer with this number, or the only one that has this port.
    fn offer(&self, choice: &str) -> Result<(usize, GlobalState), String> {
        let has_port = |position: usize| {
            let ports = self.network.interactions[position]
                .name
                .trim_matches(['{', '}']);
            ports.split(", ").any(|port| port == choice)
        };
        let mut fitting = (1_usize..)
            .zip(self.offers())
            .filter(|(number, (position, _))| {
                choice.is_empty() || choice.parse() == Ok(*number) || has_port(*position)
            });
        match (fitting.next(), fitting.next()) {
            (Some((_, only)), None) => Ok(only),
            (Some(_), Some(_)) => Err("there are several ways on; give the number of one".into()),
            (None, _) if choice.is_empty() => Err("nothing can fire".into()),
            (None, _) => Err(format!(
                "`{choice}` is no number or port of what can fire now"
            )),
        }
    }

    /// The state, and the ways on from it.
    fn view(&self) -> String {
        let (state, offers) = (self.state(), self.offers());
        let steps = counted(self.trace.len(), "step");
        let head = format!("after {steps}: {}\n", self.network.describe_state(state));
        let shown = offers.iter().take(OFFERS_SHOWN).map(|offer| (state, offer));
        let mut lines = self.network.describe_steps(shown);
        match offers.len() {
            0 => lines.push("deadlock: nothing can fire".to_owned()),
            all if all > OFFERS_SHOWN => lines.push(format!("and {} more", all - OFFERS_SHOWN)),
            _ => {}
        }
        head + &indented(&lines.join("\n"))
    }
}

fn current(running: &mut Option<Simulation>) -> Result<&mut Simulation, &'static str> {
    (running.as_mut()).ok_or("no system is running; `simulate SYSTEM [SIZE]` starts one")
}

/// Starts a system, or with no argument shows the run so far.
pub fn simulate(
    running: &mut Option<Simulation>,
    session: &Session,
    limits: &Limits,
    argument: &str,
) -> Outcome {
    let (name, size) = match argument.split_whitespace().collect::<Vec<_>>()[..] {
        [] => {
            let simulation = current(running)?;
            let run = simulation.network.describe_trace(&simulation.trace);
            return Ok(format!("{}\n{}", run.join("\n"), simulation.view()));
        }
        [name] => (name, None),
        [name, size] if let Ok(size) = size.parse() => (name, Some(size)),
        _ => return Err("write it as `simulate SYSTEM [SIZE]`".to_owned()),
    };
    let system = session.behaviours().system(name)?;
    let network = system.build(size, &limits.budget());
    let network = network.map_err(|obstacle| obstacle.message)?;
    let mut text = format!("{name}: {}\n", network.summary());
    text.extend(
        network
            .warnings
            .iter()
            .map(|text| format!("warning: {text}\n")),
    );
    let trace = Trace::new();
    Ok(text + &running.insert(Simulation { network, trace }).view())
}

/// Fires each of the choices in turn, or none of them if one cannot fire.
pub fn fire(running: &mut Option<Simulation>, choices: &str) -> Outcome {
    let simulation = current(running)?;
    let (before, mut text) = (simulation.trace.len(), String::new());
    for choice in choices
        .split_whitespace()
        .chain(choices.is_empty().then_some(""))
    {
        let step = simulation
            .offer(choice)
            .inspect_err(|_| simulation.trace.truncate(before))?;
        text += &format!("fired {}\n", simulation.network.interactions[step.0].name);
        simulation.trace.push(step);
    }
    Ok(text + &simulation.view())
}

/// Takes back the last interactions.
pub fn unfire(running: &mut Option<Simulation>, count: &str) -> Outcome {
    let simulation = current(running)?;
    let count = if count.is_empty() {
        Ok(1)
    } else {
        count.parse()
    };
    let count: usize = count.map_err(|_| "`unfire` takes a number of steps")?;
    (simulation.trace).truncate(simulation.trace.len().saturating_sub(count));
    Ok(simulation.view())
}
