//! Quantifier-free map formulas with negation, `*` and wands.
//!
//! The kernel turns such a formula into a circuit. A choice of a split or an extension is free wires
//! where one choice is enough, and is computed where the operands leave only one. Where all must be
//! met, the search refines the circuit by the splits and extensions that its solutions get wrong.

mod solve;
#[cfg(test)]
mod tests;

use super::{Answer, Query, Unknown};
use crate::kernel::check::maps::{Evidence, Reader};
use crate::model::Port;

/// Answers `query` if it speaks of the map without inner quantifiers, or recursion but list segments, and of the
/// architecture only as empty or not.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let (mut reader, mut proofs) = (Reader::new(query), Vec::new());
    for (view, has_ports) in reader.refutation()?.each().into_iter().zip([false, true]) {
        match solve::model(view, &reader, query)? {
            Answer::Proof(proof) => proofs.push(proof),
            Answer::Model(mut state) => {
                (state.architecture.domain).extend(has_ports.then_some(Port::Unnamed(0)));
                return Ok(Answer::Model(state));
            }
        }
    }
    Ok(Answer::Proof(proofs))
}
