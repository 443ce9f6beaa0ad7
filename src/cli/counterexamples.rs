//! Saving models and counterexamples as configurations.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::files::{reason, write_atomically};
use crate::engine::{Evidence, Report};

/// The RON text of the state that `evidence` starts from.
pub fn configuration(evidence: &Evidence) -> Result<String, String> {
    Ok(format!("{:?}", evidence.counterexample.start))
}

/// Saves the evidence of `report`, if it has any, as `<script>-<line>.ron` or, if that is among
/// those already `saved`, under a further number.
pub fn save_in_folder(
    folder: &Path,
    report: &Report,
    saved: &mut BTreeSet<PathBuf>,
) -> Result<(), String> {
    let Some(evidence) = &report.evidence else {
        return Ok(());
    };
    std::fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make {}: {}", folder.display(), reason(&error)))?;
    let script = Path::new(report.source.name())
        .file_stem()
        .unwrap_or_default();
    let stem = format!("{}-{}", script.display(), report.line());
    let (mut path, mut number) = (folder.join(format!("{stem}.ron")), 1);
    while !saved.insert(path.clone()) {
        number += 1;
        path = folder.join(format!("{stem}-{number}.ron"));
    }
    write_atomically(&path, &configuration(evidence)?)
}
