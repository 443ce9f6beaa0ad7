//! The library's public face: checking scripts from Rust.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::budget::stack_bytes;
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Answer, Library, Limits, Replay, Report, Status};
use crate::render::report::details;
use crate::syntax::Source;

/// Replays scripts as `silk check` does.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    limits: Limits,
}

impl Checker {
    /// A checker with the default number of steps, and no time limit.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Lets each statement or tactic search for so many steps.
    #[must_use]
    pub fn with_steps(mut self, steps: u64) -> Checker {
        self.limits.steps = steps;
        self
    }

    /// Makes a statement or tactic that runs this long [`Status::Unknown`].
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Checker {
        self.limits.timeout = Some(timeout);
        self
    }

    /// What comes of each theorem, question and error in `script`. It imports files from the
    /// working directory.
    pub fn check(&self, script: &str) -> Vec<Outcome> {
        self.replay(Source::new("<script>", script))
    }

    /// Like [`Checker::check`], for the script in a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is too large, or is not text.
    pub fn check_file(&self, path: impl AsRef<Path>) -> std::io::Result<Vec<Outcome>> {
        Ok(self.replay(read_source(path.as_ref()).map_err(std::io::Error::other)?))
    }

    fn replay(&self, source: Source) -> Vec<Outcome> {
        stacker::grow(stack_bytes(), || {
            let library = Library::new(&DiskLoader, self.limits.clone());
            let source = Arc::new(source);
            let listed = Replay::new(&library, &source).filter(Report::is_listed);
            listed.map(|report| Outcome::of(&report)).collect()
        })
    }
}

/// What came of a statement: one line of `silk check --format json`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The file that the statement is in, which may be an imported one.
    pub file: String,
    /// The line, from 1, where the statement starts or the error is.
    pub line: usize,
    /// `theorem`, `expect`, `decide`, `wp`, `sp`, `infer` or `error`.
    pub kind: &'static str,
    /// The name of a theorem.
    pub name: Option<String>,
    /// Whether it holds.
    pub status: Status,
    /// For a claim: `valid`, `invalid`, `sat`, `unsat` or `unknown`.
    pub verdict: Option<&'static str>,
    /// Why it does not hold, for people to read.
    pub message: Option<String>,
    /// The counterexample, the open goals or the computed formula, for people to read.
    pub details: String,
}

impl Outcome {
    fn of(report: &Report) -> Outcome {
        Outcome {
            file: report.source.name().to_owned(),
            line: report.line(),
            kind: report.kind.word(),
            name: report.name.as_deref().map(String::from),
            status: report.status,
            verdict: report.answer.map(Answer::word),
            message: report.problem.as_ref().map(ToString::to_string),
            details: details(report),
        }
    }
}
