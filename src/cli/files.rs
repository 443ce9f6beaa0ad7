//! The files of commands: loading a script, and the one way to write, which never leaves half of a file.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Fatal;
use crate::disk::{DiskLoader, inputs, read_source};
use crate::engine::{Library, Limits, Replay, Session, Status};
use crate::text::encoding::encoded_like;
use crate::text::file::reason;

/// The state at the end of the script in `path`, for a command that needs its declarations.
/// A sentence that cannot be read is fatal; a claim that fails is left out.
pub fn load_session(path: &Path, limits: &Limits) -> Result<Session, Fatal> {
    let source = Arc::new(read_source(path)?);
    let library = Library::new(&DiskLoader, limits.clone());
    let mut replay = Replay::new(&library, &source);
    let errors = replay.by_ref().filter(|it| it.status == Status::Error);
    Fatal::on_errors(&Vec::from_iter(errors))?;
    Ok(replay.into_session())
}

/// The folder for the REPL's history and other files that outlive a session. It may not exist yet.
pub fn state_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    let base = chosen.or_else(|| Some(std::env::home_dir()?.join(".local").join("state")))?;
    Some(base.join("silk"))
}

/// Makes `folder`, unless it is there.
pub fn make_folder(folder: &Path) -> Result<(), String> {
    fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make {}: {}", folder.display(), reason(&error)))
}

/// Why a text is not written in the encoding of the one that it replaces.
pub const GUESSED: &str = "it is not in UTF-8, and its bytes would not all stay; convert it first";

/// What a write may replace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replacing {
    /// Any file but one that the command has read.
    NoInput,
    /// An earlier version of the text, whose encoding and line breaks are kept.
    EarlierVersion,
    /// Any file, as it is Silk's own or the user has agreed.
    Anything,
}

/// An error if `path` is one of the files that the command has read.
pub fn refuse_input(path: &Path) -> Result<(), String> {
    match inputs::include(path) {
        true => Err(format!(
            "{} is the input, and stays as it is",
            path.display()
        )),
        false => Ok(()),
    }
}

/// The bytes that `text` would have as the next version of the file at `path`.
pub fn next_version(path: &Path, text: &str) -> Option<Vec<u8>> {
    let old = path.is_file().then(|| fs::read(path)).transpose().ok()?;
    encoded_like(&old.unwrap_or_default(), text)
}

/// Writes a file so that it has either its old contents or all of the new.
pub fn write(path: &Path, text: &str, replacing: Replacing) -> Result<(), String> {
    let failure = |why: &str| format!("cannot write {}: {why}", path.display());
    let bytes: Cow<'_, [u8]> = match replacing {
        Replacing::NoInput => refuse_input(path).map(|()| text.as_bytes().into())?,
        Replacing::EarlierVersion => next_version(path, text)
            .ok_or_else(|| failure(GUESSED))?
            .into(),
        Replacing::Anything => text.as_bytes().into(),
    };
    replace(path, &bytes).map_err(|error| failure(&reason(&error)))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe has no contents to keep, and must not be replaced.
        return fs::write(path, contents);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // Follows a symbolic link, which stays a link.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut draft = tempfile::Builder::new()
        .prefix(".silk")
        .make_in(path.parent().unwrap_or(&path), |draft| {
            File::create_new(draft)
        })?;
    draft.as_file_mut().write_all(contents)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}
