//! `silk learn --grade`

use std::path::Path;

use super::{answer_file, entries, is_script};
use crate::cli::{Exit, Fatal, output};
use crate::disk::{DiskLoader, read_source};
use crate::engine::course::Level;
use crate::engine::{Library, Limits, Status};
use crate::render::report::coloured;

/// Grades `folder`, or each of its subfolders if it has no script itself.
pub fn grade(levels: &[Level], folder: &Path, limits: Limits) -> Result<Exit, Fatal> {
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
    let library = Library::new(&DiskLoader, limits);
    let mut exit = Exit::Holds;
    for student in students {
        let mut passed = 0;
        for level in levels {
            let path = answer_file(&student, level);
            let answer = if path.exists() {
                read_source(&path)
            } else {
                Err("there is no answer".into())
            };
            let outcome = match answer.and_then(|answer| level.grade(&library, &answer)) {
                Ok(()) => {
                    passed += 1;
                    coloured(Status::Ok, "passed")
                }
                Err(reason) => {
                    exit = Exit::Fails;
                    format!("{}: {reason}", coloured(Status::Failed, "failed"))
                }
            };
            output::print_line(format_args!("{}: {outcome}", path.display()))?;
        }
        output::print_line(format_args!(
            "{}: {passed} of {} passed",
            student.display(),
            levels.len()
        ))?;
    }
    Ok(exit)
}
