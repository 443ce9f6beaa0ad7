//! Tests of the semantics.

mod evaluation;
mod execution;
