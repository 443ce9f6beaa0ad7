//! What a procedure is asked, and what it answers.

use std::fmt;

use super::{boolean_maps, first_order, layers, lists, matching, satisfiability, sil};
use crate::budget::{Budget, Stop};
use crate::logic::Formula;
use crate::model::State;

/// The question whether `left |= right`. Satisfiability is the case where `right` is `false`.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// The hypothesis.
    pub left: &'a Formula,
    /// The conclusion.
    pub right: &'a Formula,
    /// How many links each node has.
    pub links: usize,
    /// The work that the answer may take.
    pub budget: &'a Budget,
}

/// The answer to a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every state of the left side is one of the right.
    Valid,
    /// This state satisfies the left side and not the right. Its store has every free variable.
    Invalid(Box<State>),
    /// Neither was established.
    Unknown(Unknown),
}

/// Why there is no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// The query is outside the fragment; the text names what does not fit.
    Outside(String),
    /// The method is incomplete and came to an end; the text says how far it got.
    Inconclusive(String),
    /// The search was cut short.
    Stopped(Stop),
}

impl From<Stop> for Unknown {
    fn from(stop: Stop) -> Unknown {
        Unknown::Stopped(stop)
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unknown::Outside(reason) | Unknown::Inconclusive(reason) => out.write_str(reason),
            Unknown::Stopped(stop) => write!(out, "{stop}"),
        }
    }
}

/// A procedure whose "valid" the kernel accepts.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Procedure {
    /// Matches the chunks of two symbolic heaps, with no unfolding.
    Matching,
    /// Architectures, by their summaries: SIL⁺, SIL* and their mixtures.
    Sil,
    /// Cells and list segments.
    Lists,
    /// Unsatisfiability of a symbolic heap with users' predicates, and the facts that it implies.
    Satisfiability,
    /// Map formulas with negation and wands.
    BooleanMaps,
    /// Rules and other formulas that have a first-order reading.
    FirstOrder,
    /// Connectives across the two layers, by boolean maps and SIL together.
    Layers,
}

impl Procedure {
    /// Runs the procedure.
    pub fn decide(self, query: Query<'_>) -> Verdict {
        let answer = match self {
            Procedure::Matching => matching::decide(query),
            Procedure::Sil => sil::decide(query),
            Procedure::Lists => lists::decide(query),
            Procedure::Satisfiability => satisfiability::decide(query),
            Procedure::BooleanMaps => boolean_maps::decide(query),
            Procedure::FirstOrder => first_order::decide(query),
            Procedure::Layers => layers::decide(query),
        };
        answer.unwrap_or_else(Verdict::Unknown)
    }

    /// What users call the procedure when it answers `left |= right`.
    pub fn name(self, left: &Formula, right: &Formula) -> &'static str {
        match self {
            Procedure::Matching => "matching",
            Procedure::Sil => sil::fragment_name(left, right),
            Procedure::Lists => "list segments",
            Procedure::Satisfiability => "predicate summaries",
            Procedure::BooleanMaps => "boolean maps",
            Procedure::FirstOrder => "first-order",
            Procedure::Layers => "both layers",
        }
    }
}
