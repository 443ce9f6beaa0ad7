//! The search for an arrangement of variables in classes that solves a circuit.
//!
//! The circuit sees each equality as a free wire. After each solution the wires that are true
//! arrange the variables in classes, and whatever contradicts that is ruled out by a law.

use rustc_hash::FxHashMap;

use super::explanations::Explanations;
use super::sat::{Bit, Solver};
use super::{Unknown, refused};
use crate::budget::Budget;
use crate::kernel::check::Proof;
use crate::kernel::check::arrangement::{Arrangement, Chain, Law};
use crate::kernel::check::variables::{Id, Variables};
use crate::logic::Sort;
use crate::model::{Component, Node, State, Value};

/// The steps spent on taking cells out of a model.
const SHRINKING_STEPS: u64 = 20_000;

/// The smallest of `best` and the models that `solve` gives as each of `cells` in turn is assumed away.
pub fn shrunk(
    mut best: State,
    cells: Vec<Bit>,
    budget: &Budget,
    mut solve: impl FnMut(&[Bit]) -> Result<Option<State>, Unknown>,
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

/// The solver of one [`Arrangement`], with the present solution and the steps `S` of its proof so far.
pub struct Arranger<'a, S> {
    /// The steps.
    pub steps: Vec<S>,
    solver: Solver<'a>,
    explanations: Explanations<()>,
}

impl<'a, S: From<Law>> Arranger<'a, S> {
    /// A solver that charges `budget`.
    pub fn new(budget: &'a Budget) -> Self {
        Arranger {
            steps: Vec::new(),
            solver: Solver::new(budget),
            explanations: Explanations::of(0, std::iter::empty()),
        }
    }

    /// Whether some arrangement meets the requirements and `assumptions`. If so it becomes the present one.
    pub fn solve(
        &mut self,
        wires: &mut Arrangement<'_>,
        assumptions: &[Bit],
    ) -> Result<bool, Unknown> {
        while self.solver.solve(&wires.circuit, assumptions)? {
            let atoms =
                wires.equalities.all.len() + wires.deployments.all.len() + wires.occupants.len();
            (wires.circuit.budget).spend((wires.count() + atoms) as u64 / 4)?;
            let holding = wires.equalities.all.iter().filter(|it| self.value(it.2));
            self.explanations = Explanations::of(wires.count(), holding.map(|it| (it.0, it.1, ())));
            let before = self.steps.len();
            self.check_equalities(wires)?;
            self.check_occupants(wires)?;
            self.check_deployments(wires)?;
            if self.steps.len() == before {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Once there is no arrangement: why.
    pub fn into_proof(self) -> Proof<S> {
        Proof {
            steps: self.steps,
            refutation: self.solver.into_refutation(),
        }
    }

    /// The value of `bit` in the present solution. A newer wire reads as false, and so does its negation.
    pub fn value(&self, bit: Bit) -> bool {
        self.solver.value(bit)
    }

    /// The first variable of the class of `id` in the present arrangement.
    pub fn class(&self, id: Id) -> Id {
        self.explanations.least(id)
    }

    /// Why two variables of one class are equal.
    pub fn chain(&self, one: Id, two: Id) -> Chain {
        let links = self.explanations.chain(one, two);
        links.iter().skip(1).map(|link| link.0).collect()
    }

    /// The node that `id` is in the present arrangement. Those from [`Arrangement::count`] on are free.
    pub fn node(&self, id: Id) -> Node {
        Node(self.class(id) as u32)
    }

    /// The pairs of a component and its node in the present arrangement.
    pub fn deployment(&self, wires: &Arrangement<'_>) -> impl Iterator<Item = (Id, Id)> {
        let holding = wires.deployments.all.iter().filter(|it| self.value(it.2));
        holding.map(|(component, node, _)| (*component, *node))
    }

    /// The store and the deployment of the present arrangement, with both layers empty.
    /// Each variable is replaced by its entry in `values`.
    pub fn state(&self, wires: &Arrangement<'_>, variables: &Variables, values: &[Id]) -> State {
        let component = |id: Id| Component(self.class(id) as u32);
        let value = |sort: Sort, id: Id| Value::numbered(sort, self.class(id) as u32);
        State {
            store: variables
                .free()
                .map(|(var, id)| (var.clone(), value(var.sort, values[id])))
                .collect(),
            deployment: self
                .deployment(wires)
                .map(|(id, node)| (component(id), self.node(node)))
                .collect(),
            ..State::default()
        }
    }

    fn obey(&mut self, wires: &mut Arrangement<'_>, law: Law) -> Result<(), Unknown> {
        wires.obey(&law).map_err(refused)?;
        self.steps.push(law.into());
        Ok(wires.circuit.check_budget()?)
    }

    fn check_equalities(&mut self, wires: &mut Arrangement<'_>) -> Result<(), Unknown> {
        for position in 0..wires.equalities.all.len() {
            let (one, two, bit) = wires.equalities.all[position];
            if self.class(one) == self.class(two) && !self.value(bit) {
                self.obey(wires, Law::Transitive(one, self.chain(one, two), two))?;
            }
        }
        Ok(())
    }

    fn check_occupants(&mut self, wires: &mut Arrangement<'_>) -> Result<(), Unknown> {
        let mut holders: Vec<Option<(usize, Id)>> = vec![None; wires.count()];
        for place in 0..wires.occupants.len() {
            let (id, condition) = wires.occupants[place];
            if self.value(condition)
                && let Some((earlier, other)) = holders[self.class(id)].replace((place, id))
            {
                self.obey(wires, Law::Apart(place, self.chain(id, other), earlier))?;
            }
        }
        for place in 0..wires.watchers.all.len() {
            let (id, older, bit) = wires.watchers.all[place];
            if let Some((holder, other)) = holders[self.class(id)]
                && holder < older
                && !self.value(bit)
            {
                self.obey(wires, Law::Watched(place, self.chain(id, other), holder))?;
            }
        }
        Ok(())
    }

    /// A component is on one node at most, and equal variables are deployed alike.
    fn check_deployments(&mut self, wires: &mut Arrangement<'_>) -> Result<(), Unknown> {
        let mut hosts = FxHashMap::default();
        for (place, (component, _, bit)) in wires.deployments.all.iter().enumerate() {
            if self.value(*bit) {
                hosts.entry(self.class(*component)).or_insert(place);
            }
        }
        for place in 0..wires.deployments.all.len() {
            let (component, node, bit) = wires.deployments.all[place];
            let Some(&first) = hosts.get(&self.class(component)) else {
                continue;
            };
            let (known, host, _) = wires.deployments.all[first];
            let components = || self.chain(known, component);
            let law = match (self.value(bit), self.class(node) == self.class(host)) {
                (true, false) => Law::OneHost(first, components(), place),
                (false, true) => Law::Moved(first, [components(), self.chain(host, node)], place),
                _ => continue,
            };
            self.obey(wires, law)?;
        }
        Ok(())
    }
}
