//! From a consistent choice of summaries to a state.

use super::join::{Plan, Solver};
use crate::budget::Stop;
use crate::decide::clauses::{Frame, Goal, ROOT, Sketch, with_stack};
use crate::model::State;

/// Steps charged for each variable and resource of the state.
const STEPS_PER_ITEM: u64 = 4;

impl<'a> Solver<'a> {
    /// The most general state of the present choice at the root, with each summary replaced by its
    /// derivation. `None` if that is contradictory in a way that summaries do not record.
    pub fn witness(&self) -> Result<Option<State>, Stop> {
        let path: Vec<usize> = self.path.iter().map(|(_, choice)| *choice).collect();
        let Some((plan, choices)) = path.split_first() else {
            return Ok(None);
        };
        let mut replay = Replay {
            solver: self,
            sketch: Sketch::default(),
            postponed: Vec::new(),
        };
        let plan = &self.plans[*plan];
        let frame = replay
            .sketch
            .start(plan.clause, &self.clauses.relations[ROOT].parameters);
        let mut is_consistent = frame
            .and_then(|frame| replay.goals(plan, frame, &mut choices.iter()))
            .is_some();
        while is_consistent && let Some((goal, caller, derivation)) = replay.postponed.pop() {
            self.budget
                .spend(STEPS_PER_ITEM * (goal.arguments.len() + derivation.len()) as u64)?;
            is_consistent = replay
                .clause(goal, caller, &mut derivation.iter())
                .is_some();
        }
        let mut sketch = replay.sketch;
        Ok((is_consistent && sketch.settle()).then(|| sketch.state(self.clauses).0))
    }
}

/// The choices that are still to be replayed.
type Choices<'c> = std::slice::Iter<'c, usize>;

/// Makes the choices of a derivation again, in a sketch that keeps the locals. `None` is a contradiction.
struct Replay<'s, 'a> {
    solver: &'s Solver<'a>,
    sketch: Sketch<'a>,
    /// Goals with the derivations of their summaries, which may nest too deep for recursion.
    postponed: Vec<(&'a Goal, Frame, &'s [usize])>,
}

impl<'a> Replay<'_, 'a> {
    fn clause(&mut self, goal: &Goal, caller: Frame, choices: &mut Choices<'_>) -> Option<()> {
        let plan = &self.solver.plans[*choices.next()?];
        let frame = self.sketch.enter(plan.clause, goal, caller)?;
        with_stack(|| self.goals(plan, frame, choices))
    }

    fn goals(&mut self, plan: &Plan<'a>, frame: Frame, choices: &mut Choices<'_>) -> Option<()> {
        for goal in &plan.order {
            let Some(table) = &self.solver.tables[goal.relation] else {
                self.clause(goal, frame, choices)?;
                continue;
            };
            let number = *choices.next()?;
            match table.derivations.get(&number) {
                Some(derivation) => self.postponed.push((goal, frame, derivation)),
                None => self
                    .sketch
                    .assume_of(table.summary(number), goal, frame)
                    .then_some(())?,
            }
        }
        Some(())
    }
}
