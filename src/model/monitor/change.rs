//! Which instances of a formula one edit of the state can affect.

use std::cell::Cell;

use crate::logic::{Formula, Kind, Layer, Sort, Term, Var};
use crate::model::edit::Index;
use crate::model::{Component, Edit, Interaction, Node, Port, State, Value};

/// The largest formula, and the deepest nesting of definitions, that are read for their instances.
const MAX_READ_SIZE: u64 = 1000;

/// The most instances that are told apart for one atom.
const MAX_MATCHES: usize = 16;

/// Values for some of the variables of a formula. With none, it stands for all its instances.
pub type Instance = Vec<(Var, Value)>;

/// An edit that has made a difference.
pub struct Change<'a> {
    /// It.
    pub edit: &'a Edit,
    /// What takes it back.
    pub undo: &'a Edit,
    /// The state after it.
    pub state: &'a State,
    /// Its index.
    pub index: &'a Index,
    /// The steps that have gone into reading formulas.
    pub work: &'a Cell<u64>,
}

fn any() -> Vec<Instance> {
    vec![Instance::new()]
}

/// The instance in which `term` may be `value`, if there is one.
fn matching(term: &Term, value: Value) -> Option<Instance> {
    match (term, value) {
        (Term::Var(var), value) => Some(vec![(var.clone(), value)]),
        (Term::PortOf(function, var), Value::Port(Port::Of(own, owner))) => {
            (*function == own).then(|| vec![(var.clone(), Value::Component(owner))])
        }
        (Term::Port(name), Value::Port(Port::Constant(own))) => (*name == own).then(Instance::new),
        (Term::Nil, Value::Node(Node::NIL)) => Some(Instance::new()),
        _ => None,
    }
}

