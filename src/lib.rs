//! Silk, a proof assistant for reconfiguration Hoare triples.
//!
//! The library replays scripts as `silk check` does, and gives the results as values.
//!
//! ```
//! use silk::{Checker, Status};
//!
//! let outcomes = Checker::new().check(
//!     "links next;
//!      theorem relink: {a |-> b} a.next := a {a |-> a} by auto;
//!      theorem wrong: a |-> b |= a != b by auto;",
//! );
//! assert_eq!(outcomes[0].status, Status::Ok);
//! assert_eq!(outcomes[1].verdict, Some("invalid"));
//! print!("{}", outcomes[1].details);
//! ```

// The compiler follows the fields of a session this deep, to see that threads may share it.
#![recursion_limit = "256"]
// Pictures, exports and courses are reached from the command line and the workbench alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod behaviour;
mod budget;
mod certificate;
mod certify;
#[cfg(feature = "cli")]
mod cli;
mod decide;
mod derive;
mod disk;
mod engine;
mod kernel;
mod logic;
mod model;
mod order;
mod planning;
mod prove;
mod render;
mod syntax;
mod synthesis;
mod tactic;
mod teach;
mod text;
mod wording;
#[cfg(feature = "workbench")]
mod workbench;

pub use api::{Checker, Outcome};
pub use engine::Status;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
#[cfg(feature = "workbench")]
#[doc(hidden)]
pub use workbench::Workbench;
