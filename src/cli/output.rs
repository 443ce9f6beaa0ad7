//! Standard output and standard error. Unlike `println!`, these do not panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use super::Fatal;
use crate::disk::reason;

/// Writes `text` to standard output.
pub fn print(text: impl Display) -> Result<(), Fatal> {
    let mut out = io::stdout().lock();
    out.write_all(text.to_string().as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| Fatal::new(format!("cannot write the output: {}", reason(&error))))
}

/// Writes `text` and a line break to standard output.
pub fn print_line(text: impl Display) -> Result<(), Fatal> {
    print(format_args!("{text}\n"))
}

/// Writes `text` and a line break to standard error. If that fails, there is no one left to tell.
pub fn complain(text: impl Display) {
    drop(writeln!(io::stderr(), "{text}"));
}
