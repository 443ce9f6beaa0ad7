//! Derived rules: framing, instances, one step forward, fold and unfold.
//!
//! Nothing here or above is trusted: a bug fails a proof and never forges one. A derived rule is a
//! function from a goal to a theorem of it, which hands each subgoal to a continuation. At the REPL
//! that leaves the subgoal open; inside `auto` it proves it.

pub mod absence;
pub mod apply;
pub mod call;
pub mod chaining;
pub mod conjuncts;
pub mod connectives;
pub mod constants;
mod context;
pub mod control;
mod counterexample;
pub mod facts;
mod failure;
pub mod footprint;
pub mod frame;
pub mod hidden_cell;
pub mod hiding;
mod hoisting;
pub mod inductive;
pub mod instance;
mod isolate;
pub mod live;
pub mod local;
pub mod locate;
pub mod members;
pub mod operands;
pub mod predicates;
pub mod quick;
pub mod refute;
pub mod reverse_unfolding;
pub mod rewrite;
pub mod side_conditions;
pub mod specification;
pub mod stable;
pub mod step;
pub mod steps;
mod surviving;
mod unclosing;
pub mod under_rules;
pub mod wiring;

pub use context::{Context, Effort, Footprint, Hypothesis, Lemmas, subject};
pub use counterexample::{Counterexample, Grounds, glance_steps};
pub use failure::{Attempt, Complaint, Failure, LoopStage};
