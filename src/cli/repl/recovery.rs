//! Work that outlives a kill or a closed terminal.
//!
//! After each input, a script that is not saved is written to a journal in the user's state folder.
//! The session holds a lock beside it, so a journal whose lock is free belongs to one that ended.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::commands::Outcome;
use super::{Repl, storage};
use crate::cli::files::{read_source, reason, state_folder, write_atomically};
use crate::engine::Snapshot;
use crate::wording::counted;

/// Where the work goes that was left by `quit`. It can be recovered, but is not offered.
const LEFT_ON_PURPOSE: &str = "last-session.proof";

/// The journal of this session.
#[derive(Default)]
pub struct Journal {
    /// The path of the lock, and the lock, from the first write on.
    lock: Option<(PathBuf, File)>,
    written: Option<Arc<Snapshot>>,
}

fn folder() -> Option<PathBuf> {
    Some(state_folder()?.join("unsaved"))
}

impl Journal {
    fn path(&self) -> Option<PathBuf> {
        Some(self.lock.as_ref()?.0.with_extension("proof"))
    }

    fn write(&mut self, repl: &Repl) -> Result<(), String> {
        let present = repl.timeline.present();
        if self
            .written
            .as_ref()
            .is_some_and(|written| Arc::ptr_eq(written, present))
            && !is_saved(repl)
        {
            return Ok(());
        }
        self.written = None;
        if is_saved(repl) || present.script.is_empty() {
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
        let script = storage::script_in(repl, &folder);
        self.path()
            .map_or(Ok(()), |path| write_atomically(&path, &script))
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

fn is_saved(repl: &Repl) -> bool {
    Arc::ptr_eq(&repl.saved, repl.timeline.present())
}

/// Brings the journal up to date. If that fails, says so once and keeps no journal from then on.
pub fn record(repl: &mut Repl) -> String {
    let Some(mut journal) = repl.journal.take() else {
        return String::new();
    };
    if let Err(message) = journal.write(repl) {
        return format!("warning: work that you do not save cannot be recovered: {message}\n");
    }
    repl.journal = Some(journal);
    String::new()
}

/// Ends the journal, and says what became of unsaved work.
pub fn close(repl: &mut Repl) -> &'static str {
    let Some((lock, _held)) = repl.journal.take().and_then(|journal| journal.lock) else {
        return "";
    };
    let path = lock.with_extension("proof");
    let has_work = path.exists();
    if repl.has_quit
        && let Some(folder) = state_folder()
    {
        drop(fs::rename(&path, folder.join(LEFT_ON_PURPOSE)));
    }
    drop(fs::remove_file(lock));
    if has_work {
        "The script is not saved. Next time, `recover` brings it back.\n"
    } else {
        ""
    }
}

/// The journals of sessions that have ended, the latest last.
fn orphans() -> Vec<PathBuf> {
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
    paths.sort_by_cached_key(|path| fs::metadata(path).and_then(|file| file.modified()).ok());
    paths
}

/// The line that offers unsaved work back, if there is any.
pub fn offer() -> String {
    match orphans().len() {
        0 => String::new(),
        count => format!(
            "{} ended with unsaved work: `recover` loads it, and `recover discard` deletes it.\n",
            counted(count, "session")
        ),
    }
}

fn delete(journal: &Path) {
    drop(fs::remove_file(journal));
    drop(fs::remove_file(journal.with_extension("lock")));
}

/// `recover [discard]`
pub fn recover(repl: &mut Repl, argument: &str) -> Outcome {
    let mut journals = orphans();
    match argument {
        "" => {}
        "discard" => {
            journals.iter().for_each(|journal| delete(journal));
            return Ok(format!(
                "deleted the unsaved work of {}\n",
                counted(journals.len(), "session")
            ));
        }
        _ => return Err("write it as `recover` or `recover discard`".to_owned()),
    }
    let left = state_folder()
        .map(|folder| folder.join(LEFT_ON_PURPOSE))
        .filter(|path| path.exists());
    let journal = journals.pop().or(left).ok_or("there is no unsaved work")?;
    let (mut text, is_whole) =
        storage::resume(repl, &Arc::new(read_source(&journal)?), "the unsaved work");
    repl.own_file = None;
    // The old journal goes only once all of its work is in the new one.
    text += &record(repl);
    if is_whole && repl.journal.is_some() {
        delete(&journal);
    }
    Ok(text)
}
