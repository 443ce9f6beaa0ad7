//! Running a system by hand. The page keeps the moves, so they outlast an edit.

use serde::Deserialize;
use serde_json::{Value, json};

use super::document::Document;
use super::view::Room;
use super::{Reply, pictures};
use crate::engine::Simulation;
use crate::render::picture::Picture;

/// A system, and which of the offers was taken at each step.
#[derive(Deserialize)]
pub struct Choices {
    system: String,
    size: Option<usize>,
    /// The place of each among the offers, and its name.
    moves: Vec<(usize, String)>,
}

impl Document {
    /// Where `choices` lead, and the ways on from there.
    pub fn simulate(&self, choices: &Choices, room: Room) -> Reply {
        let (session, limits) = (self.draft.end().0.session, &self.limits);
        let system = session.behaviours().system(&choices.system)?;
        let start = Simulation::start(system, choices.size, limits);
        let mut simulation = start.map_err(|obstacle| obstacle.message)?;
        let mut offers = simulation.offers(limits);
        // After an edit, the later moves may no longer be on offer.
        for (place, name) in &choices.moves {
            let now = simulation.run.end();
            let Some(step) = (offers.moves.get(*place)).filter(|it| now.name_of(&it.0) == *name)
            else {
                break;
            };
            simulation.run.steps.push(step.clone());
            offers = simulation.offers(limits);
        }
        let run = simulation.so_far();
        let (now, network) = (run.end(), &run.end().network);
        let ways_on = offers.moves.iter().map(
            |(step, after)| json!({ "name": now.name_of(step), "effect": after.news(step, now) }),
        );
        let past = run.moves().map(|(before, (step, _))| before.name_of(step));
        Ok(json!({
            "summary": network.summary(),
            "state": now.describe(),
            "past": Value::from_iter(past),
            "offers": Value::from_iter(ways_on),
            "isDeadlock": run.harm.is_some(),
            "warnings": Vec::from_iter(network.warnings.iter().chain(&offers.failures)),
            "pictures": pictures::whole(Picture::of_present(&run, !offers.moves.is_empty()), room),
        }))
    }
}
