//! Finds work that is not charged. It is part of debug builds only.
//!
//! With `SILK_WATCH_MS=N`, each stretch of more than N ms of CPU time without a successful look at
//! the limits is reported on standard error, with the stack at its end. Work that goes on after a
//! limit was reached counts as such a stretch.

use std::backtrace::Backtrace;
use std::cell::Cell;
use std::io::Write;
use std::sync::LazyLock;
use std::time::Duration;

static LONGEST: LazyLock<Option<Duration>> = LazyLock::new(|| {
    let millis = std::env::var("SILK_WATCH_MS").ok()?.parse().ok()?;
    Some(Duration::from_millis(millis))
});

/// The thread's CPU time when the stretch began, if it is being watched.
#[derive(Debug)]
pub struct Watch(Cell<Option<Duration>>);

impl Watch {
    /// A watch whose first stretch begins now.
    pub fn start() -> Watch {
        Watch(Cell::new(LONGEST.and_then(|_| cpu_time())))
    }

    /// Ends the stretch, and begins the next.
    pub fn lap(&self) {
        let Some((began, now)) = self.0.get().and_then(|began| Some((began, cpu_time()?))) else {
            return;
        };
        let (spent, mut next) = (now.saturating_sub(began), Some(now));
        if Some(spent) > *LONGEST {
            let stack = Backtrace::force_capture();
            drop(writeln!(
                std::io::stderr(),
                "uncharged for {} ms, until:\n{stack}",
                spent.as_millis()
            ));
            next = cpu_time();
        }
        self.0.set(next);
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.lap();
    }
}

/// The CPU time of this thread, where Linux tells it. The wall clock would count the machine's load.
fn cpu_time() -> Option<Duration> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    let nanos = statistics.split(' ').next()?.parse().ok()?;
    Some(Duration::from_nanos(nanos))
}
