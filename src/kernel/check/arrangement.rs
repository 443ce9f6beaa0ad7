//! Wires that say which variables are equal, allocated and deployed, and the laws that they obey.
//!
//! A state gives each of these wires a value. The circuit knows nothing of that, until a search asks
//! for an instance of a law. Each instance holds in every state, whatever the search gives.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::variables::{Id, NIL};
use super::{Bit, Gates, item};
use crate::budget::Budget;
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Formula, Kind, Term};

/// The variables between two others, which are equal if each of the row equals the next.
pub type Chain = Vec<Id>;

/// An instance of a law. Occupants, watchers and deployments are named by their places.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Law {
    /// The ends of a chain are equal.
    Transitive(Id, Chain, Id),
    /// Two occupants are not.
    Apart(usize, Chain, usize),
    /// A watcher is true if its variable equals an occupant that is older than it.
    Watched(usize, Chain, usize),
    /// Two deployments of equal components are on equal nodes.
    OneHost(usize, Chain, usize),
    /// One deployment gives another, if their components are equal and so are their nodes.
    Moved(usize, [Chain; 2], usize),
}

/// A circuit with wires for equalities and deployments.
pub struct Arrangement<'a> {
    /// The gates and requirements.
    pub circuit: Gates<'a>,
    /// For each variable, whether it is one of those that always differ from each other.
    is_rigid: Vec<bool>,
    /// The wires for `one = two`.
    pub equalities: Atoms,
    /// The wires for `component ~> node`.
    pub deployments: Atoms,
    /// Variables that differ from each other whenever their wires are true.
    pub occupants: Vec<(Id, Bit)>,
    /// The wires that say that a variable equals one of the first so many occupants.
    pub watchers: Atoms,
}

/// Wires that each stand for a pair of numbers.
#[derive(Default)]
pub struct Atoms {
    /// Each pair with its wire.
    pub all: Vec<(Id, Id, Bit)>,
    index: FxHashMap<(Id, Id), Bit>,
}

impl Atoms {
    fn wire(&mut self, one: Id, two: Id, circuit: &mut Gates<'_>) -> Bit {
        *self.index.entry((one, two)).or_insert_with(|| {
            let bit = circuit.input();
            self.all.push((one, two, bit));
            bit
        })
    }
}

impl<'a> Arrangement<'a> {
    /// No constraints on `count` variables, of which the first is `nil` and is an occupant.
    pub fn new(count: usize, budget: &'a Budget) -> Arrangement<'a> {
        let mut arrangement = Arrangement {
            circuit: Gates::new(budget),
            is_rigid: vec![false; count],
            equalities: Atoms::default(),
            deployments: Atoms::default(),
            occupants: Vec::new(),
            watchers: Atoms::default(),
        };
        arrangement.occupy(NIL, Bit::TRUE);
        arrangement
    }

    /// One more variable.
    pub fn fresh(&mut self) -> Id {
        self.is_rigid.push(false);
        self.is_rigid.len() - 1
    }

    /// The wire for `one = two`.
    pub fn equal(&mut self, one: Id, two: Id) -> Bit {
        if one == two || (self.is_rigid[one] && self.is_rigid[two]) {
            return Bit::constant(one == two);
        }
        self.equalities
            .wire(one.min(two), one.max(two), &mut self.circuit)
    }

    /// The wire for `component ~> node`.
    pub fn deployed(&mut self, component: Id, node: Id) -> Bit {
        self.deployments.wire(component, node, &mut self.circuit)
    }

    /// The wire for a quantifier-free pure fact, in which each term is the variable `value` gives it.
    pub fn fact(&mut self, fact: &Formula, value: &dyn Fn(&Term) -> Id) -> Bit {
        use Kind::*;
        let parts: Vec<Bit> = fact.children().map(|part| self.fact(part, value)).collect();
        match fact.kind() {
            Equal(one, two) => self.equal(value(one), value(two)),
            Deployed(index, node) => self.deployed(value(&index.term()), value(node)),
            Not(_) => !parts[0],
            Implies(..) => self.circuit.or([!parts[0], parts[1]]),
            False | Or(_) => self.circuit.or(parts),
            InState(..) | True | Cell(..) | Emp(_) | AllocNode(_) | AllocComponent(_)
            | Port(..) | Call(..) | Closure(_) | And(_) | Star(_) | Wand(..) | Exists(..)
            | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => self.circuit.and(parts),
        }
    }

    /// Keeps `id` apart from all other occupants whenever `condition` holds.
    pub fn occupy(&mut self, id: Id, condition: Bit) {
        self.is_rigid[id] |= condition == Bit::TRUE;
        self.occupants.push((id, condition));
    }

    /// A wire that says that `id` equals one of the present occupants.
    pub fn is_occupied(&mut self, id: Id) -> Bit {
        if self.is_rigid[id] {
            Bit::TRUE
        } else {
            (self.watchers).wire(id, self.occupants.len(), &mut self.circuit)
        }
    }

    /// How many variables there are.
    pub fn count(&self) -> usize {
        self.is_rigid.len()
    }

    /// Requires an instance of a law.
    pub fn obey(&mut self, law: &Law) -> Result<(), Refusal> {
        match law {
            Law::Transitive(one, chain, two) => {
                let mut clause = self.broken(*one, chain, *two)?;
                clause.push(self.equal(*one, *two));
                self.circuit.require_any(clause);
            }
            Law::Apart(first, chain, second) => {
                require(first != second, "an occupant is to differ from itself")?;
                let (one, is_one) = *item(&self.occupants, *first)?;
                let (two, is_two) = *item(&self.occupants, *second)?;
                self.if_equal(one, chain, two, &[!is_one, !is_two])?;
            }
            Law::Watched(watcher, chain, occupant) => {
                let (one, older, is_occupied) = *item(&self.watchers.all, *watcher)?;
                let (two, is_there) = *item(&self.occupants[..older], *occupant)?;
                self.if_equal(one, chain, two, &[!is_there, is_occupied])?;
            }
            Law::OneHost(first, chain, second) => {
                let (one, node, is_on) = *item(&self.deployments.all, *first)?;
                let (two, other, is_on_other) = *item(&self.deployments.all, *second)?;
                let is_same = self.equal(node, other);
                self.if_equal(one, chain, two, &[!is_on, !is_on_other, is_same])?;
            }
            Law::Moved(first, [components, nodes], second) => {
                let (one, node, is_on) = *item(&self.deployments.all, *first)?;
                let (two, other, is_on_other) = *item(&self.deployments.all, *second)?;
                let mut rest = self.broken(node, nodes, other)?;
                rest.extend([!is_on, is_on_other]);
                self.if_equal(one, components, two, &rest)?;
            }
        }
        Ok(())
    }

    /// Requires one of `consequences` whenever `chain` makes the two equal.
    pub fn if_equal(
        &mut self,
        one: Id,
        chain: &[Id],
        two: Id,
        consequences: &[Bit],
    ) -> Result<(), Refusal> {
        let mut clause = self.broken(one, chain, two)?;
        clause.extend(consequences);
        self.circuit.require_any(clause);
        Ok(self.circuit.check_budget()?)
    }

    /// Wires of which one is true unless the two are equal: that two neighbours in the chain differ.
    fn broken(&mut self, one: Id, chain: &[Id], two: Id) -> Result<Vec<Bit>, Refusal> {
        let row = [&[one], chain, &[two]].concat();
        let is_known = row.iter().all(|id| *id < self.count());
        require(is_known, "a chain has an unknown variable")?;
        Ok(row.windows(2).map(|it| !self.equal(it[0], it[1])).collect())
    }
}
