//! Formulas to heaps and back.

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Pair, Renaming, sorted};
use super::library::{Address, Handle, Library, Role, Symbol};
use crate::kernel::owns_something;
use crate::logic::{
    self, Formula, Fresh, Kind, Name, PortMode, Status, Substitution, SymbolicHeap, Term, Var,
};

/// The variable that stands for `id` in formulas.
pub fn variable(id: Id) -> Var {
    Var::new(format_smolstr!("v{}'", id.index()), id.sort())
}

/// The term that stands for `id` in formulas.
pub fn term(id: Id) -> Term {
    if id == Id::NIL {
        Term::Nil
    } else {
        variable(id).term()
    }
}

/// The variables that the unknowns of `case` become in [`Renaming::opened`].
pub fn opened_variables(case: &IdHeap, renaming: &Renaming) -> Vec<Var> {
    let unknowns = case.unknowns().into_iter();
    unknowns.map(|id| variable(renaming.image(id))).collect()
}

/// `one = two`
pub fn equality((one, two): Pair) -> Formula {
    Formula::equal(term(one), term(two))
}

/// The ids that the variables of some formulas have been given.
#[derive(Clone, Debug, Default)]
pub struct Names {
    ids: FxHashMap<Var, Id>,
    /// Each variable with its id, in the order of the ids.
    pub entries: Vec<(Var, Id)>,
}

impl Names {
    /// The first index that is not in use.
    pub fn width(&self) -> usize {
        self.entries.len() + 1
    }

    /// The id of `nil`, or of a variable that has one.
    pub fn known(&self, term: &Term) -> Option<Id> {
        let of_var = |var| self.ids.get(var).copied();
        term.variable().map_or(Some(Id::NIL), of_var)
    }

    /// The term that `id` was given to.
    pub fn term(&self, id: Id) -> Option<Term> {
        match id.index().checked_sub(1) {
            Some(place) => Some(self.entries.get(place)?.0.term()),
            None => Some(Term::Nil),
        }
    }

    fn add(&mut self, var: &Var, kind: fn(Id) -> Id) -> Id {
        let id = kind(Id::new(self.width(), var.sort));
        self.ids.insert(var.clone(), id);
        self.entries.push((var.clone(), id));
        id
    }

    /// The id of a variable or `nil`.
    fn id(&mut self, term: &Term) -> Id {
        match (self.known(term), term.variable()) {
            (None, Some(var)) => self.add(var, Id::known),
            (known, _) => known.unwrap_or(Id::NIL),
        }
    }

    fn pair(&mut self, one: &Term, two: &Term) -> Option<Pair> {
        let is_simple = |term: &Term| matches!(term, Term::Nil | Term::Var(_));
        (is_simple(one) && is_simple(two)).then(|| (self.id(one), self.id(two)))
    }
}

/// Cuts the terms out of a formula, and leaves numbered holes.
///
/// Each occurrence gets its own hole. So all instances share one template, and each can be generalised alone.
#[derive(Default)]
struct Holes {
    ids: Vec<Id>,
    fillers: Vec<Term>,
    /// The variables that are bound at this point, the innermost last.
    bound: Vec<Var>,
}

impl Holes {
    fn hole(&mut self, filler: Term) -> Var {
        let id = Id::new(self.ids.len() + 1, filler.sort());
        self.ids.push(id);
        self.fillers.push(filler);
        variable(id)
    }

    fn var(&mut self, var: &Var) -> Var {
        match self.bound.iter().rposition(|bound| bound == var) {
            Some(depth) => bound_at(depth, var),
            None => self.hole(var.term()),
        }
    }

