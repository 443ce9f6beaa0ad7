//! One unfolding with given counts: its atoms, over components that differ unless they must be equal.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use super::counts::{Counts, Table};
use super::parts::{Part, PartId, Parts};
use crate::budget::{Budget, Stop};
use crate::logic::Equalities;
use crate::logic::{Formula, Kind, Name, PortMode, Sort, Substitution, Term, Var};
use crate::model::{Component, Condition, Node, Port, State, Value};

/// Steps charged for each part that is unfolded.
const STEPS_PER_PART: u64 = 10;

/// `port -o b` or one of its kin, over concrete ports.
pub struct PortAtom {
    /// The port that it owns.
    pub port: Port,
    /// Which of the four atoms it is.
    pub mode: PortMode,
    /// `port & b`
    pub condition: Condition,
    /// The positions of the atoms in the nearest closure around it, or of all if there is none.
    pub reach: Range<usize>,
}

/// A satisfiable formula with no predicate left.
pub struct Unfolding {
    /// Its port atoms, which own different ports.
    pub atoms: Vec<PortAtom>,
    /// The components that its free variables name.
    pub names: BTreeMap<Component, Vec<Name>>,
    /// The states that its atoms start components in.
    pub starts: BTreeMap<Component, Name>,
    /// The values of its free variables, its map and its deployment.
    pub surroundings: State,
}

/// The option taken at each choice of a derivation, and how many there were.
#[derive(Default)]
pub struct Choices {
    made: Vec<(usize, usize)>,
    replayed: usize,
}

impl Choices {
    /// Moves on to the next derivation, if there is one.
    pub fn advance(&mut self) -> bool {
        self.replayed = 0;
        while let Some((taken, options)) = self.made.pop() {
            if taken + 1 < options {
                self.made.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    fn among<T: Copy>(&mut self, options: &[T]) -> Option<T> {
        if self.replayed == self.made.len() {
            self.made.push((0, options.len()));
        }
        self.replayed += 1;
        options.get(self.made[self.replayed - 1].0).copied()
    }
}

/// A part that is yet to be unfolded.
#[derive(Clone)]
struct Goal<'a> {
    part: PartId,
    counts: &'a Counts,
    values: Rc<Substitution>,
    /// The calls above it that have the same counts. Meeting one again would go on for ever.
    idle_calls: Vec<PartId>,
}

enum Task<'a> {
    Unfold(Goal<'a>),
    /// Ends the closure that began when there were this many port atoms.
    Close(usize),
}

struct Derivation<'a> {
    parts: &'a Parts,
    table: &'a Table,
    budget: &'a Budget,
    tasks: Vec<Task<'a>>,
    variables: usize,
    ports: Vec<(Formula, Option<Range<usize>>)>,
    facts: Vec<Formula>,
}

/// The unfolding with `counts` that `choices` lead to, unless it has no model.
pub fn unfolding(
    parts: &Parts,
    table: &Table,
    counts: &Counts,
    choices: &mut Choices,
    budget: &Budget,
) -> Result<Option<Unfolding>, Stop> {
    let root = Goal {
        part: parts.root,
        counts,
        values: Rc::default(),
        idle_calls: Vec::new(),
    };
    let mut derivation = Derivation {
        parts,
        table,
        budget,
        tasks: vec![Task::Unfold(root)],
        variables: 0,
        ports: Vec::new(),
        facts: Vec::new(),
    };
    while let Some(task) = derivation.tasks.pop() {
        budget.spend(STEPS_PER_PART)?;
        match task {
            Task::Close(start) => derivation.close(start)?,
            Task::Unfold(goal) => {
                if !derivation.unfold(goal, choices)? {
                    return Ok(None);
                }
            }
        }
    }
    derivation.model()
}

impl<'a> Derivation<'a> {
    /// Replaces `goal` by its subgoals, and says whether the derivation can go on.
    fn unfold(&mut self, mut goal: Goal<'a>, choices: &mut Choices) -> Result<bool, Stop> {
        goal.part = match &self.parts.all[goal.part] {
            Part::Atom(atom, _) => {
                let atom = goal.values.formula(atom);
                match atom.kind() {
                    Kind::Port(..) => self.ports.push((atom, None)),
                    _ => self.facts.push(atom),
                }
                return Ok(true);
            }
            Part::Both(one, two) => return self.split([*one, *two], &goal, choices),
            Part::Either(cases) => {
                let mut cases = cases.clone();
                cases.retain(|case| self.table.allows(*case, goal.counts));
                let Some(case) = choices.among(&cases) else {
                    return Ok(false);
                };
                case
            }
            Part::Exists(vars, body) => {
                for var in vars {
                    self.variables += 1;
                    let new = Var::new(format!("#{}", self.variables), var.sort);
                    Rc::make_mut(&mut goal.values).insert(var.clone(), new.term());
                }
                *body
            }
            Part::Call(..) if goal.idle_calls.contains(&goal.part) => return Ok(false),
            Part::Call(passed, body) => {
                let value = |(var, term): &(Var, Term)| (var.clone(), goal.values.term(term));
                goal.values = Rc::new(passed.iter().map(value).collect());
                goal.idle_calls.push(goal.part);
                *body
            }
            Part::Closure(inner) => {
                self.tasks.push(Task::Close(self.ports.len()));
                *inner
            }
        };
        self.tasks.push(Task::Unfold(goal));
        Ok(true)
    }

