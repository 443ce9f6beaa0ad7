//! Times search and invariants on the systems in `proofs/` and `tests/systems/`, and prints a
//! Markdown table. If `spin` and `cc` are installed, Spin searches the philosophers too.
//!
//! `cargo bench --bench behaviour`

mod support;

use std::error::Error;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use serde_json::{Value, json};

use support::{Measurement, measure, measure_command};

const PROOFS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/proofs");
const SYSTEMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/systems");

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<ExitCode> {
    println!("| Workload | Size | Result | Time | Memory |");
    println!("|---|--:|---|--:|--:|");
    let mut all_right = true;
    for size in [10, 15, 17] {
        all_right &= explore_philosophers(size)?;
    }
    if Command::new("spin").arg("-V").output().is_ok() {
        all_right &= spin_philosophers(17)?;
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
    for folder in [PROOFS, SYSTEMS, &format!("{SYSTEMS}/chained")] {
        let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
        let mut scripts = entries.collect::<Fallible<Vec<PathBuf>>>()?;
        scripts.retain(|path| path.extension().is_some_and(|it| it == "proof"));
        scripts.sort_unstable();
        for script in scripts {
            all_right &= prove_all_sizes(folder, &script)?;
        }
    }
    Ok(ExitCode::from(u8::from(!all_right)))
}

/// The numbers of states are the Pell-Lucas numbers: 2, 2, 6, 14, 34, 82, ...
fn philosopher_states(size: usize) -> u64 {
    let pair = (0..size).fold((2_u64, 2), |(one, two), _| (two, one + 2 * two));
    pair.0
}

fn explore_philosophers(size: usize) -> Fallible<bool> {
    let (script, flag) = (
        format!("{PROOFS}/philosophers.proof"),
        format!("--size={size}"),
    );
    let run = measure(&["explore", &script, &flag, "--format=json"])?;
    let states = philosopher_states(size);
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

/// The system of `philosophers.proof` in Promela, with one step for each interaction.
fn promela(size: usize) -> String {
    let philosopher = |i: usize| {
        let j = (i + 1) % size;
        format!(
            ":: d_step {{ p{i} == 0 && !f{i} -> p{i} = 1; f{i} = 1 }}
             :: d_step {{ p{i} == 1 && !f{j} -> p{i} = 2; f{j} = 1 }}
             :: d_step {{ p{i} == 2 && f{i} && f{j} -> p{i} = 0; f{i} = 0; f{j} = 0 }}\n"
        )
    };
    let variables = (0..size).map(|i| format!("unsigned p{i} : 2; bit f{i};\n"));
    format!(
        "{}active proctype table() {{ do\n{}od }}\n",
        String::from_iter(variables),
        String::from_iter((0..size).map(philosopher))
    )
}

/// Times Spin's verifier, breadth first and depth first, without the compilation that comes before.
fn spin_philosophers(size: usize) -> Fallible<bool> {
    let folder = tempfile::tempdir()?;
    let run = |program: &Path, arguments: &str| {
        let mut command = Command::new(program);
        measure_command(command.args(arguments.split(' ')).current_dir(&folder))
    };
    fs::write(folder.path().join("table.pml"), promela(size))?;
    run("spin".as_ref(), "-a table.pml")?;
    let (states, mut all_right) = (philosopher_states(size), true);
    for (order, flag) in [("breadth", "-DBFS"), ("depth", "-UBFS")] {
        let flags = format!("-O2 -w -DSAFETY -DNOREDUCE {flag} -o pan pan.c");
        run("cc".as_ref(), &flags)?;
        // It goes on after the deadlock, with room for the deepest search.
        let search = run(&folder.path().join("pan"), &format!("-c0 -n -m{states}"))?;
        let is_right = search.output.contains(&format!(" {states} states, stored"))
            && !search.output.contains("errors: 0");
        let result = format!("{states} states, deadlock");
        let workload = format!("philosophers, Spin, {order} first");
        row(&workload, size, is_right.then_some(&result), &search);
        all_right &= is_right;
    }
    Ok(all_right)
}

/// Checks each claim of `script` about all sizes in a process of its own, and shows the slowest.
fn prove_all_sizes(folder: &str, script: &Path) -> Fallible<bool> {
    let mut text = fs::read_to_string(script)?;
    for word in ["import", "load"] {
        text = text.replace(&format!("{word} \""), &format!("{word} \"{folder}/"));
    }
    // A statement starts at the margin, and ends where the next one does.
    let mut statements: Vec<String> = Vec::new();
    for line in text.split_inclusive('\n') {
        match statements.last_mut() {
            Some(open) if line.starts_with(' ') => *open += line,
            _ => statements.push(line.to_owned()),
        }
    }
    let (claims, declarations): (Vec<_>, Vec<_>) =
        (statements.into_iter()).partition(|statement| statement.starts_with("expect "));
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("claim.proof");
    let mut runs = Vec::new();
    for claim in claims.iter().filter(|claim| claim.contains("..;")) {
        fs::write(&file, declarations.concat() + claim)?;
        runs.push(measure(&[
            "check",
            &file.to_string_lossy(),
            "--format=json",
        ])?);
    }
    let holds =
        |line: &str| serde_json::from_str::<Value>(line).is_ok_and(|it| it["status"] == "ok");
    let is_right = (runs.iter()).all(|run| !run.output.is_empty() && run.output.lines().all(holds));
    if let Some(slowest) = runs.iter().max_by_key(|run| run.time) {
        let name = script.strip_prefix(env!("CARGO_MANIFEST_DIR"))?.display();
        let result = format!("slowest of {}", runs.len());
        row(
            &format!("`{name}`"),
            "all",
            is_right.then_some(&result),
            slowest,
        );
    }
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

fn row(workload: &str, size: impl Display, result: Option<&str>, run: &Measurement) {
    let (result, seconds) = (result.unwrap_or("WRONG"), run.time.as_secs_f64());
    let memory = (run.megabytes).map_or("?".to_owned(), |megabytes| format!("{megabytes} MB"));
    println!("| {workload} | {size} | {result} | {seconds:.2} s | {memory} |");
}
