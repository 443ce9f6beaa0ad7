//! `component`, and the states that other statements name.

use std::sync::Arc;

use crate::engine::session::{Reported, Site};
use crate::engine::{Kind, Session};
use crate::kernel::check::safety::{ComponentType, Occupant, Transition};
use crate::logic::{Name, joined};
use crate::order::TreeSet;
use crate::syntax::tree::Ident;
use crate::syntax::{Diagnostic, PortKind, Scope, behaviour as tree, check_distinct, did_you_mean};

impl Session {
    /// `component NAME: ...;`
    pub(in crate::engine) fn declare_component(
        &mut self,
        site: Site<'_>,
        written: &tree::ComponentType,
    ) -> Reported {
        check_distinct(&written.states, "state")?;
        let mut kind = ComponentType {
            name: written.name.name.clone(),
            states: (written.states.iter().map(|state| state.name.clone())).collect(),
            initial: 0,
            transitions: TreeSet::new(),
        };
        kind.initial = state_of(&kind, &written.initial)?;
        let mut first_kind = None;
        for transition in &written.transitions {
            check_distinct(&transition.ports, "port")?;
            let port = |port| own_port(&self.scope, port, &mut first_kind);
            let transition = Transition {
                from: state_of(&kind, &transition.from)?,
                to: state_of(&kind, &transition.to)?,
                ports: transition
                    .ports
                    .iter()
                    .map(port)
                    .collect::<Result<_, _>>()?,
            };
            kind.transitions.insert(transition);
        }
        let kind = Arc::new(kind);
        self.scope.declare_component(&kind);
        let added = self.behaviours.add_type(kind);
        added.map_err(|message| Diagnostic::new(written.name.span, message))?;
        Ok(site.report(Kind::Declaration))
    }
}

/// A declared port, which has to be of the same kind as the first port of its component type.
fn own_port(
    scope: &Scope,
    Ident { name, span }: &Ident,
    first_kind: &mut Option<PortKind>,
) -> Result<Name, Diagnostic> {
    let Some((port, kind)) = scope.find_port(name) else {
        let known = (scope.ports(PortKind::Function)).chain(scope.ports(PortKind::Constant));
        return Err(Diagnostic::new(*span, format!("unknown port `{name}`"))
            .or_help(did_you_mean(name, known.map(Name::as_str)))
            .with_help(format!("declare it with `ports {name}(_);`")));
    };
    if *first_kind.get_or_insert(kind) != kind {
        let message = "the ports of a component type are all functions or all constants";
        return Err(Diagnostic::new(*span, message));
    }
    Ok(port.clone())
}

fn state_of(kind: &ComponentType, Ident { name, span }: &Ident) -> Result<usize, Diagnostic> {
    kind.state(name).ok_or_else(|| {
        Diagnostic::new(*span, format!("`{}` has no state `{name}`", kind.name))
            .or_help(did_you_mean(name, kind.states.iter().map(Name::as_str)))
            .with_help(format!("its states are {}", joined(&kind.states, ", ")))
    })
}

/// What each of `written` means, given these component types.
pub fn occupants(
    types: &[Arc<ComponentType>],
    written: &[tree::Occupant],
) -> Result<Vec<Occupant>, Diagnostic> {
    let resolve = |written: &tree::Occupant| {
        let kind = type_of(types, written)?;
        let label = written.label.as_ref().map(|label| label.name.clone());
        let prefix = written.kind.as_ref().map(|kind| format!("{}.", kind.name));
        let suffix = label.as_ref().map(|label| format!("({label})"));
        let [prefix, suffix] = [prefix, suffix].map(Option::unwrap_or_default);
        Ok(Occupant {
            kind: kind.name.clone(),
            state: state_of(kind, &written.state)?,
            text: format!("{prefix}{}{suffix}", written.state.name),
            label,
        })
    };
    written.iter().map(resolve).collect()
}

/// The type that `occupant` names, or else the only one that has its state.
fn type_of<'a>(
    types: &'a [Arc<ComponentType>],
    occupant: &tree::Occupant,
) -> Result<&'a ComponentType, Diagnostic> {
    let types = types.iter().map(Arc::as_ref);
    if let Some(Ident { name, span }) = &occupant.kind {
        return types
            .clone()
            .find(|kind| kind.name == *name)
            .ok_or_else(|| {
                Diagnostic::new(*span, format!("unknown component type `{name}`"))
                    .or_help(did_you_mean(name, types.map(|kind| kind.name.as_str())))
            });
    }
    let Ident { name, span } = &occupant.state;
    let mut owners = types.clone().filter(|kind| kind.state(name).is_some());
    match (owners.next(), owners.next()) {
        (Some(only), None) => Ok(only),
        (Some(one), Some(two)) => {
            let message = format!(
                "both `{}` and `{}` have a state `{name}`",
                one.name, two.name
            );
            Err(Diagnostic::new(*span, message).with_help(format!("write `{}.{name}`", one.name)))
        }
        (None, _) => {
            let states = types.flat_map(|kind| &kind.states).map(Name::as_str);
            Err(Diagnostic::new(*span, format!("unknown state `{name}`"))
                .or_help(did_you_mean(name, states))
                .with_help("a system has the component types that were declared before it"))
        }
    }
}
