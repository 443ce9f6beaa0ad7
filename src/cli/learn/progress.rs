//! The solved levels of each course, kept between runs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::cli::files::{self, Replacing, state_folder};
use crate::disk::read_source;
use crate::engine::course::Level;
use crate::order::TreeMap;
use crate::text::file::{reason, ron_text};

/// The version of the file that this Silk writes.
const VERSION: u32 = 1;

/// The file. Users keep it, so no field may change.
#[derive(Default, Serialize, Deserialize)]
struct Stored {
    version: u32,
    /// For each course, by its folder or as `built-in`: the answer to each solved level, by its name.
    #[serde(default)]
    courses: TreeMap<String, TreeMap<String, String>>,
}

/// What is solved of one course.
pub struct Progress {
    file: Option<PathBuf>,
    course: String,
    answers: TreeMap<String, String>,
}

impl Progress {
    /// The progress in the course of this folder, or in the built-in one.
    pub fn load(folder: Option<&Path>) -> Result<Progress, String> {
        let course = folder.map_or("built-in".into(), |folder| {
            folder
                .canonicalize()
                .unwrap_or(folder.into())
                .display()
                .to_string()
        });
        let file = state_folder().map(|folder| folder.join("progress.ron"));
        let answers = stored(file.as_deref())?
            .courses
            .remove(&course)
            .unwrap_or_default();
        Ok(Progress {
            file,
            course,
            answers,
        })
    }

    /// The answer that solved `level`, if one did.
    pub fn answer(&self, level: &Level) -> Option<&str> {
        self.answers.get(&level.name).map(String::as_str)
    }

    /// Whether `level`, or one that it has replaced, is solved.
    pub fn has_solved(&self, level: &Level) -> bool {
        level.versions().any(|level| self.answer(level).is_some())
    }

    /// Notes that `answer` solves `level`. The error is why that will not outlast this run.
    pub fn record(&mut self, level: &Level, answer: String) -> Result<(), String> {
        self.answers.insert(level.name.clone(), answer.clone());
        let file = self.file.as_deref().ok_or("there is no home folder")?;
        // Read again, so that what another run has solved meanwhile stays.
        let mut all = stored(Some(file))?;
        all.version = VERSION;
        all.courses
            .entry(self.course.clone())
            .or_default()
            .insert(level.name.clone(), answer);
        file.parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .map_err(|error| format!("cannot write {}: {}", file.display(), reason(&error)))?;
        files::write(
            file,
            &ron_text(&all, ron::ser::PrettyConfig::new()).map_err(|error| error.to_string())?,
            Replacing::Anything,
        )
    }
}

fn stored(file: Option<&Path>) -> Result<Stored, String> {
    let Some(file) = file.filter(|file| file.exists()) else {
        return Ok(Stored::default());
    };
    match ron::from_str::<Stored>(read_source(file)?.text()) {
        Ok(stored) if stored.version == VERSION => Ok(stored),
        Ok(stored) => Err(format!(
            "{} has version {}, and this Silk reads version {VERSION}",
            file.display(),
            stored.version
        )),
        Err(error) => Err(format!(
            "{} is damaged at {error}; remove it to start again",
            file.display()
        )),
    }
}
