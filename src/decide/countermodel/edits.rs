//! Small changes to the ports, deployments, states and interactions of a candidate.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::candidates::Visitor;
use crate::budget::{Budget, Stop};
use crate::decide::clauses::{PortAtom, UNDECLARED_FUNCTION};
use crate::logic::{ComponentType, Formula, Kind, Layer, Name, Predicate, Term, VarSet};
use crate::model::{Component, Interaction, Node, Port, State, Value};
use crate::order::TreeSet;

/// What two formulas and their definitions can tell apart.
#[derive(Debug, Default)]
pub struct Vocabulary {
    /// The free variables of the second formula.
    pub observed: VarSet,
    constants: TreeSet<Name>,
    functions: TreeSet<Name>,
    reads_architecture: bool,
    reads_interactions: bool,
    reads_deployment: bool,
    /// The types that an atom is about, each with whether that has no component.
    types: TreeSet<(Arc<ComponentType>, bool)>,
}

impl Vocabulary {
    /// The vocabulary of a formula and of another that will judge its states.
    pub fn of(formula: &Formula, observer: &Formula) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            observed: observer.free_vars(),
            reads_architecture: (formula.reads() | observer.reads()).has(Layer::Architecture),
            reads_deployment: formula.reads_deployment() || observer.reads_deployment(),
            ..Vocabulary::default()
        };
        let mut entered = FxHashSet::default();
        vocabulary.learn(formula, &mut entered);
        vocabulary.learn(observer, &mut entered);
        vocabulary
    }

    /// Whether any edit could matter.
    pub fn allows_edits(&self) -> bool {
        self.reads_architecture
            || self.reads_deployment
            || !self.types.is_empty()
            || !self.constants.is_empty()
            || !self.functions.is_empty()
    }

    fn learn(&mut self, formula: &Formula, entered: &mut FxHashSet<Predicate>) {
        formula.each_term(&mut |term| match term {
            Term::Port(name) => drop(self.constants.insert(name.clone())),
            Term::PortOf(name, _) => drop(self.functions.insert(name.clone())),
            Term::Nil | Term::Var(_) => {}
        });
        match formula.kind() {
            Kind::Port(..) | Kind::Wired(_) | Kind::Closure(_) => self.reads_interactions = true,
            Kind::InState(status, component) => drop(
                self.types
                    .insert((status.kind.clone(), component.is_none())),
            ),
            Kind::AllocComponent(_) | Kind::AtLeast(..) => {
                self.functions.insert(UNDECLARED_FUNCTION);
            }
            Kind::Call(predicate, _) if entered.insert(predicate.clone()) => {
                predicate
                    .cases()
                    .iter()
                    .for_each(|case| self.learn(case, entered));
            }
            _ => {}
        }
        formula
            .children()
            .for_each(|child| self.learn(child, entered));
    }
}

/// Steps charged for each port of an interaction that is built and sorted in.
const STEPS_PER_PORT: u64 = 2;

/// One change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Edit {
    /// Replaces the unnamed port of a variable by one that has a name.
    Name(Port, Port),
    /// Adds a port to the domain.
    Own(Port),
    /// Deploys a component that was nowhere.
    Deploy(Component, Node),
    /// Puts a copy of a type in another state.
    Put(Arc<ComponentType>, Option<Component>, usize),
    /// Adds the least interaction of every atom.
    ConnectAll,
    /// Adds an interaction, or takes it away.
    Toggle(Interaction),
}

/// The kinds of edit, in the order in which they are made: each may use what those before it brought.
#[derive(Clone, Copy)]
enum Stage {
    Names,
    Ports,
    Deployments,
    States,
    Interactions,
}

const STAGES: [Stage; 5] = [
    Stage::Names,
    Stage::Ports,
    Stage::Deployments,
    Stage::States,
    Stage::Interactions,
];

/// Makes the variants of one candidate.
pub struct Editor<'a> {
    /// What edits can matter.
    pub vocabulary: &'a Vocabulary,
    /// The architecture atoms that the candidate was built from.
    pub atoms: &'a [PortAtom<Port>],
    /// Whether its domain may have more ports.
    pub is_open: bool,
    /// What a copy of it costs.
    pub steps: u64,
    /// The work that may still be done.
    pub budget: &'a Budget,
}

