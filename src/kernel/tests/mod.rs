//! Tests of the kernel: random derivations against the plain semantics, and what it must refuse.

mod calls;
mod live;
mod refusals;
mod soundness;
mod steps;
mod termination;
mod wiring;
