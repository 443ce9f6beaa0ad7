//! The sil procedure.

use super::{Query, Unknown, Verdict};

/// Answers `query`, or says why it cannot.
pub fn decide(_query: Query<'_>) -> Result<Verdict, Unknown> {
    Err(Unknown::Outside(
        "this procedure has no fragment yet".into(),
    ))
}

/// `SIL+`, `SIL*`, or `SIL` for a mixture.
pub fn fragment_name(
    _left: &crate::logic::Formula,
    _right: &crate::logic::Formula,
) -> &'static str {
    "SIL"
}
