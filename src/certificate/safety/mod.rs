//! Proofs of safety in certificates. The kernel's checker decides whether what is read proves anything.

mod decode;
pub mod format;
mod print;

pub(super) use decode::{machine, proof as decoded};
pub use format::{Argument, Machine, Safety};
pub(super) use print::claims as printed;
