//! A system that is run by hand, one move at a time.

use super::{Obstacle, System};
use crate::behaviour::changing::Offers;
use crate::behaviour::{Harm, Move, Reconfiguration, Run};
use crate::budget::Budget;
use crate::engine::Limits;

/// The most ways on that are offered for one interaction, which can have exponentially many.
const OUTCOMES_OFFERED: usize = 64;

/// A system, and the moves that were made in it. It is no part of the script.
pub struct Simulation {
    /// The moves so far, each of which was on offer.
    pub run: Run,
    changing: Option<Reconfiguration>,
}

impl Simulation {
    /// `system` at its start, at this size if it has sizes.
    pub fn start(
        system: &System,
        size: Option<usize>,
        limits: &Limits,
    ) -> Result<Simulation, Obstacle> {
        Ok(Simulation {
            run: Run::at(system.build(size, system.changing.as_ref(), &limits.budget())?),
            changing: system.changing.clone(),
        })
    }

    /// The run so far, which ends in a deadlock if nothing can fire.
    pub fn so_far(&self) -> Run {
        let now = self.run.end();
        let has_begun = now.stage.as_ref().is_some_and(|it| it.next_step.is_some());
        let goes_on = || {
            (self
                .changing
                .as_ref()
                .and_then(|it| it.offers(now, &Budget::default()).ok()))
            .is_none_or(|it| !it.moves.is_empty() || !it.failures.is_empty())
        };
        let is_quiet = now
            .network
            .interactions
            .iter()
            .all(|it| !it.is_enabled(&now.state));
        let harm = (is_quiet && !(has_begun && goes_on())).then_some(Harm::Deadlock);
        Run {
            harm,
            ..self.run.clone()
        }
    }

    /// Each move that can be made now, with each moment that it can lead to. Interactions come first.
    pub fn offers(&self, limits: &Limits) -> Offers {
        let now = self.run.end();
        let firings =
            now.network
                .interactions
                .iter()
                .enumerate()
                .flat_map(|(position, interaction)| {
                    let outcomes = interaction.successors(&now.state).take(OUTCOMES_OFFERED);
                    outcomes.map(move |state| (Move::Fire(position), now.in_state(state)))
                });
        let changes = (self.changing.as_ref()).map(|it| it.offers(now, &limits.budget()));
        let mut offers = match changes {
            None => Offers::default(),
            Some(Ok(offers)) => offers,
            Some(Err(why)) => Offers {
                moves: Vec::new(),
                failures: [format!("the program's moves are not known: {why}")].into(),
            },
        };
        offers.moves.splice(..0, firings);
        offers
    }
}
