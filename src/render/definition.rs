//! Definitions and rules as source text.

use crate::logic::{Formula, Predicate, Role, joined};

/// The statement that declares `predicate`, and those defined together with it.
pub fn declaration(predicate: &Predicate) -> String {
    if predicate.role() == Role::Rule && predicate.group().len() == 1 {
        return format!("rule {predicate}: {};\n", Formula::or(predicate.cases()));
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
