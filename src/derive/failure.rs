//! Why a goal was not proved.

use std::fmt;

use super::counterexample::Prover;
use super::{Counterexample, Grounds};
use crate::budget::{Budget, Stop};
use crate::decide::{Countermodel, Unknown};
use crate::kernel::{Refusal, Theorem};
use crate::logic::{Action, Formula, Judgement, joined};
use crate::syntax::{Diagnostic, Remedy};
use crate::wording::abridged;

/// The most characters of a claim that a message quotes.
const LONGEST_CLAIM: usize = 200;

/// How many chunks a message lists.
const MAX_LISTED_CHUNKS: usize = 6;

/// The outcome of an attempt to prove something.
pub type Attempt<T = Theorem> = Result<T, Failure>;

/// Why a goal was not proved.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The claim that the counterexample names is false. That may be a subgoal: see [`Failure::about`].
    Refuted(Box<Counterexample>),
    /// A loop's invariant is not shown to do its job there. The triple may still be true.
    Invariant(LoopStage, Box<Failure>),
    /// This rule, or this part of what a loop says of the whole system, is not shown to hold.
    Rule(Formula, Box<Failure>),
    /// A written measure does not go down on this run of a turn, or up to a call. The triple may still be true.
    Measure(Box<Counterexample>),
    /// The goal was neither proved nor refuted.
    Unknown(Unknown),
    /// The same, where a triple came down to a subgoal that was neither.
    Stuck(Box<Stuck>),
    /// The tactic does not apply.
    Inapplicable(Complaint),
    /// The tactic or one of its arguments cannot be read.
    Unreadable(Box<Diagnostic>),
}

/// Why a tactic does not apply.
#[derive(Clone, Debug)]
pub struct Complaint {
    /// The call at which a specification does not fit.
    pub call: Option<Box<Action>>,
    /// What is missing.
    pub finding: String,
    /// The tactics that would serve.
    pub remedy: Option<Remedy>,
}

impl Complaint {
    /// The same, as the complaint of `tactic`.
    pub fn by(mut self, tactic: &str) -> Complaint {
        let remedy = self.remedy.take();
        Complaint {
            call: None,
            finding: format!("{tactic}: {self}"),
            remedy,
        }
    }
}

impl fmt::Display for Complaint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.call
            .iter()
            .try_for_each(|call| write!(out, "at `{call}`, "))?;
        write!(out, "{}{}", self.finding, joined(self.remedy, ""))
    }
}

/// A subgoal that a triple came down to, and that was not settled.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The subgoal.
    pub goal: Judgement,
    /// Where in the program it arose, as in "after `free(a)`".
    pub place: String,
    /// Why it was not settled.
    pub reason: Unknown,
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

impl Failure {
    /// The refutation that `grounds` give, or else why they give none.
    pub fn refuting(grounds: Grounds<'_>) -> Failure {
        Counterexample::establish(grounds).map_or_else(Failure::from, Failure::from)
    }

    /// This failure as one of `goal`. The refutation of another claim is confirmed, or becomes unknown.
    pub fn about(self, prover: impl Prover + Copy, goal: &Judgement) -> Failure {
        match self {
            Failure::Refuted(found) if !found.refutes(goal) => match found.against(prover, goal) {
                Some(confirmed) => confirmed.into(),
                None => match prover.kernel().budget.spend(0) {
                    Ok(()) => Failure::inconclusive(format!(
                        "the attempt needs `{}`, which is false",
                        abridged(found.claim(), LONGEST_CLAIM)
                    )),
                    Err(stop) => stop.into(),
                },
            },
            other => other,
        }
    }

    /// This failure, or the limit that `budget` has reached, which a search may have taken for a dead end.
    pub fn or_limit(self, budget: &Budget) -> Failure {
        match (budget.stop(), self) {
            (Some(_), Failure::Invariant(stage, cause)) => {
                Failure::Invariant(stage, Box::new(cause.or_limit(budget)))
            }
            (Some(stop), Failure::Stuck(mut stuck)) => {
                stuck.reason = stop.into();
                Failure::Stuck(stuck)
            }
            (Some(stop), Failure::Unknown(_) | Failure::Inapplicable(_)) => stop.into(),
            (_, failure) => failure,
        }
    }

    /// Whether its reason is a limit.
    pub fn is_stopped(&self) -> bool {
        match self {
            Failure::Invariant(_, cause) | Failure::Rule(_, cause) => cause.is_stopped(),
            Failure::Unknown(reason) => matches!(reason, Unknown::Stopped(_)),
            Failure::Stuck(stuck) => matches!(stuck.reason, Unknown::Stopped(_)),
            Failure::Refuted(_)
            | Failure::Measure(_)
            | Failure::Inapplicable(_)
            | Failure::Unreadable(_) => false,
        }
    }

    /// Whether the steps of `budget` may be all that was lacking, though this names another obstacle.
    pub fn hides_shortage(&self, budget: &Budget) -> bool {
        let is_certain = self.counterexample().is_some() || matches!(self, Failure::Unreadable(_));
        budget.has_run_short() && !is_certain && !self.is_stopped()
    }

    /// This failure of an attempt at `goal`, which arose at `place` in a program.
    pub fn arising(self, goal: impl Into<Judgement>, place: impl FnOnce() -> String) -> Failure {
        match self {
            Failure::Unknown(reason) => Failure::Stuck(Box::new(Stuck {
                goal: goal.into(),
                place: place(),
                reason,
            })),
            other => other,
        }
    }

