//! Tests that run the `silk` binary as users do.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(clippy::disallowed_types)]

mod advice;
mod all_sizes;
mod behaviours;
mod by_hand;
mod certificates;
mod check;
#[cfg(feature = "recheck")]
mod checker;
mod command_line;
mod completeness;
mod course;
mod course_paths;
mod documents;
mod files;
mod fmt;
mod habits;
#[cfg(unix)]
mod imports;
mod layout;
mod limits;
mod live;
mod loops;
mod lsp;
mod messages;
mod plans;
mod portfolio;
mod procs;
mod qdimacs;
mod repl;
mod rules;
mod run;
mod shipped;
mod smt;
mod steps;
mod support;
#[cfg(unix)]
mod terminal;
mod termination;
mod wiring;
