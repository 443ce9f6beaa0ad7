//! Formulas as Horn clauses over numbered variables.
//!
//! The clauses keep what a formula says through equalities, deployments, states, cells, ports and
//! predicates, and forget the rest. So each state of the formula fits some unfolding, and the
//! converse holds if [`Clauses::is_exact`].

use std::sync::Arc;

use super::{Fact, NIL, StateId};
use crate::logic::{ComponentType, Layers, Name, PortMode, Sort, Status, Var};

/// A variable of a clause: `nil` is 0, then come the parameters, then the locals.
pub type Slot = u32;

/// The position of a relation among [`Clauses::relations`].
pub type RelationId = usize;

/// The relation that stands for the whole formula. Its parameters are the free variables.
pub const ROOT: RelationId = 0;

/// A port, in terms of a clause's variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PortRef {
    /// A port constant.
    Constant(Name),
    /// `f(i)`
    Of(Name, Slot),
    /// A port variable.
    Variable(Slot),
}

/// What an architecture atom asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortAtom<P = PortRef> {
    /// The port of the domain.
    pub port: P,
    /// Small interactions that satisfy the boolean term, the smallest first.
    pub interactions: Vec<Vec<P>>,
    /// Which atom it is.
    pub mode: PortMode,
}

/// What a clause puts into a state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Resource {
    /// The cell at this address, with these links.
    Cell(Slot, Vec<Slot>),
    /// A port of the domain.
    Port(PortAtom),
    /// The value of a port variable.
    Binding(Slot, PortRef),
}

/// A use of a relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    /// The relation.
    pub relation: RelationId,
    /// `nil` and then the arguments, so that the callee's slots index this list.
    pub arguments: Vec<Slot>,
    /// Its number among the goals of all clauses.
    pub number: usize,
}

/// One way for a relation to hold: all its facts, resources and goals together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clause {
    /// The sorts of its existential variables.
    pub locals: Vec<Sort>,
    /// What it says of its variables.
    pub facts: Vec<Fact<Slot>>,
    /// Its cells and ports.
    pub resources: Vec<Resource>,
    /// The relations that it uses.
    pub goals: Vec<Goal>,
    /// The layers of which it admits more than its resources.
    pub open: Layers,
}

/// A predicate or a disjunction.
#[derive(Clone, Debug, Default)]
pub struct Relation {
    /// The sorts of its parameters.
    pub parameters: Vec<Sort>,
    /// Its alternatives.
    pub clauses: Vec<Clause>,
    /// Whether it comes from a recursive definition.
    pub is_recursive: bool,
}

/// The clauses of a formula and of all the predicates that it reaches.
#[derive(Debug, Default)]
pub struct Clauses {
    /// The relations, from [`ROOT`] on.
    pub relations: Vec<Relation>,
    /// The parameters of [`ROOT`].
    pub variables: Vec<Var>,
    /// How many links each node has.
    pub links: usize,
    /// The component types, by the numbers that facts give them.
    pub types: Vec<Arc<ComponentType>>,
    /// How many goals there are.
    pub goal_count: usize,
    /// Whether the most general state of each consistent unfolding satisfies the formula.
    pub is_exact: bool,
}

impl Clauses {
    /// A new use of `relation`.
    pub fn goal(&mut self, relation: RelationId, arguments: impl Iterator<Item = Slot>) -> Goal {
        self.goal_count += 1;
        Goal {
            relation,
            arguments: [NIL].into_iter().chain(arguments).collect(),
            number: self.goal_count - 1,
        }
    }
}

impl<V> Fact<V> {
    /// That `status` holds of `component`, or that it does not, if there are enough numbers. `types` gets its type.
    pub fn on_state(
        component: V,
        status: &Status,
        sign: bool,
        types: &mut Vec<Arc<ComponentType>>,
    ) -> Option<Fact<V>> {
        let kind = types
            .iter()
            .position(|it| *it == status.kind)
            .unwrap_or_else(|| {
                types.push(status.kind.clone());
                types.len() - 1
            });
        let state = status.state.map_or(0, |it| it + 1);
        let id = StateId(kind.try_into().ok()?, state.try_into().ok()?);
        Some(match sign == status.state.is_some() {
            true => Fact::InState(component, id),
            false => Fact::NotInState(component, id),
        })
    }
}
