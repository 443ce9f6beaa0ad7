//! Systems from configuration files, as they are or after a program and synthesis.

use std::sync::Arc;

use super::Obstacle;
use crate::behaviour::Blueprint;
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::engine::Status;
use crate::engine::session::Site;
use crate::kernel::check::safety::{Assembly, ComponentType, Occupant};
use crate::logic::{Name, Predicate, Program, VarSet};
use crate::model::{self, Component, Configuration, Ending, Port, State, Value};
use crate::order::TreeMap;
use crate::syntax::behaviour::Load;
use crate::syntax::{Diagnostic, PortKind, Scope, did_you_mean};
use crate::synthesis::{self, Setting, synthesize};

/// A configuration, and what is to be done to it.
pub struct Stored {
    /// Its store has a variable for each name.
    configuration: Configuration,
    /// The ports that each component with a type has once it is deployed.
    typed_ports: Vec<(Component, Name)>,
    program: Program,
    rules: Vec<Predicate>,
    links: usize,
}

impl Stored {
    /// Reads the file that `load` names. Also gives the warnings about it.
    pub fn read(
        site: Site<'_>,
        scope: &Scope,
        types: &[Arc<ComponentType>],
        load: &Load,
    ) -> Result<(Stored, Vec<Diagnostic>), Diagnostic> {
        let at_path = |message| Diagnostic::new(load.quoted, message);
        let (mut configuration, warnings) = site.read_with(&load.path, load.quoted, |text| {
            Configuration::read(text, scope)
        })?;
        configuration.state.store = configuration.variables();
        let known = configuration.state.store.keys().cloned().collect();
        let stored = Stored {
            typed_ports: typed_ports(&configuration, scope, types).map_err(at_path)?,
            program: scope.elaborate_program(&load.program, &known)?,
            rules: scope.elaborate_rules(&load.rules)?,
            links: scope.links(),
            configuration,
        };
        Ok((stored, warnings))
    }

    /// The architecture after the program, and after synthesis if there are rules for it.
    pub fn blueprint(&self, budget: &Budget) -> Result<Blueprint, Obstacle> {
        let mut state = self.reconfigured(budget)?;
        let is_deployed = |(owner, _): &&(Component, Name)| state.deployment.contains_key(owner);
        let ports = self.typed_ports.iter().filter(is_deployed);
        (state.architecture.domain)
            .extend(ports.map(|(owner, name)| Port::Of(name.clone(), *owner)));
        if !self.rules.is_empty() {
            let links = self.links;
            state = synthesize(Setting { links, budget }, &state, &self.rules)?;
        }
        let Configuration {
            names, components, ..
        } = &self.configuration;
        let name = |one: &Component| (*one, vec![names.of(&Value::Component(*one)).into()]);
        let mut names: TreeMap<Component, Vec<Name>> = components.iter().map(name).collect();
        for (var, value) in &state.store {
            if let Some(component) = value.component() {
                names.entry(component).or_default().push(var.name.clone());
            }
        }
        let has_port = |kind: &ComponentType, own: Component| {
            (kind.ports()).any(|it| {
                state
                    .architecture
                    .domain
                    .contains(&Port::Of(it.clone(), own))
            })
        };
        let starts = state.copies().filter_map(|(kind, copy, own)| {
            let copy = copy.filter(|it| own != kind.initial && has_port(kind, *it))?;
            Some((copy, kind.states[own].clone()))
        });
        let starts = starts.collect();
        Ok(Blueprint {
            assembly: Assembly {
                starts,
                architecture: std::mem::take(&mut state.architecture),
                names,
                ..Assembly::default()
            },
            surroundings: state,
        })
    }

    /// Where the file has the copies start whose ports are constants, unless that is their initial state.
    pub fn singles(&self) -> Vec<Occupant> {
        let copies = self.configuration.state.copies();
        let told = copies.filter(|(kind, copy, own)| copy.is_none() && *own != kind.initial);
        let occupant = |(kind, _, state): (&Arc<ComponentType>, _, usize)| Occupant {
            kind: kind.name.clone(),
            state,
            label: None,
            text: kind.states[state].to_string(),
        };
        told.map(occupant).collect()
    }

    /// The variables that have values after the program.
    pub fn variables(&self) -> VarSet {
        let named = self.configuration.state.store.keys().cloned();
        named.chain(self.program.modified()).collect()
    }

    /// The end of the first run, in which each `new` returns a node never seen.
    fn reconfigured(&self, budget: &Budget) -> Result<State, Obstacle> {
        let Configuration { state, names, .. } = &self.configuration;
        let Some(run) = model::runs(&self.program, state, self.links, budget).next() else {
            return Ok(state.clone());
        };
        let run = run.map_err(Unknown::from)?;
        let status = match run.ending {
            Ending::Finished => return Ok(run.state),
            Ending::Fault(_) | Ending::Blocked(_) | Ending::Stuck(_) | Ending::Repeats(_) => {
                Status::Failed
            }
            Ending::Strayed(_) | Ending::Unfinished => Status::Unknown,
            Ending::Unset(_) | Ending::Misfired(_) | Ending::Refused(..) => Status::Error,
        };
        Err(Obstacle::new(
            status,
            names.failure(&run).unwrap_or_default(),
        ))
    }
}

impl From<synthesis::Obstacle> for Obstacle {
    fn from(obstacle: synthesis::Obstacle) -> Obstacle {
        match obstacle {
            synthesis::Obstacle::Conflict(_) => Obstacle::new(Status::Failed, obstacle),
            _ => Obstacle::new(Status::Unknown, obstacle),
        }
    }
}

fn typed_ports(
    configuration: &Configuration,
    scope: &Scope,
    types: &[Arc<ComponentType>],
) -> Result<Vec<(Component, Name)>, String> {
    let is_function = |port: &&Name| scope.ports(PortKind::Function).any(|known| known == *port);
    let mut ports = Vec::new();
    for (component, name) in &configuration.types {
        let Some(kind) = types.iter().find(|kind| kind.name == *name) else {
            let advice = did_you_mean(name, types.iter().map(|kind| kind.name.as_str()));
            let advice = advice.unwrap_or_else(|| "declare it before the system".to_owned());
            return Err(format!(
                "the file names the unknown component type `{name}`; {advice}"
            ));
        };
        ports.extend(
            kind.ports()
                .filter(is_function)
                .map(|port| (*component, port.clone())),
        );
    }
    Ok(ports)
}
