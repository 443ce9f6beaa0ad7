//! Measuring one run of the `silk` binary, as a whole process.

use std::io::{self, Read, Seek};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// The time between two looks at the process.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// What a run printed, and what it took.
pub struct Measurement {
    /// Its standard output.
    pub output: String,
    /// The wall-clock time from its start to its end.
    pub time: Duration,
    /// Its peak resident memory in megabytes at the last look, where the system has `/proc`.
    pub megabytes: Option<u64>,
}

/// Runs `silk` with `arguments` to its end.
pub fn measure(arguments: &[&str]) -> io::Result<Measurement> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_silk"));
    measure_command(command.args(arguments))
}

/// Runs any program to its end.
pub fn measure_command(command: &mut Command) -> io::Result<Measurement> {
    // A file, since a pipe that nobody reads meanwhile would stall the run.
    let mut file = tempfile::tempfile()?;
    command.stdout(file.try_clone()?);
    let start = Instant::now();
    let mut child = command.spawn()?;
    let mut megabytes = None;
    while child.try_wait()?.is_none() {
        megabytes = megabytes.max(peak_megabytes(child.id()));
        thread::sleep(POLL_INTERVAL);
    }
    let time = start.elapsed();
    let mut output = String::new();
    file.rewind()?;
    file.read_to_string(&mut output)?;
    Ok(Measurement {
        output,
        time,
        megabytes,
    })
}

fn peak_megabytes(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = peak.trim_end_matches("kB").trim().parse().ok()?;
    Some((kibibytes * 1024).div_ceil(1_000_000))
}
