//! `--steps` and `--timeout`, for every command that searches.

use std::time::Duration;

use crate::budget::{DEFAULT_STEPS, seconds};
use crate::engine::Limits;

#[derive(clap::Args)]
pub struct LimitOptions {
    /// The search steps that one statement or tactic may take
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS, value_parser = clap::value_parser!(u64).range(1..))]
    steps: u64,
    /// Answer "unknown" once a statement or tactic has run this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl LimitOptions {
    /// The limits that the flags ask for.
    pub fn limits(&self) -> Limits {
        Limits {
            steps: self.steps,
            timeout: self.timeout,
            ..Limits::default()
        }
    }
}

/// The limits, and `--trace`, for the commands that run statements.
#[derive(clap::Args)]
pub struct StatementOptions {
    #[command(flatten)]
    limits: LimitOptions,
    /// List on standard error what each statement or tactic tried, and the steps that it cost
    #[arg(long)]
    trace: bool,
}

impl StatementOptions {
    /// The limits that the flags ask for.
    pub fn limits(&self) -> Limits {
        let mut limits = self.limits.limits();
        limits.tracer = self.trace.then_some(TRACER);
        limits
    }
}

/// Where traces go. Standard output keeps its format.
pub const TRACER: fn(&str) = |text| super::output::complain(text);
