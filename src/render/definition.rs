//! Definitions, rules and procedures as source text.

use unicode_width::UnicodeWidthStr;

use super::layout::{fitted, formatted, laid_out};
use crate::engine::Session;
use crate::logic::Proc;

/// The predicate or rule, the procedure and the theorem that have this name, in lines of `width`. It
/// is empty if there is none.
pub fn declarations(session: &Session, name: &str, width: usize) -> String {
    let predicate = session
        .scope()
        .find_definition(name)
        .map(|it| fitted(it.declaration(), width));
    let theorem = session.theorem(name).map(|theorem| {
        let (head, claim) = (format!("theorem {name}:"), theorem.judgement().to_string());
        match laid_out(&claim, head.width() + 1, width) {
            line if !line.contains('\n') => format!("{head} {line}\n"),
            _ => format!("{head}\n  {}\n", laid_out(&claim, 2, width)),
        }
    });
    let proc = session.scope().find_proc(name).map(Proc::declaration);
    let proc = proc.map(|text| formatted(&text, width).unwrap_or(text));
    predicate.into_iter().chain(proc).chain(theorem).collect()
}
