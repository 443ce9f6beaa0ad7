//! What the rules ask of the deployment and the interactions of one map, as a boolean circuit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Setting;
use super::interactions::Interactions;
use super::plan::{Scope, Slot, Source, Step, Test, Violations};
use crate::budget::Stop;
use crate::decide::Unknown;
use crate::decide::sat::{Bit, Circuit};
use crate::logic::{Layer, Sort};
use crate::model::{self, Component, Node, State, Value};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each candidate that a plan tries.
const STEPS_PER_CANDIDATE: u64 = 2;

/// A node or a component, by its number.
type Id = u32;

/// The constraints on one map, in which some components may go anywhere.
pub struct Constraints<'a> {
    /// The gates and requirements.
    pub circuit: Circuit<'a>,
    /// The interactions that the rules speak of.
    pub interactions: Interactions,
    /// The nodes and components of the violations that no choice avoids.
    pub culprits: TreeSet<Value>,
    setting: Setting<'a>,
    /// The configuration, whose store is scratch space.
    state: State,
    /// The nodes on which each component may be, with when it is.
    hosts: TreeMap<Id, TreeMap<Id, Bit>>,
    residents: FxHashMap<Id, Vec<Id>>,
    referrers: FxHashMap<(Id, usize), Vec<Id>>,
    owners: FxHashSet<Id>,
    nodes: Vec<Id>,
    components: Vec<Id>,
    values: Vec<Id>,
}

/// What becomes of the runs of a plan that pass.
enum Outlet<'a> {
    /// Each run of this plan, whose slots have these sorts, is forbidden.
    Forbid(&'a [Step], &'a [Sort]),
    /// Their conditions are gathered.
    Gather(&'a mut Vec<Bit>),
}

impl<'a> Constraints<'a> {
    /// No constraint yet on `state`, in which each of the `free` components may be on any node or on none.
    pub fn new(
        setting: Setting<'a>,
        state: &State,
        free: &TreeSet<Component>,
    ) -> Result<Self, Stop> {
        let mut circuit = Circuit::new(setting.budget);
        let fixed = state.deployment.iter();
        let mut hosts: TreeMap<Id, TreeMap<Id, Bit>> = fixed
            .map(|(who, at)| (who.0, [(at.0, Bit::TRUE)].into()))
            .collect();
        for component in free {
            let nodes = state.map.keys().chain([&Node::NIL]);
            let choices: TreeMap<Id, Bit> = nodes.map(|node| (node.0, circuit.input())).collect();
            circuit.require_at_most_one(choices.values().copied());
            circuit.check_budget()?;
            hosts.insert(component.0, choices);
        }
        let mut residents: FxHashMap<Id, Vec<Id>> = FxHashMap::default();
        for (component, choices) in &hosts {
            (choices.keys()).for_each(|node| residents.entry(*node).or_default().push(*component));
        }
        let mut referrers: FxHashMap<(Id, usize), Vec<Id>> = FxHashMap::default();
        for (node, links) in &state.map {
            for (link, target) in links.iter().enumerate() {
                referrers.entry((target.0, link)).or_default().push(node.0);
            }
        }
        let values = state.values();
        setting.budget.spend(10 * values.len() as u64)?;
        let owners = state.architecture.owners();
        Ok(Constraints {
            circuit,
            interactions: Interactions::default(),
            culprits: TreeSet::new(),
            setting,
            state: state.clone(),
            hosts,
            residents,
            referrers,
            owners: owners.map(|owner| owner.0).collect(),
            nodes: values.iter().filter_map(|it| Some(it.node()?.0)).collect(),
            components: values
                .iter()
                .filter_map(|it| Some(it.component()?.0))
                .collect(),
            values: Vec::new(),
        })
    }

    /// Requires that a rule has none of these violations.
    pub fn forbid(&mut self, violations: &Violations) -> Result<(), Unknown> {
        self.values = vec![Node::NIL.0; violations.sorts.len()];
        violations.plans.iter().try_for_each(|plan| {
            let mut outlet = Outlet::Forbid(plan, &violations.sorts);
            self.run(plan, &mut Vec::new(), &mut outlet)
        })
    }

    /// That `component` is on a node of the map.
    pub fn is_on_map(&mut self, component: Component) -> Bit {
        let choices = self.hosts.get(&component.0).into_iter().flatten();
        let inside = choices.filter(|(node, _)| **node != Node::NIL.0);
        self.circuit.or(inside.map(|(_, bit)| *bit))
    }

    /// The deployment of the last solution.
    pub fn deployment(&self) -> TreeMap<Component, Node> {
        let placed = |(component, choices): (&Id, &TreeMap<Id, Bit>)| {
            let (node, _) = choices.iter().find(|(_, bit)| self.circuit.value(**bit))?;
            Some((Component(*component), Node(*node)))
        };
        self.hosts.iter().filter_map(placed).collect()
    }

