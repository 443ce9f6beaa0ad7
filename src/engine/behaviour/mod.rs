//! The statements about behaviours: `component`, `system`, and claims of safety.

mod all_sizes;
mod claim;
mod component;
mod given;
mod simulation;
mod stored;
mod system;

use std::sync::Arc;

use crate::kernel::check::safety::ComponentType;
use crate::logic::Name;
use crate::syntax::did_you_mean;
pub(super) use given::Stated;
pub use simulation::Simulation;
pub use system::{Obstacle, System};

/// The component types and systems in scope, oldest first. A clone shares its contents.
#[derive(Clone, Default)]
pub struct Behaviours {
    types: Arc<Vec<Arc<ComponentType>>>,
    systems: im::Vector<Arc<System>>,
    /// The name and the text of each theorem about a system.
    theorems: im::Vector<(Name, String)>,
}

impl Behaviours {
    /// The component types.
    pub fn types(&self) -> impl Iterator<Item = &ComponentType> {
        self.types.iter().map(Arc::as_ref)
    }

    /// The name of each theorem about a system, and what it says.
    pub fn theorems(&self) -> impl Iterator<Item = &(Name, String)> {
        self.theorems.iter()
    }

    /// The systems.
    pub fn systems(&self) -> impl Iterator<Item = &Arc<System>> {
        self.systems.iter()
    }

    /// The system of this name, or an error with advice.
    pub fn system(&self, name: &str) -> Result<&Arc<System>, String> {
        let found = self.systems().find(|system| system.name == name);
        found.ok_or_else(|| {
            let names = self.systems().map(|system| system.name.as_str());
            let advice = did_you_mean(name, names);
            let advice = advice.unwrap_or_else(|| "a `system` statement declares one".to_owned());
            format!("unknown system `{name}`; {advice}")
        })
    }

    /// Takes in those of an imported theory. What both have must be the same.
    pub(super) fn absorb(&mut self, theory: &Behaviours) -> Result<(), String> {
        for kind in theory.types.iter() {
            if !self.types.contains(kind) {
                self.add_type(kind.clone())?;
            }
        }
        for theorem in theory.theorems() {
            if !self.theorems.contains(theorem) {
                self.theorems.push_back(theorem.clone());
            }
        }
        for system in theory.systems() {
            if self.systems().all(|ours| ours.site != system.site) {
                self.add_system(system.clone())?;
            }
        }
        Ok(())
    }

    fn add_type(&mut self, kind: Arc<ComponentType>) -> Result<(), String> {
        for earlier in self.types() {
            let is_shared = |port: &&Name| earlier.ports().any(|theirs| theirs == *port);
            if earlier.name == kind.name {
                return Err(format!("there is already a component type `{}`", kind.name));
            } else if let Some(port) = kind.ports().find(is_shared) {
                return Err(format!(
                    "the port `{port}` already belongs to the component type `{}`",
                    earlier.name
                ));
            }
        }
        Arc::make_mut(&mut self.types).push(kind);
        Ok(())
    }

    fn add_system(&mut self, system: Arc<System>) -> Result<(), String> {
        if self.systems().any(|earlier| earlier.name == system.name) {
            return Err(format!("there is already a system `{}`", system.name));
        }
        self.systems.push_back(system);
        Ok(())
    }
}
