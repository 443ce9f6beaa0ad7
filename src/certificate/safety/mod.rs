//! Proofs of safety in certificates. [`SafetyProof::check`](crate::behaviour::check::SafetyProof::check)
//! decides whether what is read proves anything.

mod decode;
mod encode;
mod format;

pub use decode::proof as decoded;
pub use encode::proof as encoded;
pub use format::Safety;
