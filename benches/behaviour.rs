//! Times search and invariants on the systems in `proofs/`, and prints a Markdown table.
//!
//! `cargo bench --bench behaviour`

mod support;

use std::error::Error;
use std::fs;
use std::process::ExitCode;

use serde_json::{Value, json};

use support::{Measurement, measure};

const PROOFS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/proofs");

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<ExitCode> {
    println!("| Workload | Size | Result | Time | Memory |");
    println!("|---|--:|---|--:|--:|");
    let mut all_right = true;
    for size in [10, 15, 17] {
        all_right &= explore_philosophers(size)?;
    }
    for (script, claim, sizes) in [
        ("semaphore", "tasks: exclusive busy", [500, 5000]),
        (
            "philosophers-repaired",
            "repaired: deadlock_free",
            [100, 1000],
        ),
    ] {
        for size in sizes {
            all_right &= prove(script, claim, size)?;
        }
    }
    Ok(ExitCode::from(u8::from(!all_right)))
}

fn explore_philosophers(size: usize) -> Fallible<bool> {
    let (script, flag) = (
        format!("{PROOFS}/philosophers.proof"),
        format!("--size={size}"),
    );
    let run = measure(&["explore", &script, &flag, "--format=json"])?;
    // The numbers of states are the Pell-Lucas numbers: 2, 2, 6, 14, 34, 82, ...
    let (states, _) = (0..size).fold((2_u64, 2), |(one, two), _| (two, one + 2 * two));
    let found: Value = serde_json::from_str(&run.output)?;
    let is_right = json!([found["states"], found["deadlock"]]) == json!([states, true]);
    let result = format!("{states} states, deadlock");
    row(
        "philosophers, `explore`",
        size,
        is_right.then_some(&result),
        &run,
    );
    Ok(is_right)
}

/// Checks `claim` by invariants, after the whole of the script that declares its system.
fn prove(script: &str, claim: &str, size: usize) -> Fallible<bool> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("claim.proof");
    let import = format!("import \"{PROOFS}/{script}.proof\";");
    fs::write(
        &file,
        format!("{import} expect safe {claim} for size {size} by invariants;"),
    )?;
    let run = measure(&["check", &file.to_string_lossy(), "--format=json"])?;
    let is_right = serde_json::from_str::<Value>(&run.output)?["status"] == "ok";
    row(
        &format!("`{claim}` by invariants"),
        size,
        is_right.then_some("safe"),
        &run,
    );
    Ok(is_right)
}

fn row(workload: &str, size: usize, result: Option<&str>, run: &Measurement) {
    let (result, seconds) = (result.unwrap_or("WRONG"), run.time.as_secs_f64());
    let memory = (run.megabytes).map_or("?".to_owned(), |megabytes| format!("{megabytes} MB"));
    println!("| {workload} | {size} | {result} | {seconds:.2} s | {memory} |");
}
