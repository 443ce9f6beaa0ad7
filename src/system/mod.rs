//! Architecture synthesis and behaviours.

pub mod behaviour;
