//! `break` and `return`, and the programs without them that have the same runs.
//!
//! A `return`, or a `break` outside every loop, ends the program.

use super::{Action, Formula, Guard, Program};
use crate::budget::{Budget, Stop};

/// Steps charged for each action that is passed or copied.
const STEPS_PER_ACTION: u64 = 4;

/// Some of the ways to leave a program early.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Exits {
    /// By a `break` that is in none of its loops.
    pub by_break: bool,
    /// By `return`.
    pub by_return: bool,
}

impl Exits {
    const NONE: Exits = Exits::new(false, false);

    const fn new(by_break: bool, by_return: bool) -> Exits {
        Exits {
            by_break,
            by_return,
        }
    }

    /// Whether there is one.
    pub fn any(self) -> bool {
        self != Exits::NONE
    }

    fn or(self, other: Exits) -> Exits {
        Exits::new(
            self.by_break || other.by_break,
            self.by_return || other.by_return,
        )
    }
}

impl Action {
    /// How a run may leave it other than at its end.
    pub fn exits(&self) -> Exits {
        match self {
            Action::Break => Exits::new(true, false),
            Action::Return => Exits::new(false, true),
            Action::If(_, then, otherwise) => then.exits().or(otherwise.exits()),
            Action::AtomicBlock(body) => body.exits(),
            Action::While(_, _, body) => Exits::new(false, body.exits().by_return),
            Action::Atomic(_) | Action::Call(..) | Action::Reading(..) => Exits::NONE,
        }
    }
}

impl Program {
    /// How a run may leave it other than at its end.
    pub fn exits(&self) -> Exits {
        let actions = self.has_jump().then(|| self.iter()).into_iter().flatten();
        actions.map(Action::exits).fold(Exits::NONE, Exits::or)
    }

    /// A program with the same ends and faults, the same states between its steps, and no `break` or
    /// `return`. It has no new variable.
    ///
    /// ```text
    ///  if C then S; return end; U   is   if C then S else U end
    ///  while C do S end             is   while * do assume C; N end; if C then B end
    /// ```
    ///
    /// N has the runs of S that reach its end and B those that break, so an invariant stays one.
    pub fn structured(&self, budget: &Budget) -> Result<Program, Stop> {
        if !self.has_jump() {
            return Ok(self.clone());
        }
        let runs = runs_of(
            self,
            Some(Program::default()),
            Exits::new(true, true),
            budget,
        )?;
        Ok(runs.unwrap_or_else(no_run))
    }

    /// Whether the text has a way to its end.
    fn may_finish(&self) -> bool {
        self.iter().all(|action| match action {
            Action::Break | Action::Return => false,
            Action::If(_, then, otherwise) => then.may_finish() || otherwise.may_finish(),
            Action::AtomicBlock(body) => body.may_finish(),
            Action::Atomic(_) | Action::Call(..) | Action::Reading(..) | Action::While(..) => true,
        })
    }
}

/// A program with no jump, or `None` if the text has no such way through it.
type Runs = Option<Program>;

/// `assume false`
pub(super) fn no_run() -> Program {
    Action::assume(Formula::constant(false)).into()
}

/// The runs of `block` that leave it by one of `exits`, or reach its end and go on with `rest`.
fn runs_of(block: &Program, mut rest: Runs, exits: Exits, budget: &Budget) -> Result<Runs, Stop> {
    let skip = || Some(Program::default());
    let runs = |block, rest, exits| runs_of(block, rest, exits, budget);
    for action in block.actions().iter().rev() {
        let alone = Program::from(action.clone());
        let mut size = 0;
        alone.each_action(&mut |_| size += 1);
        budget.spend(STEPS_PER_ACTION * size)?;
        rest = match action {
            Action::Break => skip().filter(|_| exits.by_break),
            Action::Return => skip().filter(|_| exits.by_return),
            Action::If(guard, then, otherwise) if alone.has_jump() => {
                let both = |rest: Runs, exits| -> Result<Runs, Stop> {
                    let then = runs(then, rest.clone(), exits)?;
                    Ok(branch(guard, then, runs(otherwise, rest, exits)?))
                };
                // What follows is never written twice.
                if rest.is_none() || rest == skip() || !then.may_finish() || !otherwise.may_finish()
                {
                    both(rest, exits)?
                } else {
                    let through = followed(both(skip(), Exits::NONE)?, rest);
                    either(both(None, exits)?, through)
                }
            }
            Action::AtomicBlock(body) if body.has_jump() => {
                let as_one = |runs: Runs| runs.map(|it| Action::AtomicBlock(it).into());
                let through = followed(as_one(runs(body, skip(), Exits::NONE)?), rest);
                either(as_one(runs(body, None, exits)?), through)
            }
            Action::While(guard, annotation, body) if body.exits().any() => {
                let entered = |runs| branch(guard, runs, None);
                let turn = entered(runs(body, skip(), Exits::NONE)?).unwrap_or_else(no_run);
                let turns = Action::While(Guard::Free, annotation.clone(), turn);
                let broken = branch(guard, runs(body, None, Exits::new(true, false))?, skip());
                let returned = entered(runs(body, None, Exits::new(false, exits.by_return))?);
                followed(Some(turns.into()), either(returned, followed(broken, rest)))
            }
            Action::While(guard, annotation, body) if body.has_jump() => {
                let body = body.structured(budget)?;
                let plain = Action::While(guard.clone(), annotation.clone(), body);
                followed(Some(plain.into()), rest)
            }
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Reading(..)
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => followed(Some(alone), rest),
        };
    }
    Ok(rest)
}

fn followed(first: Runs, second: Runs) -> Runs {
    Some(first?.then(&second?))
}

fn either(one: Runs, two: Runs) -> Runs {
    branch(&Guard::Free, one, two)
}

fn branch(guard: &Guard, then: Runs, otherwise: Runs) -> Runs {
    match (then, otherwise) {
        (Some(then), Some(otherwise)) => Some(Action::If(guard.clone(), then, otherwise).into()),
        (Some(then), None) => Some(guard.assumed(true).then(&then)),
        (None, otherwise) => Some(guard.assumed(false).then(&otherwise?)),
    }
}
