//! The valid programs with loops in a folder, with and without their invariants.

use std::path::Path;
use std::{fs, io};

/// A script that proves a program with loops.
pub struct Looping {
    /// The name of its file, without the extension.
    pub name: String,
    /// Its text with each `invariant {...}` deleted.
    pub bare: String,
}

/// The scripts in `folder` that have an invariant and expect nothing to be invalid, by name.
pub fn looping_programs(folder: &Path) -> io::Result<Vec<Looping>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let text = fs::read_to_string(&path)?;
        let mut pieces = text.split("invariant {");
        let start = pieces.next().unwrap_or_default().to_owned();
        let bare = pieces.fold(start, |bare, piece| {
            bare + piece.split_once('}').map_or(piece, |(_, rest)| rest)
        });
        if bare != text && !text.contains("expect invalid") {
            let name = path.file_stem().unwrap_or_default().display().to_string();
            programs.push(Looping { name, bare });
        }
    }
    programs.sort_unstable_by(|one, two| one.name.cmp(&two.name));
    Ok(programs)
}
