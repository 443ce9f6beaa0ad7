//! Models and counterexamples as text.

use crate::engine::Evidence;

/// The state, the run from it if there is one, and the remarks.
pub fn describe(evidence: &Evidence) -> String {
    let counterexample = &evidence.counterexample;
    let mut lines = vec![
        counterexample
            .run
            .as_ref()
            .map_or_else(|| counterexample.start.to_string(), ToString::to_string),
    ];
    lines.extend(counterexample.notes.iter().cloned());
    lines.join("\n")
}
