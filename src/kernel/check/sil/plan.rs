//! A problem laid out for the summaries: ports as bits, shared subformulas, and what each can see.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use super::ground::{Atom, FIRST_VARIABLE_PORT, Problem, Sil};
use crate::kernel::Unknown;
use crate::logic::{Component, Interaction, Port};
use crate::order::{OrderBy, TreeSet};

/// The most ports whose interactions are tracked: there are two levels for each set of them.
const MAX_ACTIVE_PORTS: usize = 14;

/// The most components whose unnamed ports are counted apart from the others.
pub const MAX_OWNERS: usize = 3;

/// A set of named ports, one bit for each.
pub type Ports = u128;

/// The position of a [`Part`].
pub type Id = usize;

/// The top of a subformula.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `true` or `false`
    Constant(bool),
    /// `emp_a`
    Emp,
    /// A port atom, with the bit of its port.
    Atom(Arc<Atom>, Ports),
    /// `alloc_a`, with the component's named ports, and whether it is under a `*` or `-*`.
    Alloc(Ports, bool),
    /// `alloc_a` of one of the [`Plan::owners`], with its named ports and its place among those.
    Owns(Ports, usize),
    /// `!F`
    Not(Id),
    /// `F && G && ...`
    And(Vec<Id>),
    /// `F || G || ...`
    Or(Vec<Id>),
    /// `F * G`. If one operand is anchored, it is the first.
    Star(Id, Id),
    /// `F -* G`
    Wand(Id, Id),
    /// `<F>`
    Closure(Id),
}

/// A subformula.
pub struct Part {
    /// Its top.
    pub shape: Operator,
    /// The number of unnamed ports from which on it cannot tell more apart.
    pub cap: u32,
    /// Whether the domains of its models have only ports that its atoms own.
    pub is_anchored: bool,
    /// Whether a summary determines its truth.
    pub is_exact: bool,
    /// Whether it has no negation.
    is_positive: bool,
    /// The ports that its atoms own.
    pub owned: Ports,
}

/// What one level of the diagrams says: that there is an interaction with these active ports.
#[derive(Clone, Copy)]
pub struct Level {
    /// Its active ports.
    pub ports: Ports,
    /// Whether it has another port too.
    pub is_open: bool,
}

/// The layout of one problem.
pub struct Plan {
    /// The named ports. The active ones come first.
    pub ports: Vec<Port>,
    /// The named ports that count as unnamed in an interaction, since no atom looks for them there.
    pub silent: Ports,
    /// The components whose unnamed ports are counted apart. One port stands for those of any other.
    pub owners: Vec<Component>,
    /// The levels of the diagrams.
    pub levels: Vec<Level>,
    /// The subformulas, each after its own.
    pub parts: Vec<Part>,
    ids: FxHashMap<Operator, Id>,
}

impl Plan {
    /// The plan for `problem`, and its two sides. It names the `spare` ports too.
    pub fn of(
        problem: &Problem,
        owners: Vec<Component>,
        spare: &TreeSet<Port>,
    ) -> Result<(Plan, Id, Id), Unknown> {
        let watchful = || problem.atoms().filter(|atom| !atom.is_silent());
        let named = &problem.ports() | spare;
        let mut active: TreeSet<Port> =
            watchful().flat_map(|atom| atom.condition.ports()).collect();
        // A closure looks at every interaction, and an extension tells a named port in one from an unnamed one.
        let has_closure = problem.parts().any(|part| matches!(part, Sil::Closure(_)));
        if has_closure
            || (!active.is_empty() && problem.parts().any(|part| matches!(part, Sil::Wand(_))))
        {
            active.clone_from(&named);
        }
        let ports: Vec<Port> = active
            .iter()
            .chain(named.difference(&active))
            .cloned()
            .chain(stand_ins(problem, &named, &owners))
            .collect();
        if active.len() > MAX_ACTIVE_PORTS || ports.len() >= Ports::BITS as usize {
            let limit = format!(
                "beyond `*`-lists of atoms, SIL follows the interactions of at most {MAX_ACTIVE_PORTS} ports"
            );
            return Err(Unknown::Inconclusive(format!(
                "{limit}, and here are {}",
                named.len()
            )));
        }
        let all_active: Ports = (1 << active.len()) - 1;
        let mut plan = Plan {
            silent: ((1 << ports.len()) - 1) & !all_active,
            ports,
            owners,
            levels: Vec::new(),
            parts: Vec::new(),
            ids: FxHashMap::default(),
        };
        let watched = watchful().fold(0, |all, atom| all | plan.mask(|port| *port == atom.port));
        let sets = (1..=all_active).filter(|ports| has_closure || ports & watched != 0);
        plan.levels = sets
            .flat_map(|ports| [false, true].map(|is_open| Level { ports, is_open }))
            .collect();
        let sides = (
            plan.add(&problem.left, false),
            plan.add(&problem.right, false),
        );
        Ok((plan, sides.0, sides.1))
    }

    /// The named ports that pass `test`.
    pub fn mask(&self, test: impl Fn(&Port) -> bool) -> Ports {
        self.ports
            .iter()
            .rev()
            .fold(0, |mask, port| mask << 1 | Ports::from(test(port)))
    }

    /// The ports of `mask`.
    pub fn named(&self, mask: Ports) -> Interaction {
        self.ports
            .iter()
            .enumerate()
            .filter(|(bit, _)| mask >> bit & 1 == 1)
            .map(|(_, port)| port.clone())
            .collect()
    }

