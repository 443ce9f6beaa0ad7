//! `silk learn`

mod grading;
mod progress;
mod tutor;

use std::path::{Path, PathBuf};

use super::files::{self, Replacing};
use super::limit_options::LimitOptions;
use super::repl::{Repl, converse};
use super::{Exit, Fatal, output};
use crate::disk::{peek, read_source};
use crate::engine::course::{Files, Level, Venue};
use crate::order::OrderBy;
use crate::text::file::reason;
use crate::wording::counted;
use progress::Progress;
use tutor::Tutor;

#[derive(clap::Args)]
pub struct Options {
    /// The level to start at, by number or name [default: the first that is not solved]
    #[arg(conflicts_with = "other_job")]
    level: Option<String>,
    /// A folder of levels, in place of the built-in course
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    course: Option<PathBuf>,
    /// List the levels, and which are solved
    #[arg(long, group = "other_job")]
    list: bool,
    /// Write your answers to this folder, to hand in
    #[arg(long, group = "other_job", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    export: Option<PathBuf>,
    /// Grade the answers in this folder, or in each of its subfolders
    #[arg(long, group = "other_job", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    grade: Option<PathBuf>,
    /// The form of the grades
    #[arg(long, value_enum, default_value_t, requires = "grade")]
    format: grading::Format,
    #[command(flatten)]
    limits: LimitOptions,
}

/// Plays, lists, exports or grades a course.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let levels = levels(options.course.as_deref())?;
    if let Some(folder) = &options.grade {
        return grading::grade(&levels, folder, options.format, options.limits.limits());
    }
    let progress = Progress::load(options.course.as_deref())?;
    if let Some(folder) = &options.export {
        return export(&levels, &progress, folder);
    }
    let mut tutor = Tutor::new(levels, progress);
    if options.list {
        output::print(tutor.overview())?;
        return Ok(Exit::Holds);
    }
    let mut repl = Repl::new(options.limits.limits());
    output::print(tutor.begin(&mut repl, options.level.as_deref())?)?;
    converse(&mut repl, &mut tutor)
}

/// The entries of `folder`, in the order of their names.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let listed = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.map_err(|error| format!("cannot read {}: {}", folder.display(), reason(&error)))?;
    paths.retain(|path| {
        path.file_name()
            .is_some_and(|name| !name.to_string_lossy().starts_with('.'))
    });
    paths.order_by(Clone::clone);
    Ok(paths)
}

fn is_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == "proof")
}

fn answer_file(folder: &Path, level: &Level) -> PathBuf {
    folder.join(format!("{}.proof", level.name))
}

fn levels(folder: Option<&Path>) -> Result<Vec<Level>, Fatal> {
    let read = |path: &PathBuf| {
        let stem = path.file_stem().unwrap_or_default();
        Ok((stem.to_string_lossy().into_owned(), read_source(path)?))
    };
    let scripts = |folder: &Path| -> Result<Vec<_>, String> {
        let paths = entries(folder)?;
        paths
            .iter()
            .filter(|path| is_script(path))
            .map(read)
            .collect()
    };
    let files = match folder {
        Some(folder) => {
            let retired = Some(folder.join("retired")).filter(|retired| retired.is_dir());
            Files {
                levels: scripts(folder)?,
                retired: retired.map_or(Ok(Vec::new()), |retired| scripts(&retired))?,
            }
        }
        None => Files::built_in(),
    };
    if files.levels.is_empty() {
        return Err(Fatal::new("the course has no level: each is a .proof file"));
    }
    (files.read(Venue::Terminal)).map_err(|(source, problem)| Fatal::at(&source, &problem))
}

fn export(levels: &[Level], progress: &Progress, folder: &Path) -> Result<Exit, Fatal> {
    files::make_folder(folder)?;
    let answers: Vec<(PathBuf, &str)> = levels
        .iter()
        .flat_map(Level::versions)
        .filter_map(|level| Some((answer_file(folder, level), progress.answer(level)?)))
        .collect();
    let holds_other_text = |(path, answer): &&(PathBuf, &str)| {
        path.exists() && !peek(path).is_ok_and(|old| old == *answer)
    };
    if let Some((path, _)) = answers.iter().find(holds_other_text) {
        return Err(Fatal::new(format!(
            "{} holds something else; remove it, or choose another folder",
            path.display()
        )));
    }
    (answers.iter().filter(|(path, _)| !path.exists()))
        .try_for_each(|(path, answer)| files::write(path, answer, Replacing::NoInput))?;
    output::print_line(format_args!(
        "wrote {} to {}",
        counted(answers.len(), "answer"),
        folder.display()
    ))?;
    Ok(Exit::Holds)
}
