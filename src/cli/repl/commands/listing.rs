//! `list`, `show` and `basis`.

use crate::cli::output;
use crate::cli::repl::{Repl, Reply};
use crate::engine::{BUILT_IN_THEORIES, Session};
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

fn entries(repl: &Repl, what: &str) -> Option<Vec<String>> {
    let (session, scope) = (repl.session(), repl.session().scope());
    let of_role = |role| {
        scope
            .predicates()
            .filter(move |predicate| predicate.role() == role)
    };
    Some(match what {
        "links" => scope.link_names().iter().map(Name::to_string).collect(),
        "ports" => {
            let functions = scope
                .ports(PortKind::Function)
                .map(|name| format!("{name}(_)"));
            scope
                .ports(PortKind::Constant)
                .map(Name::to_string)
                .chain(functions)
                .collect()
        }
        "predicates" => of_role(Role::Definition)
            .map(|predicate| predicate.formal_call().to_string())
            .collect(),
        "rules" => of_role(Role::Rule).map(Predicate::to_string).collect(),
        "procedures" => scope
            .procs()
            .map(|it| it.formal_call().to_string())
            .collect(),
        "theorems" => {
            let mark = |is_admitted| if is_admitted { " (admitted)" } else { "" };
            session
                .theorems()
                .map(|named| format!("{}{}", named.name, mark(named.theorem.is_admitted())))
                .collect()
        }
        "components" => (session.behaviours().types())
            .map(|kind| kind.name.to_string())
            .collect(),
        "systems" => (session.behaviours().systems())
            .map(|system| system.name.to_string())
            .collect(),
        "checkpoints" => repl.timeline.checkpoints().map(String::from).collect(),
        "theories" => BUILT_IN_THEORIES
            .iter()
            .map(|(name, _)| (*name).to_owned())
            .collect(),
        _ => return None,
    })
}

/// One list, or all that are not empty.
pub fn list(repl: &Repl, what: &str) -> Reply {
    let line = |what: &str, entries: Vec<String>| format!("{what:12}{}\n", entries.join(", "));
    if what.is_empty() {
        let lists = LISTS
            .iter()
            .filter_map(|what| Some((what, entries(repl, what)?)));
        return Ok(lists
            .filter(|(_, entries)| !entries.is_empty())
            .map(|(what, entries)| line(what, entries))
            .collect());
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
        let (predicates, procs) = (
            session.scope().predicate_names(),
            session.scope().proc_names(),
        );
        return Err(unknown(
            "predicate, rule, procedure or theorem",
            name,
            predicates.chain(procs).chain(theorem_names(session)),
        ));
    }
    Ok(text)
}

/// What a theorem rests on.
pub fn basis(repl: &Repl, name: &str) -> Reply {
    let session = repl.session();
    let name = match name {
        "" => theorem_names(session)
            .next_back()
            .ok_or("there is no theorem yet")?,
        _ => name,
    };
    let theorem = session
        .theorem(name)
        .ok_or_else(|| unknown("theorem", name, theorem_names(session)))?;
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

fn theorem_names(session: &Session) -> impl DoubleEndedIterator<Item = &str> {
    session.theorems().map(|named| named.name.as_str())
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let advice = did_you_mean(name, known);
    format!(
        "there is no {what} `{name}`; {}",
        advice.as_deref().unwrap_or("`list` shows what there is")
    )
}
