//! Architecture synthesis and behaviours.
