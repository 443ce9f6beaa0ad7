//! How much work one statement may do.

use std::cell::RefCell;
use std::time::Duration;

use web_time::Instant;

use super::library::BUILT_IN_FOLDER;
use crate::budget::{Budget, DEFAULT_STEPS, Interrupt};
use crate::syntax::{Source, Span};

/// Bounds on the search for one statement or tactic.
#[derive(Clone, Debug)]
pub struct Limits {
    /// The most steps.
    pub steps: u64,
    /// The most wall-clock time, if there is a limit.
    pub timeout: Option<Duration>,
    /// When every search ends, however late it began.
    pub deadline: Option<Instant>,
    /// Stops the search when it is raised.
    pub interrupt: Interrupt,
    /// Is shown what each statement tried, and the steps that each try cost.
    pub tracer: Option<fn(&str)>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: DEFAULT_STEPS,
            timeout: None,
            deadline: None,
            interrupt: Interrupt::default(),
            tracer: None,
        }
    }
}

impl Limits {
    /// The same limits, with this many steps.
    pub fn with_steps(&self, steps: u64) -> Limits {
        Limits {
            steps,
            ..self.clone()
        }
    }

    /// The same limits, with an interrupt of their own that is not raised.
    pub fn apart(&self) -> Limits {
        Limits {
            interrupt: Interrupt::default(),
            ..self.clone()
        }
    }

    /// A budget that starts now.
    pub fn budget(&self) -> Budget {
        let own = (self.timeout).and_then(|timeout| Instant::now().checked_add(timeout));
        let deadline = own.into_iter().chain(self.deadline).min();
        let mut budget = Budget::new(self.steps, self.interrupt.clone(), deadline);
        budget.trace = self.tracer.map(|_| Default::default());
        budget
    }

    /// Shows the tracer where `budget` went, unless the sentence at `span` tried nothing or is built in.
    pub(super) fn show_trace(&self, budget: &Budget, source: &Source, span: Span) {
        if let (Some(tracer), Some(lines)) = (self.tracer, budget.trace.as_ref().map(RefCell::take))
            && !lines.is_empty()
            && !source.name().starts_with(BUILT_IN_FOLDER)
        {
            let (line, steps) = (source.line(span.start), self.steps - budget.left());
            tracer(&format!(
                "{}:{line}: {steps} steps\n{}",
                source.name(),
                lines.join("\n")
            ));
        }
    }
}
