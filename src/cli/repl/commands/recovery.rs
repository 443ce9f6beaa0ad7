//! `recover`, and the upkeep of the journal that it reads.

use std::fs;
use std::sync::Arc;

use crate::cli::files::state_folder;
use crate::cli::repl::journal::{delete, orphans};
use crate::cli::repl::{Repl, Reply};
use crate::disk::read_source;
use crate::wording::counted;

/// Where the work goes that was left by `quit`. It can be recovered, but is not offered.
const LEFT_ON_PURPOSE: &str = "last-session.proof";

/// Brings the journal up to date. If that fails, says so once and keeps no journal from then on.
pub fn record(repl: &mut Repl) -> String {
    let Some(mut journal) = repl.journal.take() else {
        return String::new();
    };
    if let Err(message) = journal.write(repl.timeline.present(), &repl.saved) {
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

/// `recover [discard]`
pub fn recover(repl: &mut Repl, argument: &str) -> Reply {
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
    let (mut text, is_whole) = repl.resume(&Arc::new(read_source(&journal)?), "the unsaved work");
    repl.own_file = None;
    // The old journal goes only once all of its work is in the new one.
    text += &record(repl);
    if is_whole && repl.journal.is_some() {
        delete(&journal);
    }
    Ok(text)
}
