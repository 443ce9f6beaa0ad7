//! Tests of the semantics.

mod configuration;
mod evaluation;
mod execution;
mod monitor;
