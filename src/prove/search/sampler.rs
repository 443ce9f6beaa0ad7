//! Quick questions about symbolic heaps, for those who guess formulas.
//!
//! The answers come from summaries and from small models. They are no proof, and may be wrong.

use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::heap::{Atom, Id, sorted};
use super::implied::Implied;
use super::library::{Library, Role};
use super::models::Model;
use super::translate::Names;
use crate::budget::Budget;
use crate::logic::{SymbolicHeap, Term, VarSet};

/// Answers questions, and remembers what it has worked out about each predicate.
///
/// It reads no global conjunct. The bound variables of a left side count as free.
pub struct Sampler<'a> {
    library: Library<'a>,
    /// The nodes that are outside each state of a left side.
    pub absent: Vec<Term>,
}

/// Some chunks of a heap that, in one model of it, make up an instance of a pattern.
#[derive(Debug, PartialEq, Eq)]
pub struct Part {
    /// The places of the chunks.
    pub places: Vec<usize>,
    /// What each bound variable of the pattern stands for.
    pub values: Vec<Value>,
}

/// What a bound variable of a pattern stands for.
#[derive(Debug, PartialEq, Eq)]
pub enum Value {
    /// A term of the heap.
    Named(Term),
    /// Something inside a predicate.
    Inner,
    /// Anything.
    Open,
}

impl<'a> Sampler<'a> {
    /// A sampler that charges its work to `budget`.
    pub fn new(budget: &'a Budget) -> Sampler<'a> {
        Sampler {
            library: Library::new(budget),
            absent: Vec::new(),
        }
    }

    /// Whether `heap` has no state.
    pub fn is_impossible(&mut self, heap: &SymbolicHeap) -> bool {
        let (goal, _) = self.read(heap, &SymbolicHeap::default());
        Implied::by(&goal).is_false(&self.library)
    }

    /// Those of `pairs` that `heap` implies to differ.
    pub fn differing(&mut self, heap: &SymbolicHeap, pairs: &[(Term, Term)]) -> Vec<(Term, Term)> {
        let (goal, names) = self.read(heap, &SymbolicHeap::default());
        let implied = Implied::by(&goal);
        let differ = |(one, two): &&(Term, Term)| {
            let pair = names.known(one).zip(names.known(two));
            pair.is_some_and(|pair| implied.differ(pair, &self.library))
        };
        pairs.iter().filter(differ).cloned().collect()
    }

    /// Whether a small model of `left` is plainly none of `right`.
    pub fn refutes(&mut self, left: &SymbolicHeap, right: &SymbolicHeap) -> bool {
        let (goal, _) = self.read(left, right);
        self.library.countermodel(&goal).is_some()
    }

    /// Whether each small model of `left` is one of `right`. An atom of `right` that no model can
    /// test has to occur in `left`.
    pub fn suggests(&mut self, left: &SymbolicHeap, right: &SymbolicHeap) -> bool {
        let (goal, _) = self.read(left, right);
        let occurs = |wanted: &Atom| {
            goal.left.atoms.iter().any(|given| {
                let mut pairs = wanted.arguments.iter().zip(&given.arguments);
                given.symbol == wanted.symbol && pairs.all(|(id, own)| id.is_unknown() || id == own)
            })
        };
        let is_opaque = |atom: &&Atom| self.library.symbol(atom).role == Role::Opaque;
        goal.right.atoms.iter().filter(is_opaque).all(occurs) && self.library.passes_tests(&goal)
    }

    /// The variables that have a cell or a port when no predicate of `heap` is empty.
    pub fn owners(&mut self, heap: &SymbolicHeap) -> VarSet {
        let (goal, names) = self.read(heap, &SymbolicHeap::default());
        let Some(model) = self.library.telling_model(&goal) else {
            return VarSet::new();
        };
        let addresses = self.addresses(&model, &goal).into_iter();
        let owners = addresses.filter_map(|(_, id)| names.term(id));
        owners.filter_map(|term| term.variable().cloned()).collect()
    }

    /// The parts of `heap` that may be instances of `pattern`.
    pub fn parts(&mut self, heap: &SymbolicHeap, pattern: &SymbolicHeap) -> Vec<Part> {
        let (goal, names) = self.read(heap, pattern);
        let Some(model) = self.library.telling_model(&goal) else {
            return Vec::new();
        };
        let mut parts = Vec::new();
        for start in self.starts(&goal, &model) {
            let given = |id: Id| match start {
                Some((unknown, value)) if unknown == id => Some(value),
                _ => model.value(id),
            };
            let cover = Cover::new(&self.library, &model.heap, Mode::Model);
            cover.search(&goal.right, goal.width, given, &mut |cover| {
                self.library.charge(2 + model.origins.len() / 4);
                let value = |id: Id| match cover.value(id, 0) {
                    id if id.is_unknown() => Value::Open,
                    id => names.term(id).map_or(Value::Inner, Value::Named),
                };
                let unknowns = pattern.bound.iter().map(|var| names.known(&var.term()));
                let part = model
                    .whole_atoms(&cover.used, &self.library)
                    .map(|places| Part {
                        places,
                        values: unknowns.map(|id| id.map_or(Value::Open, value)).collect(),
                    });
                parts.extend(part.filter(|part| !parts.contains(part)));
                false
            });
        }
        parts
    }

    /// The values to try for the unknown at which the pattern starts, if it has one. Each gets a
    /// search of its own, so that none starts inside a predicate.
    fn starts(&self, goal: &Goal, model: &Model) -> Vec<Option<(Id, Id)>> {
        let root = goal.right.atoms.first().and_then(|atom| {
            let mut handles = self.library.symbol(atom).handles.iter();
            let handle = handles.find(|handle| handle.position == 0)?;
            Some((handle.space, atom.arguments[handle.argument]))
        });
        match root {
            Some((space, unknown)) if unknown.is_unknown() && goal.right.atoms.len() == 1 => {
                let addresses = self.addresses(model, goal).into_iter();
                let own = addresses.filter(|address| address.0 == space);
                own.map(|(_, id)| Some((unknown, id))).collect()
            }
            _ => vec![None],
        }
    }

    /// The addresses of the cells and ports of `model` that `goal` has a name for.
    fn addresses(&self, model: &Model, goal: &Goal) -> Vec<(usize, Id)> {
        let addresses = self.library.addresses(&model.heap);
        sorted(
            addresses
                .filter(|(_, id)| id.index() < goal.width)
                .collect(),
        )
    }

    fn read(&mut self, left: &SymbolicHeap, right: &SymbolicHeap) -> (Goal, Names) {
        let first = self.library.symbols.len();
        self.library.absent.clear();
        let (goal, names) = self.library.read(left, right);
        self.library.refine_samples(first);
        self.library.absent = self
            .absent
            .iter()
            .filter_map(|it| names.known(it))
            .collect();
        (goal, names)
    }
}
