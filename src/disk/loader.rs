//! Imported files, from the disk.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::{read_source, reason};
use crate::engine::Loader;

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
