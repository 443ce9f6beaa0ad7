//! The files that a document's check has read, and whether they are still the same.

use std::sync::{Mutex, PoisonError};

use crate::disk::{DiskLoader, read_verbatim};
use crate::engine::Loader;
use crate::order::TreeMap;

/// What a check may ask of the disk.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Locate { importer: String, path: String },
    Read { file: String },
}

impl Access {
    fn outcome(&self) -> Result<String, String> {
        match self {
            Access::Locate { importer, path } => DiskLoader.locate(importer, path),
            Access::Read { file } => DiskLoader.read(file),
        }
    }
}

/// The disk, with a record of what it first gave for each access, failures too.
#[derive(Default)]
pub struct Watched {
    outcomes: Mutex<TreeMap<Access, Result<String, String>>>,
}

impl Watched {
    fn access(&self, access: Access) -> Result<String, String> {
        let outcome = access.outcome();
        let mut outcomes = self.outcomes.lock().unwrap_or_else(PoisonError::into_inner);
        outcomes.entry(access).or_insert_with(|| outcome.clone());
        outcome
    }

    /// Whether the disk would now give something else.
    pub fn has_changed(&self) -> bool {
        let outcomes = self.outcomes.lock().unwrap_or_else(PoisonError::into_inner);
        outcomes
            .iter()
            .any(|(access, old)| access.outcome() != *old)
    }
}

impl Loader for Watched {
    fn locate(&self, importer: &str, path: &str) -> Result<String, String> {
        let (importer, path) = (importer.to_owned(), path.to_owned());
        self.access(Access::Locate { importer, path })
    }

    fn read(&self, file: &str) -> Result<String, String> {
        self.access(Access::Read { file: file.into() })
    }
}

/// The disk, with texts in which places are where the editor has them.
pub struct Verbatim;

impl Loader for Verbatim {
    fn locate(&self, importer: &str, path: &str) -> Result<String, String> {
        DiskLoader.locate(importer, path)
    }

    fn read(&self, file: &str) -> Result<String, String> {
        read_verbatim(file.as_ref())
    }
}
