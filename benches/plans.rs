//! Times `silk plan` on five families of problems. Prints a Markdown table, and fails if a verdict is wrong or a target is missed.
//!
//! `cargo bench --bench plans`

#[path = "support/plans.rs"]
mod plans;
mod support;

use std::error::Error;
use std::process::ExitCode;
use std::time::Duration;

use serde_json::Value;
use support::measure;

/// Up to this size a plan has to be a shortest one.
const SMALL: usize = 5;

/// The most time and memory at size 100.
const LIMITS: (Duration, u64) = (Duration::from_secs(2), 300);

/// How many times as long size 1,000 may take.
const MOST_GROWTH: f64 = 15.0;

/// How many runs a time is the least of.
const RUNS: usize = 9;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let [rules, from, to] = plans::FILES.map(|name| folder.path().join(name).display().to_string());
    println!("| Family | Size | Verdict | Moves | Least | Time | Memory |");
    println!("|---|--:|---|--:|--:|--:|--:|");
    let mut is_met = true;
    for family in plans::FAMILIES {
        let largest = matches!(family, "rotate" | "rollout").then_some(1_000);
        let mut at_100 = Duration::ZERO;
        for size in (2..=SMALL).chain([100]).chain(largest) {
            let least = plans::write(folder.path(), family, size)?;
            let runs = (0..RUNS).map(|_| measure(&["plan", &rules, &from, &to, "--format=json"]));
            let runs = runs.collect::<Result<Vec<_>, _>>()?;
            let time = runs.iter().map(|it| it.time).min().unwrap_or_default();
            let megabytes = runs.iter().filter_map(|it| it.megabytes).max().unwrap_or(0);
            let answer: Value = serde_json::from_str(&runs[0].output)?;
            let moves = answer["moves"].as_u64().map(|it| it as usize);
            is_met &= match least {
                None => answer["verdict"] == "impossible",
                Some(_) if size <= SMALL => moves == least && answer["shortest"] == true,
                Some(least) => moves.is_some_and(|it| 5 * it <= 6 * least),
            };
            if size == 100 {
                is_met &= time <= LIMITS.0 && megabytes <= LIMITS.1;
                at_100 = time;
            }
            is_met &= size <= 100 || time <= at_100.mul_f64(MOST_GROWTH);
            let [moves, least] =
                [moves, least].map(|it| it.map_or("-".into(), |it| it.to_string()));
            let (verdict, time) = (
                answer["verdict"].as_str().unwrap_or_default(),
                time.as_millis(),
            );
            if size >= SMALL {
                println!(
                    "| `{family}` | {size} | {verdict} | {moves} | {least} | {time} ms | {megabytes} MB |"
                );
            }
        }
    }
    Ok(ExitCode::from(u8::from(!is_met)))
}
