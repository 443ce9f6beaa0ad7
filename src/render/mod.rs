//! What users see: goals, diagnostics, pictures and exports. Everything here returns text.

pub mod diagnostic;
