//! The command line: the only place that writes files, or knows of terminals and exit codes.

mod check;
mod completions;
mod counterexamples;
mod destination;
mod draw;
mod exit;
mod explore;
mod export;
mod files;
mod fmt;
#[cfg(test)]
mod fuzz;
mod learn;
mod limit_options;
mod lsp;
mod output;
mod plan;
mod progress;
mod qdimacs;
mod recheck;
mod repl;
mod run;
mod scripts;
mod smt;
mod synth;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::budget::stack_bytes;
use exit::{Exit, Fatal};

/// A proof assistant for reconfiguration Hoare triples. With no command, starts the REPL.
#[derive(Parser)]
#[command(name = "silk", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    repl: repl::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Replay scripts, and say what does not hold
    Check(check::Options),
    /// Put scripts in the standard layout, keeping their comments
    Fmt(fmt::Options),
    /// Verify certificates with the kernel alone, and print what they prove
    Recheck(recheck::Options),
    /// Learn local reasoning, level by level; or grade answers
    Learn(learn::Options),
    /// Visit every state of a system, and look for deadlocks and broken safety properties
    Explore(explore::Options),
    /// Run a program on a configuration, and check the rules after each action
    Run(run::Options),
    /// Find the moves from one configuration to another that break no rule on the way
    Plan(plan::Options),
    /// Print a SIL claim as a QDIMACS problem, by the paper's translation to QBF
    Qdimacs(qdimacs::Options),
    /// Draw a configuration, a theorem or a counterexample, as text, SVG or DOT
    Draw(draw::Options),
    /// Write a theorem as a proof outline, a LaTeX derivation or a web page
    Export(export::Options),
    /// Build a least architecture that meets the rules, for a configuration or a map predicate
    Synth(synth::Options),
    /// Answer an SMT-LIB problem of separation logic, as SL-COMP writes them
    Smt(smt::Options),
    /// Serve an editor, by the Language Server Protocol
    Lsp(lsp::Options),
    /// Print a completion script for a shell
    Completions(completions::Options),
}

fn dispatch(arguments: Arguments) -> Result<Exit, Fatal> {
    match arguments.command {
        None => repl::run(&arguments.repl),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Fmt(options)) => fmt::run(&options),
        Some(Command::Recheck(options)) => recheck::run(&options),
        Some(Command::Learn(options)) => learn::run(&options),
        Some(Command::Explore(options)) => explore::run(&options),
        Some(Command::Run(options)) => run::run(&options),
        Some(Command::Plan(options)) => plan::run(&options),
        Some(Command::Qdimacs(options)) => qdimacs::run(&options),
        Some(Command::Draw(options)) => draw::run(&options),
        Some(Command::Export(options)) => export::run(&options),
        Some(Command::Synth(options)) => synth::run(&options),
        Some(Command::Smt(options)) => smt::run(&options),
        Some(Command::Lsp(options)) => lsp::run(&options),
        Some(Command::Completions(options)) => completions::run(&options),
    }
}

/// Runs `silk` on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = stacker::grow(stack_bytes(), || dispatch(arguments));
    let exit = outcome.unwrap_or_else(|fatal| {
        output::complain(&fatal);
        Exit::BadInput
    });
    exit.into()
}
