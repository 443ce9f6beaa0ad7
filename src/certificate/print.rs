//! What a certificate proves, in full: no statement or assumption is cut short.

use super::Rechecked;
use super::support::Support;
use crate::kernel::Theorem;
use crate::logic::{Predicate, Proc, joined};
use crate::text::name::continues_name;
use crate::wording::counted;

/// The ports, definitions and theorems of one script, each theorem with what it rests on.
pub fn rechecked(script: &Rechecked) -> String {
    let mut text = format!(
        "{}, with {} a node\n",
        path(&script.proved.source),
        counted(script.proved.links, "link")
    );
    if !script.ports.is_empty() {
        text += &format!("ports {};\n", joined(&script.ports, ", "));
    }
    text.extend(script.types.iter().map(|kind| kind.declaration()));
    text.extend(
        script
            .definitions
            .iter()
            .filter_map(|group| group.first())
            .map(Predicate::declaration),
    );
    text.extend(script.procs.iter().map(Proc::declaration));
    let theorems = script.proved.theorems.iter().zip(&script.supports);
    text.extend(theorems.map(|((name, proved), support)| theorem(name, proved, support)));
    text += &super::safety::printed(&script.proved.safety, &script.types);
    let resemblances = script.resemblances.iter();
    text.extend(resemblances.map(|twins| format!("note: {twins}: {}\n", twins.difference())));
    if script.searched > 0 {
        text += &format!(
            "note: the certificate has no evidence for {}, so Silk searched for it again and checked it\n",
            counted(script.searched, "step")
        );
    }
    text
}

/// `source`, in quotes and with escapes unless it is one plain word.
fn path(source: &str) -> String {
    if source
        .chars()
        .all(|one| one.is_ascii_graphic() || continues_name(one))
    {
        source.into()
    } else {
        format!("{source:?}")
    }
}

fn theorem(name: &str, theorem: &Theorem, support: &Support) -> String {
    let mut text = format!(
        "{} {name}: {}\n",
        if theorem.is_admitted() {
            "admitted"
        } else {
            "proved"
        },
        theorem.judgement()
    );
    let more = if support.has_more_lemmas {
        ", and their lemmas"
    } else {
        ""
    };
    let firing = theorem
        .judgement()
        .live()
        .into_iter()
        .flat_map(|it| it.iter());
    for (label, names) in [
        ("types that fire", joined(firing.map(|it| &it.name), ", ")),
        ("lemmas", joined(&support.lemmas, ", ") + more),
        ("procedures", joined(&support.procedures, ", ")),
    ] {
        text.extend((!names.is_empty()).then(|| format!("  {label}: {names}\n")));
    }
    text.extend(
        support
            .admissions
            .values()
            .map(|admitted| format!("  assumes: {admitted}\n")),
    );
    text
}
