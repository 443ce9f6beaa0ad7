//! Models and counterexamples as text.

use crate::engine::Evidence;

/// The state, the run from it if there is one, and the remarks.
pub fn describe(evidence: &Evidence) -> String {
    evidence.counterexample.to_string()
}
