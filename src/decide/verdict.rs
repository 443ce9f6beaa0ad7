//! What a procedure is asked, and what it answers.

use super::{boolean_maps, first_order, layers, lists, matching, satisfiability, sil};
use crate::kernel::{Query, Unknown};
use crate::logic::Formula;
use crate::model::State;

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
