//! The progress bar.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// How long a check runs before a terminal gets a progress bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// The length of the bar for one file.
pub const FILE: u64 = 1000;

/// A bar on standard error for so many files. It appears on a terminal once the work proves long.
pub fn bar(files: usize) -> ProgressBar {
    let length = files as u64 * FILE;
    let bar = ProgressBar::with_draw_target(Some(length), ProgressDrawTarget::hidden());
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
    bar
}
