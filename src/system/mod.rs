//! Architecture synthesis and behaviours.

pub mod behaviour;
pub mod synthesis;
