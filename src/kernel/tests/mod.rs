//! Tests of the kernel: random derivations against the plain semantics, and what it must refuse.

mod refusals;
mod soundness;
mod wiring;
