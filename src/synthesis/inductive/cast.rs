//! Names for the components that one case of an architecture speaks of.

use super::protocol::Edge;
use super::samples::Unfolding;
use crate::logic::{Fresh, Sort, Var};
use crate::model::Node;
use crate::order::TreeMap;
use crate::syntax::Scope;

/// A component, by what a case knows of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It is on this node.
    On(Node),
    /// It is on the source of this link.
    Before(Edge),
}

/// The name for the component on `node`, or for the one whose `link` leads there.
pub fn component_name(scope: &Scope, node: &Var, link: Option<usize>) -> Var {
    let name = match link.map(|link| scope.link_names().get(link)) {
        None => format!("on_{node}"),
        Some(Some(link)) if scope.links() > 1 => format!("{link}_to_{node}"),
        Some(_) => format!("before_{node}"),
    };
    Var::new(name, Sort::Component)
}

/// The component variables of one case.
pub struct Cast<'a> {
    unfolding: &'a Unfolding<'a>,
    scope: &'a Scope,
    fresh: Fresh,
    names: TreeMap<Role, Var>,
    /// Those that are no parameters.
    pub bound: Vec<Var>,
}

impl<'a> Cast<'a> {
    /// No variable yet. They will get names that `taken` has not used.
    pub fn new(unfolding: &'a Unfolding<'a>, scope: &'a Scope, taken: &Fresh) -> Cast<'a> {
        let mut fresh = taken.clone();
        unfolding
            .case
            .variables
            .iter()
            .for_each(|var| fresh.avoid(var));
        Cast {
            unfolding,
            scope,
            fresh,
            names: TreeMap::new(),
            bound: Vec::new(),
        }
    }

    /// The role as this case sees it: it knows the source of a link of its own cells.
    fn seen(&self, role: Role) -> Role {
        let mut cells = self.unfolding.case.cells.iter();
        match role {
            Role::Before(edge) if cells.any(|(it, _)| self.unfolding.node(it) == edge.source) => {
                Role::On(edge.source)
            }
            _ => role,
        }
    }

    /// Lets `parameter` play `role`. If another does already, returns that the two are one.
    pub fn give(&mut self, role: Role, parameter: &Var) -> Option<String> {
        self.fresh.avoid(parameter);
        let role = self.seen(role);
        let first = self.names.entry(role).or_insert_with(|| parameter.clone());
        (first != parameter).then(|| format!("{parameter} = {first}"))
    }

    /// The variable for `role`, which is bound if it is new.
    pub fn name(&mut self, role: Role) -> Var {
        let role = self.seen(role);
        if let Some(known) = self.names.get(&role) {
            return known.clone();
        }
        let (node, link) = match role {
            Role::On(node) => (node, None),
            Role::Before(edge) => (edge.target, Some(edge.link)),
        };
        let position = self.unfolding.nodes.iter().position(|it| *it == node);
        let variable = &self.unfolding.case.variables[position.unwrap_or_default()];
        let name = self.fresh.var(&component_name(self.scope, variable, link));
        self.names.insert(role, name.clone());
        self.bound.push(name.clone());
        name
    }
}