    fn term(&mut self, term: &Term) -> Term {
        match term {
            Term::Nil => self.hole(Term::Nil).term(),
            Term::Var(var) => self.var(var).term(),
            Term::Port(_) => term.clone(),
            Term::PortOf(function, index) => Term::PortOf(function.clone(), self.var(index)),
        }
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn template(&mut self, formula: &Formula) -> Formula {
        match formula.kind() {
            Kind::Equal(one, two) => Kind::Equal(self.term(one), self.term(two)),
            Kind::Cell(node, links) => Kind::Cell(self.term(node), self.terms(links)),
            Kind::Call(predicate, arguments) => {
                Kind::Call(predicate.clone(), self.terms(arguments))
            }
            Kind::Deployed(index, node) => Kind::Deployed(self.var(index), self.term(node)),
            Kind::InState(status, index) => {
                Kind::InState(status.clone(), index.as_ref().map(|it| self.var(it)))
            }
            Kind::AllocNode(node) => Kind::AllocNode(self.term(node)),
            Kind::AllocComponent(index) => Kind::AllocComponent(self.var(index)),
            Kind::Port(mode, port, expr) => Kind::Port(
                *mode,
                self.term(port),
                expr.map_ports(&mut |port| self.term(port)),
            ),
            Kind::Exists(vars, body) => self.binder(Kind::Exists, vars, body),
            Kind::Forall(vars, body) => self.binder(Kind::Forall, vars, body),
            _ => return formula.map_children(|child| self.template(child)),
        }
        .into()
    }

    /// Bound variables are named by their depth. So variants share a template, and no hole is captured.
    fn binder(
        &mut self,
        kind: fn(Vec<Var>, Formula) -> Kind,
        vars: &[Var],
        body: &Formula,
    ) -> Kind {
        let depth = self.bound.len();
        self.bound.extend_from_slice(vars);
        let renamed = (depth..)
            .zip(vars)
            .map(|(depth, var)| bound_at(depth, var))
            .collect();
        let body = self.template(body);
        self.bound.truncate(depth);
        kind(renamed, body)
    }
}

/// The port functions and constants that an exact atom names as partners, unless one is a variable.
fn partners(atom: &Formula) -> Option<Vec<Name>> {
    let Kind::Port(PortMode::Exact, _, expr) = atom.kind() else {
        return None;
    };
    let mut names = Vec::new();
    expr.each_port(&mut |port| match port {
        Term::Port(name) | Term::PortOf(name, _) => names.push(Some(name.clone())),
        Term::Nil | Term::Var(_) => names.push(None),
    });
    names.into_iter().collect::<Option<_>>().map(sorted)
}

fn bound_at(depth: usize, var: &Var) -> Var {
    Var::new(format_smolstr!("b{depth}'"), var.sort)
}

/// `part`, or if it compares two named ports, what that says of their components.
fn by_owners(part: &Formula) -> Formula {
    let is_named = |term: &Term| matches!(term, Term::Port(_) | Term::PortOf(..));
    match (part.kind(), part.as_distinct()) {
        (Kind::Equal(one, two), _) if is_named(one) && is_named(two) => Formula::same(one, two),
        (_, Some((one, two))) if is_named(one) && is_named(two) => {
            Formula::same(one, two).negated()
        }
        _ => part.clone(),
    }
}

/// Formulas whose disjunction is `formula`, if the search is to look inside it.
fn alternatives(formula: &Formula) -> Option<Vec<Formula>> {
    let negations = |parts: &[Formula]| parts.iter().map(Formula::negated).collect::<Vec<_>>();
    Some(match formula.kind() {
        Kind::Call(predicate, arguments) if predicate.role() == logic::Role::Definition => {
            predicate.cases_at(arguments)
        }
        Kind::False => Vec::new(),
        Kind::Or(parts) => parts.clone(),
        _ if !formula.is_pure() || formula.has_call() => return None,
        Kind::Implies(given, outcome) => vec![given.negated(), outcome.clone()],
        Kind::Not(inner) => match inner.kind() {
            Kind::And(parts) => negations(parts),
            Kind::Or(parts) => vec![Formula::and(negations(parts))],
            Kind::Implies(given, outcome) => vec![Formula::and([given.clone(), outcome.negated()])],
            _ => return None,
        },
        _ => return None,
    })
}

/// From formulas.
impl Library<'_> {
    /// `left |= right` without global conjuncts. The bound variables of `left` become free.
    pub fn read(&mut self, left: &SymbolicHeap, right: &SymbolicHeap) -> (Goal, Names) {
        let mut names = Names::default();
        let left = self.side(left, &mut names, Id::known);
        let right = self.side(right, &mut names, Id::unknown);
        let width = names.width();
        (Goal { left, right, width }, names)
    }

    /// `heap` without its global conjuncts. `bound` gives its bound variables their kind of id.
    fn side(&mut self, heap: &SymbolicHeap, names: &mut Names, bound: fn(Id) -> Id) -> IdHeap {
        let first = self.symbols.len();
        let heap = self.heap(heap, names, bound);
        // Defining a symbol may add others.
        let mut next = first;
        while next < self.symbols.len() {
            self.define(next);
            next += 1;
        }
        self.analyse(first);
        heap
    }

    fn heap(&mut self, source: &SymbolicHeap, names: &mut Names, bound: fn(Id) -> Id) -> IdHeap {
        for var in &source.bound {
            names.add(var, bound);
        }
        let mut heap = IdHeap {
            open: source.open,
            ..IdHeap::default()
        };
        for part in source.chunks.iter().chain(&source.pure) {
            let part = &by_owners(part);
            if *part.kind() == Kind::True {
                continue;
            } else if let Kind::Equal(one, two) = part.kind()
                && let Some(pair) = names.pair(one, two)
            {
                heap.equal.push(pair);
            } else if let Some((one, two)) = part.as_distinct()
                && let Some(pair) = names.pair(one, two)
            {
                heap.distinct.push(pair);
            } else {
                heap.atoms.push(self.atom(part, names));
            }
        }
        heap.solve_equalities(names.width());
        heap
    }

    fn atom(&mut self, formula: &Formula, names: &mut Names) -> Atom {
        self.charge(10);
        let mut holes = Holes::default();
        let template = holes.template(formula);
        let known = self.numbers.get(&template).copied();
        Atom {
            symbol: known.unwrap_or_else(|| self.declare(template, holes.ids)),
            arguments: holes.fillers.iter().map(|term| names.id(term)).collect(),
        }
    }

