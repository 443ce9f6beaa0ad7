//! Deletes the invariants of the valid programs in a folder, and times their proofs. Prints a
//! Markdown table, and fails unless four in five are proved within a second each.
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

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let default = || concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs").to_owned();
    let programs = invariants::looping_programs(&PathBuf::from(given.unwrap_or_else(default)))?;
    let scratch = tempfile::tempdir()?;
    let path = scratch.path().join("bare.proof").display().to_string();
    println!("| Program | Loops | Result | Time | Memory |");
    println!("|---|--:|---|--:|--:|");
    let mut proved = 0;
    for program in &programs {
        fs::write(&path, &program.bare)?;
        let run = measure(&["check", "--format=json", &path])?;
        let is_ok = |line: &str| line.contains(r#""status":"ok""#);
        let is_proved = !run.output.is_empty() && run.output.lines().all(is_ok);
        proved += usize::from(is_proved && run.time < LIMIT);
        let memory = run.megabytes.map(|megabytes| format!("{megabytes} MB"));
        println!(
            "| `{}` | {} | {} | {:.2} s | {} |",
            program.name,
            program.bare.matches("while ").count(),
            if is_proved { "proved" } else { "not proved" },
            run.time.as_secs_f64(),
            memory.unwrap_or("-".into()),
        );
    }
    println!(
        "\n{proved} of {} are proved within 1 s each.",
        programs.len()
    );
    Ok(ExitCode::from(u8::from(5 * proved < 4 * programs.len())))
}
