//! Proof states, tactics and proof search.
//!
//! Nothing here is trusted: a bug fails a proof and never forges one. A tactic is a function from a
//! goal to a theorem of it, which hands each subgoal to a continuation. At the REPL that leaves the
//! subgoal open; inside `auto` it proves it.

mod apply;
mod auto;
mod closure;
mod connectives;
mod context;
mod control;
mod decompose;
mod derive;
mod entail;
mod expose;
mod failure;
mod far_end;
mod forward;
mod frame;
mod instance;
mod join;
mod language;
mod layered;
mod local;
mod member;
mod predicates;
mod preserves;
mod refute;
mod search;
mod state;
mod step;
mod teaching;
mod transformers;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use auto::{auto, warnings};
pub use context::{Context, Hypothesis, Lemmas};
pub use entail::entail;
pub use failure::{Attempt, Counterexample, Failure, LoopStage};
pub use language::{TACTICS, Tactic};
pub use state::{Goal, ProofState, Step};
pub use teaching::{Advice, Closed, Framing, Line, Outline, Source};
pub use transformers::{strongest_postcondition, weakest_precondition};
