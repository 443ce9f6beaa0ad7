//! The files that this process has read. Each read goes through here, so no command can forget one.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::order::TreeSet;

/// Their real paths.
static INPUTS: Mutex<TreeSet<PathBuf>> = Mutex::new(TreeSet::new());

fn all() -> MutexGuard<'static, TreeSet<PathBuf>> {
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
