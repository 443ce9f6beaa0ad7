//! What `silk recheck` and `silk-recheck` do with each file.

use std::fmt;
use std::path::Path;

use super::{Migrations, Rejection, print, recheck};
use crate::budget::Budget;
use crate::text::file::read_certificate;
use crate::wording::counted;

/// What the certificates so far establish.
#[derive(Default)]
pub struct Tally {
    proved: usize,
    safe: usize,
    /// How many of their theorems rest on `admit`.
    pub admitted: usize,
}

impl Tally {
    /// Rechecks the certificate at `path`, and gives the print of all that it proves.
    pub fn add(
        &mut self,
        path: &Path,
        migrations: Option<Migrations>,
        budget: &dyn Fn() -> Budget,
    ) -> Result<String, Rejection> {
        let (text, path) = (
            read_certificate(path).map_err(Rejection::Unreadable)?,
            path.display(),
        );
        let refused = |why: &str| Rejection::Refused(format!("{path} is refused: {why}"));
        let scripts = recheck(&text, migrations, budget).map_err(|rejection| match rejection {
            Rejection::Refused(why) => refused(&why),
            Rejection::Unreadable(why) => Rejection::Unreadable(format!("{path}: {why}")),
        })?;
        let all = || scripts.iter().map(|script| &script.proved);
        if all().all(|it| it.theorems.is_empty() && it.safety.is_empty()) {
            return Err(refused("it has no theorem"));
        }
        for (_, theorem) in all().flat_map(|it| &it.theorems) {
            self.admitted += usize::from(theorem.is_admitted());
            self.proved += usize::from(!theorem.is_admitted());
        }
        self.safe += all().map(|it| it.safety.len()).sum::<usize>();
        Ok(scripts
            .iter()
            .map(|it| print::rechecked(it) + "\n")
            .collect())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&counted(self.proved, "theorem"))?;
        if self.safe > 0 {
            write!(out, " and {} of safety", counted(self.safe, "claim"))?;
        }
        match self.admitted {
            0 => write!(out, " proved"),
            admitted => write!(out, " proved, and {admitted} only admitted"),
        }
    }
}
