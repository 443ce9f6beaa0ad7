//! The progress bar of one long search.

use std::fmt::Display;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// How long a search runs before a terminal gets a progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// Runs `search` under a bar of this `template`. It tells the bar how much is done, of how much, and a message.
pub fn watched<T>(
    template: &str,
    search: impl FnOnce(&dyn Fn(usize, usize, &dyn Display)) -> T,
) -> T {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(0).with_style(style);
    let result = search(&|done, all, message| {
        if bar.elapsed() >= PATIENCE {
            bar.update(|state| {
                state.set_len(all as u64);
                state.set_pos(done as u64);
            });
            bar.set_message(message.to_string());
        }
    });
    bar.finish_and_clear();
    result
}