    fn split(
        &mut self,
        sides: [PartId; 2],
        goal: &Goal<'a>,
        choices: &mut Choices,
    ) -> Result<bool, Stop> {
        let splits = self.table.splits(sides, goal.counts, self.budget)?;
        let Some(shares) = choices.among(&splits) else {
            return Ok(false);
        };
        for (part, counts) in sides.into_iter().zip(shares).rev() {
            let mut side = Goal {
                part,
                counts,
                ..goal.clone()
            };
            if counts != goal.counts {
                side.idle_calls.clear();
            }
            self.tasks.push(Task::Unfold(side));
        }
        Ok(true)
    }

    fn close(&mut self, start: usize) -> Result<(), Stop> {
        let inside = start..self.ports.len();
        for (_, reach) in &mut self.ports[start..] {
            reach.get_or_insert(inside.clone());
        }
        self.budget.spend(inside.len() as u64 / 16)
    }

    /// Gives each class of equal indices a component, numbered in the order of their first ports.
    fn model(&self) -> Result<Option<Unfolding>, Stop> {
        let Some(classes) = solve(&self.facts) else {
            return Ok(None);
        };
        let components = Components {
            classes,
            known: RefCell::default(),
        };
        let mut owned = BTreeSet::new();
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
            let port = components.port(owner);
            let partners = Condition::of(expr, &|term| Ok::<_, Stop>(components.port(term)))?;
            let condition = Condition::All(vec![Condition::Has(port.clone()), partners]);
            let is_existential = matches!(mode, PortMode::Some | PortMode::SomeMinimal);
            if is_existential && !condition.is_satisfiable(self.budget)? {
                return Ok(None);
            }
            atoms.push(PortAtom {
                port,
                mode: *mode,
                condition,
                reach: reach.clone().unwrap_or(0..self.ports.len()),
            });
        }
        let mut names = BTreeMap::<Component, Vec<Name>>::new();
        for var in &self.parts.free {
            let own = names.entry(components.of(var)).or_default();
            own.push(var.name.clone());
        }
        let mut starts = BTreeMap::new();
        for (state, index) in self.facts.iter().filter_map(Formula::as_state) {
            if *starts
                .entry(components.of(index))
                .or_insert_with(|| state.clone())
                != state
            {
                return Ok(None);
            }
        }
        let surroundings = components.surroundings(&self.parts.free, &self.facts);
        Ok(Some(Unfolding {
            atoms,
            names,
            starts,
            surroundings,
        }))
    }
}

/// The fewest equalities that make `facts` hold, unless none do.
fn solve(facts: &[Formula]) -> Option<Equalities> {
    let mut classes = Equalities::of(facts);
    let mut hosts = BTreeMap::new();
    for fact in facts {
        if let Kind::Deployed(component, node) = fact.kind() {
            let host = *hosts.entry(classes.find(&component.term())).or_insert(node);
            classes.merge(host, node);
        }
    }
    let mut taken = BTreeSet::from([Term::Nil]);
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
    known: RefCell<BTreeMap<Term, Component>>,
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
        let mut nodes = BTreeMap::from([(Term::Nil, Node::NIL)]);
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
