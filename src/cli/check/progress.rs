//! The progress bar.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// How long a check runs before a terminal gets a progress bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// A bar on standard error, which appears on a terminal once the work has proved long.
pub struct Progress {
    bar: ProgressBar,
}

impl Progress {
    /// The length of the bar for one file.
    pub const FILE: u64 = 1000;

    /// A bar for this many files.
    pub fn new(files: usize) -> Progress {
        let bar = ProgressBar::with_draw_target(
            Some(files as u64 * Progress::FILE),
            ProgressDrawTarget::hidden(),
        );
        if std::io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("checking {wide_bar} {percent:>3}% {elapsed}");
            let bar = bar.clone();
            bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            std::thread::spawn(move || {
                std::thread::sleep(PATIENCE);
                if !bar.is_finished() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(PATIENCE / 4);
                }
            });
        }
        Progress { bar }
    }

    /// Moves the bar on.
    pub fn advance(&self, amount: u64) {
        if amount > 0 {
            self.bar.inc(amount);
        }
    }

    /// Runs `print` with the bar out of its way.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    /// Takes the bar off the screen.
    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }
}
