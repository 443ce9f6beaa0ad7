//! Finds an order of moves from one configuration to another that breaks no rule on the way.
//! docs/plans.md describes the method.

mod aspects;
mod board;
mod greedy;
mod problem;
mod program;
mod search;
#[cfg(test)]
mod tests;
mod theorem;
mod verdict;

pub use problem::Problem;
pub use program::Plan;
pub use verdict::{Obstacle, Verdict};

use self::aspects::Aspects;
use self::board::{Board, Move};
use self::greedy::Pace;
use self::problem::Item;
use self::search::{Aim, search};
use crate::budget::{Budget, Stop};
use crate::logic::Predicate;
use crate::model::{Finding, Monitor};

/// A problem with up to so many items may take all the steps for a shortest plan.
const SMALL: usize = 80;

/// The part of the remaining steps that a larger one gets for that.
const POLISHING_SHARE: u64 = 16;

/// How far a search has got.
#[derive(Clone, Copy)]
pub struct Progress {
    /// How many of the moves that every plan has are made.
    pub done: usize,
    /// How many those are.
    pub needed: usize,
    /// How many moves it has tried.
    pub tried: u64,
}

/// What a search works with.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    /// What pays for it.
    pub budget: &'a Budget,
    /// What is told now and then how far it has got.
    pub watch: &'a dyn Fn(Progress),
}

/// Why a search gives neither a plan nor the certainty that there is none.
#[derive(Clone, Debug)]
enum Doubt {
    Stopped(Stop),
    /// This rule could not be evaluated in some state.
    Unevaluated(Predicate),
}

impl From<Stop> for Doubt {
    fn from(stop: Stop) -> Doubt {
        Doubt::Stopped(stop)
    }
}

/// What a search has settled.
enum Outcome {
    /// These moves lead to the goal.
    Moves(Vec<Move>),
    /// No moves that keep these rules do.
    Barred(Vec<Predicate>),
}

