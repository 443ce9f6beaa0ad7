//! Declarations as source text.

use unicode_width::UnicodeWidthStr;

use super::layout::{fitted, formatted, laid_out};
use crate::engine::Session;
use crate::logic::{Proc, joined};
use crate::syntax::PortKind;

/// The declaration of all that has this name, in lines of `width`. It is empty if nothing has.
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
    let (scope, behaviours) = (session.scope(), session.behaviours());
    let port = scope
        .find_port(&name.into())
        .map(|(port, kind)| match kind {
            PortKind::Constant => format!("ports {port};\n"),
            PortKind::Function => format!("ports {port}(_);\n"),
        });
    let links = Some(scope.link_names()).filter(|all| all.iter().any(|link| link == name));
    let links = links.map(|all| format!("links {};\n", joined(all, ", ")));
    let types = (behaviours.types()).filter(|kind| kind.name == name || kind.state(name).is_some());
    let safety = behaviours.theorems().filter(|(own, _)| own == name);
    let system = behaviours.systems().filter(|system| system.name == name);
    let system =
        system.map(|it| formatted(&it.text, width).unwrap_or_else(|_| format!("{}\n", it.text)));
    (predicate
        .into_iter()
        .chain(proc)
        .chain(theorem)
        .chain(port)
        .chain(links))
    .chain(types.map(|it| it.declaration()).chain(system))
    .chain(safety.map(|(_, claim)| fitted(format!("theorem {name}: {claim}\n"), width)))
    .collect()
}
