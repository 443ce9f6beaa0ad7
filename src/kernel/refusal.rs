//! Why the kernel makes no theorem.

use std::fmt;

use super::Unknown;
use crate::budget::Stop;
use crate::logic::{Formula, Judgement};

/// Why a rule does not apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// A premise has another form, or a side condition fails.
    Condition(String),
    /// The claim is outside what the rule can read, or the budget ended.
    Undecided(Unknown),
}

impl Refusal {
    pub(super) fn new(message: impl fmt::Display) -> Refusal {
        Refusal::Condition(message.to_string())
    }
}

impl From<Unknown> for Refusal {
    fn from(reason: Unknown) -> Refusal {
        Refusal::Undecided(reason)
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Undecided(stop.into())
    }
}

impl From<Refusal> for Unknown {
    fn from(refusal: Refusal) -> Unknown {
        match refusal {
            Refusal::Undecided(reason) => reason,
            other @ Refusal::Condition(_) => Unknown::Inconclusive(other.to_string()),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::Condition(message) => out.write_str(message),
            Refusal::Undecided(reason) => write!(out, "{reason}"),
        }
    }
}

/// A side condition with its own message.
pub(super) fn require(holds: bool, message: impl fmt::Display) -> Result<(), Refusal> {
    if holds {
        Ok(())
    } else {
        Err(Refusal::new(message))
    }
}

/// The condition that two formulas differ at most in bound names.
pub(super) fn require_same(found: &Formula, wanted: &Formula) -> Result<(), Refusal> {
    require(
        found.alpha_eq(wanted),
        format_args!("a premise has `{found}` where the rule needs `{wanted}`"),
    )
}

/// The condition that the premises are these judgements, in this order.
pub(super) fn require_premises(found: &[&Judgement], wanted: &[Judgement]) -> Result<(), Refusal> {
    require(
        found.len() == wanted.len(),
        format_args!(
            "the rule needs {} premises and has {}",
            wanted.len(),
            found.len()
        ),
    )?;
    found.iter().zip(wanted).try_for_each(|(found, wanted)| {
        require(
            found.alpha_eq(wanted),
            format_args!("the rule needs the premise `{wanted}` and has `{found}`"),
        )
    })
}
