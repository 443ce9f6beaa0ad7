//! How much work one statement may do.

use std::time::{Duration, Instant};

use crate::budget::{Budget, DEFAULT_STEPS, Interrupt};

/// The stack that a thread needs to run statements nested as deep as the reader allows.
pub const STACK_BYTES: usize = 512 << 20;

/// Bounds on the search for one statement or tactic.
#[derive(Clone, Debug)]
pub struct Limits {
    /// The most steps.
    pub steps: u64,
    /// The most wall-clock time, if there is a limit.
    pub timeout: Option<Duration>,
    /// Stops the search when it is raised.
    pub interrupt: Interrupt,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: DEFAULT_STEPS,
            timeout: None,
            interrupt: Interrupt::default(),
        }
    }
}

impl Limits {
    /// A budget that starts now.
    pub fn budget(&self) -> Budget {
        let deadline = self
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        Budget::new(self.steps, self.interrupt.clone(), deadline)
    }
}
