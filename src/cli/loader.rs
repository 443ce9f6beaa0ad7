//! Imported files, from the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::Fatal;
use super::files::{read_source, reason};
use crate::engine::{Library, Limits, Loader, Replay, Session, Status};
use crate::render;

/// Names each file by its real path, which is relative if it lies under the working directory.
pub struct DiskLoader;

impl Loader for DiskLoader {
    fn locate(&self, importer: &str, path: &str) -> Result<String, String> {
        let folder = Path::new(importer).parent().unwrap_or(Path::new(""));
        // Scripts are read with their accents composed, and may have been written on Windows.
        let spellings = [path.nfd().collect(), path.replace('\\', "/")];
        let found = spellings
            .iter()
            .fold(folder.join(path).canonicalize(), |found, spelling| {
                found.or_else(|error| folder.join(spelling).canonicalize().or(Err(error)))
            });
        let file = found.map_err(|error| {
            format!(
                "cannot read {}: {}",
                folder.join(path).display(),
                reason(&error)
            )
        })?;
        let here = PathBuf::from(".").canonicalize().unwrap_or_default();
        Ok(file
            .strip_prefix(here)
            .unwrap_or(&file)
            .display()
            .to_string())
    }

    fn read(&self, file: &str) -> Result<String, String> {
        read_source(Path::new(file)).map(|source| source.text().to_owned())
    }
}

/// The state at the end of the script in `path`, for a command that needs its declarations.
/// A sentence that cannot be read is fatal; a claim that fails is left out.
pub fn load_session(path: &Path, limits: &Limits) -> Result<Session, Fatal> {
    let source = Arc::new(read_source(path)?);
    let library = Library::new(&DiskLoader, limits.clone());
    let mut replay = Replay::new(&library, &source);
    let errors = replay
        .by_ref()
        .filter(|report| report.status == Status::Error);
    let errors: Vec<String> = errors
        .map(|report| render::report::describe(&report))
        .collect();
    if errors.is_empty() {
        Ok(replay.into_session())
    } else {
        Err(Fatal::rendered(errors.concat().trim_end()))
    }
}
