//! The valid programs in a folder: without their invariants, and with `terminates`.

use std::path::Path;
use std::{fs, io};

/// A script that proves some triples, and expects nothing to be invalid.
pub struct Valid {
    /// The name of its file, without the extension.
    pub name: String,
    /// Its text with each `invariant {...}` deleted, if it has any.
    pub bare: Option<String>,
    /// Its text with `terminates` after each triple.
    pub terminating: String,
}

/// Those in `folder`, by name.
pub fn valid_programs(folder: &Path) -> io::Result<Vec<Valid>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let text = fs::read_to_string(&path)?;
        let terminating = with_terminates(&text);
        if terminating != text && !text.contains("expect invalid") {
            programs.push(Valid {
                name: path.file_stem().unwrap_or_default().display().to_string(),
                bare: Some(without_invariants(&text)).filter(|bare| *bare != text),
                terminating,
            });
        }
    }
    programs.sort_unstable_by(|one, two| one.name.cmp(&two.name));
    Ok(programs)
}

fn without_invariants(text: &str) -> String {
    let mut pieces = text.split("invariant {");
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |bare, piece| {
        bare + piece.split_once('}').map_or(piece, |(_, rest)| rest)
    })
}

fn with_terminates(text: &str) -> String {
    let mut places = Vec::new();
    for (opener, claim_after) in [("\ntheorem ", ':'), ("\nexpect ", ' ')] {
        for (start, _) in text.match_indices(opener) {
            let rest = &text[start + opener.len()..];
            let claim = rest.split_once(claim_after).map_or("", |it| it.1);
            let ends = ["by auto", "\nproof", "};"]
                .map(|end| claim.find(end).map(|it| it + usize::from(end == "};")));
            let end = ends
                .into_iter()
                .flatten()
                .min()
                .filter(|_| claim.trim_start().starts_with('{'));
            places.extend(end.map(|end| text.len() - claim.len() + end));
        }
    }
    places.sort_unstable();
    let mut text = text.to_owned();
    places
        .into_iter()
        .rev()
        .for_each(|place| text.insert_str(place, " terminates "));
    text
}
