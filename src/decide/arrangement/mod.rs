//! Boolean reasoning about which variables are equal, allocated and deployed.
//!
//! The circuit sees each equality as a free wire. After each solution the wires that are true
//! arrange the variables in classes, and whatever contradicts that is ruled out by a lemma.

mod variables;

pub use variables::{Id, NIL, Variables};

use rustc_hash::FxHashMap;

use super::explanations::Explanations;
use super::sat::{Bit, Circuit};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Kind, Sort, Term};
use crate::model::{Component, Node, Port, State, Value};

/// A circuit with wires for equalities and deployments, whose solutions are real arrangements.
pub struct Arrangement<'a> {
    /// The gates and requirements.
    pub circuit: Circuit<'a>,
    budget: &'a Budget,
    /// For each variable, whether it is one of those that always differ from each other.
    is_rigid: Vec<bool>,
    equalities: Atoms,
    deployments: Atoms,
    /// Variables that differ from each other whenever their wires are true.
    occupants: Vec<(Id, Bit)>,
    /// Wires that are true whenever their variable equals an occupant.
    watchers: Atoms,
    explanations: Explanations<Bit>,
}

/// The steps spent on taking cells out of a model.
const SHRINKING_STEPS: u64 = 20_000;

/// The smallest of `best` and the models that `solve` gives as each of `cells` in turn is assumed away.
pub fn shrunk(
    mut best: State,
    cells: Vec<Bit>,
    budget: &Budget,
    mut solve: impl FnMut(&[Bit]) -> Result<Option<State>, Stop>,
) -> State {
    let mut absent = Vec::new();
    budget.at_most(SHRINKING_STEPS, || {
        for cell in cells {
            absent.push(!cell);
            match solve(&absent) {
                Ok(Some(state)) if state.map.len() < best.map.len() => best = state,
                Ok(Some(_)) => {}
                Ok(None) => _ = absent.pop(),
                Err(_) => break,
            }
        }
        best
    })
}

/// Wires that each stand for a pair of variables.
#[derive(Default)]
struct Atoms {
    all: Vec<(Id, Id, Bit)>,
    index: FxHashMap<(Id, Id), Bit>,
}

impl Atoms {
    fn wire(&mut self, one: Id, two: Id, circuit: &mut Circuit<'_>) -> Bit {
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
            circuit: Circuit::new(budget),
            budget,
            is_rigid: vec![false; count],
            equalities: Atoms::default(),
            deployments: Atoms::default(),
            occupants: Vec::new(),
            watchers: Atoms::default(),
            explanations: Explanations::of(0, std::iter::empty()),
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
        let parts: Vec<Bit> = fact.children().map(|part| self.fact(part, value)).collect();
        match fact.kind() {
            Kind::Equal(one, two) => self.equal(value(one), value(two)),
            Kind::Deployed(index, node) => self.deployed(value(&index.term()), value(node)),
            Kind::Not(_) => !parts[0],
            Kind::Implies(..) => self.circuit.or([!parts[0], parts[1]]),
            Kind::False | Kind::Or(_) => self.circuit.or(parts),
            _ => self.circuit.and(parts),
        }
    }

    /// Keeps `id` apart from all other occupants whenever `condition` holds.
    pub fn occupy(&mut self, id: Id, condition: Bit) {
        self.is_rigid[id] |= condition == Bit::TRUE;
        self.occupants.push((id, condition));
    }

    /// A wire that is true if `id` equals an occupant, and free otherwise.
    pub fn may_be_occupied(&mut self, id: Id) -> Bit {
        if self.is_rigid[id] {
            Bit::TRUE
        } else {
            self.watchers.wire(id, id, &mut self.circuit)
        }
    }

