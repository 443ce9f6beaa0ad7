//! `silk smt`

use std::path::PathBuf;

use super::limit_options::LimitOptions;
use super::{Exit, Fatal, output};
use crate::disk::read_source;
use crate::engine::smt::{Response, Solver, error};

/// More than a statement gets, as a problem file is usually given ten seconds.
const DEFAULT_STEPS: &str = "160000000";

#[derive(clap::Args)]
#[command(mut_arg("steps", |steps| steps
    .default_value(DEFAULT_STEPS)
    .help("The search steps that one (check-sat) may take")))]
#[command(mut_arg("timeout", |timeout| timeout
    .help("Answer \"unknown\" once a (check-sat) has run this long")))]
pub struct Options {
    /// The problem
    file: PathBuf,
    #[command(flatten)]
    limits: LimitOptions,
}

/// Prints the response to each command that has one. The reason for an `unknown` goes to standard error.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let (source, limits) = (read_source(&options.file)?, options.limits.limits());
    let mut exit = None;
    for response in Solver::new(source.text(), &limits) {
        exit = exit.max(Some(match response {
            Ok(Response::Text(text)) => {
                output::print_line(text)?;
                Exit::Holds
            }
            Ok(Response::Unknown(reason)) => {
                output::print_line("unknown")?;
                output::complain(format_args!("note: {reason}"));
                Exit::Fails
            }
            Err(diagnostic) => {
                output::print_line(error(&diagnostic.message))?;
                return Err(Fatal::at(&source, &diagnostic));
            }
        }));
    }
    exit.ok_or_else(|| Fatal::new(format!("{} has no `(check-sat)`", options.file.display())))
}
