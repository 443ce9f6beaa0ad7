//! The REPL: one loop over sentences and commands, fed by a terminal or a pipe.
//!
//! Each module uses only those before it: `topic`, `relocate`, `journal`, `simulation`, `state`,
//! `guide`, `commands`, `conversation`, `editor`, `terminal`, `pipe`.

mod commands;
mod conversation;
mod editor;
mod guide;
mod journal;
mod pipe;
mod relocate;
mod simulation;
mod state;
mod terminal;
mod topic;

use std::path::PathBuf;

use super::limit_options::StatementOptions;
use super::{Exit, Fatal};
use commands::{recovery, storage};
pub use guide::Guide;
use journal::Journal;
pub use state::Repl;
pub use topic::{Reply, Topic};

#[derive(clap::Args)]
#[group(id = "repl")]
pub struct Options {
    /// Start the REPL where this script ends
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    load: Option<PathBuf>,
    #[command(flatten)]
    limits: StatementOptions,
}

/// The REPL with no course.
struct Unguided;

impl Guide for Unguided {}

/// Runs `silk` with no command.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let mut repl = Repl::new(options.limits.limits());
    if repl.is_interactive {
        let version = env!("CARGO_PKG_VERSION");
        super::output::print_line(format_args!(
            "Silk {version}. Type `help` for help, and `quit` to leave."
        ))?;
        super::output::say(recovery::offer())?;
        repl.journal = Some(Journal::default());
    }
    if let Some(path) = &options.load {
        super::output::say(storage::load_file(&mut repl, path)?)?;
    }
    converse(&mut repl, &mut Unguided)
}

/// Reads standard input until it ends or the user quits.
pub fn converse(repl: &mut Repl, guide: &mut dyn Guide) -> Result<Exit, Fatal> {
    if repl.is_interactive {
        terminal::converse(repl, guide)
    } else {
        pipe::converse(repl, guide)
    }
}