    /// Whether some arrangement meets the requirements and `assumptions`. If so it becomes the present one.
    pub fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        while self.circuit.solve(assumptions)? {
            let atoms =
                self.equalities.all.len() + self.deployments.all.len() + self.occupants.len();
            self.budget
                .spend((self.is_rigid.len() + atoms) as u64 / 4)?;
            let edges = self
                .equalities
                .all
                .iter()
                .filter(|(_, _, bit)| self.circuit.value(*bit));
            self.explanations = Explanations::of(self.is_rigid.len(), edges.copied());
            if self.check_equalities()? & self.check_occupants()? & self.check_deployments() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first variable of the class of `id` in the present arrangement.
    pub fn class(&self, id: Id) -> Id {
        self.explanations.least(id)
    }

    /// The node that `id` is in the present arrangement. Those from [`Arrangement::first_unnamed_node`] on are free.
    pub fn node(&self, id: Id) -> Node {
        Node(self.class(id) as u32)
    }

    /// The number of the first node that no variable can be.
    pub fn first_unnamed_node(&self) -> u32 {
        self.is_rigid.len() as u32
    }

    /// The pairs of a component and its node in the present arrangement.
    pub fn deployment(&self) -> impl Iterator<Item = (Id, Id)> {
        let holding = self
            .deployments
            .all
            .iter()
            .filter(|(_, _, bit)| self.circuit.value(*bit));
        holding.map(|(component, node, _)| (*component, *node))
    }

    /// The store and the deployment of the present arrangement, with both layers empty.
    /// Each variable is replaced by its entry in `values`.
    pub fn state(&self, variables: &Variables, values: &[Id]) -> State {
        let component = |id: Id| Component(self.class(id) as u32);
        let value = |sort: Sort, id: Id| match sort {
            Sort::Node => Value::Node(self.node(id)),
            Sort::Component => Value::Component(component(id)),
            Sort::Port => Value::Port(Port::Unnamed(self.class(id) as u32)),
        };
        State {
            store: variables
                .free()
                .map(|(var, id)| (var.clone(), value(var.sort, values[id])))
                .collect(),
            deployment: self
                .deployment()
                .map(|(id, node)| (component(id), self.node(node)))
                .collect(),
            ..State::default()
        }
    }

    /// Requires one of `consequences` whenever the pairs are equal for the reasons that they are now.
    pub fn learn(&mut self, equal_pairs: &[(Id, Id)], consequences: &[Bit]) {
        let reasons = equal_pairs
            .iter()
            .flat_map(|(one, two)| self.explanations.chain(*one, *two));
        self.circuit.require_any(
            reasons
                .map(|(.., bit)| !bit)
                .chain(consequences.iter().copied()),
        );
    }

    fn check_equalities(&mut self) -> Result<bool, Stop> {
        let mut is_consistent = true;
        for position in 0..self.equalities.all.len() {
            let (one, two, bit) = self.equalities.all[position];
            if self.class(one) == self.class(two) && !self.circuit.value(bit) {
                self.learn(&[(one, two)], &[bit]);
                self.circuit.check_budget()?;
                is_consistent = false;
            }
        }
        Ok(is_consistent)
    }

    fn check_occupants(&mut self) -> Result<bool, Stop> {
        let mut is_consistent = true;
        let mut holders: Vec<Option<(Id, Bit)>> = vec![None; self.is_rigid.len()];
        for position in 0..self.occupants.len() {
            let (id, condition) = self.occupants[position];
            if self.circuit.value(condition)
                && let Some((other, its_condition)) =
                    holders[self.class(id)].replace((id, condition))
            {
                self.learn(&[(id, other)], &[!condition, !its_condition]);
                self.circuit.check_budget()?;
                is_consistent = false;
            }
        }
        for position in 0..self.watchers.all.len() {
            let (id, _, bit) = self.watchers.all[position];
            if let Some((holder, condition)) =
                holders[self.class(id)].filter(|_| !self.circuit.value(bit))
            {
                self.learn(&[(id, holder)], &[!condition, bit]);
                is_consistent = false;
            }
        }
        Ok(is_consistent)
    }

    /// A component is on one node at most, and equal variables are deployed alike.
    fn check_deployments(&mut self) -> bool {
        let mut hosts = FxHashMap::default();
        for &(component, node, bit) in self
            .deployments
            .all
            .iter()
            .filter(|(_, _, bit)| self.circuit.value(*bit))
        {
            hosts
                .entry(self.class(component))
                .or_insert((component, node, bit));
        }
        let mut is_consistent = true;
        for position in 0..self.deployments.all.len() {
            let (component, node, bit) = self.deployments.all[position];
            let Some(&(known, host, reason)) = hosts.get(&self.class(component)) else {
                continue;
            };
            match (
                self.circuit.value(bit),
                self.class(node) == self.class(host),
            ) {
                (true, false) => {
                    let same_host = self.equal(node, host);
                    self.learn(&[(component, known)], &[!reason, !bit, same_host]);
                }
                (false, true) => self.learn(&[(component, known), (node, host)], &[!reason, bit]),
                _ => continue,
            }
            is_consistent = false;
        }
        is_consistent
    }
}
