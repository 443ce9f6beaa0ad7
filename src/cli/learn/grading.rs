//! `silk learn --grade`

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{answer_file, entries, is_script};
use crate::cli::{Exit, Fatal, output};
use crate::disk::{DiskLoader, read_source};
use crate::engine::course::Level;
use crate::engine::{Library, Limits, Status};
use crate::render::report::coloured;

/// The forms of grades.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A line for each answer, and a total for each student
    #[default]
    Text,
    /// A table, with a row for each student and level
    Csv,
    /// One object a line, for each student and level
    Json,
}

/// Grades `folder`, or each of its subfolders if it has no script itself.
pub fn grade(
    levels: &[Level],
    folder: &Path,
    format: Format,
    limits: Limits,
) -> Result<Exit, Fatal> {
    let mut students = entries(folder)?;
    if students.iter().any(|path| is_script(path)) {
        students = vec![folder.to_owned()];
    }
    students.retain(|path| path.is_dir());
    if students.is_empty() {
        return Err(Fatal::new(format!(
            "{} has no answer: each is a .proof file named after its level",
            folder.display()
        )));
    }
    let levels = of_edition_answered(levels, &students);
    let library = Library::new(&DiskLoader, limits);
    let mut exit = Exit::Holds;
    if format == Format::Csv {
        output::print_line("student,level,file,passed,reason")?;
    }
    for student in students {
        let mut passed = 0;
        for level in &levels {
            let mark = Mark::of(&library, &student, level);
            passed += usize::from(mark.passed);
            output::print_line(mark.line(format))?;
        }
        if passed < levels.len() {
            exit = Exit::Fails;
        }
        if format == Format::Text {
            let (student, all) = (student.display(), levels.len());
            output::print_line(format_args!("{student}: {passed} of {all} passed"))?;
        }
    }
    Ok(exit)
}

/// The levels of the latest edition that one of `students` has an answer for, so that a class keeps
/// its grades when the course grows.
fn of_edition_answered<'a>(levels: &'a [Level], students: &[PathBuf]) -> Vec<&'a Level> {
    let is_answered = |level: &&Level| students.iter().any(|it| answer_file(it, level).exists());
    let answered = levels.iter().flat_map(Level::versions).filter(is_answered);
    let latest = answered.map(|it| it.edition).max().unwrap_or(u32::MAX);
    let is_due = |level: &&Level| level.versions().any(|it| it.edition <= latest);
    levels.iter().filter(is_due).collect()
}

/// What came of one student's answer to one level.
#[derive(Serialize)]
struct Mark<'a> {
    student: String,
    level: &'a str,
    file: String,
    passed: bool,
    reason: Option<String>,
}

impl<'a> Mark<'a> {
    /// The mark of the first answer to a version of `level` that passes, or else of the first.
    fn of(library: &Library<'_>, student: &Path, level: &'a Level) -> Mark<'a> {
        let graded = level.versions().filter_map(|version| {
            let path = Some(answer_file(student, version)).filter(|path| path.exists())?;
            let outcome = read_source(&path).and_then(|answer| version.grade(library, &answer));
            Some((path, outcome.err()))
        });
        let missing = || {
            (
                answer_file(student, level),
                Some("there is no answer".into()),
            )
        };
        let best = graded.min_by_key(|(_, problem)| problem.is_some());
        let (file, problem) = best.unwrap_or_else(missing);
        let name = student.file_name().unwrap_or(student.as_os_str());
        Mark {
            student: name.display().to_string(),
            level: &level.name,
            file: file.display().to_string(),
            passed: problem.is_none(),
            reason: problem.and_then(|problem| problem.lines().next().map(String::from)),
        }
    }

    fn line(&self, format: Format) -> String {
        let (file, reason) = (&self.file, self.reason.as_deref().unwrap_or_default());
        match format {
            Format::Text if self.passed => format!("{file}: {}", coloured(Status::Ok, "passed")),
            Format::Text => format!("{file}: {}: {reason}", coloured(Status::Failed, "failed")),
            Format::Json => serde_json::to_string(self).unwrap_or_default(),
            Format::Csv => {
                let passed = self.passed.to_string();
                [&self.student, self.level, file, &passed, reason]
                    .map(cell)
                    .join(",")
            }
        }
    }
}

/// `text` as a field of CSV. Students name their folders, so none may read as a spreadsheet's formula.
fn cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