    /// Follows `steps`, after tests that pass when `conditions` hold.
    fn run(
        &mut self,
        steps: &[Step],
        conditions: &mut Vec<Bit>,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Unknown> {
        match steps {
            [] => self.deliver(conditions, outlet),
            [Step::Check(test), rest @ ..] => match self.test(test)? {
                Bit::FALSE => {}
                Bit::TRUE => self.run(rest, conditions, outlet)?,
                condition => {
                    conditions.push(condition);
                    self.run(rest, conditions, outlet)?;
                    conditions.pop();
                }
            },
            [Step::Bind(slot, source), rest @ ..] => {
                let candidates = self.candidates(*source);
                (self.setting.budget).spend(1 + STEPS_PER_CANDIDATE * candidates.len() as u64)?;
                for candidate in candidates {
                    if matches!(outlet, Outlet::Gather(found) if found.last() == Some(&Bit::TRUE)) {
                        break;
                    }
                    self.values[*slot] = candidate;
                    self.run(rest, conditions, outlet)?;
                }
            }
        }
        Ok(())
    }

    fn deliver(&mut self, conditions: &[Bit], outlet: &mut Outlet<'_>) {
        match outlet {
            Outlet::Gather(found) => found.push(self.circuit.and(conditions.iter().copied())),
            Outlet::Forbid(plan, sorts) => {
                self.circuit.require_any(conditions.iter().map(|it| !*it));
                for step in plan.iter().filter(|_| conditions.is_empty()) {
                    if let Step::Bind(slot, _) = step {
                        self.culprits
                            .insert(Value::numbered(sorts[*slot], self.values[*slot]));
                    }
                }
            }
        }
    }

    fn candidates(&self, source: Source) -> Vec<Id> {
        let at = |slot: Slot| self.values[slot];
        // Unseen values are alike, so it is enough to try as many of them as there are slots.
        let with_unseen = |seen: &[Id]| {
            let first = seen.last().map_or(0, |last| last + 1);
            seen.iter()
                .copied()
                .chain((first..).take(self.values.len()))
                .collect()
        };
        match source {
            Source::Copy(other) => vec![at(other)],
            Source::Target(node, link) => self.link(at(node), link).into_iter().collect(),
            Source::Hosts(who) => {
                let choices = self.hosts.get(&at(who)).into_iter().flatten();
                choices.map(|(node, _)| *node).collect()
            }
            Source::Residents(node) => self.residents.get(&at(node)).cloned().unwrap_or_default(),
            Source::Referrers(node, link) => {
                (self.referrers.get(&(at(node), link)).cloned()).unwrap_or_default()
            }
            Source::Map => self.state.map.keys().map(|node| node.0).collect(),
            Source::Any(Sort::Node) => with_unseen(&self.nodes),
            Source::Any(_) => with_unseen(&self.components),
        }
    }

    fn link(&self, node: Id, link: usize) -> Option<Id> {
        Some(self.state.map.get(&Node(node))?.get(link)?.0)
    }

    fn test(&mut self, test: &Test) -> Result<Bit, Unknown> {
        let at = |slot: &Slot| self.values[*slot];
        Ok(Bit::constant(match test {
            Test::Equal(one, two) => at(one) == at(two),
            Test::InMap(node) => self.state.map.contains_key(&Node(at(node))),
            Test::Link(node, link, target) => self.link(at(node), *link) == Some(at(target)),
            Test::HasPort(owner) => self.owners.contains(&at(owner)),
            Test::Size(Layer::Map, count) => self.state.map.len() == *count,
            Test::Size(Layer::Architecture, count) => {
                self.state.architecture.domain.len() == *count
            }
            Test::Deployed(who, node) => {
                let choice = self.hosts.get(&at(who)).and_then(|it| it.get(&at(node)));
                return Ok(choice.copied().unwrap_or(Bit::FALSE));
            }
            Test::Not(inner) => return Ok(!self.test(inner)?),
            Test::Some(steps) => {
                let mut found = Vec::new();
                self.run(steps, &mut Vec::new(), &mut Outlet::Gather(&mut found))?;
                return Ok(self.circuit.or(found));
            }
            Test::Ports(atoms, scope) => {
                self.fill_store(scope);
                let (circuit, budget) = (&mut self.circuit, self.setting.budget);
                return self.interactions.star(atoms, &self.state, circuit, budget);
            }
            Test::Fixed(formula, scope) => {
                self.fill_store(scope);
                let Setting { links, budget } = self.setting;
                let truth = model::holds(formula, &self.state, links, budget);
                budget.spend(1)?;
                truth.ok_or_else(|| Unknown::Outside(format!("`{formula}` cannot be evaluated")))?
            }
        }))
    }

    fn fill_store(&mut self, scope: &Scope) {
        for (var, slot) in scope {
            let value = Value::numbered(var.sort, self.values[*slot]);
            self.state.store.insert(var.clone(), value);
        }
    }
}
