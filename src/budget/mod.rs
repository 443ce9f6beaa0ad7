//! Bounds on search. A budget counts steps, so a verdict does not depend on the machine's load.

mod process;
#[cfg(debug_assertions)]
mod watch;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use web_time::Instant;

pub use process::{seconds, stack_bytes};

/// The steps that one statement or tactic may take unless the user asks for more.
pub const DEFAULT_STEPS: u64 = 50_000_000;

/// A check may take this many steps, and this many more for each step of the search that it checks.
const CHECKING_STEPS: u64 = 1_000_000;
const CHECKING_FACTOR: u64 = 8;

/// Steps between two looks at the interrupt flag and the clock.
const POLL_INTERVAL: u64 = 4096;

/// A trace has at most this many lines, and tries within tries only among the first few.
const MAX_TRACE_LINES: usize = 2_000;
const MAX_NESTED_TRACE_LINES: usize = 200;

/// What a charge counts for beside its steps, so that many small ones bring the next look sooner.
const POLL_WEIGHT: u64 = 7;

/// A flag that another thread raises to stop a search.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Stops every search that watches this flag.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets searches run again.
    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether the flag is up.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Why a search ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It used all its steps.
    OutOfSteps,
    /// The wall-clock limit passed.
    OutOfTime,
    /// The user stopped it.
    Interrupted,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Stop::OutOfSteps => "the search used all its steps (--steps gives it more)",
            Stop::OutOfTime => "the time limit passed",
            Stop::Interrupted => "the search was interrupted",
        })
    }
}

/// The work that a search may still do. One step is about a tenth of a microsecond.
#[derive(Debug)]
pub struct Budget {
    left: Cell<u64>,
    since_poll: Cell<u64>,
    halted: Cell<Option<Stop>>,
    /// Whether the steps that are left would be more in a larger budget.
    is_scaled: Cell<bool>,
    /// Whether such steps have run out.
    is_short: Cell<bool>,
    interrupt: Interrupt,
    deadline: Option<Instant>,
    /// A line for each try so far, if someone wants to know where the steps went.
    pub trace: Option<RefCell<Vec<String>>>,
    open_tries: Cell<usize>,
    #[cfg(debug_assertions)]
    watch: watch::Watch,
    /// The steps after which a test ends the search, as the clock or the user would.
    #[cfg(test)]
    fuse: Cell<Option<(u64, Stop)>>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget::steps(DEFAULT_STEPS)
    }
}

impl Budget {
    /// A budget of `steps` that also ends on `interrupt` or at `deadline`.
    pub fn new(steps: u64, interrupt: Interrupt, deadline: Option<Instant>) -> Self {
        Budget {
            left: Cell::new(steps),
            since_poll: Cell::new(0),
            halted: Cell::new(None),
            is_scaled: Cell::new(true),
            is_short: Cell::new(false),
            interrupt,
            deadline,
            trace: None,
            open_tries: Cell::new(0),
            #[cfg(debug_assertions)]
            watch: watch::Watch::start(),
            #[cfg(test)]
            fuse: Cell::new(None),
        }
    }

    /// A budget of `steps` that nothing else ends.
    pub fn steps(steps: u64) -> Self {
        Budget::new(steps, Interrupt::default(), None)
    }

    /// This budget, which ends with `stop` after so many steps.
    #[cfg(test)]
    pub fn halting_after(self, steps: u64, stop: Stop) -> Self {
        self.fuse.set(Some((steps, stop)));
        self
    }

    /// The steps not yet spent.
    pub fn left(&self) -> u64 {
        self.left.get()
    }

    /// Pays for `steps` of work. After one failure every later call fails too.
    #[inline]
    pub fn spend(&self, steps: u64) -> Result<(), Stop> {
        self.since_poll.set(
            self.since_poll
                .get()
                .saturating_add(steps)
                .saturating_add(POLL_WEIGHT),
        );
        if self.since_poll.get() >= POLL_INTERVAL {
            self.poll();
        }
        #[cfg(test)]
        if let Some((left, stop)) = self.fuse.get() {
            self.fuse.set(Some((left.saturating_sub(steps), stop)));
            self.halted.set((left <= steps).then_some(stop));
        }
        if let Some(stop) = self.halted.get() {
            return Err(stop);
        }
        let before = self.left.replace(self.left.get().saturating_sub(steps));
        if before > steps {
            return Ok(());
        }
        self.is_short
            .set(self.is_short.get() || before > 0 && self.is_scaled.get());
        Err(Stop::OutOfSteps)
    }

