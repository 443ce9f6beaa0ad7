//! The checkers of evidence.
//!
//! A procedure in `decide/` searches, and is not trusted. What it hands over is plain data, with
//! which a checker here sees that the entailment holds. Where evidence speaks of wires or other
//! numbered things, the search ran the same code as the checker, in the same order, to number them.
//!
//! Certificates store the evidence as it is. So the names of its types' fields, and the order in
//! which a checker numbers things, are part of their format.

pub mod arrangement;
pub mod first_order;
mod gates;
pub mod layers;
pub mod lists;
pub mod maps;
pub mod matching;
mod propagation;
pub mod safety;
pub mod sil;
pub mod stability;
mod stateless;
pub mod summaries;
pub mod variables;

pub use gates::{Bit, Gates};
pub use propagation::{Line, Refutation};
pub use stateless::without_states;

use serde::{Deserialize, Serialize};

use super::{Query, Refusal};
use crate::logic::Entailment;

/// A kind of evidence, and so the search for it or for a countermodel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

/// Why an entailment holds.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// The chunks of its two sides match.
    Matching(matching::Evidence),
    /// No architecture breaks it.
    Sil(sil::Evidence),
    /// The right side's list segments are paths in the left.
    Lists(lists::Evidence),
    /// No choice of the summaries of its predicates breaks it.
    Summaries(summaries::Evidence),
    /// No map breaks it.
    Maps(maps::Evidence),
    /// Its first-order translation has no model.
    FirstOrder(first_order::Evidence),
    /// No pair of a map and an architecture breaks it.
    Layers(layers::Evidence),
    /// No derivation of the left side fits a countermodel, by a look at these components too.
    Focus(Vec<stability::Witness>),
}

impl Evidence {
    /// Succeeds only if the entailment of `query` holds.
    pub(super) fn check(&self, query: Query<'_>) -> Result<(), Refusal> {
        let knows_states = matches!(
            self,
            Evidence::Matching(_)
                | Evidence::Summaries(_)
                | Evidence::FirstOrder(_)
                | Evidence::Focus(_)
        );
        if !knows_states && (query.left.reads_states() || query.right.reads_states()) {
            return self.check(query.kernel().query(&without_states(query)?));
        }
        match self {
            Evidence::Matching(evidence) => matching::check(query, evidence),
            Evidence::Sil(evidence) => sil::check(query, evidence),
            Evidence::Lists(evidence) => lists::check(query, evidence),
            Evidence::Summaries(evidence) => summaries::check(query, evidence),
            Evidence::Maps(evidence) => maps::check(query, evidence),
            Evidence::Layers(evidence) => layers::check(query, evidence),
            Evidence::Focus(witnesses) => {
                stability::Focus::of(query)?.check(witnesses, query.budget)
            }
            Evidence::FirstOrder(evidence) => {
                let claim = Entailment::new(query.left.clone(), query.right.clone());
                first_order::check(&claim.into(), true, query.kernel(), evidence)
            }
        }
    }

    /// What users call the procedure that finds such evidence for `goal`.
    pub fn name(&self, goal: &Entailment) -> &'static str {
        match self {
            Evidence::Matching(_) => "matching",
            Evidence::Sil(_) => sil::fragment_name(&goal.left, &goal.right),
            Evidence::Lists(_) => "list segments",
            Evidence::Summaries(_) => "predicate summaries",
            Evidence::Maps(_) => "boolean maps",
            Evidence::FirstOrder(_) => "first-order",
            Evidence::Layers(_) => "both layers",
            Evidence::Focus(_) => "components in focus",
        }
    }
}

/// Why a circuit that describes the countermodels of a claim has no solution.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof<S> {
    /// Each adds to the circuit something that no countermodel breaks.
    pub steps: Vec<S>,
    /// Why it then has no solution.
    pub refutation: Refutation,
}

/// The item at a place that evidence names.
fn item<T>(items: &[T], place: usize) -> Result<&T, Refusal> {
    (items.get(place)).ok_or_else(|| Refusal::new("the evidence names something that is not there"))
}

/// The next piece of some evidence.
fn next<T>(pieces: &mut impl Iterator<Item = T>) -> Result<T, Refusal> {
    (pieces.next()).ok_or_else(|| Refusal::new("the evidence leaves out a case"))
}

/// Each of `parts` with its own piece of `evidence`.
fn paired<'a, T, E>(
    parts: &'a [T],
    evidence: &'a [E],
) -> Result<impl Iterator<Item = (&'a T, &'a E)>, Refusal> {
    let is_whole = parts.len() == evidence.len();
    super::refusal::require(
        is_whole,
        "the evidence has another number of parts than the claim",
    )?;
    Ok(parts.iter().zip(evidence))
}

/// Runs one more level of a recursion that is as deep as its input is long.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, level)
}
