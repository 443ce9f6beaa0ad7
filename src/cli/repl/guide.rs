//! How another command, such as a course, shapes the REPL.

use super::{Repl, Reply, Topic};
use crate::engine::{Report, Session};
use crate::syntax::tree::Statement;

/// Additions to the REPL and limits on it. By default there are none.
pub trait Guide {
    /// Further commands. They hide built-in ones of the same name.
    fn commands(&self) -> &'static [Topic] {
        &[]
    }

    /// Runs one of [`Guide::commands`].
    fn run_command(&mut self, _repl: &mut Repl, name: &str, _argument: &str) -> Reply {
        Err(format!("unknown command `{name}`"))
    }

    /// Refuses a statement or tactic that may not be used here.
    fn permit(&self, _statement: &Statement) -> Result<(), String> {
        Ok(())
    }

    /// Fits the report of a sentence, which was run in `_before`, to what the user can do here.
    fn review(&self, _repl: &Repl, _before: &Session, _report: &mut Report) {}

    /// What to say after a sentence has been accepted.
    fn after_sentence(&mut self, _repl: &mut Repl) -> String {
        String::new()
    }
}
