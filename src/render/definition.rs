//! Definitions and rules as source text.

use crate::engine::Session;
use crate::logic::Predicate;

/// The predicate or rule, and the theorem, that have this name. It is empty if there is neither.
pub fn declarations(session: &Session, name: &str) -> String {
    let predicate = session
        .scope()
        .find_predicate(name)
        .map(Predicate::declaration);
    let theorem = session
        .theorem(name)
        .map(|theorem| format!("theorem {name}: {}\n", theorem.judgement()));
    predicate.into_iter().chain(theorem).collect()
}
