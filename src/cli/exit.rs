//! How a command ends.

use std::fmt;
use std::process::ExitCode;

use colored::Colorize;

use crate::engine::Status;
use crate::render;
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
pub struct Fatal(String);

impl Fatal {
    /// An error that belongs to no place in a text.
    pub fn new(message: impl fmt::Display) -> Fatal {
        Fatal(format!("{}: {message}", "error".red().bold()))
    }

    /// Errors that are already in the form in which users see them.
    pub fn rendered(text: &str) -> Fatal {
        Fatal(text.to_owned())
    }

    /// An error at a place in `source`.
    pub fn at(source: &Source, diagnostic: &Diagnostic) -> Fatal {
        Fatal(render::diagnostic::error(source, diagnostic))
    }
}

impl From<String> for Fatal {
    fn from(message: String) -> Fatal {
        Fatal::new(message)
    }
}

impl fmt::Display for Fatal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}
