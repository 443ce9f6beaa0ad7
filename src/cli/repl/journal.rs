//! Work that outlives a kill or a closed terminal.
//!
//! After each input, a script that is not saved is written to a journal in the user's state folder.
//! The session holds a lock beside it, so a journal whose lock is free belongs to one that ended.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::relocate::script_in;
use crate::cli::files::{self, Replacing, state_folder};
use crate::engine::Snapshot;
use crate::order::OrderBy;
use crate::text::file::reason;

/// The journal of this session.
#[derive(Default)]
pub struct Journal {
    /// The path of the lock, and the lock, from the first write on.
    pub lock: Option<(PathBuf, File)>,
    written: Option<Arc<Snapshot>>,
}

fn folder() -> Option<PathBuf> {
    Some(state_folder()?.join("unsaved"))
}

impl Journal {
    fn path(&self) -> Option<PathBuf> {
        Some(self.lock.as_ref()?.0.with_extension("proof"))
    }

    /// Keeps the script of `present`, unless that is the one that is `saved`.
    pub fn write(&mut self, present: &Arc<Snapshot>, saved: &Arc<Snapshot>) -> Result<(), String> {
        let is_present = |snapshot| Arc::ptr_eq(snapshot, present);
        let is_saved = is_present(saved);
        if self.written.as_ref().is_some_and(is_present) && !is_saved {
            return Ok(());
        }
        self.written = None;
        if is_saved || present.script.is_empty() {
            self.path()
                .into_iter()
                .for_each(|path| drop(fs::remove_file(path)));
            return Ok(());
        }
        let folder = folder().ok_or("there is no home folder")?;
        if self.lock.is_none() {
            self.lock = Some(new_lock(&folder).map_err(|error| {
                format!("cannot write in {}: {}", folder.display(), reason(&error))
            })?);
        }
        self.written = Some(present.clone());
        let script = script_in(&present.script, &folder);
        self.path().map_or(Ok(()), |path| {
            files::write(&path, &script, Replacing::Anything)
        })
    }
}

fn new_lock(folder: &Path) -> std::io::Result<(PathBuf, File)> {
    fs::create_dir_all(folder)?;
    let (file, path) = tempfile::Builder::new()
        .prefix("session-")
        .suffix(".lock")
        .tempfile_in(folder)?
        .keep()?;
    file.lock()?;
    Ok((path, file))
}

/// The journals of sessions that have ended, the latest last.
pub fn orphans() -> Vec<PathBuf> {
    let is_in_use = |path: &Path| {
        File::open(path.with_extension("lock")).is_ok_and(|lock| lock.try_lock().is_err())
    };
    let entries = folder()
        .and_then(|folder| fs::read_dir(folder).ok())
        .into_iter()
        .flatten()
        .flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "proof")
            && !is_in_use(path)
    });
    paths.order_by(|path| fs::metadata(path).and_then(|file| file.modified()).ok());
    paths
}

/// Deletes a journal and its lock.
pub fn delete(journal: &Path) {
    drop(fs::remove_file(journal));
    drop(fs::remove_file(journal.with_extension("lock")));
}
