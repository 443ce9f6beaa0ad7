//! From formulas to clauses.

use rustc_hash::FxHashMap;

use super::context::{Context, Signed};
use super::{
    Clause, Clauses, Fact, Mark, NIL, PortAtom, PortRef, Relation, RelationId, Resource, Slot,
};
use crate::budget::{Budget, Stop};
use crate::logic::Kind::*;
use crate::logic::{
    Formula, Fresh, Layer, Layers, Name, PortExpr, PortMode, Predicate, Sort, Term, Var, VarSet,
};
use crate::order::TreeSet;

/// Steps charged for each subformula.
const STEPS_PER_FORMULA: u64 = 4;

/// Gives the interactions that a state made of the clauses may have for an atom. No check reads them.
pub type Suggest = for<'a> fn(&'a Term, &'a PortExpr) -> Vec<TreeSet<&'a Term>>;

impl Clauses {
    /// The clauses of `formula`, with `extra` as further free variables.
    pub fn of(
        formula: &Formula,
        extra: &VarSet,
        links: usize,
        budget: &Budget,
        suggest: Suggest,
    ) -> Result<Clauses, Stop> {
        let mut free = formula.free_vars();
        free.extend(extra.iter().cloned());
        let variables: Vec<Var> = free.into_iter().collect();
        let mut compiler = Compiler {
            result: Clauses {
                variables: variables.clone(),
                links,
                is_exact: true,
                ..Clauses::default()
            },
            predicates: FxHashMap::default(),
            port_numbers: FxHashMap::default(),
            budget,
            suggest,
        };
        compiler.relation(&variables, &[(formula, true)], Context::TOP)?;
        Ok(compiler.result)
    }
}

/// A clause in the making.
struct Draft {
    clause: Clause,
    scope: FxHashMap<Var, Slot>,
    slots: Slot,
    is_false: bool,
}

impl Draft {
    fn new(parameters: &[Var]) -> Draft {
        Draft {
            clause: Clause::default(),
            scope: parameters.iter().cloned().zip(1..).collect(),
            slots: parameters.len() as Slot + 1,
            is_false: false,
        }
    }

    fn local(&mut self, sort: Sort) -> Slot {
        self.clause.locals.push(sort);
        self.slots += 1;
        self.slots - 1
    }

    fn variable(&mut self, var: &Var) -> Slot {
        self.scope
            .get(var)
            .copied()
            .unwrap_or_else(|| self.local(var.sort))
    }

    fn port(&mut self, term: &Term) -> PortRef {
        match term {
            Term::Port(name) => PortRef::Constant(name.clone()),
            Term::PortOf(function, index) => PortRef::Of(function.clone(), self.variable(index)),
            Term::Var(var) => PortRef::Variable(self.variable(var)),
            Term::Nil => PortRef::Variable(NIL),
        }
    }

    fn state(&mut self, fact: Fact<Slot>) {
        self.clause.facts.push(fact);
    }
}

struct Compiler<'a> {
    result: Clauses,
    predicates: FxHashMap<(Predicate, Vec<Term>, bool, Context), RelationId>,
    port_numbers: FxHashMap<Name, usize>,
    budget: &'a Budget,
    suggest: Suggest,
}

