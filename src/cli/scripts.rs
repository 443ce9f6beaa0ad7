//! The scripts that the arguments name.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::order::{OrderBy, TreeSet};
use crate::text::file::reason;

/// A file to replay, or a path that should have given one.
pub struct Script {
    /// Its path as the user would write it.
    pub path: PathBuf,
    /// Why there is nothing to replay.
    pub problem: Option<String>,
}

impl Script {
    fn new(path: &Path, problem: Option<String>) -> Script {
        let path = path.to_owned();
        Script { path, problem }
    }
}

/// The files among `paths`, and the scripts in its folders in the order of their names.
pub fn find(paths: &[PathBuf]) -> Vec<Script> {
    let mut scripts = Vec::new();
    for path in paths {
        let before = scripts.len();
        if path.is_dir() {
            search(path, &mut TreeSet::new(), &mut scripts);
        } else {
            scripts.push(Script::new(path, None));
        }
        if scripts.len() == before {
            let problem = format!("there is no .proof or .theory file in {}", path.display());
            scripts.push(Script::new(path, Some(problem)));
        }
    }
    let mut seen = TreeSet::new();
    scripts.retain(|script| seen.insert(script.path.clone()));
    scripts
}

/// Adds the scripts under `folder`. Symbolic links are followed, but no folder is searched twice.
fn search(folder: &Path, visited: &mut TreeSet<PathBuf>, scripts: &mut Vec<Script>) {
    if folder
        .canonicalize()
        .is_ok_and(|real| !visited.insert(real))
    {
        return;
    }
    match visible_entries(folder) {
        Ok(entries) => {
            for path in entries {
                if path.is_dir() {
                    search(&path, visited, scripts);
                } else if is_script(&path) {
                    scripts.push(Script::new(&path, None));
                }
            }
        }
        Err(error) => {
            let problem = format!("cannot read {}: {}", folder.display(), reason(&error));
            scripts.push(Script::new(folder, Some(problem)));
        }
    }
}

fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.order_by(Clone::clone);
    Ok(paths)
}

/// Whether a search of a folder takes the file at `path` for a script.
pub fn is_script(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["proof", "theory"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}
