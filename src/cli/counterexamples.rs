//! Saving models and counterexamples as configurations.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::files::write_atomically;
use crate::budget::Budget;
use crate::disk::reason;
use crate::engine::{Evidence, Report};
use crate::logic::{Judgement, Kind};
use crate::model::{Configuration, Names, holds};

/// The RON text of the state that `evidence` starts from.
pub fn configuration(evidence: &Evidence) -> Result<String, String> {
    let start = evidence.counterexample.start();
    let (mut configuration, end) = match evidence.counterexample.run() {
        Some(trace) => (
            Configuration::of_trace(trace),
            trace.replay(|_, _| {}).state,
        ),
        None => (
            Configuration::new(start.clone(), Names::new(start)),
            start.clone(),
        ),
    };
    // A run that breaks a rule has more cells than the postcondition speaks of.
    let post = evidence.claim.conclusion();
    let is_the_point = !matches!(evidence.claim, Judgement::Preserves(..))
        && *post.kind() != Kind::False
        && holds(post, &end, evidence.scope.links(), &Budget::default()) == Some(false);
    configuration.post = is_the_point.then(|| post.to_string());
    configuration.to_ron()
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
