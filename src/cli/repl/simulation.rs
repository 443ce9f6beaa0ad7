//! `simulate`, `fire` and `unfire`: stepping through the interactions of a system by hand.

use super::Reply;
use crate::behaviour::changing::Offers;
use crate::behaviour::{Moment, Move};
use crate::engine::{Limits, Session, Simulation};
use crate::render::picture::deadlock_words;
use crate::render::report::indented;
use crate::wording::counted;

/// The most ways on that are listed. The others can still be fired by a port.
const OFFERS_SHOWN: usize = 40;

/// The offer with this number, or the only one that has this port.
fn offer(simulation: &Simulation, choice: &str, limits: &Limits) -> Result<(Move, Moment), String> {
    let has_port = |step: &Move| {
        let name = simulation.run.end().name_of(step);
        let mut ports = name.trim_matches(['{', '}']).split(", ");
        matches!(step, Move::Fire(_)) && ports.any(|port| port == choice)
    };
    let mut fitting =
        (1_usize..)
            .zip(simulation.offers(limits).moves)
            .filter(|(number, (step, _))| {
                choice.is_empty() || choice.parse() == Ok(*number) || has_port(step)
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
fn view(simulation: &Simulation, limits: &Limits) -> String {
    let (now, Offers { moves, failures }) = (simulation.run.end(), simulation.offers(limits));
    let steps = counted(simulation.run.steps.len(), "step");
    let head = format!("after {steps}: {}\n", now.describe());
    let shown = moves.iter().take(OFFERS_SHOWN).map(|offer| (now, offer));
    let mut lines = Moment::describe_moves(shown);
    if moves.len() > OFFERS_SHOWN {
        lines.push(format!("and {} more", moves.len() - OFFERS_SHOWN));
    }
    if !matches!(moves.first(), Some((Move::Fire(_), _))) {
        lines.push(deadlock_words(!moves.is_empty()).to_owned());
    }
    lines.extend(failures);
    head + &indented(&lines.join("\n"))
}

/// Why a command that needs a simulation does nothing.
pub const NOT_RUNNING: &str = "no system is running; `simulate SYSTEM [SIZE]` starts one";

/// Starts a system, or with no argument shows the run so far.
pub fn simulate(
    running: &mut Option<Simulation>,
    session: &Session,
    limits: &Limits,
    argument: &str,
) -> Reply {
    let (name, size) = match argument.split_whitespace().collect::<Vec<_>>()[..] {
        [] => {
            let simulation = running.as_mut().ok_or(NOT_RUNNING)?;
            let run = simulation.run.describe();
            return Ok(format!("{}\n{}", run.join("\n"), view(simulation, limits)));
        }
        [name] => (name, None),
        [name, size] if let Ok(size) = size.parse() => (name, Some(size)),
        _ => return Err("write it as `simulate SYSTEM [SIZE]`".to_owned()),
    };
    let system = session.behaviours().system(name)?;
    let start = Simulation::start(system, size, limits).map_err(|obstacle| obstacle.message)?;
    let network = &start.run.start.network;
    let mut text = format!("{name}: {}\n", network.summary());
    text.extend(
        network
            .warnings
            .iter()
            .map(|text| format!("warning: {text}\n")),
    );
    Ok(text + &view(running.insert(start), limits))
}

/// Fires each of the choices in turn, or none of them if one cannot fire.
pub fn fire(running: &mut Option<Simulation>, limits: &Limits, choices: &str) -> Reply {
    let simulation = running.as_mut().ok_or(NOT_RUNNING)?;
    let (before, mut text) = (simulation.run.steps.len(), String::new());
    for choice in choices
        .split_whitespace()
        .chain(choices.is_empty().then_some(""))
    {
        let step = offer(simulation, choice, limits)
            .inspect_err(|_| simulation.run.steps.truncate(before))?;
        text += &format!("fired {}\n", simulation.run.end().name_of(&step.0));
        simulation.run.steps.push(step);
    }
    Ok(text + &view(simulation, limits))
}

/// Takes back the last interactions.
pub fn unfire(running: &mut Option<Simulation>, limits: &Limits, count: &str) -> Reply {
    let simulation = running.as_mut().ok_or(NOT_RUNNING)?;
    let count: usize = match count {
        "" => 1,
        _ => (count.parse()).map_err(|_| "`unfire` takes a number of steps")?,
    };
    (simulation.run.steps).truncate(simulation.run.steps.len().saturating_sub(count));
    Ok(view(simulation, limits))
}
