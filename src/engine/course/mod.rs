//! Courses: levels read from plain scripts, and the grading of answers to them.

mod grade;
mod level;

pub use level::{Level, Task};

use std::sync::Arc;

use crate::syntax::{Diagnostic, Source};

/// The stem and the text of each level of the built-in course.
const BUILT_IN_LEVELS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/course.rs"));

/// The levels of the built-in course, each with its name.
pub fn built_in_levels() -> impl Iterator<Item = (String, Source)> {
    BUILT_IN_LEVELS.iter().map(|(name, text)| {
        (
            (*name).to_owned(),
            Source::new(format!("{name}.proof"), *text),
        )
    })
}

/// Reads levels in their order. Each allows its own tactics and those of the levels before it.
pub fn read_course(
    sources: impl IntoIterator<Item = (String, Source)>,
) -> Result<Vec<Level>, (Arc<Source>, Diagnostic)> {
    let mut levels: Vec<Level> = Vec::new();
    for (name, source) in sources {
        let source = Arc::new(source);
        let taught = levels
            .last()
            .map(|level| level.tactics.clone())
            .unwrap_or_default();
        levels.push(Level::read(name, &source, taught).map_err(|problem| (source, problem))?);
    }
    Ok(levels)
}
