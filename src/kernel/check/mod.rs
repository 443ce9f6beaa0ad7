//! The checkers of evidence.

mod gates;
mod propagation;

pub use gates::{Bit, Gates};
pub use propagation::{Line, Refutation};
