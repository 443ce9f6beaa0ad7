//! `silk smt`

use std::path::PathBuf;

use super::limit_options::LimitOptions;
use super::{Exit, Fatal, output};
use crate::disk::read_source;
use crate::engine::smt::{Answer, answer};
use crate::syntax::smt;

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

/// Prints one line for each `(check-sat)`. The reason for an `unknown` goes to standard error.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let source = read_source(&options.file)?;
    let problem = smt::read(source.text()).map_err(|error| Fatal::at(&source, &error))?;
    if problem.questions.is_empty() {
        let file = options.file.display();
        return Err(Fatal::new(format!("{file} has no `(check-sat)`")));
    }
    let (limits, mut exit) = (options.limits.limits(), Exit::Holds);
    for question in &problem.questions {
        match answer(question, &problem.layout, &limits.budget()) {
            Answer::Sat => output::print_line("sat")?,
            Answer::Unsat => output::print_line("unsat")?,
            Answer::Unknown(reason) => {
                output::print_line("unknown")?;
                output::complain(format_args!("note: {reason}"));
                exit = Exit::Fails;
            }
        }
    }
    Ok(exit)
}
