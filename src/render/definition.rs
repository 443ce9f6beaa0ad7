//! Definitions, rules and procedures as source text.

use super::layout::formatted;
use crate::engine::Session;
use crate::logic::Proc;

/// The width of a procedure's text.
const WIDTH: usize = 80;

/// The predicate or rule, the procedure and the theorem that have this name. It is empty if there is none.
pub fn declarations(session: &Session, name: &str) -> String {
    let predicate = session
        .scope()
        .find_definition(name)
        .map(|it| it.declaration());
    let theorem = session
        .theorem(name)
        .map(|theorem| format!("theorem {name}: {}\n", theorem.judgement()));
    let proc = session.scope().find_proc(name).map(Proc::declaration);
    let proc = proc.map(|text| formatted(&text, WIDTH).unwrap_or(text));
    predicate.into_iter().chain(proc).chain(theorem).collect()
}