    /// The limit that has been reached, if one has. The clock and the user come before the steps.
    pub fn stop(&self) -> Option<Stop> {
        self.poll();
        self.spend(0).err()
    }

    /// Runs `search` with at most `steps` of this budget, so that other searches get their turn.
    pub fn at_most<T>(&self, steps: u64, search: impl FnOnce() -> T) -> T {
        self.limited(steps, steps >= self.left(), search)
    }

    /// The same with this part of the steps that are left: 4 means a quarter.
    pub fn with_share<T>(&self, divisor: u64, search: impl FnOnce() -> T) -> T {
        self.with_part(self.left() / divisor, search)
    }

    /// The same with `steps`, which are some fraction of those that are left.
    pub fn with_part<T>(&self, steps: u64, search: impl FnOnce() -> T) -> T {
        self.limited(steps, true, search)
    }

    fn limited<T>(&self, steps: u64, is_scaled: bool, search: impl FnOnce() -> T) -> T {
        let held_back = self.left.get().saturating_sub(steps);
        self.left.set(self.left.get() - held_back);
        let was_scaled = self.is_scaled.replace(self.is_scaled.get() && is_scaled);
        let result = search();
        self.is_scaled.set(was_scaled);
        self.left.set(self.left.get() + held_back);
        result
    }

    /// Whether a search ran out of its share, so that more steps might have let it succeed. What
    /// was tried after it may give another reason for failing.
    pub fn has_run_short(&self) -> bool {
        self.is_short.get()
    }

    /// Runs `search`. If `is_enough` accepts its result, it does not count as having run short.
    pub fn judging<T>(&self, search: impl FnOnce() -> T, is_enough: impl FnOnce(&T) -> bool) -> T {
        let was_short = self.is_short.get();
        let result = search();
        self.is_short
            .set(was_short || self.is_short.get() && !is_enough(&result));
        result
    }

    /// Runs `check` on what a search found in `spent` steps. It has steps of its own, in proportion
    /// to those, so that a search which ends within its budget is not lost for want of a check.
    pub fn checking<T>(&self, spent: u64, check: impl FnOnce() -> T) -> T {
        let steps = spent.saturating_mul(CHECKING_FACTOR);
        self.apart(steps.saturating_add(CHECKING_STEPS), check)
    }

    /// Runs `work` with `steps` of its own, which this budget is not charged for.
    pub fn apart<T>(&self, steps: u64, work: impl FnOnce() -> T) -> T {
        let (left, was_scaled) = (self.left.replace(steps), self.is_scaled.replace(false));
        let result = work();
        self.left.set(left);
        self.is_scaled.set(was_scaled);
        result
    }

    /// Runs `attempt`. A trace gets its cost, what `describe` makes of it, and below that its own tries.
    pub fn traced<T>(&self, attempt: impl FnOnce() -> T, describe: impl FnOnce(&T) -> String) -> T {
        let (depth, before) = (self.open_tries.get(), self.left());
        let room = if depth < 3 {
            MAX_TRACE_LINES
        } else {
            MAX_NESTED_TRACE_LINES
        };
        let Some(trace) = self.trace.as_ref().filter(|it| it.borrow().len() < room) else {
            return attempt();
        };
        let place = trace.borrow().len();
        trace.borrow_mut().push(String::new());
        self.open_tries.set(depth + 1);
        let result = attempt();
        self.open_tries.set(depth);
        let (cost, indent) = (before - self.left(), "  ".repeat(depth));
        trace.borrow_mut()[place] = format!("{cost:>10}  {indent}{}", describe(&result));
        result
    }

    #[cold]
    fn poll(&self) {
        self.since_poll.set(0);
        if self.interrupt.is_raised() {
            self.halted.set(Some(Stop::Interrupted));
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            self.halted.set(Some(Stop::OutOfTime));
        }
        #[cfg(debug_assertions)]
        if self.halted.get().is_none() && self.left.get() > 0 {
            self.watch.lap();
        }
    }
}
