//! The symbols that a search knows, and what it has worked out about each.

use rustc_hash::FxHashMap;

use super::heap::{Atom, Id, IdHeap, sorted};
use crate::budget::Budget;
use crate::decide::satisfiability::Table;
use crate::logic::{Formula, Kind, Layers, Name};

/// What a symbol is to the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A cell or a port atom: one indivisible part of the state.
    Unit(Address),
    /// `i ~> n`
    Placement,
    /// A fact on the state of one component: a number for its type, and the states that it admits, as bits.
    State(usize, u64),
    /// A predicate or a disjunction, which is equivalent to its cases.
    Defined,
    /// Anything else. Only a procedure can look inside it.
    Opaque,
}

/// Which cell or port a unit is. No state has two units with one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// 0 for cells, and another number for each port constant or function.
    pub space: usize,
    /// Whether the first argument picks the unit from its space.
    pub is_indexed: bool,
}

/// That an argument of a call shows in a unit of its first unfolding, so that unfolding starts there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handle {
    /// The place among the call's arguments.
    pub argument: usize,
    /// The space of the unit.
    pub space: usize,
    /// The place among the unit's arguments.
    pub position: usize,
}

/// A formula with holes, which are the variables 1, 2, ...
#[derive(Debug)]
pub struct Symbol {
    /// The formula.
    pub template: Formula,
    /// The heap of this symbol alone, applied to its holes.
    pub head: IdHeap,
    /// What it is to the search.
    pub role: Role,
    /// The layers that it may own something of.
    pub layers: Layers,
    /// Whether the kernel can tell that it owns a cell or a port.
    pub owns_something: bool,
    /// For an exact atom, the functions and constants of the ports that it is wired to.
    pub partners: Option<Vec<Name>>,
    /// The cases of a defined symbol.
    pub cases: Vec<IdHeap>,
    /// The indices in its cases are below this.
    pub width: usize,
    /// Whether unfolding it can lead back to it.
    pub is_recursive: bool,
    /// Where its unfolding starts.
    pub handles: Vec<Handle>,
    /// A few of its complete unfoldings, the smallest first.
    pub samples: Vec<IdHeap>,
}

/// The symbols of one search.
#[derive(Debug)]
pub struct Library<'a> {
    /// By their numbers.
    pub symbols: Vec<Symbol>,
    /// The number of the symbol with each template.
    pub numbers: FxHashMap<Formula, usize>,
    /// For each defined symbol, summaries of which it implies one.
    pub summaries: Vec<Table>,
    /// The variables that are outside the state, in the one question that is being asked.
    pub absent: Vec<Id>,
    /// Whether exact atoms with partners of other kinds may agree in a model. They can, since composition
    /// drops an interaction that one end lacks, but far fewer false subgoals are then seen to be false.
    pub is_lenient: bool,
    /// The work that may still be done.
    pub budget: &'a Budget,
}