    fn add(&mut self, formula: &Sil, is_nested: bool) -> Id {
        let is_inner = is_nested || matches!(formula, Sil::Star(_) | Sil::Wand(_));
        let mut operands: Vec<Id> = formula
            .children()
            .iter()
            .map(|child| self.add(child, is_inner))
            .collect();
        let shape = match formula {
            Sil::Constant(value) => Operator::Constant(*value),
            Sil::Emp => Operator::Emp,
            Sil::Atom(atom) => Operator::Atom(atom.clone(), self.mask(|port| *port == atom.port)),
            Sil::Alloc(component) => {
                let named = self.mask(|port| port.owner() == Some(*component));
                let place = self.owners.iter().position(|owner| owner == component);
                place.map_or(Operator::Alloc(named, is_nested), |it| {
                    Operator::Owns(named, it)
                })
            }
            Sil::Not(_) => Operator::Not(operands[0]),
            Sil::And(_) | Sil::Or(_) => {
                // An anchored operand is cheap, and false on most domains.
                operands.order_by(|id| !self.parts[*id].is_anchored);
                if matches!(formula, Sil::And(_)) {
                    Operator::And(operands)
                } else {
                    Operator::Or(operands)
                }
            }
            Sil::Wand(_) => Operator::Wand(operands[0], operands[1]),
            Sil::Closure(_) => Operator::Closure(operands[0]),
            Sil::Star(_) => {
                // The operands that own no named port go innermost, where they are constants.
                operands
                    .order_by(|id| (self.parts[*id].is_anchored, self.parts[*id].owned != 0, *id));
                let chain = operands
                    .into_iter()
                    .reduce(|rest, operand| self.intern(Operator::Star(operand, rest)));
                return chain.unwrap_or_else(|| self.intern(Operator::Emp));
            }
        };
        self.intern(shape)
    }

    fn intern(&mut self, shape: Operator) -> Id {
        if let Some(id) = self.ids.get(&shape) {
            return *id;
        }
        self.parts.push(self.describe(shape.clone()));
        self.ids.insert(shape, self.parts.len() - 1);
        self.parts.len() - 1
    }

    fn describe(&self, shape: Operator) -> Part {
        use Operator::*;
        let operands: Vec<&Part> = match &shape {
            Operator::Not(inner) | Operator::Closure(inner) => vec![&self.parts[*inner]],
            Operator::Star(one, two) | Operator::Wand(one, two) => {
                vec![&self.parts[*one], &self.parts[*two]]
            }
            Operator::And(ids) | Operator::Or(ids) => {
                ids.iter().map(|id| &self.parts[*id]).collect()
            }
            Operator::Constant(_)
            | Operator::Emp
            | Operator::Atom(..)
            | Operator::Alloc(..)
            | Operator::Owns(..) => Vec::new(),
        };
        let all = |test: fn(&Part) -> bool| operands.iter().all(|part| test(part));
        let caps = operands.iter().map(|part| part.cap);
        Part {
            cap: if matches!(shape, Operator::Star(..)) {
                caps.sum()
            } else {
                caps.max().unwrap_or(1)
            },
            is_anchored: match shape {
                Constant(true) | Alloc(..) | Owns(..) | Not(_) | Wand(..) => false,
                And(_) => !all(|part| !part.is_anchored),
                Constant(_) | Emp | Atom(..) | Or(_) | Star(..) | Closure(_) => {
                    all(|part| part.is_anchored)
                }
            },
            is_exact: all(|part| part.is_exact)
                && match shape {
                    Alloc(_, is_nested) => !is_nested,
                    Closure(_) => operands[0].is_anchored,
                    Wand(..) => operands[0].is_anchored || operands[1].is_positive,
                    Constant(_) | Emp | Atom(..) | Owns(..) | Not(_) | And(_) | Or(_)
                    | Star(..) => true,
                },
            is_positive: all(|part| part.is_positive) && !matches!(shape, Operator::Not(_)),
            owned: operands.iter().fold(
                if let Operator::Atom(_, port) = shape {
                    port
                } else {
                    0
                },
                |all, part| all | part.owned,
            ),
            shape,
        }
    }
}

/// For each component under `alloc_a` but the `owners`, a port that stands for those that no atom names.
fn stand_ins(problem: &Problem, named: &TreeSet<Port>, owners: &[Component]) -> Vec<Port> {
    let others = problem
        .allocated()
        .into_iter()
        .filter(|it| !owners.contains(it));
    others
        .flat_map(|it| other_ports(it, named).take(1))
        .collect()
}

/// Ports that `problem` does not name: one of each component under `alloc_a`, one of none, and at least two.
pub fn spare_ports(problem: &Problem) -> TreeSet<Port> {
    let mut spare = TreeSet::from_iter(stand_ins(problem, &problem.ports(), &[]));
    let count = if spare.is_empty() { 2 } else { 1 };
    spare.extend((1..=count).map(|it| Port::Unnamed(FIRST_VARIABLE_PORT - it)));
    spare
}

/// Ever more ports of `component` that are not `named`.
pub fn other_ports(component: Component, named: &TreeSet<Port>) -> impl Iterator<Item = Port> {
    let functions = (0..).map(|primes| format_smolstr!("other{}", "'".repeat(primes)));
    let is_used = |function: &_| {
        named
            .iter()
            .any(|port| matches!(port, Port::Of(used, _) if used == function))
    };
    functions
        .filter(move |it| !is_used(it))
        .map(move |function| Port::Of(function, component))
}