    /// This failure as one of a loop at `stage`.
    pub fn at_stage(self, stage: LoopStage) -> Failure {
        match self {
            // A later loop is no part of this one.
            Failure::Invariant(..) if stage != LoopStage::Preservation => self,
            cause => Failure::Invariant(stage, Box::new(cause)),
        }
    }

    /// The subgoal that was in the way, if one is known.
    pub fn stuck(&self) -> Option<&Stuck> {
        match self {
            Failure::Stuck(stuck) => Some(stuck),
            Failure::Invariant(_, cause) => cause.stuck(),
            _ => None,
        }
    }

    /// The counterexample of `goal`, if this failure shows `goal` to be false.
    pub fn refutation_of(&self, goal: &Judgement) -> Option<&Counterexample> {
        match self {
            Failure::Refuted(found) if found.refutes(goal) => Some(found),
            _ => None,
        }
    }

    /// That the goal is none of those that a method is made for.
    pub fn outside(reason: &str) -> Failure {
        Failure::Unknown(Unknown::Outside(reason.into()))
    }

    /// That a method has run and found no answer.
    pub fn inconclusive(reason: impl Into<String>) -> Failure {
        Failure::Unknown(Unknown::Inconclusive(reason.into()))
    }

    /// A tactic's complaint.
    pub fn inapplicable(message: impl fmt::Display) -> Failure {
        Failure::Inapplicable(Complaint {
            call: None,
            finding: message.to_string(),
            remedy: None,
        })
    }

    /// A complaint, with the tactics that would serve.
    pub fn remediable(message: impl fmt::Display, remedy: Remedy) -> Failure {
        Failure::Inapplicable(Complaint {
            call: None,
            finding: message.to_string(),
            remedy: Some(remedy),
        })
    }

    /// The state or run to show, if there is one.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Failure::Refuted(counterexample) | Failure::Measure(counterexample) => {
                Some(counterexample)
            }
            Failure::Invariant(_, cause) | Failure::Rule(_, cause) => cause.counterexample(),
            _ => None,
        }
    }

    /// The same, to add notes to.
    pub fn counterexample_mut(&mut self) -> Option<&mut Counterexample> {
        match self {
            Failure::Refuted(counterexample) | Failure::Measure(counterexample) => {
                Some(counterexample)
            }
            Failure::Invariant(_, cause) | Failure::Rule(_, cause) => cause.counterexample_mut(),
            _ => None,
        }
    }

    /// Whether it is a rule that fails at a loop, and not the invariant.
    pub fn blames_rule(&self) -> bool {
        match self {
            Failure::Invariant(_, cause) => cause.blames_rule(),
            other => matches!(other, Failure::Rule(..)),
        }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        match refusal {
            Refusal::Condition(message) => Failure::inapplicable(message),
            Refusal::Undecided(reason) => Failure::Unknown(reason),
        }
    }
}

impl From<Countermodel> for Failure {
    fn from(found: Countermodel) -> Failure {
        Failure::refuting(Grounds::Procedure(found))
    }
}

impl From<Counterexample> for Failure {
    fn from(found: Counterexample) -> Failure {
        Failure::Refuted(Box::new(found))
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
            Failure::Invariant(stage, cause) if cause.is_stopped() => {
                write!(out, "{cause}, at loop {stage}")
            }
            Failure::Rule(rule, cause) if cause.is_stopped() => {
                write!(out, "{cause}, for `{rule}`")
            }
            Failure::Refuted(_) => out.write_str("it is false"),
            Failure::Measure(_) => out.write_str("the measure does not go down"),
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

                (_, Failure::Rule(rule, why)) if matches!(**why, Failure::Refuted(_)) => {
                    let place = match stage {
                        LoopStage::Entry => "when the loop is reached",
                        LoopStage::Preservation => "after a turn",
                        LoopStage::Exit => "after what follows the loop",
                    };
                    write!(out, "loop {stage} fails: `{rule}` need not hold {place}")
                }
                (_, inner @ Failure::Invariant(..)) => write!(out, "within loop {stage}, {inner}"),
                _ => write!(out, "loop {stage} is not proved: {cause}"),
            },
            Failure::Rule(rule, cause) => write!(out, "for `{rule}`, {cause}"),
            Failure::Unknown(reason) => write!(out, "{reason}"),
            Failure::Stuck(stuck) => write!(out, "{}", stuck.reason),
            Failure::Inapplicable(complaint) => write!(out, "{complaint}"),
            Failure::Unreadable(diagnostic) => write!(out, "{diagnostic}"),
        }
    }
}

/// All that a state owns, for a complaint: these chunks, or else `nothing`.
pub fn only(chunks: &[Formula], nothing: &str) -> String {
    match chunks {
        [] => nothing.into(),
        _ => format!("only {}", listed(chunks)),
    }
}

/// Some chunks as a `*`-list, cut short if they are many.
pub fn listed(chunks: &[Formula]) -> String {
    let operand = |chunk: &Formula| match chunks.len() {
        1 => chunk.to_string(),
        _ => chunk.as_operand().to_string(),
    };
    let shown = joined(chunks.iter().take(MAX_LISTED_CHUNKS).map(operand), " * ");
    if chunks.len() > MAX_LISTED_CHUNKS {
        format!("{shown} and {} more", chunks.len() - MAX_LISTED_CHUNKS)
    } else {
        shown
    }
}
