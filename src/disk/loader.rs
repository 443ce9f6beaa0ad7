//! Imported files, from the disk.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::read_source;
use crate::engine::Loader;
use crate::text::file::reason;

/// Names each file by its real path, which is relative if it lies under the working directory.
pub struct DiskLoader;

impl Loader for DiskLoader {
    fn locate(&self, importer: &str, path: &str) -> Result<String, String> {
        let importer = Path::new(importer);
        // A file that is imported goes by its real path, so one that is checked has to as well.
        let target = importer.is_symlink().then(|| importer.canonicalize());
        let beside_target = target
            .and_then(Result::ok)
            .map(|target| find(&target, path));
        let file = match beside_target {
            Some(found) => found.or_else(|error| find(importer, path).or(Err(error)))?,
            None => find(importer, path)?,
        };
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

/// The real path of the file that `path` stands for in the folder of `importer`.
fn find(importer: &Path, path: &str) -> Result<PathBuf, String> {
    let folder = importer.parent().unwrap_or(Path::new(""));
    // A file's name may have its accents composed or not, and a script may come from Windows or a web page.
    let spellings = [
        path.nfd().collect(),
        path.nfc().collect(),
        path.replace('\\', "/"),
        path.replace(char::is_whitespace, " "),
    ];
    let wanted = folder.join(path);
    let found = spellings
        .iter()
        .fold(wanted.canonicalize(), |found, spelling| {
            found.or_else(|error| folder.join(spelling).canonicalize().or(Err(error)))
        });
    found.map_err(|error| format!("cannot read {}: {}", wanted.display(), reason(&error)))
}
