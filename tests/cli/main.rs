//! Tests that run the `silk` binary as users do.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod command_line;
mod smt;
mod support;
