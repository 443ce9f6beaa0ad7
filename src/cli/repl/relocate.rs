//! Writing a script for another folder than the one that it was typed in.

use std::path::{Component, Path, PathBuf};

use crate::disk::DiskLoader;
use crate::engine::{Loader, Script};

/// The script, with its imports as a file in `folder` has to write them.
pub fn script_in(script: &Script, folder: &Path) -> String {
    let folder = folder.canonicalize().unwrap_or_default();
    script.text(|importer, path| {
        let file = DiskLoader
            .locate(importer, path)
            .ok()
            .and_then(|file| Path::new(&file).canonicalize().ok());
        match file {
            Some(file)
                if Path::new(path).is_relative() && !is_same_file(&folder.join(path), &file) =>
            {
                relative_to(&folder, &file).display().to_string()
            }
            _ => path.to_owned(),
        }
    })
}

/// The way from `folder` to `file`, both real paths.
fn relative_to(folder: &Path, file: &Path) -> PathBuf {
    let shared = folder
        .components()
        .zip(file.components())
        .take_while(|(one, two)| one == two)
        .count();
    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}

/// Whether both paths lead to one file.
pub fn is_same_file(one: &Path, two: &Path) -> bool {
    matches!((one.canonicalize(), two.canonicalize()), (Ok(one), Ok(two)) if one == two)
}
