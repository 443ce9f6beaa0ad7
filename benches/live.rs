//! Checks the systems in a folder that change live, and prints a Markdown table. It fails unless each
//! claim passes within two seconds, and four in five proofs for all sizes have no given invariant.
//!
//! `cargo bench --bench live [-- FOLDER]`, by default for `tests/live-systems`.

mod support;

use std::error::Error;
use std::fs;
use std::process::ExitCode;

use serde_json::Value;
use support::measure;

/// The seconds within which a claim counts.
const LIMIT: f64 = 2.0;

/// How many claims of one kind there are, and how many of them pass.
#[derive(Clone, Copy, Default)]
struct Tally {
    passed: usize,
    all: usize,
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let default = || concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live-systems").to_owned();
    let mut paths = Vec::new();
    for entry in fs::read_dir(given.unwrap_or_else(default))? {
        paths.push(entry?.path());
    }
    paths.retain(|it| it.extension().is_some_and(|it| it == "proof"));
    paths.sort_unstable();
    println!(
        "| System | Safe at finite sizes | Unsafe | Safe at all sizes | With a given invariant | Slowest claim | All claims | Memory |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let (mut total, mut slowest) = ([Tally::default(); 4], 0f64);
    for path in &paths {
        let (file, text) = (path.display().to_string(), fs::read_to_string(path)?);
        let run = measure(&["check", "--format=json", &file])?;
        let mut row = [Tally::default(); 4];
        for line in run.output.lines() {
            let record: Value = serde_json::from_str(line)?;
            let start = record["line"].as_u64().unwrap_or(1) as usize - 1;
            let rest = Vec::from_iter(text.lines().skip(start)).join(" ");
            let Some(column) = column_of(rest.split(';').next().unwrap_or_default()) else {
                continue;
            };
            for tally in [&mut row[column], &mut total[column]] {
                tally.all += 1;
                tally.passed += usize::from(record["status"] == "ok");
            }
        }
        let timed = measure(&["check", "--format=junit", &file])?.output;
        let cases = timed.lines().filter(|it| it.contains("<testcase "));
        let seconds = |case: &str| {
            case.split("time=\"")
                .nth(1)?
                .split('"')
                .next()?
                .parse()
                .ok()
        };
        let longest = cases.filter_map(seconds).fold(0f64, f64::max);
        slowest = slowest.max(longest);
        println!(
            "| `{}` | {} | {longest:.2} s | {:.2} s | {} |",
            path.file_stem().unwrap_or_default().display(),
            row.map(|it| format!("{} of {}", it.passed, it.all))
                .join(" | "),
            run.time.as_secs_f64(),
            run.megabytes.map_or("-".into(), |it| format!("{it} MB")),
        );
    }
    let [.., found, given] = total;
    let passes = total.iter().all(|it| it.passed == it.all) && slowest < LIMIT;
    Ok(ExitCode::from(u8::from(
        !passes || found.all < 4 * given.all,
    )))
}

/// The column in which `claim` counts, if it is one of safety.
fn column_of(claim: &str) -> Option<usize> {
    let is_open = |range: &str| !range.starts_with(|it: char| it.is_ascii_digit());
    let is_for_all = claim.split("..").skip(1).any(is_open);
    match (claim.contains(" unsafe "), claim.contains(" safe ")) {
        (true, _) => Some(1),
        (_, true) if claim.contains(" invariant ") => Some(3),
        (_, true) => Some(if is_for_all { 2 } else { 0 }),
        _ => None,
    }
}
