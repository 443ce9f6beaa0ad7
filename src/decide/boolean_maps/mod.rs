//! Quantifier-free map formulas with negation, `*` and wands.
//!
//! Such a formula sees of a map only the cells at the addresses that it names, which of its terms
//! their links equal, and how many other cells there are, up to a bound. That much is a circuit.
//! A choice of a split or an extension becomes free wires where one choice is enough, is computed
//! where the operands leave only one, and is refined by counterexamples where all must be met.

mod encode;
mod prop;
mod read;
mod segments;
mod solve;
#[cfg(test)]
mod tests;
mod weakening;
mod wired_map;

use super::{Query, Unknown, Verdict};
use crate::model::Port;
use read::Reader;

/// Answers `query` if it speaks of the map without inner quantifiers, or recursion but list segments, and of the
/// architecture only as empty or not.
pub fn decide(query: Query<'_>) -> Result<Verdict, Unknown> {
    let mut reader = Reader::new(query);
    let refutation = reader.refutation()?;
    let search = |prop| solve::model(prop, &reader, query);
    if let Some(state) = search(refutation.without_ports)? {
        return Ok(Verdict::Invalid(Box::new(state)));
    }
    if refutation.reads_architecture()
        && let Some(mut state) = search(refutation.with_ports)?
    {
        state.architecture.domain.insert(Port::Unnamed(0));
        return Ok(Verdict::Invalid(Box::new(state)));
    }
    Ok(Verdict::Valid)
}
