//! What users see: goals, diagnostics, pictures and exports. Everything here returns text.

pub mod certificate;
pub mod definition;
pub mod diagnostic;
pub mod evidence;
pub mod goal;
pub mod report;
pub mod teaching;
