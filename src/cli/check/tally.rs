//! Counts and times over all the reports of a check.

use std::cmp::Reverse;
use std::fmt;
use std::time::Duration;

use crate::engine::{Report, Status};
use crate::order::{OrderBy, TreeMap};
use crate::render::report::{coloured, title};
use crate::wording::counted;

/// What a check has found so far.
pub struct Tally {
    files: usize,
    counts: TreeMap<Status, usize>,
    wanted_slowest: usize,
    times: Vec<(Duration, String)>,
}

impl Tally {
    /// A tally over so many files, which will list so many of the slowest statements.
    pub fn new(files: usize, wanted_slowest: usize) -> Tally {
        Tally {
            files,
            counts: TreeMap::new(),
            wanted_slowest,
            times: Vec::new(),
        }
    }

    /// Takes `report` into account.
    pub fn count(&mut self, report: &Report) {
        *self.counts.entry(report.status).or_default() += 1;
        if self.wanted_slowest > 0 {
            let place = format!("{}: {}", report.place(), title(report));
            self.times.push((report.elapsed, place));
        }
    }

    /// The worst status of all.
    pub fn worst(&self) -> Status {
        self.counts
            .keys()
            .next_back()
            .copied()
            .unwrap_or(Status::Ok)
    }

    /// The table of the slowest statements.
    pub fn slowest(&self) -> String {
        let mut times: Vec<_> = self.times.iter().collect();
        times.order_by(|(elapsed, _)| Reverse(*elapsed));
        let mut table = "slowest statements:".to_owned();
        for (elapsed, place) in times.into_iter().take(self.wanted_slowest) {
            table += &format!("\n{:>10.1} ms  {place}", elapsed.as_secs_f64() * 1000.0);
        }
        table
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.counts.iter().map(|(&status, &count)| match status {
            Status::Error => coloured(status, &counted(count, "error")),
            _ => coloured(status, &format!("{count} {}", status.word())),
        });
        let parts = crate::logic::joined(parts, ", ");
        let parts = if parts.is_empty() {
            "no claims"
        } else {
            &parts
        };
        write!(out, "{}: {parts}", counted(self.files, "file"))
    }
}
