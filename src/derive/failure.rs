//! Why a goal was not proved.

use std::fmt;

use super::refute;
use crate::budget::Stop;
use crate::decide::Unknown;
use crate::kernel::{Refusal, Theorem};
use crate::logic::Judgement;
use crate::model::{State, Trace};
use crate::syntax::Diagnostic;

/// The outcome of an attempt to prove something.
pub type Attempt<T = Theorem> = Result<T, Failure>;

/// Why a goal was not proved.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The goal is false.
    Refuted(Box<Counterexample>),
    /// A loop's invariant is not shown to do its job there. The triple may still be true.
    Invariant(LoopStage, Box<Failure>),
    /// The goal was neither proved nor refuted.
    Unknown(Unknown),
    /// The tactic does not apply; the text says what is missing.
    Inapplicable(String),
    /// The tactic or one of its arguments cannot be read.
    Unreadable(Box<Diagnostic>),
}

/// One of the three things that an invariant has to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopStage {
    /// Hold when the loop is reached.
    Entry,
    /// Hold again after each turn.
    Preservation,
    /// Give what is needed after the loop.
    Exit,
}

/// Why a judgement is false.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// A state of the left side and not the right, or the start of a run that breaks the triple.
    pub start: State,
    /// That run, if the judgement has a program.
    pub run: Option<Trace>,
    /// Sentences that help to read it, or to repair the claim.
    pub notes: Vec<String>,
}

impl Failure {
    /// The refutation of an entailment by `state`.
    pub fn countermodel(state: State) -> Failure {
        Failure::Refuted(Box::new(Counterexample {
            start: state,
            run: None,
            notes: Vec::new(),
        }))
    }

    /// The refutation of a triple by `run`.
    pub fn broken_by(run: Trace) -> Failure {
        Failure::Refuted(Box::new(Counterexample {
            start: run.start.clone(),
            run: Some(run),
            notes: Vec::new(),
        }))
    }

    /// This failure, with the store of a counterexample cut down to the variables of `goal`.
    pub fn about(mut self, goal: &Judgement) -> Failure {
        if let Failure::Refuted(found) = &mut self {
            found.start = refute::over(std::mem::take(&mut found.start), &goal.free_vars());
            if let Some(run) = &mut found.run {
                run.start = found.start.clone();
            }
        }
        self
    }

    /// A tactic's complaint.
    pub fn inapplicable(message: impl fmt::Display) -> Failure {
        Failure::Inapplicable(message.to_string())
    }

    /// The state or run to show, if there is one.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Failure::Refuted(counterexample) => Some(counterexample),
            Failure::Invariant(_, cause) => cause.counterexample(),
            _ => None,
        }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        match refusal {
            Refusal::Condition(message) => Failure::Inapplicable(message),
            Refusal::Refuted(state) => Failure::countermodel(*state),
            Refusal::Undecided(reason) => Failure::Unknown(reason),
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Unreadable(Box::new(diagnostic))
    }
}

impl From<Unknown> for Failure {
    fn from(reason: Unknown) -> Failure {
        Failure::Unknown(reason)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Unknown(stop.into())
    }
}

impl fmt::Display for Counterexample {
    /// The run, or else the state, and then the notes.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.run {
            Some(run) => write!(out, "{run}")?,
            None => write!(out, "{}", self.start)?,
        }
        self.notes
            .iter()
            .try_for_each(|note| write!(out, "\n{note}"))
    }
}

impl fmt::Display for LoopStage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            LoopStage::Entry => "entry",
            LoopStage::Preservation => "preservation",
            LoopStage::Exit => "exit",
        })
    }
}

impl fmt::Display for Failure {
    /// One line. The counterexample is shown apart.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Refuted(_) => out.write_str("it is false"),
            Failure::Invariant(stage, cause) => match (stage, &**cause) {
                (LoopStage::Entry, Failure::Refuted(_)) => out.write_str(
                    "loop entry fails: the invariant need not hold when the loop is reached",
                ),
                (LoopStage::Preservation, Failure::Refuted(_)) => out.write_str(
                    "loop preservation fails: the invariant is too weak to hold again after a turn",
                ),
                (LoopStage::Exit, Failure::Refuted(_)) => out.write_str(
                    "loop exit fails: the invariant is too weak for what follows the loop",
                ),
                (_, inner @ Failure::Invariant(..)) => write!(out, "within loop {stage}, {inner}"),
                _ => write!(out, "loop {stage} is not proved: {cause}"),
            },
            Failure::Unknown(reason) => write!(out, "{reason}"),
            Failure::Inapplicable(message) => out.write_str(message),
            Failure::Unreadable(diagnostic) => write!(out, "{diagnostic}"),
        }
    }
}