    fn declare(&mut self, template: Formula, holes: Vec<Id>) -> usize {
        let symbol = self.symbols.len();
        let role = match template.kind() {
            Kind::Cell(..) => Role::Unit(Address {
                space: 0,
                is_indexed: true,
            }),
            Kind::Port(_, port, _) => Role::Unit(self.port_address(port)),
            Kind::Deployed(..) => Role::Placement,
            _ if let Some((status, _)) = template.about_one_copy()
                && holes.len() <= 1 =>
            {
                self.state_role(&template, status)
            }
            _ => Role::Opaque,
        };
        let handles = (0..holes.len()).filter_map(|argument| match role {
            Role::Unit(Address { space, .. }) => Some(Handle {
                argument,
                space,
                position: argument,
            }),
            _ => None,
        });
        self.numbers.insert(template.clone(), symbol);
        self.symbols.push(Symbol {
            partners: partners(&template),
            role,
            layers: template.reads(),
            owns_something: owns_something(&template),
            template,
            cases: Vec::new(),
            width: holes.len() + 1,
            is_recursive: false,
            handles: handles.collect(),
            samples: Vec::new(),
            head: IdHeap::of(vec![Atom {
                symbol,
                arguments: holes,
            }]),
        });
        symbol
    }

    /// The role of a `fact` on one copy of the type of `status`.
    fn state_role(&self, fact: &Formula, status: &Status) -> Role {
        let is_alike = |symbol: &Symbol| {
            matches!(symbol.role, Role::State(..))
                && symbol
                    .template
                    .about_one_copy()
                    .is_some_and(|(other, _)| other.kind == status.kind)
                && symbol.template.free_vars() == fact.free_vars()
        };
        let family = self
            .symbols
            .iter()
            .position(is_alike)
            .unwrap_or(self.symbols.len());
        let admitted = status
            .kind
            .states_or_none()
            .zip(0..u64::BITS)
            .filter(|(state, _)| fact.holds_in(*state));
        match status.kind.states.len() < u64::BITS as usize {
            true => Role::State(family, admitted.fold(0, |all, (_, bit)| all | 1 << bit)),
            false => Role::Opaque,
        }
    }

    /// The port atoms whose templates have the same port share a space.
    fn port_address(&self, port: &Term) -> Address {
        let is_alike = |symbol: &Symbol| matches!(symbol.template.kind(), Kind::Port(_, other, _) if other == port);
        let first = self.symbols.iter().position(is_alike);
        Address {
            space: 1 + first.unwrap_or(self.symbols.len()),
            is_indexed: port.variable().is_some(),
        }
    }

    /// Gives a symbol its cases, if it has any.
    fn define(&mut self, number: usize) {
        let symbol = &self.symbols[number];
        let (Some(alternatives), layers) = (alternatives(&symbol.template), symbol.layers) else {
            return;
        };
        let (mut holes, fresh) = (Names::default(), Fresh::avoiding([&symbol.template]));
        for hole in symbol.head.arguments() {
            holes.add(&variable(hole), Id::known);
        }
        let (mut cases, mut width) = (Vec::new(), holes.width());
        for alternative in &alternatives {
            for source in SymbolicHeap::cases(alternative, &mut fresh.clone()) {
                if source
                    .pure
                    .iter()
                    .any(|it| *by_owners(it).kind() == Kind::False)
                {
                    continue;
                }
                let mut names = holes.clone();
                let mut case = self.heap(&source.localized(), &mut names, Id::unknown);
                case.open = case.open & layers;
                width = width.max(names.width());
                cases.push(case);
            }
        }
        let symbol = &mut self.symbols[number];
        (symbol.role, symbol.cases, symbol.width) = (Role::Defined, cases, width);
    }
}

/// To formulas.
impl Library<'_> {
    /// The formula of `atom`.
    pub fn instance(&self, atom: &Atom) -> Formula {
        let (symbol, filling) = (self.symbol(atom), Renaming::onto(&atom.arguments, 0));
        let holes = symbol.head.arguments();
        let filled = holes.map(|hole| (variable(hole), term(filling.image(hole))));
        filled.collect::<Substitution>().formula(&symbol.template)
    }

    /// The formula of `heap`, in which its unknowns are free.
    pub fn body(&self, heap: &IdHeap) -> Formula {
        self.charge(10 * heap.atoms.len());
        let parts = heap.atoms.iter().map(|atom| self.instance(atom));
        let (mut pure, chunks): (Vec<_>, _) = parts.partition(Formula::is_pure);
        pure.extend(heap.equal.iter().copied().map(equality));
        pure.extend(heap.distinct.iter().map(|pair| equality(*pair).negated()));
        let heap = SymbolicHeap {
            pure,
            chunks,
            open: heap.open,
            ..SymbolicHeap::default()
        };
        heap.body()
    }

    /// The formula of `heap`.
    pub fn formula(&self, heap: &IdHeap) -> Formula {
        let bound = heap.unknowns().into_iter().map(variable).collect();
        Formula::exists(bound, self.body(heap))
    }
}
