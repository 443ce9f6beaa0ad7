//! How a command ends.

use std::fmt;
use std::process::ExitCode;

use annotate_snippets::Level;
use colored::Colorize;

use crate::engine::{Report, Status};
use crate::render::diagnostic::labelled;
use crate::render::report::describe;
use crate::syntax::{Diagnostic, Source};

/// The exit status. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// Everything holds.
    Holds = 0,
    /// Something failed, is unknown, or rests on `admit`.
    Fails = 1,
    /// A wrong call, or input that cannot be read, parsed or sorted.
    BadInput = 2,
}

impl Exit {
    /// `Holds` or `Fails`.
    pub fn holds_if(holds: bool) -> Exit {
        if holds { Exit::Holds } else { Exit::Fails }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Ok => Exit::Holds,
            Status::Admitted | Status::Unknown | Status::Failed => Exit::Fails,
            Status::Error => Exit::BadInput,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(exit as u8)
    }
}

/// An error that ends a command with [`Exit::BadInput`].
#[derive(Debug)]
pub enum Fatal {
    /// What is wrong, which is shown after a label.
    Message(String),
    /// Errors that are already in the form in which users see them.
    Rendered(String),
}

impl Fatal {
    /// An error that belongs to no place in a text.
    pub fn new(message: impl fmt::Display) -> Fatal {
        Fatal::Message(message.to_string())
    }

    /// An error at a place in `source`.
    pub fn at(source: &Source, diagnostic: &Diagnostic) -> Fatal {
        Fatal::Rendered(labelled(Level::ERROR, source, diagnostic))
    }

    /// The errors among `reports`, if there are any.
    pub fn on_errors(reports: &[Report]) -> Result<(), Fatal> {
        let errors = reports.iter().filter(|it| it.status == Status::Error);
        match errors.map(describe).collect::<String>().trim_end() {
            "" => Ok(()),
            text => Err(Fatal::Rendered(text.to_owned())),
        }
    }
}

impl From<String> for Fatal {
    fn from(message: String) -> Fatal {
        Fatal::Message(message)
    }
}

impl fmt::Display for Fatal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fatal::Message(message) => write!(out, "{}: {message}", "error".red().bold()),
            Fatal::Rendered(text) => out.write_str(text),
        }
    }
}
