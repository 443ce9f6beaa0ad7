//! Times the valid programs in a folder, with their invariants deleted, and as they are with `terminates`
//! added. Prints a Markdown table, and fails unless four in five of the first are proved within a second
//! each, and nine in ten of the second, of those that no run refutes.
//!
//! `cargo bench --bench invariants [-- FOLDER]`, by default for `tests/programs`.

#[path = "support/invariants.rs"]
mod invariants;
mod support;

use std::error::Error;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use support::measure;

/// The time within which a proof counts.
const LIMIT: Duration = Duration::from_secs(1);

/// What a check made of a script.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Proved,
    Refuted,
    Open,
}

impl Outcome {
    fn word(self) -> &'static str {
        match self {
            Outcome::Proved => "proved",
            Outcome::Refuted => "refuted",
            Outcome::Open => "not proved",
        }
    }
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let default = || concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs").to_owned();
    let programs = invariants::valid_programs(&PathBuf::from(given.unwrap_or_else(default)))?;
    let scratch = tempfile::tempdir()?;
    let path = scratch.path().join("program.proof").display().to_string();
    let check = |text: &str| -> Result<_, Box<dyn Error>> {
        fs::write(&path, text)?;
        let run = measure(&["check", "--format=json", &path])?;
        let is_ok = |line: &str| line.contains(r#""status":"ok""#);
        let outcome = match () {
            _ if !run.output.is_empty() && run.output.lines().all(is_ok) => Outcome::Proved,
            _ if run.output.contains(r#""verdict":"invalid""#) => Outcome::Refuted,
            _ => Outcome::Open,
        };
        Ok((outcome, run))
    };
    println!("| Program | Loops | With no invariant | Time | Memory | With `terminates` | Time |");
    println!("|---|--:|---|--:|--:|---|--:|");
    let (mut inferred, mut ending) = (Vec::new(), Vec::new());
    for program in &programs {
        let (end, end_run) = check(&program.terminating)?;
        ending.extend((end != Outcome::Refuted).then_some(end == Outcome::Proved));
        let Some(bare) = &program.bare else { continue };
        let (outcome, run) = check(bare)?;
        inferred.push(outcome == Outcome::Proved && run.time < LIMIT);
        let memory = run.megabytes.map(|megabytes| format!("{megabytes} MB"));
        println!(
            "| `{}` | {} | {} | {:.2} s | {} | {} | {:.2} s |",
            program.name,
            bare.matches("while ").count(),
            outcome.word(),
            run.time.as_secs_f64(),
            memory.unwrap_or("-".into()),
            end.word(),
            end_run.time.as_secs_f64(),
        );
    }
    let [(inferred, looping), (ending, endable)] =
        [inferred, ending].map(|all| (all.iter().filter(|it| **it).count(), all.len()));
    println!("\n{inferred} of {looping} are proved within 1 s each with no invariant.");
    println!(
        "{ending} of {endable} that no run refutes are proved to terminate, with or without loops."
    );
    Ok(ExitCode::from(u8::from(
        5 * inferred < 4 * looping || 10 * ending < 9 * endable,
    )))
}