impl Planner<'_> {
    /// A plan for `problem` that keeps `rules`, which `model/` has replayed, or why there is none.
    pub fn plan(self, problem: &Problem, rules: &[Predicate]) -> Verdict {
        self.settle(problem, rules).unwrap_or_else(|doubt| {
            Verdict::Unknown(match doubt {
                Doubt::Stopped(stop) => stop.to_string(),
                Doubt::Unevaluated(rule) => format!("`{rule}` cannot be evaluated in some state"),
            })
        })
    }

    fn settle(self, problem: &Problem, rules: &[Predicate]) -> Result<Verdict, Doubt> {
        let steps = self.budget.left();
        if let Some(obstacle) = self
            .breach(problem, rules)?
            .or_else(|| problem.mismatch().map(Obstacle::NoMove))
        {
            return Ok(Verdict::Impossible(obstacle));
        }
        let mut board = Board::new(self, problem, rules)?;
        let mut moves = match self.solve(&mut board)? {
            Outcome::Moves(moves) => moves,
            Outcome::Barred(core) => {
                return Ok(Verdict::Impossible(self.conflict(problem, rules, core)));
            }
        };
        let share = if problem.items.len() <= SMALL {
            1
        } else {
            POLISHING_SHARE
        };
        let aim = Aim::Shorter(moves.len() - problem.needed);
        let shorter = self
            .budget
            .with_share(share, || board.afresh(|it| search(it, aim)));
        if let Some(stop @ Stop::Interrupted) = self.budget.stop() {
            return Err(stop.into());
        }
        let is_shortest = match shorter {
            Ok(better) => {
                moves = better.unwrap_or(moves);
                board.doubt().is_none() || moves.len() == problem.needed
            }
            Err(_) => moves.len() == problem.needed,
        };
        let plan = Plan::new(problem, rules, &moves, is_shortest);
        Ok(match plan.confirm(steps, self.budget)? {
            Ok(()) => Verdict::Planned(plan.into()),
            Err(fault) => {
                Verdict::Unknown(format!("a plan was found, and its replay fails: {fault}"))
            }
        })
    }

    /// A rule that one of the two ends breaks.
    fn breach(self, problem: &Problem, rules: &[Predicate]) -> Result<Option<Obstacle>, Doubt> {
        let (mut unknown, mut at_the_end) = (None, Vec::new());
        // The goal does not say where retired components end, so a rule that sees them is left to the search.
        let has_ghosts = problem
            .items
            .iter()
            .any(|it| matches!(it, Item::Host(_, None)));
        for rule in rules {
            if !(has_ghosts && Aspects::of(std::slice::from_ref(rule), self.budget)?.ghosts) {
                at_the_end.push(rule.clone());
            }
        }
        for (state, rules, is_start) in [
            (&problem.from.state, rules, true),
            (&problem.goal, &at_the_end, false),
        ] {
            self.budget.spend(state.size() as u64)?;
            let mut monitor = Monitor::new(
                rules.iter().map(Predicate::formal_call),
                state,
                problem.links(),
            );
            for (rule, finding) in rules.iter().zip(monitor.findings_to_a_breach(self.budget)) {
                match finding {
                    Finding::Holds => {}
                    Finding::Unknown => unknown = unknown.or(Some(rule)),
                    Finding::Broken(culprits) => {
                        return Ok(Some(Obstacle::Breach {
                            is_start,
                            rule: rule.clone(),
                            place: problem.names.culprits(&culprits),
                        }));
                    }
                }
            }
        }
        self.budget.spend(1)?;
        unknown.map_or(Ok(None), |it| Err(Doubt::Unevaluated(it.clone())))
    }

    /// The quick ways first, and then the one that is complete.
    fn solve(self, board: &mut Board<'_>) -> Result<Outcome, Doubt> {
        let greedily = |board: &mut Board<'_>, may_search| {
            let attempt = |pace| {
                self.budget
                    .with_share(2, || board.afresh(|it| greedy::run(it, pace, may_search)))
                    .ok()?
            };
            [Pace::Eager, Pace::Cautious].into_iter().find_map(attempt)
        };
        if let Some(moves) = greedily(board, false) {
            return Ok(Outcome::Moves(moves));
        }
        // Rules that see less tell fewer states apart, so there may be few to visit.
        for fewer in Aspects::narrower(board.rules, self.budget)? {
            if let Ok(barred @ Outcome::Barred(_)) = self
                .budget
                .with_share(4, || self.solve_anew(board.problem, &fewer))
            {
                return Ok(barred);
            }
        }
        let near = self.budget.with_share(2, || greedily(board, true));
        match near.map_or_else(
            || board.afresh(|it| search(it, Aim::Any)),
            |it| Ok(Some(it)),
        )? {
            Some(moves) => Ok(Outcome::Moves(moves)),
            None if let Some(rule) = board.doubt() => Err(Doubt::Unevaluated(rule.clone())),
            None => Ok(Outcome::Barred(board.rules.to_vec())),
        }
    }

    fn solve_anew(self, problem: &Problem, rules: &[Predicate]) -> Result<Outcome, Doubt> {
        self.solve(&mut Board::new(self, problem, rules)?)
    }

    /// What is in the way, given that no plan keeps those of `rules` that are in the `core`.
    fn conflict(
        self,
        problem: &Problem,
        rules: &[Predicate],
        mut core: Vec<Predicate>,
    ) -> Obstacle {
        let roomier = problem.with_spare_node();
        let has_plan = || {
            matches!(self.breach(&roomier, rules), Ok(None))
                && matches!(self.solve_anew(&roomier, rules), Ok(Outcome::Moves(_)))
        };
        let (needs_spare_node, mut is_least) = (self.budget.with_share(3, has_plan), true);
        for (place, rule) in core.clone().iter().enumerate().rev() {
            let others = Vec::from_iter(core.iter().filter(|it| *it != rule).cloned());
            let attempt = || self.solve_anew(problem, &others);
            match core
                .contains(rule)
                .then(|| self.budget.with_share(place.min(2) as u64 + 1, attempt))
            {
                Some(Ok(Outcome::Barred(fewer))) => core = fewer,
                Some(Err(_)) => is_least = false,
                Some(Ok(Outcome::Moves(_))) | None => {}
            }
        }
        Obstacle::Rules {
            rules: core,
            is_least,
            needs_spare_node,
        }
    }
}
