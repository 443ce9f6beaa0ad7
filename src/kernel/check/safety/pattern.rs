//! A formula and its predicates as one finite graph, in which each port atom knows its function.

use rustc_hash::FxHashMap;

use crate::logic::{Formula, Kind, Layers, Name, Predicate, Sort, Term, Var};
use crate::order::TreeMap;

/// The most predicates in one formula, counting each way of passing ports to one.
const MAX_BODIES: usize = 10_000;

/// The position of a part.
pub type PartId = usize;

/// A node of the graph.
#[derive(Debug)]
pub enum Part {
    /// An atom, with the position of its port function if it owns a port of a component.
    Atom(Formula, Option<usize>),
    /// Both parts, side by side.
    Both(PartId, PartId),
    /// One of the parts.
    Either(Vec<PartId>),
    /// A part under new variables.
    Exists(Vec<Var>, PartId),
    /// The cases of a predicate, and what the variables in them stand for.
    Call(Vec<(Var, Term)>, PartId),
    /// A part without its open interactions.
    Closure(PartId),
}

/// A formula that can be unfolded.
#[derive(Debug)]
pub struct Pattern {
    /// The formula.
    pub formula: Formula,
    /// Its graph.
    pub parts: Parts,
}

impl Pattern {
    /// Compiles `formula`, or names the part of it that builds no architecture.
    pub fn new(formula: &Formula) -> Result<Pattern, String> {
        let (formula, parts) = (formula.clone(), Parts::of(formula)?);
        Ok(Pattern { formula, parts })
    }

    /// Whether it uses a recursive predicate, and so needs a size.
    pub fn is_recursive(&self) -> bool {
        self.parts.is_recursive
    }
}

/// The graph of one formula.
#[derive(Debug, Default)]
pub struct Parts {
    /// The nodes.
    pub all: Vec<Part>,
    /// The whole formula.
    pub root: PartId,
    /// Its free variables.
    pub free: Vec<Var>,
    /// The port functions that atoms own, each with its position.
    pub functions: TreeMap<Name, usize>,
    /// Whether a recursive predicate occurs.
    pub is_recursive: bool,
    /// The cases of each predicate, for each way in which ports are passed to it.
    bodies: FxHashMap<(Predicate, Vec<Term>), PartId>,
}

impl Part {
    /// The parts that it is made of.
    pub fn children(&self) -> Vec<PartId> {
        match self {
            Part::Atom(..) => Vec::new(),
            Part::Both(one, two) => vec![*one, *two],
            Part::Either(cases) => cases.clone(),
            Part::Exists(_, inner) | Part::Call(_, inner) | Part::Closure(inner) => vec![*inner],
        }
    }
}

impl Parts {
    /// The graph of `formula`, or why it has none.
    pub fn of(formula: &Formula) -> Result<Parts, String> {
        let mut parts = Parts {
            free: formula.free_vars().into_iter().collect(),
            ..Parts::default()
        };
        refuse_port_variables(&parts.free)?;
        parts.root = parts.compile(formula)?;
        Ok(parts)
    }

    /// For each part, those that it is in.
    pub fn parents(&self) -> Vec<Vec<PartId>> {
        let mut parents = vec![Vec::new(); self.all.len()];
        for (id, part) in self.all.iter().enumerate() {
            (part.children().into_iter()).for_each(|child| parents[child].push(id));
        }
        parents
    }

    fn add(&mut self, part: Part) -> PartId {
        self.all.push(part);
        self.all.len() - 1
    }

    fn compile(&mut self, formula: &Formula) -> Result<PartId, String> {
        use Kind::*;
        let part = match formula.kind() {
            Port(_, Term::PortOf(function, _), _) => {
                let next = self.functions.len();
                let position = *self.functions.entry(function.clone()).or_insert(next);
                Part::Atom(formula.clone(), Some(position))
            }
            Port(..) | Cell(..) | Emp(_) | True => Part::Atom(formula.clone(), None),
            Equal(..) | Deployed(..) => Part::Atom(formula.clone(), None),
            Not(inner) if matches!(inner.kind(), Equal(..)) => Part::Atom(formula.clone(), None),
            InState(_, Some(_)) => Part::Atom(formula.clone(), None),
            Call(..) | Or(_) if formula.as_state().is_some() => Part::Atom(formula.clone(), None),
            False => Part::Either(Vec::new()),
            Star(parts) => return self.side_by_side(parts),
            And(parts) if share_no_layer(parts) => return self.side_by_side(parts),
            Or(cases) => self.either(cases)?,
            Exists(vars, body) => {
                refuse_port_variables(vars)?;
                Part::Exists(vars.clone(), self.compile(body)?)
            }
            Closure(inner) => Part::Closure(self.compile(inner)?),
            Call(predicate, arguments) => self.call(predicate, arguments)?,
            InState(_, None)
            | AllocNode(_)
            | AllocComponent(_)
            | Not(_)
            | And(_)
            | Implies(..)
            | Wand(..)
            | Forall(..)
            | Has(_)
            | Wired(_)
            | AtLeast(..) => {
                return Err(format!("`{formula}` cannot be unfolded"));
            }
        };
        Ok(self.add(part))
    }

    fn side_by_side(&mut self, formulas: &[Formula]) -> Result<PartId, String> {
        if let [only] = formulas {
            return self.compile(only);
        }
        let (front, back) = formulas.split_at(formulas.len() / 2);
        let both = Part::Both(self.side_by_side(front)?, self.side_by_side(back)?);
        Ok(self.add(both))
    }

    fn either(&mut self, cases: &[Formula]) -> Result<Part, String> {
        let cases = cases.iter().map(|case| self.compile(case));
        Ok(Part::Either(cases.collect::<Result<_, _>>()?))
    }

    /// Ports among the arguments go into the cases, so that only their indices are passed.
    fn call(&mut self, predicate: &Predicate, arguments: &[Term]) -> Result<Part, String> {
        self.is_recursive |= predicate.is_recursive();
        let formal = predicate.forms(arguments, &mut Var::clone);
        let pass = |(form, argument): (&Term, &Term)| {
            Some((
                form.variable()?.clone(),
                argument.variable().map_or(Term::Nil, Var::term),
            ))
        };
        let passed = formal.iter().zip(arguments).filter_map(pass).collect();
        let key = (predicate.clone(), formal);
        if let Some(body) = self.bodies.get(&key) {
            return Ok(Part::Call(passed, *body));
        }
        if self.bodies.len() == MAX_BODIES {
            return Err(format!(
                "the formula uses more than {MAX_BODIES} instances of predicates"
            ));
        }
        let cases = predicate.cases_at(&key.1);
        let body = self.add(Part::Either(Vec::new()));
        self.bodies.insert(key, body);
        self.all[body] = self.either(&cases)?;
        Ok(Part::Call(passed, body))
    }
}

/// Whether the conjuncts speak of different layers, so that each can be built on its own.
fn share_no_layer(conjuncts: &[Formula]) -> bool {
    let mut read = Layers::NONE;
    conjuncts.iter().map(Formula::reads).all(|layers| {
        let is_apart = (read & layers).is_empty();
        read = read | layers;
        is_apart
    })
}

fn refuse_port_variables(vars: &[Var]) -> Result<(), String> {
    match vars.iter().find(|var| var.sort == Sort::Port) {
        Some(var) => Err(format!("`{var}` could be any port, so it has no behaviour")),
        None => Ok(()),
    }
}
