//! Runs `silk smt` on the problems of SL-COMP, and prints a Markdown table.
//!
//! `cargo bench --bench slcomp -- FOLDER [DIVISION...]`, where each division is a folder in FOLDER.

use std::error::Error;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

/// The time for one file, after which the solver is killed.
const LIMIT: Duration = Duration::from_secs(10);

/// The division that CVC4 can run too.
const PEER_DIVISION: &str = "qf_bsl_sat";

type Fallible<T> = Result<T, Box<dyn Error>>;

/// How a solver did on one division.
#[derive(Default)]
struct Score {
    files: usize,
    solved: usize,
    wrong: usize,
    time: Duration,
    slowest: Duration,
}

fn main() -> Fallible<ExitCode> {
    // Cargo passes `--bench`.
    let mut arguments = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"));
    let Some(folder) = arguments.next().map(PathBuf::from) else {
        eprintln!("skipped; usage: cargo bench --bench slcomp -- FOLDER [DIVISION...]");
        return Ok(ExitCode::SUCCESS);
    };
    let mut divisions: Vec<PathBuf> = arguments.map(|name| folder.join(name)).collect();
    if divisions.is_empty() {
        divisions = entries(&folder, |path| path.is_dir())?;
    }
    if divisions.is_empty() {
        return Err(format!("{} has no folder of problems", folder.display()).into());
    }
    let has_peer = Command::new("cvc4").arg("--version").output().is_ok();
    let mut wrong = 0;
    println!("| Division | Solver | Files | Solved | Wrong | Total time | Slowest solved |");
    println!("|---|---|--:|--:|--:|--:|--:|");
    for division in &divisions {
        wrong += measure(division, "Silk", run_silk)?.wrong;
        if has_peer && division.ends_with(PEER_DIVISION) {
            measure(division, "cvc4", run_cvc4)?;
        }
    }
    Ok(ExitCode::from(u8::from(wrong > 0)))
}

fn entries(folder: &Path, keep: fn(&PathBuf) -> bool) -> Fallible<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<PathBuf> = listing.flatten().map(|entry| entry.path()).collect();
    paths.retain(keep);
    paths.sort_unstable();
    Ok(paths)
}

/// Prints a row of the table, and names each file that is not solved on standard error.
fn measure(
    division: &Path,
    solver: &str,
    run: fn(&Path) -> io::Result<(String, Duration)>,
) -> Fallible<Score> {
    let mut score = Score::default();
    for file in entries(division, |path| {
        path.extension().is_some_and(|end| end == "smt2")
    })? {
        let Some(wanted) = label(&file)? else {
            eprintln!("{}: skipped, as it has no label", file.display());
            continue;
        };
        let (answer, time) = run(&file)?;
        score.files += 1;
        score.time += time;
        if answer == wanted {
            score.solved += 1;
            score.slowest = score.slowest.max(time);
        } else {
            score.wrong += usize::from(answer == "sat" || answer == "unsat");
            eprintln!(
                "{}: {solver} says `{answer}`, not `{wanted}`",
                file.display()
            );
        }
    }
    println!(
        "| `{}` | {solver} | {} | {} | {} | {:.2} s | {:.2} s |",
        division.file_name().unwrap_or_default().display(),
        score.files,
        score.solved,
        score.wrong,
        score.time.as_secs_f64(),
        score.slowest.as_secs_f64(),
    );
    Ok(score)
}

/// The right answer to the last `(check-sat)` of `file`.
fn label(file: &Path) -> io::Result<Option<&'static str>> {
    // These say `unsat`, and have a model.
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let is_mislabelled = |size| {
        name.trim_start_matches("test-")
            .starts_with(&format!("rev-iter-{size}-0."))
    };
    if [2, 3, 4, 8].into_iter().any(is_mislabelled) {
        return Ok(Some("sat"));
    }
    let text = fs::read_to_string(file)?;
    let mut labels = ["sat", "unsat"].into_iter();
    Ok(labels.find(|label| text.contains(&format!(":status {label}"))))
}

fn run_silk(file: &Path) -> io::Result<(String, Duration)> {
    last_line(
        Command::new(env!("CARGO_BIN_EXE_silk"))
            .arg("smt")
            .arg(file),
    )
}

/// CVC4 reads an older dialect, so it gets a rewritten copy.
fn run_cvc4(file: &Path) -> io::Result<(String, Duration)> {
    let text = fs::read_to_string(file)?
        .replace("(as nil ", "(as sep.nil ")
        .replace("QF_BSL", "QF_ALL_SUPPORTED")
        .replace("(declare-heap", "; (declare-heap");
    let copy = tempfile::Builder::new().suffix(".smt2").tempfile()?;
    fs::write(&copy, text)?;
    last_line(Command::new("cvc4").arg(copy.path()))
}

/// The last line that `command` prints within the limit, and how long the whole process took.
fn last_line(command: &mut Command) -> io::Result<(String, Duration)> {
    let start = Instant::now();
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut pipe = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut output = String::new();
        sender.send(pipe.read_to_string(&mut output).map(|_| output))
    });
    let output = receiver.recv_timeout(LIMIT);
    if output.is_err() {
        child.kill()?;
    }
    // After a crash, the last line may belong to an earlier `(check-sat)`.
    let has_ended = matches!(child.wait()?.code(), Some(0 | 1));
    let answer = match output {
        Err(_) => "timeout".to_owned(),
        Ok(_) if !has_ended => "error".to_owned(),
        Ok(output) => output?.lines().last().unwrap_or("error").to_owned(),
    };
    Ok((answer, start.elapsed()))
}
