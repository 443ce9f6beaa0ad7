//! What users see: goals, diagnostics, pictures and exports. Everything here returns text.

mod brief;
pub mod definition;
pub mod diagnostic;
pub mod export;
pub mod goal;
pub mod highlight;
pub mod layout;
pub mod picture;
pub mod remarks;
pub mod report;
pub mod teaching;
pub mod typeset;
