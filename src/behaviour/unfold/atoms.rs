//! The atoms of an unfolding, and their model: components differ unless they must be equal.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use smol_str::format_smolstr;

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::ComponentType;
use crate::logic::{Equalities, Formula, Kind, Name, PortExpr, PortMode, Sort, Term, Var};
use crate::model::{Component, Condition, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};

/// What is left of a part once all its predicates are unfolded.
#[derive(Clone, Default)]
pub struct Atoms {
    /// The port atoms from left to right, each with the positions of those in the nearest closure around it.
    pub ports: Vec<(Formula, Option<Range<usize>>)>,
    /// The other atoms.
    pub facts: Vec<Formula>,
    /// How many variables `exists` has brought. Those are *hidden*, and are known by their numbers.
    pub hidden: usize,
}

/// `port -o b` or one of its kin, over concrete ports.
pub struct PortAtom {
    /// The port that it owns.
    pub port: Port,
    /// Which of the four atoms it is.
    pub mode: PortMode,
    /// `port & b`
    pub condition: Condition,
    /// Whether b is `false`.
    pub is_shut: bool,
    /// The positions of the atoms in the nearest closure around it, or of all if there is none.
    pub reach: Range<usize>,
}

/// A satisfiable formula with no predicate left.
pub struct Unfolding {
    /// Its port atoms, which own different ports.
    pub atoms: Vec<PortAtom>,
    /// The components that its free variables name.
    pub names: TreeMap<Component, Vec<Name>>,
    /// The states that its atoms start components in.
    pub starts: TreeSet<(Component, Name)>,
    /// The values of its free variables, its map and its deployment.
    pub surroundings: State,
}

/// Whether `exists` brought `var`. No user can type such a name.
pub fn is_hidden(var: &Var) -> bool {
    var.name.starts_with('#')
}

impl Atoms {
    /// Adds `atom` on the right.
    pub fn push(&mut self, atom: Formula) {
        match atom.kind() {
            Kind::Port(..) => self.ports.push((atom, None)),
            _ => self.facts.push(atom),
        }
    }

    /// A new hidden variable.
    pub fn hide(&mut self, sort: Sort) -> Term {
        self.hidden += 1;
        Var::new(format_smolstr!("#{}", self.hidden), sort).term()
    }

    /// Puts a closure around the port atoms from `start` on.
    pub fn close(&mut self, start: usize) {
        let inside = start..self.ports.len();
        for (_, reach) in &mut self.ports[start..] {
            reach.get_or_insert(inside.clone());
        }
    }

    /// Gives each class of equal indices a component, numbered in the order of their first ports.
    /// There is no model if one has to start in several states, unless each is of another of its `types`.
    pub fn model(
        &self,
        free: &[Var],
        types: &[Arc<ComponentType>],
        budget: &Budget,
    ) -> Result<Option<Unfolding>, Stop> {
        let Some(classes) = solve(&self.facts) else {
            return Ok(None);
        };
        let components = Components {
            classes,
            known: RefCell::default(),
        };
        let mut owned = TreeSet::new();
        for (atom, _) in &self.ports {
            if let Kind::Port(_, owner, _) = atom.kind()
                && !owned.insert(components.port(owner))
            {
                return Ok(None);
            }
        }
        let mut atoms = Vec::new();
        for (atom, reach) in &self.ports {
            let Kind::Port(mode, owner, expr) = atom.kind() else {
                continue;
            };
            let (port, condition) =
                Condition::of_atom(owner, expr, &|term| Ok::<_, Stop>(components.port(term)))?;
            if mode.is_existential() && !condition.is_satisfiable(budget)? {
                return Ok(None);
            }
            atoms.push(PortAtom {
                port,
                mode: *mode,
                condition,
                is_shut: *expr == PortExpr::Or(Vec::new()),
                reach: reach.clone().unwrap_or(0..self.ports.len()),
            });
        }
        let mut names = TreeMap::<Component, Vec<Name>>::new();
        for var in free {
            let own = names.entry(components.of(var)).or_default();
            own.push(var.name.clone());
        }
        let told = self.facts.iter().filter_map(Formula::as_state);
        let starts: TreeSet<_> = told.map(|(state, it)| (components.of(it), state)).collect();
        let is_torn = |component: Component| {
            let own = starts.range((component, Name::default())..);
            let own: Vec<_> = own.take_while(|(other, _)| *other == component).collect();
            let is_own = |port: &Name| owned.contains(&Port::Of(port.clone(), component));
            let kinds = || types.iter().filter(|kind| kind.ports().any(is_own));
            let has = |kind: &ComponentType, state: &Name| kind.state(state).is_some();
            kinds().any(|kind| own.iter().filter(|(_, state)| has(kind, state)).count() > 1)
                || (own.iter()).any(|(_, state)| !kinds().any(|kind| has(kind, state)))
        };
        let mut neighbours = starts.iter().zip(starts.iter().skip(1));
        if neighbours.any(|(one, two)| one.0 == two.0 && is_torn(one.0)) {
            return Ok(None);
        }
        let surroundings = components.surroundings(free, &self.facts);
        Ok(Some(Unfolding {
            atoms,
            names,
            starts,
            surroundings,
        }))
    }
}

/// The fewest equalities that make `facts` hold, unless none do.
pub fn solve(facts: &[Formula]) -> Option<Equalities> {
    let mut classes = Equalities::of(facts);
    let mut hosts = TreeMap::new();
    for fact in facts {
        if let Kind::Deployed(component, node) = fact.kind() {
            let host = *hosts.entry(classes.find(&component.term())).or_insert(node);
            classes.merge(host, node);
        }
    }
    let mut taken = TreeSet::from([Term::Nil]);
    let holds = |fact: &Formula| match fact.kind() {
        Kind::Cell(node, _) => taken.insert(classes.find(node)),
        Kind::Not(inner) => {
            !matches!(inner.kind(), Kind::Equal(one, two) if classes.are_equal(one, two))
        }
        _ => true,
    };
    (!classes.is_contradictory() && facts.iter().all(holds)).then_some(classes)
}

/// The component of each class of indices that has been met.
struct Components {
    classes: Equalities,
    known: RefCell<TreeMap<Term, Component>>,
}

impl Components {
    fn of(&self, index: &Var) -> Component {
        let mut known = self.known.borrow_mut();
        let next = Component(known.len() as u32);
        *known
            .entry(self.classes.find(&index.term()))
            .or_insert(next)
    }

    /// The state with no port in which `facts` hold, and different classes have different values.
    fn surroundings(&self, free: &[Var], facts: &[Formula]) -> State {
        let mut nodes = TreeMap::from([(Term::Nil, Node::NIL)]);
        let mut node = |term: &Term| {
            let next = Node(nodes.len() as u32);
            *nodes.entry(self.classes.find(term)).or_insert(next)
        };
        let mut state = State::default();
        for var in free {
            let value = match var.sort {
                Sort::Node => Value::Node(node(&var.term())),
                _ => Value::Component(self.of(var)),
            };
            state.store.insert(var.clone(), value);
        }
        for fact in facts {
            match fact.kind() {
                Kind::Cell(cell, links) => drop(
                    state
                        .map
                        .insert(node(cell), links.iter().map(&mut node).collect()),
                ),
                Kind::Deployed(index, host) => {
                    state.deployment.extend([(self.of(index), node(host))])
                }
                _ => {}
            }
        }
        state
    }

    fn port(&self, term: &Term) -> Port {
        match term {
            Term::PortOf(function, index) => Port::Of(function.clone(), self.of(index)),
            _ => Port::Constant(term.to_string().into()),
        }
    }
}
