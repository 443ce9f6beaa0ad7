//! How much work one statement may do.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::budget::{Budget, DEFAULT_STEPS, Interrupt};

/// The stack that a thread needs to run statements nested as deep as the reader allows.
/// It is address space, of which only the part in use takes memory.
const AMPLE_STACK: usize = 512 << 20;

/// The stack for ordinary input.
const LEAST_STACK: usize = 8 << 20;

/// The size of stack on which to run statements: an ample one, unless the address space is limited.
pub fn stack_bytes() -> usize {
    let leaves_room = |bytes: usize| {
        black_box(&mut Vec::<u8>::new())
            .try_reserve(4 * bytes)
            .is_ok()
    };
    let mut bytes = AMPLE_STACK;
    while bytes > LEAST_STACK && !leaves_room(bytes) {
        bytes /= 2;
    }
    bytes
}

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
