//! What scripts, configurations and certificates have in common as text.

pub mod encoding;
pub mod file;
pub mod name;
