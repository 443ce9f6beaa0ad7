//! The satisfiability procedure.

use super::{Query, Unknown, Verdict};

/// Answers `query`, or says why it cannot.
pub fn decide(_query: Query<'_>) -> Result<Verdict, Unknown> {
    Err(Unknown::Outside(
        "this procedure has no fragment yet".into(),
    ))
}
