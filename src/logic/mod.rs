//! The core language: formulas, programs and judgements.
//!
//! Nothing here is implicit. `*` splits both layers and pads nothing, and a predicate carries its
//! own definition, so a formula means the same wherever it goes.

mod absence;
mod action;
mod atomic;
mod component;
mod condition;
mod deployment;
mod disturbance;
mod domain;
mod effect;
mod equalities;
mod exits;
mod flowchart;
mod former_states;
mod formula;
mod heap;
mod inline;
mod judgement;
mod layers;
mod liveness;
mod paths;
mod ports;
mod predicate;
mod print;
mod proc;
mod program;
mod reach;
mod segment;
mod states;
mod steps;
mod substitute;
mod term;
mod termination;
mod twins;
mod union_find;
mod value;
mod ways_on;

pub use absence::Absence;
pub use action::{Action, Annotation, Guard};
pub use atomic::{Atomic, Link, Operand, VERBS, Verb};
pub use component::{ComponentType, Transition, Types};
pub use condition::Condition;
pub use deployment::{Placement, Watched, before_placements};
pub use disturbance::Disturbance;
pub use effect::{Access, Effect, Effects, Guests, Wiring};
pub use equalities::Equalities;
pub use flowchart::{Flowchart, IDLE_POINT};
pub use formula::{Formula, Kind, PortMode};
pub use heap::SymbolicHeap;
pub use judgement::{Entailment, Judgement, Rules, Triple};
pub use layers::{Layer, Layers};
pub use paths::{Path, Paths};
pub use predicate::{DefinitionError, Predicate, Role};
pub use print::joined;
pub use proc::Proc;
pub use program::Program;
pub use reach::{Change, Holding, Reach};
pub use segment::Segment;
pub use states::{Status, Variation};
pub use substitute::{Fresh, Substitution};
pub use term::{Name, PortExpr, Sort, Term, Var, VarSet};
pub use termination::{Counted, Measure, Termination};
pub use union_find::{UnionFind, partition};
pub use value::{Architecture, Component, Interaction, Node, Port, Value};
