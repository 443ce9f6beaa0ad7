//! The comparison with `depqbf` on the paper's translation to QBF.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Fallible, Family, checked, milliseconds};

/// The time that `depqbf` gets for the claims of one script.
const LIMIT: Duration = Duration::from_secs(60);

/// Whether the solver can be run.
pub fn is_installed() -> bool {
    Command::new("depqbf").arg("--version").output().is_ok()
}

/// Prints a row for each size of `family`, up to the first that `depqbf` does not finish.
pub fn compare(family: &Family, folder: &Path) -> Fallible<()> {
    for size in family.least_size.. {
        let script = family.write(size, folder)?;
        let silk = checked(&script)?.time;
        let Some(baseline) = solve_claims(&script, folder)? else {
            println!(
                "| {} | {size} | {} | over {} s | |",
                family.name,
                milliseconds(silk),
                LIMIT.as_secs()
            );
            break;
        };
        println!(
            "| {} | {size} | {} | {} | {:.0} |",
            family.name,
            milliseconds(silk),
            milliseconds(baseline),
            baseline.div_duration_f64(silk)
        );
    }
    Ok(())
}

/// The solver's time for all `expect` statements of `script`, their export not counted.
fn solve_claims(script: &Path, folder: &Path) -> Fallible<Option<Duration>> {
    let (problem, mut total) = (folder.join("claim.qdimacs"), Duration::ZERO);
    let text = std::fs::read_to_string(script)?;
    for (line, number) in text
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.starts_with("expect"))
    {
        let mut export = Command::new(env!("CARGO_BIN_EXE_silk"));
        export
            .arg("qdimacs")
            .arg(script)
            .arg(format!("--line={number}"));
        if !export.stdout(File::create(&problem)?).status()?.success() {
            return Err(format!("line {number} of {} has no export", script.display()).into());
        }
        let start = Instant::now();
        let Some(is_true) = solve(&problem, start + LIMIT.saturating_sub(total))? else {
            return Ok(None);
        };
        total += start.elapsed();
        if is_true != line.starts_with("expect invalid") {
            return Err(
                format!("depqbf disagrees on line {number} of {}", script.display()).into(),
            );
        }
    }
    Ok(Some(total))
}

fn solve(problem: &Path, deadline: Instant) -> Fallible<Option<bool>> {
    let mut solver = Command::new("depqbf")
        .arg(problem)
        .stdout(Stdio::null())
        .spawn()?;
    while Instant::now() < deadline {
        match solver.try_wait()?.map(|status| status.code()) {
            None => std::thread::sleep(Duration::from_millis(1)),
            Some(Some(code @ (10 | 20))) => return Ok(Some(code == 10)),
            Some(code) => return Err(format!("depqbf ended with status {code:?}").into()),
        }
    }
    solver.kill()?;
    solver.wait()?;
    Ok(None)
}
