//! Standard output and standard error. Unlike `println!`, these do not panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use super::Fatal;
use crate::render::layout::{WIDTH, prose, within};
use crate::text::file::reason;

/// The fewest columns that text is laid out for.
const LEAST: usize = 40;

/// The most choices that an error message offers.
const MOST_OFFERED: usize = 12;

fn terminal_width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

/// The columns that text on standard output may take.
pub fn width() -> usize {
    let columns = terminal_width().or_else(|| std::env::var("COLUMNS").ok()?.parse().ok());
    columns.unwrap_or(WIDTH).clamp(LEAST, WIDTH)
}

/// `text` wrapped at words, for standard output.
pub fn wrapped(text: &str) -> String {
    prose(text, width())
}

/// The first few of `choices`, for an error message.
pub fn offered(choices: &[String]) -> String {
    match choices.split_at_checked(MOST_OFFERED) {
        Some((first, [_, ..])) => first.join(", ") + ", ...",
        _ => choices.join(", "),
    }
}

/// Writes `text` to standard output.
pub fn print(text: impl Display) -> Result<(), Fatal> {
    print_bytes(text.to_string().as_bytes())
}

/// The same for text in any encoding.
pub fn print_bytes(bytes: &[u8]) -> Result<(), Fatal> {
    let mut out = io::stdout().lock();
    out.write_all(bytes)
        .and_then(|()| out.flush())
        .map_err(|error| Fatal::new(format!("cannot write the output: {}", reason(&error))))
}

/// Writes `text` for a person to read: a terminal gets no line that it would break inside a word.
pub fn say(text: impl Display) -> Result<(), Fatal> {
    match terminal_width() {
        Some(width) => print(within(&text.to_string(), width.max(LEAST))),
        None => print(text),
    }
}

/// Writes `text` and a line break to standard output.
pub fn print_line(text: impl Display) -> Result<(), Fatal> {
    print(format_args!("{text}\n"))
}

/// Writes `text` and a line break to standard error. If that fails, there is no one left to tell.
pub fn complain(text: impl Display) {
    drop(writeln!(io::stderr(), "{text}"));
}
