//! What a certificate proves, in full: nothing here is cut short.

use super::definition::declaration;
use crate::certificate::Rechecked;
use crate::kernel::Theorem;
use crate::logic::joined;
use crate::wording::counted;

/// The ports, definitions and theorems of one script, each theorem with what it rests on.
pub fn rechecked(script: &Rechecked) -> String {
    let mut text = format!(
        "{}, with {} a node\n",
        script.proved.source,
        counted(script.proved.links, "link")
    );
    if !script.ports.is_empty() {
        text += &format!("ports {};\n", joined(&script.ports, ", "));
    }
    text.extend(
        script
            .definitions
            .iter()
            .filter_map(|group| group.first())
            .map(declaration),
    );
    text.extend(
        script
            .proved
            .theorems
            .iter()
            .map(|(name, proved)| theorem(name, proved)),
    );
    text
}

fn theorem(name: &str, theorem: &Theorem) -> String {
    let basis = theorem.basis();
    let mut text = format!(
        "{} {name}: {}\n",
        if theorem.is_admitted() {
            "admitted"
        } else {
            "proved"
        },
        theorem.judgement()
    );
    for (label, names) in [
        ("lemmas", joined(&basis.lemmas, ", ")),
        ("procedures", joined(&basis.procedures, ", ")),
    ] {
        text.extend((!names.is_empty()).then(|| format!("  {label}: {names}\n")));
    }
    text.extend(
        basis
            .admissions
            .iter()
            .map(|(_, admitted)| format!("  assumes: {admitted}\n")),
    );
    text
}
