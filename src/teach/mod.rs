//! Proofs as people read them: hints, explanations, hand-level scripts and outlines.

mod doubt;
mod expand;
mod explain;
mod hint;
mod moves;
mod outline;
mod passing;
mod stuck;
mod syllabus;

pub use explain::{Closed, Framing, Source};
pub use hint::Advice;
pub use outline::{Line, Outline};
pub use passing::OnTheWay;
pub use stuck::smallest_stuck;
pub use syllabus::{Outlook, Syllabus};
