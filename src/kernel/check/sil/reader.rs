//! Prepared formulas under one store and deployment.

use std::sync::Arc;

use super::ground::{Atom, Problem, Sil};
use super::prepare::Prepared;
use crate::logic::{Component, Condition, Node, Port, Value};
use crate::logic::{Formula, Kind, Term, Var, VarSet};
use crate::order::TreeMap;

/// A store and a deployment.
#[derive(Debug, Default)]
pub struct Case {
    /// The values of the variables.
    pub store: TreeMap<Var, Value>,
    /// Where each deployed component is.
    pub deployment: TreeMap<Component, Node>,
}

impl Case {
    /// What `term` denotes, if the store has its variable.
    pub fn value(&self, term: &Term) -> Option<Value> {
        term.value(&self.store)
    }
}

/// Whether an equality or a deployment holds in `state`.
pub fn is_true(atom: &Formula, state: &Case) -> bool {
    use Kind::*;
    match atom.kind() {
        Equal(one, two) => state.value(one) == state.value(two),
        Deployed(index, host) => {
            let actual = state
                .store
                .get(index)
                .and_then(|index| state.deployment.get(&index.component()?));
            actual.copied().map(Value::Node) == state.value(host)
        }
        True | False | Cell(..) | Emp(_) | AllocNode(_) | AllocComponent(_) | Port(..)
        | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..)
        | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) | InState(..) => false,
    }
}

/// Turns formulas into ground ones, and notes what that depended on.
pub struct Reader<'a> {
    /// The store and the deployment.
    pub state: &'a Case,
    indices: TreeMap<Component, &'a Var>,
    /// The equalities and deployments that were read, and are false.
    pub false_atoms: Vec<Formula>,
    /// The ports that were read, each with a term for it.
    pub ports: TreeMap<Port, Term>,
    /// The indices that were read under `alloc_a`.
    pub allocated: VarSet,
    /// The work done so far.
    pub steps: u64,
}

impl<'a> Reader<'a> {
    /// A reader under the store and deployment of `state`, which has every variable.
    pub fn new(state: &'a Case) -> Reader<'a> {
        let indices = state
            .store
            .iter()
            .filter_map(|(var, value)| Some((value.component()?, var)))
            .collect();
        Reader {
            state,
            indices,
            false_atoms: Vec::new(),
            ports: TreeMap::new(),
            allocated: VarSet::new(),
            steps: 0,
        }
    }

    /// A variable that holds the component of `port`.
    pub fn index_of(&self, port: &Port) -> Option<&'a Var> {
        self.indices.get(&port.owner()?).copied()
    }

    /// The ground question, or `None` if the facts alone make it valid.
    pub fn problem(&mut self, prepared: &Prepared) -> Option<Problem> {
        let left = Some(self.read(&prepared.left)).filter(|left| *left != Sil::Constant(false))?;
        let right =
            Some(self.read(&prepared.right)).filter(|right| *right != Sil::Constant(true))?;
        let is_new = |term: &Term| {
            term.variable()
                .is_some_and(|var| prepared.new.contains(var))
        };
        let absent = self
            .ports
            .iter()
            .filter(|(_, term)| is_new(term))
            .map(|(port, _)| port.clone())
            .collect();
        Some(Problem {
            left,
            right,
            absent,
        })
    }

    /// The ground form of a prepared formula.
    pub fn read(&mut self, formula: &Formula) -> Sil {
        use Kind::*;
        self.steps += 8;
        let state = self.state;
        match formula.kind() {
            True => Sil::Constant(true),
            Emp(_) => Sil::Emp,
            Equal(..) | Deployed(..) => {
                let value = is_true(formula, state);
                self.false_atoms.extend((!value).then(|| formula.clone()));
                Sil::Constant(value)
            }
            AllocComponent(index)
                if let Some(Value::Component(component)) = state.store.get(index) =>
            {
                self.allocated.insert(index.clone());
                Sil::Alloc(*component)
            }
            Port(mode, owner, expr) => {
                let port = |term: &Term| state.value(term).and_then(|value| value.port()).ok_or(());
                formula.each_term(&mut |term| {
                    self.steps += 8;
                    self.ports
                        .extend(port(term).map(|port| (port, term.clone())));
                });
                Condition::of_atom(owner, expr, &port).map_or(
                    Sil::Constant(false),
                    |(port, condition)| {
                        Sil::Atom(Arc::new(Atom {
                            mode: *mode,
                            port,
                            condition,
                        }))
                    },
                )
            }
            Not(inner) => self.read(inner).negated(),
            And(parts) => Sil::and(parts.iter().map(|part| self.read(part))),
            Or(parts) => Sil::or(parts.iter().map(|part| self.read(part))),
            Star(parts) => Sil::star(parts.iter().map(|part| self.read(part))),
            Wand(left, right) => Sil::Wand(Arc::new([self.read(left), self.read(right)])),
            Closure(inner) => Sil::Closure(Arc::new(self.read(inner))),
            // Preparation leaves nothing else but `false`.
            False | Cell(..) | AllocNode(_) | AllocComponent(_) | Call(..) | Implies(..)
            | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) | InState(..) => {
                Sil::Constant(false)
            }
        }
    }
}
