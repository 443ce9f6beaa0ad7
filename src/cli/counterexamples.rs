//! Saving models and counterexamples as configurations.

use std::path::Path;

use super::files::{self, Replacing};
use crate::budget::Budget;
use crate::disk::inputs;
use crate::engine::{Evidence, Report};
use crate::logic::Judgement;
use crate::model::{Configuration, Ending, Names, State, holds};
use crate::order::TreeSet;

/// The RON text of the state that `evidence` starts from.
pub fn configuration(evidence: &Evidence) -> Result<String, String> {
    let start = evidence.counterexample.start();
    let (mut configuration, end) = match evidence.counterexample.run() {
        Some(trace) => {
            let run = trace.replay(|_, _| {});
            let end = (run.ending == Ending::Finished).then_some(run.state);
            (Configuration::of_trace(trace), end)
        }
        None => (
            Configuration::new(start.clone(), Names::new(start)),
            Some(start.clone()).filter(|_| !evidence.is_model),
        ),
    };
    // `silk run` checks the rules by itself, and a run that breaks one has more cells than `post` speaks of.
    let post = evidence.counterexample.claim().conclusion();
    let is_of_rules = matches!(evidence.claim, Judgement::Preserves(..)) && post.is_of_rules();
    let is_broken =
        |end: &State| holds(post, end, evidence.scope.links(), &Budget::default()) != Some(true);
    configuration.post =
        (!is_of_rules && end.as_ref().is_some_and(is_broken)).then(|| post.to_string());
    configuration.throughout = evidence
        .counterexample
        .claim()
        .throughout()
        .map(ToString::to_string);
    configuration.to_ron()
}

/// Saves the evidence of each of `reports` as `<script>-<line>.ron` or, if that name is taken by an
/// earlier one or by an input, under a further number.
pub fn save_in_folder(folder: &Path, reports: &[Report]) -> Result<(), String> {
    let mut saved = TreeSet::new();
    for report in reports {
        let Some(evidence) = &report.evidence else {
            continue;
        };
        files::make_folder(folder)?;
        let script = Path::new(report.source.name()).file_stem();
        let stem = format!("{}-{}", script.unwrap_or_default().display(), report.line());
        let (mut path, mut number) = (folder.join(format!("{stem}.ron")), 1);
        while !saved.insert(path.clone()) || inputs::include(&path) {
            number += 1;
            path = folder.join(format!("{stem}-{number}.ron"));
        }
        files::write(&path, &configuration(evidence)?, Replacing::NoInput)?;
    }
    Ok(())
}