impl<'a> Library<'a> {
    /// No symbol yet.
    pub fn new(budget: &'a Budget) -> Library<'a> {
        Library {
            symbols: Vec::new(),
            numbers: FxHashMap::default(),
            summaries: Vec::new(),
            absent: Vec::new(),
            is_lenient: false,
            budget,
        }
    }

    /// Pays for a bounded piece of work, and tells whether the budget covered it. The search proper
    /// ends at its next move if not, so most callers need not look.
    pub fn charge(&self, steps: usize) -> bool {
        self.budget.spend(steps as u64).is_ok()
    }

    /// The symbol of `atom`.
    pub fn symbol(&self, atom: &Atom) -> &Symbol {
        &self.symbols[atom.symbol]
    }

    /// Whether `atom` has cases.
    pub fn is_call(&self, atom: &Atom) -> bool {
        self.symbol(atom).role == Role::Defined
    }

    /// Whether `atom` says that a port variable is some named port. No other equality is an atom.
    pub fn names_port(&self, atom: &Atom) -> bool {
        matches!(self.symbol(atom).template.kind(), Kind::Equal(..))
    }

    /// Whether `atom` owns nothing, so that using it does not use it up.
    pub fn is_pure(&self, atom: &Atom) -> bool {
        self.symbol(atom).layers.is_empty()
    }

    /// Whether the kernel can tell that `frame` owns a cell or a port.
    pub fn is_guard(&self, frame: &IdHeap) -> bool {
        frame
            .atoms
            .iter()
            .any(|atom| self.symbol(atom).owns_something)
    }

    /// The space and the index of `atom`, if it is a unit.
    pub fn address(&self, atom: &Atom) -> Option<(usize, Id)> {
        match self.symbol(atom).role {
            Role::Unit(Address { space, is_indexed }) if is_indexed => {
                Some((space, atom.arguments[0]))
            }
            Role::Unit(Address { space, .. }) => Some((space, Id::NIL)),
            _ => None,
        }
    }

    /// The addresses of the units of `heap`.
    pub fn addresses(&self, heap: &IdHeap) -> impl Iterator<Item = (usize, Id)> {
        heap.atoms.iter().filter_map(|atom| self.address(atom))
    }

    /// The numbers of the defined symbols from `first` on, the last first.
    pub fn defined_from(&self, first: usize) -> Vec<usize> {
        let is_defined = |number: &usize| self.symbols[*number].role == Role::Defined;
        let numbers = (first..self.symbols.len()).rev();
        numbers.filter(is_defined).collect()
    }

    /// The calls of `heap`.
    pub fn calls<'h>(&self, heap: &'h IdHeap) -> impl Iterator<Item = &'h Atom> {
        heap.atoms.iter().filter(|atom| self.is_call(atom))
    }

    /// How many cells and ports `heap` shows.
    pub fn units(&self, heap: &IdHeap) -> usize {
        self.addresses(heap).count()
    }

    /// The layers that the atoms of `heaps` may own something of.
    pub fn layers<'h>(&self, heaps: impl IntoIterator<Item = &'h IdHeap>) -> Layers {
        let atoms = heaps.into_iter().flat_map(|heap| &heap.atoms);
        atoms.map(|atom| self.symbol(atom).layers).collect()
    }

    /// The symbols of `heaps` and of all their unfoldings, the nearest first.
    pub fn reachable<'h>(&self, heaps: impl IntoIterator<Item = &'h IdHeap>) -> Vec<usize> {
        let mut is_seen = vec![false; self.symbols.len()];
        let mut found = Vec::new();
        let mut visit = |heap: &IdHeap, found: &mut Vec<usize>| {
            self.charge(1);
            let symbols = heap.atoms.iter().map(|atom| atom.symbol);
            found.extend(symbols.filter(|symbol| !std::mem::replace(&mut is_seen[*symbol], true)));
        };
        heaps.into_iter().for_each(|heap| visit(heap, &mut found));
        let mut next = 0;
        while let Some(&symbol) = found.get(next) {
            for case in &self.symbols[symbol].cases {
                visit(case, &mut found);
            }
            next += 1;
        }
        found
    }

    /// Whether `heaps` or their unfoldings have a symbol whose role is `wanted`.
    pub fn reaches<'h>(
        &self,
        heaps: impl IntoIterator<Item = &'h IdHeap>,
        wanted: &dyn Fn(Role) -> bool,
    ) -> bool {
        let has_role = |number: usize| wanted(self.symbols[number].role);
        (0..self.symbols.len()).any(has_role) && self.reachable(heaps).into_iter().any(has_role)
    }

    /// Works out what the search needs to know of the symbols from number `first` on.
    pub fn analyse(&mut self, first: usize) {
        // Callees mostly come after their callers.
        let defined = self.defined_from(first);
        for &number in &defined {
            let callees = self.reachable(&self.symbols[number].cases);
            self.symbols[number].is_recursive = callees.contains(&number);
        }
        self.saturate(&defined, Library::handles, |symbol| &mut symbol.handles);
        if !defined.is_empty() {
            self.summarize();
        }
    }

    /// Recomputes one `field` of `symbols` until none changes, or the budget ends.
    pub fn saturate<T: PartialEq>(
        &mut self,
        symbols: &[usize],
        compute: fn(&Self, &Symbol) -> T,
        field: fn(&mut Symbol) -> &mut T,
    ) {
        let mut is_changing = true;
        while std::mem::take(&mut is_changing) && self.charge(symbols.len()) {
            for &number in symbols {
                let value = compute(self, &self.symbols[number]);
                let field = field(&mut self.symbols[number]);
                is_changing |= *field != value;
                *field = value;
            }
        }
    }

    /// The handles of a defined symbol. Its base cases count only if it has no others.
    fn handles(&self, symbol: &Symbol) -> Vec<Handle> {
        let holes = &symbol.head.atoms[0].arguments;
        let is_base = |case: &IdHeap| self.calls(case).next().is_none();
        let has_step = !symbol.cases.iter().all(is_base);
        let mut handles = Vec::new();
        for case in symbol
            .cases
            .iter()
            .filter(|case| !has_step || !is_base(case))
        {
            let has_unit = self.units(case) > 0;
            let is_start = |atom: &&Atom| !has_unit || !self.is_call(atom);
            for atom in case.atoms.iter().filter(is_start) {
                handles.extend(self.symbol(atom).handles.iter().filter_map(|handle| {
                    let id = atom.arguments[handle.argument];
                    let argument = holes.iter().position(|hole| *hole == id)?;
                    Some(Handle {
                        argument,
                        ..*handle
                    })
                }));
            }
        }
        sorted(handles)
    }
}
