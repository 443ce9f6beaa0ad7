//! The files that this process has read. Each read goes through here, so no command can forget one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Their real paths.
static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn all() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Notes that the file at `path` is read.
pub(super) fn note(path: &Path) {
    all().extend(path.canonicalize());
}

/// Whether `path` leads to a regular file that has been read.
pub fn include(path: &Path) -> bool {
    path.is_file() && path.canonicalize().is_ok_and(|real| all().contains(&real))
}

/// Forgets all but those that `still_matters` picks.
pub fn retain(still_matters: fn(&Path) -> bool) {
    all().retain(|path| still_matters(path));
}
