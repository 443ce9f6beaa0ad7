//! Runs `silk check` on generated scripts, and prints Markdown tables of its time and memory.
//!
//! `cargo bench --bench workloads -- [FAMILY...] [scaling] [recheck] [export] [unknowns] [depqbf]` measures what is named, or all.
//! `cargo bench --bench workloads -- print FAMILY SIZE` prints one script.

mod baseline;
mod families;
mod programs;
mod random;
#[path = "../support/mod.rs"]
mod support;
mod unknowns;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Duration;

use fastrand::Rng;
use support::{Measurement, measure};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// The seed of every script.
const SEED: u64 = 1;

/// How often a script is run. The run with the median time counts.
const RUNS: usize = 3;

/// The most that ten times the size may multiply the time and the memory by.
const MAX_GROWTH: f64 = 15.0;

/// A kind of script, and its target.
struct Family {
    name: &'static str,
    script: fn(&mut Rng, usize) -> String,
    least_size: usize,
    size: usize,
    milliseconds: u64,
    megabytes: u64,
}

const fn family(
    name: &'static str,
    script: fn(&mut Rng, usize) -> String,
    [least_size, size]: [usize; 2],
    milliseconds: u64,
    megabytes: u64,
) -> Family {
    Family {
        name,
        script,
        least_size,
        size,
        milliseconds,
        megabytes,
    }
}

const FAMILIES: [Family; 26] = [
    family("grow", families::grow, [1, 1000], 1000, 200),
    family("churn", families::churn, [1, 2500], 1000, 200),
    family("steps", families::steps, [1, 2500], 1000, 200),
    family("frame", families::frame, [1, 5000], 500, 200),
    family("library", families::library, [1, 5000], 1000, 200),
    family("lemmas", families::lemmas, [1, 10_000], 1000, 200),
    family("pipeline", families::pipeline, [1, 200], 1000, 200),
    family("broadcast", families::broadcast, [2, 200], 1000, 200),
    family("counting", families::counting, [1, 30], 1000, 200),
    family("qbf", families::qbf, [3, 10], 2000, 500),
    family("wide-pipeline", families::pipeline, [1, 5000], 1000, 300),
    family("wide-counting", families::counting, [1, 300], 500, 300),
    family("wide-qbf", families::qbf, [3, 30], 5000, 300),
    family("overlay", families::overlay, [3, 200], 1000, 300),
    family("tseg", families::tseg, [1, 8], 1000, 300),
    family(
        "ifs-preserves",
        programs::ifs_preserving,
        [1, 40],
        1000,
        300,
    ),
    family("ifs-step", programs::ifs_by_step, [1, 40], 1000, 300),
    family("ifs-back", programs::ifs_by_back, [1, 40], 1000, 300),
    family("migrations", programs::migrations, [1, 200], 1000, 300),
    family("writes", programs::writes, [1, 1000], 1000, 300),
    family(
        "maintained",
        programs::maintained_writes,
        [1, 1000],
        2000,
        300,
    ),
    family("chain", programs::maintained_chain, [1, 500], 2000, 300),
    family("releases", programs::releases, [1, 200], 2000, 300),
    family("fold", families::fold, [1, 10_000], 1000, 300),
    family("wands", families::wands, [1, 1300], 1000, 300),
    family("random", random::entailments, [1, 100], 10_000, 500),
];

/// The claims whose share of unknowns is measured. They have no target of time or memory.
const MIXED: Family = family("mixed", unknowns::claims, [1, 2000], 0, 0);

/// The families that have to scale linearly from these sizes, and those that are compared with `depqbf`.
const SCALING: [(&str, usize); 5] = [
    ("grow", 1000),
    ("churn", 2500),
    ("frame", 5000),
    ("library", 5000),
    ("pipeline", 500),
];
const COMPARED: [&str; 2] = ["pipeline", "qbf"];

/// The families whose certificates are rechecked.
const RECHECKED: [&str; 2] = ["steps", "lemmas"];

impl Family {
    fn named(name: &str) -> Fallible<&'static Family> {
        let known = FAMILIES.map(|family| family.name).join(", ");
        Ok(FAMILIES
            .iter()
            .chain([&MIXED])
            .find(|family| family.name == name)
            .ok_or(format!("{name} is none of {known}"))?)
    }

    fn text(&self, size: usize) -> String {
        (self.script)(&mut Rng::with_seed(SEED), size.max(self.least_size))
    }

    fn write(&self, size: usize, folder: &Path) -> Fallible<PathBuf> {
        let path = folder.join(format!("{}-{size}.proof", self.name));
        std::fs::write(&path, self.text(size))?;
        Ok(path)
    }
}

fn main() -> Fallible<()> {
    // Cargo passes `--bench`.
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    if let [command, name, size] = &words[..]
        && command == "print"
    {
        print!("{}", Family::named(name)?.text(size.parse()?));
        return Ok(());
    }
    let wants = |table: &str| words.is_empty() || words.iter().any(|word| word == table);
    let names = words.iter().filter(|word| {
        !["scaling", "recheck", "export", "unknowns", "depqbf"].contains(&word.as_str())
    });
    let mut chosen = names
        .map(|name| Family::named(name))
        .collect::<Fallible<Vec<_>>>()?;
    if words.is_empty() {
        chosen.extend(&FAMILIES);
    }
    let folder = tempfile::tempdir()?;
    if !chosen.is_empty() {
        print_targets(&chosen, folder.path())?;
    }
    if wants("scaling") {
        print_scaling(folder.path())?;
    }
    if wants("recheck") {
        print_recheck(folder.path())?;
    }
    if wants("export") {
        print_export(folder.path())?;
    }
    if wants("unknowns") {
        unknowns::print_share(&MIXED.write(MIXED.size, folder.path())?)?;
    }
    if wants("depqbf") {
        print_baseline(folder.path())?;
    }
    Ok(())
}

