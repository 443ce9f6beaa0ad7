//! Material for property tests: random and exhaustive inputs, and a naive satisfaction relation.

mod generate;
mod naive;
mod procs;
mod programs;
mod states;

pub use generate::{Fragment, Generator};
pub use naive::naive_holds;
pub use procs::{random_block, random_procs};
pub use states::{small_architectures, small_states};

/// How many cases a property test runs: `default`, times `SILK_TEST_SCALE` if that is set.
pub fn cases(default: usize) -> usize {
    let scale = std::env::var("SILK_TEST_SCALE")
        .ok()
        .and_then(|text| text.parse().ok());
    default * scale.unwrap_or(1)
}