impl Compiler<'_> {
    /// A new relation with a clause for each case that is not plainly false.
    fn relation(
        &mut self,
        parameters: &[Var],
        cases: &[Signed<'_>],
        context: Context,
    ) -> Result<RelationId, Stop> {
        let id = self.result.relations.len();
        self.result.relations.push(Relation {
            parameters: parameters.iter().map(|var| var.sort).collect(),
            ..Relation::default()
        });
        for case in cases {
            self.budget.spend(parameters.len() as u64)?;
            let mut draft = Draft::new(parameters);
            self.add(*case, context, &mut draft)?;
            let clauses = &mut self.result.relations[id].clauses;
            if !draft.is_false && clauses.last() != Some(&draft.clause) {
                clauses.push(draft.clause);
            }
        }
        Ok(id)
    }

    fn add(
        &mut self,
        (formula, sign): Signed<'_>,
        context: Context,
        draft: &mut Draft,
    ) -> Result<(), Stop> {
        self.budget.spend(STEPS_PER_FORMULA)?;
        draft.clause.open = draft.clause.open | (context.owns - formula.reads());
        let context = context.within(formula.reads());
        let operands = || {
            formula
                .children()
                .map(|part| (part, sign))
                .collect::<Vec<_>>()
        };
        match (formula.kind(), sign) {
            (True, true) | (False, false) => {}
            (True | False, _) => draft.is_false = true,
            (Not(inner), _) => self.add((inner, !sign), context, draft)?,
            (And(_), true) | (Or(_), false) => self.all(&operands(), context, draft)?,
            (And(_) | Or(_), _) => self.any(formula, &operands(), context, draft)?,
            (Implies(one, two), true) => {
                self.any(formula, &[(one, false), (two, true)], context, draft)?
            }
            (Implies(one, two), false) => self.all(&[(one, true), (two, false)], context, draft)?,
            (Star(parts), true) => {
                for part in parts {
                    self.add(
                        (part, true),
                        Context {
                            is_whole: false,
                            ..context
                        },
                        draft,
                    )?;
                }
            }
            (Star(_), false) if formula.is_pure() => {
                self.any(formula, &operands(), context, draft)?
            }
            (Exists(vars, body), true) | (Forall(vars, body), false) => {
                self.bind(vars, (body, sign), context, draft)?;
            }
            (Call(predicate, arguments), _) if sign || !predicate.is_recursive() => {
                let relation = self.predicate(predicate, arguments, sign, context)?;
                let passed = arguments.iter().filter(|it| !matches!(it, Term::Port(_)));
                let slots = passed.map(|it| it.variable().map_or(NIL, |var| draft.variable(var)));
                let goal = self.result.goal(relation, slots);
                draft.clause.goals.push(goal);
            }
            // A closure has the domain and the map of what it closes.
            (Closure(inner), true) => {
                self.result.is_exact = false;
                self.add((inner, true), context, draft)?;
            }
            (
                Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_) | AllocNode(_)
                | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Star(_) | Wand(..)
                | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..),
                _,
            ) => self.atom((formula, sign), context, draft),
        }
        Ok(())
    }

    fn all(
        &mut self,
        parts: &[Signed<'_>],
        context: Context,
        draft: &mut Draft,
    ) -> Result<(), Stop> {
        for (part, context) in parts.iter().zip(context.of_conjuncts(parts)) {
            self.add(*part, context, draft)?;
        }
        Ok(())
    }

    fn any(
        &mut self,
        whole: &Formula,
        cases: &[Signed<'_>],
        context: Context,
        draft: &mut Draft,
    ) -> Result<(), Stop> {
        let parameters: Vec<Var> = whole.free_vars().into_iter().collect();
        let relation = self.relation(&parameters, cases, context)?;
        let arguments = parameters.iter().map(|var| draft.variable(var));
        let goal = self.result.goal(relation, arguments);
        draft.clause.goals.push(goal);
        Ok(())
    }

    fn bind(
        &mut self,
        vars: &[Var],
        body: Signed<'_>,
        context: Context,
        draft: &mut Draft,
    ) -> Result<(), Stop> {
        let mut hidden = Vec::new();
        for var in vars {
            let slot = draft.local(var.sort);
            hidden.extend(
                draft
                    .scope
                    .insert(var.clone(), slot)
                    .map(|outer| (var.clone(), outer)),
            );
        }
        self.add(body, context, draft)?;
        draft.scope.extend(hidden.into_iter().rev());
        Ok(())
    }

    /// The relation of `predicate` for arguments of this form. A port `f(i)` is passed as its
    /// component, and a constant not at all: the cases have them written in.
    fn predicate(
        &mut self,
        predicate: &Predicate,
        arguments: &[Term],
        sign: bool,
        context: Context,
    ) -> Result<RelationId, Stop> {
        self.budget.spend(arguments.len() as u64)?;
        let mut fresh = Fresh::default();
        let forms = predicate.forms(arguments, &mut |var| fresh.var(var));
        let key = (predicate.clone(), forms.clone(), sign, context);
        if let Some(known) = self.predicates.get(&key) {
            return Ok(*known);
        }
        self.predicates.insert(key, self.result.relations.len());
        let cases = match (sign, predicate.cases_at(&forms)) {
            (true, cases) => cases,
            (false, cases) => vec![Formula::or(cases)],
        };
        let cases: Vec<Signed<'_>> = cases.iter().map(|case| (case, sign)).collect();
        let parameters: Vec<Var> = forms.iter().filter_map(Term::variable).cloned().collect();
        let id = self.relation(&parameters, &cases, context)?;
        self.result.relations[id].is_recursive = predicate.is_recursive();
        Ok(id)
    }

    /// The slot of a term. A named port gets a variable of its own, of which the facts know nothing.
    fn slot(&mut self, term: &Term, draft: &mut Draft) -> Slot {
        match draft.port(term) {
            PortRef::Variable(slot) => slot,
            named @ (PortRef::Constant(_) | PortRef::Of(..)) => {
                self.result.is_exact = false;
                let slot = draft.local(Sort::Port);
                draft.clause.resources.push(Resource::Binding(slot, named));
                slot
            }
        }
    }

    fn atom(&mut self, (formula, sign): Signed<'_>, context: Context, draft: &mut Draft) {
        let is_empty = !context.empty.is_empty();
        match (formula.kind(), sign) {
            (Equal(one, two), _) => self.equality(one, two, sign, draft),
            (Deployed(component, node), _) => {
                // A summary forgets where its locals are deployed.
                self.result.is_exact = false;
                let fact = if sign {
                    Fact::Deployed
                } else {
                    Fact::NotDeployed
                };
                let (component, node) = (draft.variable(component), self.slot(node, draft));
                draft.state(fact(component, node));
            }
            (InState(status, component), _) => {
                // The facts do not see that a type has no further state.
                self.result.is_exact = false;
                let component = component.as_ref().map_or(NIL, |it| draft.variable(it));
                if let Some(fact) = Fact::on_state(component, status, sign, &mut self.result.types)
                {
                    draft.state(fact);
                }
            }
            (Emp(_), _) if is_empty => draft.is_false |= !sign,
            (Cell(..) | Port(..) | AllocNode(_) | AllocComponent(_) | Has(_) | Wired(_), _)
                if is_empty =>
            {
                draft.is_false |= sign;
            }
            (Emp(layer), true) => self.result.is_exact &= context.owns.has(*layer),
            (Cell(address, links), true) => {
                let address = self.slot(address, draft);
                let links = links.iter().map(|link| self.slot(link, draft)).collect();
                self.allocate(address, context, draft);
                draft.clause.resources.push(Resource::Cell(address, links));
            }
            (Port(mode, port, expr), true) => self.port_atom(*mode, port, expr, context, draft),
            (AllocNode(node), true) => {
                let address = self.slot(node, draft);
                let links = (0..self.result.links)
                    .map(|_| draft.local(Sort::Node))
                    .collect();
                self.allocate(address, context, draft);
                draft.clause.resources.push(Resource::Cell(address, links));
                draft.clause.open = draft.clause.open | context.owns;
            }
            (AllocComponent(component), true) => {
                let component = draft.variable(component);
                draft.state(Fact::Marked(component, Mark::PRESENT));
                self.forget(context, draft);
            }
            (AllocNode(_) | AllocComponent(_), false) if context.is_whole => {
                formula.each_term(&mut |term| {
                    let slot = self.slot(term, draft);
                    draft.state(Fact::Marked(slot, Mark::ABSENT));
                });
                draft.clause.open = draft.clause.open | context.owns;
            }
            (
                True | False | Cell(..) | Emp(_) | AllocNode(_) | AllocComponent(_) | Port(..)
                | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..)
                | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..),
                _,
            ) => self.forget(context, draft),
        }
    }

    /// Stands for a formula that clauses cannot express, by one that any state satisfies.
    fn forget(&mut self, context: Context, draft: &mut Draft) {
        self.result.is_exact = false;
        draft.clause.open = draft.clause.open | context.owns;
    }

    fn equality(&mut self, one: &Term, two: &Term, sign: bool, draft: &mut Draft) {
        let fact = if sign { Fact::Equal } else { Fact::Distinct };
        match (draft.port(one), draft.port(two)) {
            (PortRef::Variable(_), _) | (_, PortRef::Variable(_)) => {
                let (one, two) = (self.slot(one, draft), self.slot(two, draft));
                draft.state(fact(one, two));
            }
            (PortRef::Of(f, i), PortRef::Of(g, j)) if f == g => draft.state(fact(i, j)),
            (one, two) => draft.is_false |= (one == two) != sign,
        }
    }

    fn allocate(&mut self, address: Slot, context: Context, draft: &mut Draft) {
        draft.state(Fact::Marked(address, Mark::PRESENT));
        if context.owns == Layers::MAP {
            draft.state(Fact::Marked(address, Mark::OWNED));
        } else {
            self.result.is_exact = false;
        }
    }

    fn port_atom(
        &mut self,
        mode: PortMode,
        term: &Term,
        expr: &PortExpr,
        context: Context,
        draft: &mut Draft,
    ) {
        let port = draft.port(term);
        let (holder, mark) = match &port {
            PortRef::Constant(name) => (NIL, self.port_mark(name)),
            PortRef::Of(function, component) => {
                draft.state(Fact::Marked(*component, Mark::PRESENT));
                (*component, self.port_mark(function))
            }
            PortRef::Variable(slot) => (*slot, Some(Mark::OWNED)),
        };
        match mark.filter(|_| context.owns.has(Layer::Architecture)) {
            Some(mark) => draft.state(Fact::Marked(holder, mark)),
            None => self.result.is_exact = false,
        }
        self.result.is_exact &= matches!(mode, PortMode::Every | PortMode::EveryMinimal);
        let interactions = (self.suggest)(term, expr)
            .into_iter()
            .map(|ports| ports.into_iter().map(|port| draft.port(port)).collect())
            .collect();
        draft.clause.resources.push(Resource::Port(PortAtom {
            port,
            interactions,
            mode,
        }));
    }

    fn port_mark(&mut self, name: &Name) -> Option<Mark> {
        let next = self.port_numbers.len();
        Mark::of_port(*self.port_numbers.entry(name.clone()).or_insert(next))
    }
}
