//! Definitions and rules as source text.

use crate::engine::Session;
use crate::logic::{Formula, Predicate, Role, joined};

/// The statement that declares `predicate`, and those defined together with it.
pub fn declaration(predicate: &Predicate) -> String {
    if predicate.role() == Role::Rule && predicate.group().len() == 1 {
        return format!("rule {predicate}: {};\n", Formula::or(predicate.cases()));
    }
    if let Some((state, component, is_in)) = predicate.formal_call().as_state_test() {
        let verb = if is_in { "is" } else { "is not" };
        return format!(
            "// {predicate}({component}): {component} {verb} in the state `{state}`. To the logic it is always true.\n"
        );
    }
    let member = |member: &Predicate| {
        let cases = member.cases();
        format!(
            "{}\n  <- {}",
            member.formal_call(),
            if cases.is_empty() {
                "false".into()
            } else {
                joined(cases, "\n  <- ")
            }
        )
    };
    format!(
        "def {};\n",
        joined(predicate.group().iter().map(member), "\nand ")
    )
}

/// The predicate or rule, and the theorem, that have this name. It is empty if there is neither.
pub fn declarations(session: &Session, name: &str) -> String {
    let predicate = session.scope().find_predicate(name).map(declaration);
    let theorem = session
        .theorem(name)
        .map(|theorem| format!("theorem {name}: {}\n", theorem.judgement()));
    predicate.into_iter().chain(theorem).collect()
}
