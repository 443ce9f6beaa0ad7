//! Systems from configuration files.

use super::Obstacle;
use crate::budget::Budget;
use crate::engine::session::Site;
use crate::syntax::behaviour::Load;
use crate::syntax::{Diagnostic, Scope};
use crate::system::behaviour::Blueprint;

/// A configuration that has been read.
pub struct Stored(Blueprint);

impl Stored {
    /// Reads the file that `load` names.
    pub fn read(_: Site<'_>, _: &Scope, load: &Load) -> Result<Stored, Diagnostic> {
        Err(Diagnostic::new(
            load.quoted,
            "configurations cannot be read yet",
        ))
    }

    /// Its architecture.
    pub fn blueprint(&self, _: &Budget) -> Result<Blueprint, Obstacle> {
        Ok(self.0.clone())
    }
}
