//! The files that a script in the page can import.

use std::sync::{Mutex, PoisonError};

use unicode_normalization::UnicodeNormalization;

use crate::engine::Loader;
use crate::order::{TreeMap, TreeSet};

/// Texts by their names. They have no folders, so only the last part of a path counts.
pub struct Files<'a> {
    texts: &'a TreeMap<String, String>,
    wanted: Mutex<TreeSet<String>>,
}

impl<'a> Files<'a> {
    /// These files, of which none has been asked for.
    pub fn new(texts: &'a TreeMap<String, String>) -> Self {
        let wanted = Mutex::default();
        Files { texts, wanted }
    }

    /// The names that have been asked for, whether or not there are such files.
    pub fn into_wanted(self) -> TreeSet<String> {
        (self.wanted.into_inner()).unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Files<'_> {
    fn locate(&self, _importer: &str, path: &str) -> Result<String, String> {
        let name: String = (path.rsplit(['/', '\\']).take(1).flat_map(|it| it.nfc())).collect();
        let mut wanted = self.wanted.lock().unwrap_or_else(PoisonError::into_inner);
        wanted.insert(name.clone());
        self.read(&name).map(|_| name)
    }

    fn read(&self, file: &str) -> Result<String, String> {
        let missing = || format!("cannot read {file}: open it in the workbench too");
        self.texts.get(file).cloned().ok_or_else(missing)
    }
}
