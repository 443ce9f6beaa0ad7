//! Finds a run that breaks a triple.

use super::{Context, Failure};
use crate::decide::execution::Path;
use crate::logic::Triple;
use crate::model::State;

/// A refutation by one of the first few states of the precondition.
pub fn at_a_glance(_context: Context<'_>, _goal: &Triple) -> Option<Failure> {
    None
}
/// A refutation by any state of the precondition that the budget reaches.
pub fn by_search(_context: Context<'_>, _goal: &Triple) -> Option<Failure> {
    None
}
/// A refutation by a run from `start`.
pub fn from_start(_context: Context<'_>, _goal: &Triple, _start: State) -> Option<Failure> {
    None
}
/// A refutation by a run that ends in the countermodel `end` of `path`.
pub fn from_end(
    _context: Context<'_>,
    _goal: &Triple,
    _path: &Path,
    _end: State,
) -> Option<Failure> {
    None
}
/// `refuted`, or a refutation with a smaller start.
pub fn smallest(_context: Context<'_>, _goal: &Triple, refuted: Failure) -> Failure {
    refuted
}