/// The run of `silk` with the median time.
fn median(arguments: &[&str]) -> Fallible<Measurement> {
    let mut runs = (0..RUNS)
        .map(|_| measure(arguments))
        .collect::<Result<Vec<_>, _>>()?;
    runs.sort_unstable_by_key(|run| run.time);
    Ok(runs.swap_remove(RUNS / 2))
}

/// The median run of `silk check` on `script`; an error unless every statement holds.
fn checked(script: &Path) -> Fallible<Measurement> {
    let run = median(&["check", "--format", "json", &script.to_string_lossy()])?;
    let text = std::fs::read_to_string(script)?;
    let claims = text
        .lines()
        .filter(|line| {
            ["theorem", "expect", "decide"]
                .iter()
                .any(|word| line.starts_with(word))
        })
        .count();
    let holding = run
        .output
        .lines()
        .filter(|line| {
            serde_json::from_str(line)
                .is_ok_and(|report: serde_json::Value| report["status"] == "ok")
        })
        .count();
    if holding != claims {
        return Err(format!(
            "only {holding} of the {claims} claims in {} were settled as expected",
            script.display()
        )
        .into());
    }
    Ok(run)
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1000.0)
}

fn megabytes(run: &Measurement) -> String {
    run.megabytes
        .map_or("unknown".into(), |megabytes| format!("{megabytes} MB"))
}

fn met(is_met: bool) -> &'static str {
    if is_met { "yes" } else { "**no**" }
}

fn print_targets(chosen: &[&Family], folder: &Path) -> Fallible<()> {
    println!("| Workload | Size | Time | Memory | Target | Met |\n|---|--:|--:|--:|--:|---|");
    for family in chosen {
        let run = checked(&family.write(family.size, folder)?)?;
        let is_met = run.time <= Duration::from_millis(family.milliseconds)
            && run.megabytes <= Some(family.megabytes);
        let target = format!("{} ms, {} MB", family.milliseconds, family.megabytes);
        println!(
            "| {} | {} | {} | {} | {target} | {} |",
            family.name,
            family.size,
            milliseconds(run.time),
            megabytes(&run),
            met(is_met)
        );
    }
    println!();
    Ok(())
}

fn print_scaling(folder: &Path) -> Fallible<()> {
    println!(
        "| Workload | Ten times the size | Time | Memory | Growth of time | Growth of memory | Both at most {MAX_GROWTH} |"
    );
    println!("|---|--:|--:|--:|--:|--:|---|");
    for (name, size) in SCALING {
        let family = Family::named(name)?;
        let (size, base) = (10 * size, checked(&family.write(size, folder)?)?);
        let run = checked(&family.write(size, folder)?)?;
        let time = run.time.div_duration_f64(base.time);
        let memory = run
            .megabytes
            .zip(base.megabytes)
            .map_or(f64::NAN, |(large, small)| large as f64 / small as f64);
        println!(
            "| {name} | {size} | {} | {} | {time:.1} | {memory:.1} | {} |",
            milliseconds(run.time),
            megabytes(&run),
            met(time.max(memory) <= MAX_GROWTH)
        );
    }
    println!();
    Ok(())
}

fn print_recheck(folder: &Path) -> Fallible<()> {
    println!("| Workload | Size | `check --certificate` | Memory | `recheck` | Memory |");
    println!("|---|--:|--:|--:|--:|--:|");
    let certificate = folder.join("certificate.ron");
    let certificate = certificate.to_string_lossy();
    for name in RECHECKED {
        let family = Family::named(name)?;
        for size in [family.size / 10, family.size] {
            let script = family.write(size, folder)?;
            let check = median(&[
                "check",
                &script.to_string_lossy(),
                "--certificate",
                &certificate,
            ])?;
            let recheck = median(&["recheck", &certificate])?;
            if !recheck.output.trim_end().ends_with(" proved") {
                return Err(format!("the certificate of {} failed", script.display()).into());
            }
            let [check, recheck] = [check, recheck]
                .map(|run| format!("{} | {}", milliseconds(run.time), megabytes(&run)));
            println!("| {name} | {size} | {check} | {recheck} |");
        }
    }
    println!();
    Ok(())
}

fn print_export(folder: &Path) -> Fallible<()> {
    let family = Family::named("steps")?;
    let script = family.write(family.size, folder)?;
    let run = median(&[
        "export",
        &script.to_string_lossy(),
        "churn",
        "--format",
        "html",
    ])?;
    if !run.output.trim_end().ends_with("</html>") {
        return Err(format!("{} was not exported", script.display()).into());
    }
    let (time, memory) = (milliseconds(run.time), megabytes(&run));
    println!("| Workload | Size | HTML export | Memory |\n|---|--:|--:|--:|");
    println!("| steps | {} | {time} | {memory} |\n", family.size);
    Ok(())
}

fn print_baseline(folder: &Path) -> Fallible<()> {
    if !baseline::is_installed() {
        println!("depqbf is not installed, so it is not compared.");
        return Ok(());
    }
    println!("| Workload | Size | Silk | depqbf | Ratio |\n|---|--:|--:|--:|--:|");
    COMPARED
        .into_iter()
        .try_for_each(|name| baseline::compare(Family::named(name)?, folder))
}
