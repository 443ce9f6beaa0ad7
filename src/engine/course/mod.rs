//! Courses: levels read from plain scripts, and the grading of answers to them.

mod coaching;
mod condition;
mod grade;
mod guard;
mod level;

pub use condition::condition_of;
pub use level::{Level, Task, Venue};

use std::sync::Arc;

use crate::order::TreeMap;
use crate::syntax::{Diagnostic, Source};

/// The files of a course, each with its stem.
pub struct Files {
    /// The levels, in their order.
    pub levels: Vec<(String, Source)>,
    /// Levels that others have replaced. They are no longer played, but their answers still count.
    pub retired: Vec<(String, Source)>,
}

impl Files {
    /// Those of the built-in course.
    pub fn built_in() -> Files {
        let named = |table: &[(&str, &str)]| {
            let source = |name, text| Source::new(format!("{name}.proof"), text);
            (table
                .iter()
                .map(|&(name, text)| (name.to_owned(), source(name, text))))
            .collect()
        };
        Files {
            levels: named(include!(concat!(env!("OUT_DIR"), "/course.rs"))),
            retired: named(include!(concat!(env!("OUT_DIR"), "/course_retired.rs"))),
        }
    }

    /// The levels as they read in `venue`. Each builds on the tactics that those before it have taught.
    pub fn read(self, venue: Venue) -> Result<Vec<Level>, (Arc<Source>, Diagnostic)> {
        let mut retired: TreeMap<String, Source> = self.retired.into_iter().collect();
        let mut levels: Vec<Level> = Vec::new();
        for (name, source) in self.levels {
            let taught = levels.last().map_or(&[][..], |level| &level.taught);
            let read = |name, source| {
                let source = Arc::new(source);
                Level::read(name, &source, taught.to_vec(), venue)
                    .map_err(|problem| (source, problem))
            };
            let mut level = read(name, source)?;
            for (span, name) in &level.replaces {
                let missing = || {
                    let message = format!("there is no file `retired/{name}.proof`");
                    (level.source.clone(), Diagnostic::new(*span, message))
                };
                let source = retired.remove(name).ok_or_else(missing)?;
                level.earlier.push(read(name.clone(), source)?);
            }
            levels.push(level);
        }
        Ok(levels)
    }
}
