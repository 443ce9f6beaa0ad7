//! Proof states, tactics and proof search.
//!
//! Nothing here is trusted: a bug fails a proof and never forges one. A tactic is a function from a
//! goal to a theorem of it, which hands each subgoal to a continuation. At the REPL that leaves the
//! subgoal open; inside `auto` it proves it.

mod apply;
mod auto;
mod connectives;
mod context;
mod control;
mod decompose;
mod derive;
mod entail;
mod expand;
mod explain;
mod expose;
mod failure;
mod far_end;
mod forward;
mod frame;
mod hint;
mod instance;
mod invocation;
mod join;
mod layered;
mod local;
mod moves;
mod outline;
mod predicates;
mod preserves;
mod refute;
mod search;
mod simplify;
mod state;
mod step;
mod table;
mod transformers;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use auto::{auto, warnings};
pub use context::{Context, Hypothesis, Lemmas};
pub use entail::entail;
pub use explain::{Closed, Framing, Source};
pub use failure::{Attempt, Counterexample, Failure, LoopStage};
pub use hint::Advice;
pub use outline::{Line, Outline};
pub use state::{Goal, ProofState, Step};
pub use table::{TACTICS, Tactic};
pub use transformers::{strongest_postcondition, weakest_precondition};
