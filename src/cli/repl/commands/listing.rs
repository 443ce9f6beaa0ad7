//! `list`, `show` and `basis`.

use crate::cli::output;
use crate::cli::repl::{Repl, Reply};
use crate::engine::BUILT_IN_THEORIES;
use crate::logic::{Name, Predicate, Role, joined};
use crate::render::definition::declarations;
use crate::render::goal::Extent;
use crate::syntax::{PortKind, did_you_mean};

/// What `list` can list.
pub const LISTS: [&str; 10] = [
    "links",
    "ports",
    "predicates",
    "rules",
    "procedures",
    "theorems",
    "components",
    "systems",
    "checkpoints",
    "theories",
];

/// The entries of the list `what`, with commas between them.
fn entries(repl: &Repl, what: &str) -> Option<String> {
    let (session, scope) = (repl.session(), repl.session().scope());
    let of_role = |role| scope.predicates().filter(move |it| it.role() == role);
    Some(match what {
        "links" => joined(scope.link_names(), ", "),
        "ports" => {
            let constants = scope.ports(PortKind::Constant).map(Name::to_string);
            let functions = (scope.ports(PortKind::Function)).map(|name| format!("{name}(_)"));
            joined(constants.chain(functions), ", ")
        }
        "predicates" => joined(of_role(Role::Definition).map(Predicate::formal_call), ", "),
        "rules" => joined(of_role(Role::Rule), ", "),
        "procedures" => joined(scope.procs().map(|it| it.formal_call()), ", "),
        "theorems" => {
            let mark = |is_admitted| if is_admitted { " (admitted)" } else { "" };
            let marked = (session.theorems())
                .map(|named| format!("{}{}", named.name, mark(named.theorem.is_admitted())));
            let of_systems = session
                .behaviours()
                .theorems()
                .map(|(name, _)| name.to_string());
            joined(marked.chain(of_systems), ", ")
        }
        "components" => joined(session.behaviours().types().map(|it| &it.name), ", "),
        "systems" => joined(session.behaviours().systems().map(|it| &it.name), ", "),
        "checkpoints" => joined(repl.timeline.checkpoints(), ", "),
        "theories" => joined(BUILT_IN_THEORIES.iter().map(|(name, _)| name), ", "),
        _ => return None,
    })
}

/// One list, or all that are not empty.
pub fn list(repl: &Repl, what: &str) -> Reply {
    let line = |what: &str, entries: String| format!("{what:12}{entries}\n");
    if what.is_empty() {
        let unless_empty =
            |what| Some(line(what, entries(repl, what).filter(|it| !it.is_empty())?));
        return Ok(LISTS.into_iter().filter_map(unless_empty).collect());
    }
    match entries(repl, what) {
        Some(entries) if entries.is_empty() => Ok(format!("there are no {what}\n")),
        Some(entries) => Ok(line(what, entries)),
        None => Err(format!("`list` takes one of {}", LISTS.join(", "))),
    }
}

/// The declarations of this name, as source text.
pub fn show(repl: &Repl, name: &str) -> Reply {
    let session = repl.session();
    if name.is_empty() {
        session
            .proof()
            .ok_or("no proof is open; `show NAME` prints a declaration")?;
        return Ok(repl.goals(Extent::Abridged));
    }
    let text = declarations(session, name, output::width());
    if text.is_empty() {
        let scope = session.scope();
        let known =
            (scope.predicate_names().chain(scope.proc_names())).chain(session.theorem_names());
        let what = "predicate, rule, procedure or theorem";
        return Err(unknown(what, name, known));
    }
    Ok(text)
}

/// What a theorem rests on.
pub fn basis(repl: &Repl, name: &str) -> Reply {
    let session = repl.session();
    let name = match name {
        "" => session
            .theorem_names()
            .next_back()
            .ok_or("there is no theorem yet")?,
        _ => name,
    };
    if session.behaviours().theorems().any(|(own, _)| own == name) {
        return Ok(format!(
            "`{name}` is about a system, and rests on the checker of safety proofs\n"
        ));
    }
    let theorem = session
        .theorem(name)
        .ok_or_else(|| unknown("theorem", name, session.theorem_names()))?;
    let basis = theorem.basis();
    let or_none = |list: String| {
        if list.is_empty() {
            "none".to_owned()
        } else {
            list
        }
    };
    let admissions = basis
        .admissions
        .iter()
        .map(|(lemma, claim)| format!("in `{}`: {claim}", lemma.as_deref().unwrap_or(name)));
    Ok(format!(
        "`{name}` rests on the kernel's rules, and on\n  lemmas      {}\n  procedures  {}\n  admissions  {}\n",
        or_none(joined(&basis.lemmas, ", ")),
        or_none(joined(&basis.procedures, ", ")),
        or_none(joined(admissions, &format!("\n{:14}", ""))),
    ))
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let advice = did_you_mean(name, known);
    format!(
        "there is no {what} `{name}`; {}",
        advice.as_deref().unwrap_or("`list` shows what there is")
    )
}