impl Editor<'_> {
    /// Shows `visit` the states that are `count` edits away, and says whether it ended the search.
    pub fn each_variant(
        &self,
        state: &State,
        count: usize,
        visit: &mut Visitor<'_>,
    ) -> Result<bool, Stop> {
        self.vary(state, count, &STAGES, 0, visit)
    }

    /// The same with edits of these stages only, and without the first `skipped` edits of the first.
    fn vary(
        &self,
        state: &State,
        count: usize,
        stages: &[Stage],
        skipped: usize,
        visit: &mut Visitor<'_>,
    ) -> Result<bool, Stop> {
        if count == 0 {
            return visit(state);
        }
        let Some((stage, later)) = stages.split_first() else {
            return Ok(false);
        };
        let edits = self.edits(*stage, state)?;
        for (position, edit) in edits.into_iter().enumerate().skip(skipped) {
            self.budget.spend(self.steps)?;
            let mut variant = state.clone();
            if self.apply(edit, &mut variant)
                && self.vary(&variant, count - 1, stages, position + 1, visit)?
            {
                return Ok(true);
            }
        }
        self.vary(state, count, later, 0, visit)
    }

    /// The edits of a stage. One of them only makes the list longer at its end.
    fn edits(&self, stage: Stage, state: &State) -> Result<Vec<Edit>, Stop> {
        self.budget.spend(self.steps / 4)?;
        match stage {
            Stage::Names if last_unnamed(state) > 0 => {
                let unnamed: Vec<Port> = (1..=last_unnamed(state)).map(Port::Unnamed).collect();
                self.pairs(&unnamed, &self.named_ports(state), |old, new| {
                    Edit::Name(old.clone(), new.clone())
                })
            }
            Stage::Ports if self.is_open && self.vocabulary.reads_architecture => {
                let unnamed = (1..=last_unnamed(state) + 1).map(Port::Unnamed);
                let ports = self.named_ports(state).into_iter().chain(unnamed);
                Ok(ports.map(Edit::Own).collect())
            }
            Stage::Deployments if self.vocabulary.reads_deployment => {
                self.pairs(&components(state), &nodes(state), |component, node| {
                    Edit::Deploy(*component, *node)
                })
            }
            Stage::States => {
                let mut edits = Vec::new();
                for (kind, is_single) in &self.vocabulary.types {
                    let copies = match is_single {
                        true => vec![None],
                        false => components(state).into_iter().map(Some).collect(),
                    };
                    let states = Vec::from_iter(0..kind.states.len());
                    edits.extend(self.pairs(&copies, &states, |copy, it| {
                        Edit::Put(kind.clone(), *copy, *it)
                    })?);
                }
                Ok(edits)
            }
            Stage::Interactions if self.vocabulary.reads_interactions => {
                self.interaction_edits(state)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn pairs<A, B>(
        &self,
        firsts: &[A],
        seconds: &[B],
        edit: impl Fn(&A, &B) -> Edit,
    ) -> Result<Vec<Edit>, Stop> {
        self.budget
            .spend(4 * firsts.len() as u64 * seconds.len() as u64)?;
        let edit = &edit;
        Ok(firsts
            .iter()
            .flat_map(|first| seconds.iter().map(move |second| edit(first, second)))
            .collect())
    }

    /// The constants, and the ports of the state's components and of one more.
    fn named_ports(&self, state: &State) -> Vec<Port> {
        let constants = self.vocabulary.constants.iter().cloned();
        let mut ports = Vec::from_iter(constants.map(Port::Constant));
        for component in components(state) {
            let functions = self.vocabulary.functions.iter().cloned();
            ports.extend(functions.map(|function| Port::Of(function, component)));
        }
        ports
    }

    /// The atoms' small interactions and the ports of the domain, each alone and with one more port.
    fn interaction_edits(&self, state: &State) -> Result<Vec<Edit>, Stop> {
        let of_atoms = self
            .atoms
            .iter()
            .flat_map(|atom| &atom.interactions)
            .map(|ports| ports.iter().cloned().collect());
        let lone = state
            .architecture
            .domain
            .iter()
            .map(|port| Interaction::from([port.clone()]));
        let cores: Vec<Interaction> = of_atoms.chain(lone).collect();
        let mut partners = self.named_ports(state);
        partners.extend((1..=last_unnamed(state) + 1).map(Port::Unnamed));
        let ports: usize = cores.iter().map(|core| 2 + core.len()).sum();
        (self.budget).spend(STEPS_PER_PORT * ports as u64 * partners.len() as u64)?;
        let larger = self.pairs(&cores, &partners, |core, partner| {
            Edit::Toggle(core.iter().chain([partner]).cloned().collect())
        })?;
        let mut known = TreeSet::new();
        let edits = [Edit::ConnectAll]
            .into_iter()
            .chain(cores.into_iter().map(Edit::Toggle))
            .chain(larger);
        Ok(edits.filter(|edit| known.insert(edit.clone())).collect())
    }

    /// Makes the edit, and says whether it changed anything.
    fn apply(&self, edit: Edit, state: &mut State) -> bool {
        let interactions = &mut state.architecture.interactions;
        match edit {
            Edit::Name(old, new) => {
                rename(state, &old, &new);
                true
            }
            Edit::Own(port) => state.architecture.domain.insert(port),
            Edit::Deploy(component, node) => state.deployment.insert(component, node).is_none(),
            Edit::Put(kind, copy, new) => state.put_in(&kind, copy, Some(new)) != Some(new),
            Edit::ConnectAll => {
                let before = interactions.len();
                let least = self
                    .atoms
                    .iter()
                    .filter_map(|atom| atom.interactions.first());
                interactions.extend(
                    least
                        .map(|ports| ports.iter().cloned().collect::<Interaction>())
                        .filter(|ports| !ports.is_disjoint(&state.architecture.domain)),
                );
                interactions.len() > before
            }
            Edit::Toggle(ports) => {
                !ports.is_disjoint(&state.architecture.domain)
                    && (interactions.remove(&ports) || interactions.insert(ports))
            }
        }
    }
}

fn rename(state: &mut State, old: &Port, new: &Port) {
    let renamed = |ports: &TreeSet<Port>| {
        ports
            .iter()
            .map(|port| if port == old { new } else { port })
            .cloned()
            .collect()
    };
    let architecture = &mut state.architecture;
    architecture.domain = renamed(&architecture.domain);
    architecture.interactions = architecture.interactions.iter().map(renamed).collect();
    for value in state.store.values_mut() {
        if matches!(value, Value::Port(port) if port == old) {
            *value = Value::Port(new.clone());
        }
    }
}

/// The ports of the store and the domain.
fn ports(state: &State) -> impl Iterator<Item = &Port> {
    let stored = state.store.values().filter_map(|value| match value {
        Value::Port(port) => Some(port),
        _ => None,
    });
    stored.chain(&state.architecture.domain)
}

fn last_unnamed(state: &State) -> u32 {
    let numbers = ports(state).filter_map(|port| match port {
        Port::Unnamed(number) => Some(*number),
        _ => None,
    });
    numbers.max().unwrap_or(0)
}

/// The components up to the last one that the state has, and one more.
fn components(state: &State) -> Vec<Component> {
    let stored = state.store.values().filter_map(Value::component);
    let owners = ports(state).filter_map(Port::owner);
    let deployed = state.deployment.keys().copied();
    let last = stored.chain(owners).chain(deployed).max();
    (1..=last.map_or(0, |component| component.0) + 1)
        .map(Component)
        .collect()
}

/// The nodes of the map first, then the others of the store and the links, `nil`, and one more.
fn nodes(state: &State) -> Vec<Node> {
    let stored = state.store.values().filter_map(Value::node);
    let mapped = state.map.keys().chain(state.map.values().flatten());
    let last = stored.chain(mapped.copied()).max().map_or(0, |node| node.0);
    let outside = (0..=last + 1)
        .map(Node)
        .filter(|node| !state.map.contains_key(node));
    state.map.keys().copied().chain(outside).collect()
}