impl Change<'_> {
    /// Instances outside of which `formula` has the same truth before and after it.
    pub fn touched(&self, formula: &Formula) -> Vec<Instance> {
        self.within(formula, &mut MAX_READ_SIZE.clone())
    }

    /// The instances in which the first of `vars` is the node or component that has changed.
    pub fn guesses(&self, vars: &[Var]) -> impl Iterator<Item = Instance> {
        let subject = match self.edit {
            Edit::Cell(node, Some(_)) => Some(Value::Node(*node)),
            Edit::Host(guest, _) => Some(Value::Component(*guest)),
            _ => None,
        };
        let guess = vars.first().cloned().zip(subject);
        guess
            .filter(|(var, value)| var.sort == value.sort())
            .into_iter()
            .map(|it| vec![it])
    }

    fn is_read_by(&self, formula: &Formula) -> bool {
        match self.edit {
            Edit::Cell(..) => formula.reads().has(Layer::Map),
            Edit::Host(..) => formula.reads_deployment(),
            Edit::Port(..) | Edit::Wire(..) => formula.reads().has(Layer::Architecture),
            Edit::Status(..) => formula.reads_states(),
        }
    }

    /// The node or port that has joined or left its layer.
    fn resource(&self) -> Option<Value> {
        match (self.edit, self.undo) {
            (Edit::Cell(node, None), _) | (_, Edit::Cell(node, None)) => Some(Value::Node(*node)),
            (Edit::Port(port, _), _) => Some(Value::Port(port.clone())),
            _ => None,
        }
    }

    /// The instance in which that is `var`, or a port of it.
    fn allocating(&self, var: &Var) -> Option<Instance> {
        let value = match (self.resource()?, var.sort) {
            (Value::Port(port), Sort::Component) => Value::Component(port.owner()?),
            (value, sort) => (value.sort() == sort).then_some(value)?,
        };
        Some(vec![(var.clone(), value)])
    }

    /// Where `guest` is, before or after.
    fn hosts(&self, guest: Component) -> impl Iterator<Item = Node> {
        let earlier = match self.undo {
            Edit::Host(moved, host) if *moved == guest => *host,
            _ => None,
        };
        earlier
            .into_iter()
            .chain(self.state.deployment.get(&guest).copied())
    }

    /// The instances in which the cell or port at `address` is one that has changed.
    fn at(&self, address: &Term) -> Vec<Instance> {
        let port = |port: &Port| matching(address, Value::Port(port.clone()));
        match self.edit {
            Edit::Cell(node, _) => Vec::from_iter(matching(address, Value::Node(*node))),
            Edit::Port(own, _) => Vec::from_iter(port(own)),
            Edit::Wire(ports, _) => ports.iter().filter_map(port).collect(),
            Edit::Host(..) | Edit::Status(..) => Vec::new(),
        }
    }

    fn within(&self, formula: &Formula, allowance: &mut u64) -> Vec<Instance> {
        if !self.is_read_by(formula) {
            return Vec::new();
        }
        *allowance = allowance.saturating_sub(1);
        self.work.update(|it| it + 1);
        let is_resized = self.resource().is_some();
        let splits_otherwise = is_resized || matches!(self.edit, Edit::Wire(..));
        match (formula.kind(), self.edit) {
            _ if *allowance == 0 => any(),
            (Kind::Deployed(index, host), Edit::Host(guest, _)) => {
                let moved = (index.clone(), Value::Component(*guest));
                let at =
                    |node| Some([vec![moved.clone()], matching(host, Value::Node(node))?].concat());
                self.hosts(*guest).filter_map(at).collect()
            }
            (Kind::InState(_, Some(index)), Edit::Status(_, Some(copy), _)) => {
                vec![vec![(index.clone(), Value::Component(*copy))]]
            }
            (Kind::AllocNode(_) | Kind::AllocComponent(_) | Kind::Has(_) | Kind::Emp(_), _)
                if !is_resized =>
            {
                Vec::new()
            }
            (Kind::AllocNode(address) | Kind::Has(address), _) => self.at(address),
            (Kind::AllocComponent(index), _) => Vec::from_iter(self.allocating(index)),
            (Kind::Cell(address, _), _) if !is_resized => self.at(address),
            (Kind::Wired(ports), Edit::Wire(set, _)) => naming(ports, set),
            (Kind::Wired(ports), Edit::Port(port, _)) => {
                let sets = self
                    .index
                    .interactions_at(port)
                    .inspect(|_| self.work.update(|it| it + 1));
                sets.flat_map(|set| naming(ports, set)).collect()
            }
            (Kind::Star(operands), _) if splits_otherwise => {
                self.beside_anything(operands).unwrap_or_else(any)
            }
            (Kind::Wand(..) | Kind::Closure(_), _) if splits_otherwise => any(),
            (Kind::Cell(..) | Kind::Port(..) | Kind::Emp(_) | Kind::InState(..), _) => any(),
            (Kind::Call(predicate, _), _) if predicate.is_recursive() => any(),
            (Kind::Call(predicate, arguments), _) => {
                let body = Formula::or(predicate.cases_at(arguments));
                self.work.update(|it| it + 4 * body.size());
                self.within(&body, allowance)
            }
            // The other changes leave the ways to split or extend a state as they were.
            (kind, _) => {
                let mut instances =
                    Vec::from_iter(formula.children().flat_map(|it| self.within(it, allowance)));
                if let Kind::AtLeast(_, var, _) = kind {
                    instances.extend(self.allocating(var));
                }
                match formula.binders() {
                    [] => instances,
                    _ => instances
                        .into_iter()
                        .flat_map(|it| self.outside(formula, it))
                        .collect(),
                }
            }
        }
    }

    /// What `instance` of the body of `quantified` says of the variables outside. Where only the components on
    /// some node count, that node is a host of the one in the instance.
    fn outside(&self, quantified: &Formula, instance: Instance) -> Vec<Instance> {
        let (inner, outer): (Instance, Instance) = instance
            .into_iter()
            .partition(|it| quantified.binders().contains(&it.0));
        let guard = match quantified.kind() {
            Kind::Forall(_, body) if let Kind::Implies(premise, _) = body.kind() => {
                premise.conjuncts()
            }
            Kind::Exists(_, body) | Kind::AtLeast(_, _, body) => body.conjuncts(),
            _ => &[],
        };
        let placed = guard.iter().find_map(|it| match it.kind() {
            Kind::Deployed(index, Term::Var(host)) if !quantified.binders().contains(host) => {
                Some((inner.iter().find(|it| it.0 == *index)?.1.component()?, host))
            }
            _ => None,
        });
        let Some((guest, host)) = placed else {
            return vec![outer];
        };
        let at = |node| joined(&outer, &vec![(host.clone(), Value::Node(node))]);
        self.hosts(guest).filter_map(at).collect()
    }

    /// The instances of a `*`, if its `operands` are `true` and otherwise own single cells or ports, or nothing.
    fn beside_anything(&self, operands: &[Formula]) -> Option<Vec<Instance>> {
        operands.iter().find(|part| *part.kind() == Kind::True)?;
        let parts = operands.iter().flat_map(Formula::conjuncts);
        let owning =
            parts.filter(|part| self.is_read_by(part) && !matches!(part.kind(), Kind::Emp(_)));
        let instances = owning.map(|part| match (part.kind(), self.edit) {
            // Any port of the domain may have made the composition drop an interaction of the atom.
            (Kind::Cell(address, _), _) | (Kind::Port(_, address, _), Edit::Wire(..)) => {
                Some(self.at(address))
            }
            _ => None,
        });
        Some(instances.collect::<Option<Vec<_>>>()?.concat())
    }
}

/// Instances outside of which `ports` are not the ports of `set`.
fn naming(ports: &[Term], set: &Interaction) -> Vec<Instance> {
    ports.iter().fold(any(), |so_far, term| {
        let own = Vec::from_iter(
            set.iter()
                .filter_map(|it| matching(term, Value::Port(it.clone()))),
        );
        match so_far.len() * own.len() <= MAX_MATCHES {
            true => (so_far.iter())
                .flat_map(|one| own.iter().filter_map(move |two| joined(one, two)))
                .collect(),
            false => so_far,
        }
    })
}

/// Both instances in one, unless they disagree.
fn joined(one: &Instance, two: &Instance) -> Option<Instance> {
    let mut both = one.clone();
    for (var, value) in two {
        match one.iter().find(|it| it.0 == *var) {
            Some((_, known)) => (known == value).then_some(())?,
            None => both.push((var.clone(), value.clone())),
        }
    }
    Some(both)
}
