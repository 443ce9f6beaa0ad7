//! `silk-recheck`: what `silk recheck` does, compiled from the trusted source files alone.
//!
//! This is a crate root of its own. The modules below are the trusted base, and it uses nothing of the library.

// A new formula, term or action must not compile until each trusted `match` has been told of it.
#![deny(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]
// The searches share these modules, and use more of them.
#![allow(dead_code, unused_imports)]

mod budget;
mod certificate;
mod kernel;
mod logic;
mod order;
mod text;
mod wording;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use web_time::Instant;

use budget::{Budget, DEFAULT_STEPS, Interrupt};
use certificate::{Rejection, Tally};

const HELP: &str = "\
Verify certificates with the kernel alone, and print what they prove

Usage: silk-recheck [OPTIONS] <FILE>...

Options:
      --steps <N>          The steps that the check of one inference may take
      --timeout <SECONDS>  Refuse a certificate once one check has run this long
  -h, --help               Print help
  -V, --version            Print version
";

fn main() -> ExitCode {
    let arguments = std::env::args_os().skip(1);
    match stacker::grow(budget::stack_bytes(), || run(arguments)) {
        Ok(is_all_proved) => ExitCode::from(u8::from(!is_all_proved)),
        Err(rejection) => {
            drop(writeln!(io::stderr(), "error: {rejection}"));
            ExitCode::from(match rejection {
                Rejection::Refused(_) => 1,
                Rejection::Unreadable(_) => 2,
            })
        }
    }
}

/// Does what `arguments` ask, and says whether no theorem rests on `admit`.
fn run(mut arguments: impl Iterator<Item = OsString>) -> Result<bool, Rejection> {
    let misuse =
        |problem: &str| Rejection::Unreadable(format!("{problem}; see `silk-recheck --help`"));
    let (mut steps, mut timeout, mut files) = (DEFAULT_STEPS, None::<Duration>, Vec::new());
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        let (flag, attached) = text
            .split_once('=')
            .map_or((&*text, None), |(flag, value)| {
                (flag, Some(value.to_owned()))
            });
        let value = || {
            attached
                .or_else(|| arguments.next()?.into_string().ok())
                .unwrap_or_default()
        };
        match flag {
            "-h" | "--help" => return print(HELP).map(|()| true),
            "-V" | "--version" => {
                return print(concat!("silk-recheck ", env!("CARGO_PKG_VERSION"), "\n"))
                    .map(|()| true);
            }
            "--steps" => {
                let number = value().parse().ok().filter(|number| *number > 0);
                steps = number.ok_or_else(|| misuse("--steps takes a positive number"))?;
            }
            "--timeout" => timeout = Some(budget::seconds(&value()).map_err(misuse)?),
            "--" => files.extend(arguments.by_ref().map(PathBuf::from)),
            _ if flag.starts_with('-') => return Err(misuse(&format!("unknown option `{flag}`"))),
            _ => files.push(argument.into()),
        }
    }
    if files.is_empty() {
        return Err(misuse("no certificate is named"));
    }
    let deadline = || Instant::now().checked_add(timeout?);
    let mut tally = Tally::default();
    for file in files {
        print(&tally.add(&file, None, &|| {
            Budget::new(steps, Interrupt::default(), deadline())
        })?)?;
    }
    print(&format!("{tally}\n")).map(|()| tally.admitted == 0)
}

fn print(text: &str) -> Result<(), Rejection> {
    (io::stdout().write_all(text.as_bytes())).map_err(|error| {
        Rejection::Unreadable(format!(
            "cannot write the output: {}",
            text::file::reason(&error)
        ))
    })
}
