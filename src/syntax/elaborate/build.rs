//! The second pass: core formulas from trees that have been surveyed.

use rustc_hash::FxHashMap;

use super::sorts::{Slot, Sorts};
use crate::logic::{
    Formula, Kind, Layer, Name, PortExpr, Predicate, Proc, Sort, Status, Term, Var,
};
use crate::syntax::tree::{self, Bound, Ident, PortShape, Quantifier, Shape};
use crate::syntax::{Diagnostic, Scope};

/// The outcome of a survey.
pub struct Builder<'scope> {
    pub scope: &'scope Scope,
    /// The sorts of the variables.
    pub sorts: Sorts,
    /// The variable that starts at each place.
    pub occurrences: FxHashMap<usize, Slot>,
    /// The layer of bare `emp`.
    pub emp: Layer,
    /// Bare declarations of the predicates that the statement defines.
    pub being_defined: FxHashMap<Name, Predicate>,
    /// Those of the procedures that it defines.
    pub own_procs: Vec<Proc>,
}

impl Builder<'_> {
    /// The variable at this place.
    pub fn var(&self, ident: &Ident) -> Var {
        let slot = self.occurrences.get(&ident.span.start);
        let sort = slot.map_or(Sort::Node, |slot| self.sorts.settled(*slot));
        Var::new(ident.name.clone(), sort)
    }

    /// The variables at these places.
    pub fn vars(&self, idents: &[Ident]) -> Vec<Var> {
        idents.iter().map(|ident| self.var(ident)).collect()
    }

    /// The port that is written so.
    pub fn port_name(&self, written: &Name) -> Name {
        self.scope
            .find_port(written)
            .map_or(written, |(name, _)| name)
            .clone()
    }

    fn name(&self, ident: &Ident) -> Term {
        match self.occurrences.get(&ident.span.start) {
            Some(slot) => Term::Var(Var::new(ident.name.clone(), self.sorts.settled(*slot))),
            None if ident.name == "nil" => Term::Nil,
            None => Term::Port(self.port_name(&ident.name)),
        }
    }

    /// A term.
    pub fn term(&self, term: &tree::Term) -> Term {
        match term.arguments.as_deref() {
            None if !term.links.is_empty() => super::build_program::path_var(term).term(),
            Some([index]) => Term::PortOf(self.port_name(&term.head.name), self.var(&index.head)),
            _ => self.name(&term.head),
        }
    }

    fn formulas(&self, parts: &[tree::Formula]) -> Result<Vec<Formula>, Diagnostic> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    /// A formula, padded.
    pub fn formula(&self, formula: &tree::Formula) -> Result<Formula, Diagnostic> {
        Ok(match &*formula.shape {
            Shape::Atom(atom) => self.atom(atom)?,
            Shape::Qualified(kind, atom) => self.in_state(
                self.scope.find_statuses(Some(&kind.name), &atom.head.name),
                atom,
            ),
            Shape::Equal(one, two) => Formula::equal(self.term(one), self.term(two)),
            Shape::Distinct(one, two) => Formula::distinct(self.term(one), self.term(two)),
            Shape::Deployed(component, node) => {
                Kind::Deployed(self.var(&component.head), self.term(node)).into()
            }
            Shape::Cell(node, links) => self.cell(node, links),
            Shape::Port(port, mode, ports) => {
                Kind::Port(*mode, self.term(port), self.port_expr(ports)).into()
            }
            Shape::Closure(inner) => Kind::Closure(self.formula(inner)?).into(),
            Shape::Not(inner) => Kind::Not(self.formula(inner)?).into(),
            Shape::Star(parts) => Formula::padded_star(self.formulas(parts)?),
            Shape::And(parts) => Formula::and(self.formulas(parts)?),
            Shape::Or(parts) => Formula::or(self.formulas(parts)?),
            Shape::Implies(one, two) => self.formula(one)?.implies(self.formula(two)?),
            Shape::Wand(one, two) => Formula::padded_wand(self.formula(one)?, self.formula(two)?),
            Shape::Quantified(quantifier, names, body) => {
                quantified(*quantifier, self.vars(names), self.formula(body)?)
            }
            Shape::Counted(bound, count, name, body) => {
                let (var, body) = (self.var(name), self.formula(body)?);
                match bound {
                    Bound::AtLeast => Kind::AtLeast(*count, var, body).into(),
                    Bound::AtMost => Formula::from(Kind::AtLeast(count + 1, var, body)).negated(),
                }
            }
        })
    }

    fn atom(&self, atom: &tree::Term) -> Result<Formula, Diagnostic> {
        let name = &atom.head.name;
        let arguments = atom.arguments.as_deref().unwrap_or_default();
        let kind = match (name.as_str(), arguments) {
            ("true", _) => Kind::True,
            ("false", _) => Kind::False,
            ("emp", _) => Kind::Emp(self.emp),
            ("emp_m", _) => Kind::Emp(Layer::Map),
            ("emp_a", _) => Kind::Emp(Layer::Architecture),
            ("alloc_m", [node]) => Kind::AllocNode(self.term(node)),
            ("alloc_a", [component]) => Kind::AllocComponent(self.var(&component.head)),
            _ if !self.being_defined.contains_key(name)
                && let statuses @ [_, ..] = &self.scope.find_statuses(None, name)[..] =>
            {
                return Ok(self.in_state(statuses.to_vec(), atom));
            }
            _ => {
                let predicate = self
                    .being_defined
                    .get(name)
                    .cloned()
                    .or_else(|| self.scope.find_definition(name));
                let unknown = || Diagnostic::new(atom.span, format!("unknown predicate `{name}`"));
                let arguments: Vec<Term> = arguments.iter().map(|term| self.term(term)).collect();
                match (predicate, name.as_str(), &arguments[..]) {
                    (None, "has", [port]) => Kind::Has(port.clone()),
                    (None, "wired", _) => Kind::Wired(arguments),
                    (predicate, ..) => Kind::Call(predicate.ok_or_else(unknown)?, arguments),
                }
            }
        };
        Ok(kind.into())
    }

    /// That the argument of `atom` has one of `statuses`, which are all of one name.
    fn in_state(&self, mut statuses: Vec<Status>, atom: &tree::Term) -> Formula {
        let component = atom
            .arguments
            .iter()
            .flatten()
            .next()
            .map(|it| self.var(&it.head));
        if statuses
            .iter()
            .any(|it| self.scope.is_single(&it.kind) == component.is_none())
        {
            statuses.retain(|it| self.scope.is_single(&it.kind) == component.is_none());
        }
        Formula::or(statuses.iter().map(|it| it.of(component.as_ref())))
    }

    fn cell(&self, node: &tree::Term, links: &[tree::Term]) -> Formula {
        let is_taken = |var: &Var| links.iter().chain([node]).any(|term| term.is(&var.name));
        let mut wildcards = Vec::new();
        let mut link = |(position, link): (usize, &tree::Term)| {
            if !link.is("_") {
                return self.term(link);
            }
            let mut number = position + 1;
            while is_taken(&Var::wildcard(number)) {
                number += links.len();
            }
            wildcards.push(Var::wildcard(number));
            Var::wildcard(number).term()
        };
        let cell = Formula::cell(
            self.term(node),
            links.iter().enumerate().map(&mut link).collect(),
        );
        Formula::exists(wildcards, cell)
    }

    fn port_expr(&self, ports: &tree::PortTerm) -> PortExpr {
        let all =
            |parts: &[tree::PortTerm]| parts.iter().map(|part| self.port_expr(part)).collect();
        match &*ports.shape {
            PortShape::Port(port) if port.is("false") => PortExpr::Or(Vec::new()),
            PortShape::Port(port) => PortExpr::Port(self.term(port)),
            PortShape::Not(inner) => PortExpr::Not(Box::new(self.port_expr(inner))),
            PortShape::And(parts) => PortExpr::And(all(parts)),
            PortShape::Or(parts) => PortExpr::Or(all(parts)),
        }
    }
}

fn quantified(quantifier: Quantifier, vars: Vec<Var>, body: Formula) -> Formula {
    let allocated = || Formula::and(vars.iter().map(Formula::allocated));
    let body = match quantifier {
        Quantifier::Exists(Some(_)) => Formula::and([allocated(), body]),
        Quantifier::Forall(Some(_)) => allocated().implies(body),
        _ => body,
    };
    match quantifier {
        Quantifier::Exists(_) => Formula::exists(vars, body),
        Quantifier::Forall(_) => Formula::forall(vars, body),
    }
}
