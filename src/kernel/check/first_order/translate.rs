//! From SL_am to first-order logic: atoms, connectives and quantifiers.
//!
//! The result describes the countermodels of an entailment. Where it is not exact it admits more
//! structures, never fewer, so an entailment whose translation has no model is valid.

use rustc_hash::FxHashMap;

use super::pool::{Domain, LEVELS, Object, Pool, Prop, Relation, Variable};
use super::program::Runs;
use super::view::{UnknownSet, View};
use super::vocabulary::{IN_MAP, Tag, Vocabulary, domains_of};
use super::walk::Walk;
use crate::budget::Budget;
use crate::kernel::{Kernel, Unknown};
use crate::logic::{Formula, Judgement, Kind, Predicate, Sort, Status, Term, Var};

/// The binders that the translation of one atom or `*` may open beside those of the formula.
const RESERVED_LEVELS: usize = 8;

/// Steps charged for each subformula, beside the work of the pool.
const STEPS_PER_PART: u64 = 5;

/// The countermodels of an entailment, as a first-order formula.
pub struct Problem {
    /// The store of its terms and formulas.
    pub pool: Pool,
    /// Its symbols.
    pub vocabulary: Vocabulary,
    /// The formula.
    pub goal: Prop,
    /// The first part that was approximated. With none, every model is a countermodel.
    pub approximated: Option<Formula>,
}

/// How a claim is read.
#[derive(Clone, Copy)]
pub struct Reading {
    /// Whether a fault breaks a triple.
    pub may_fault: bool,
    /// Whether a predicate that is a [`Walk`] is read as that.
    pub follows_links: bool,
}

/// The problem for an entailment or a triple whose sides call only recursive predicates.
pub fn translate(
    claim: &Judgement,
    reading: Reading,
    kernel: Kernel<'_>,
) -> Result<Problem, Unknown> {
    let Kernel { links, budget } = kernel;
    let mut pool = Pool::default();
    let mut translator = Translator {
        vocabulary: Vocabulary::new(&mut pool, links),
        pool,
        budget,
        scope: FxHashMap::default(),
        hidden: Vec::new(),
        universal_levels: 0,
        atoms: FxHashMap::default(),
        approximated: None,
        walks: reading.follows_links.then(FxHashMap::default),
    };
    for kind in claim.component_types() {
        let states = translator.vocabulary.new_states(&kind);
        translator.vocabulary.states.insert(kind, states);
    }
    let nil = translator.vocabulary.nil;
    let mut facts = vec![!translator.pool.holds(IN_MAP, &[nil])];
    for var in &claim.free_vars() {
        facts.push(translator.declare(var, Quantifier::Existential)?);
        let value = translator.term(&var.term())?;
        translator.vocabulary.store.insert(var.clone(), value);
    }
    facts.push(translator.formula(claim.hypothesis(), &View::whole(), true)?);
    facts.push(match claim.triple() {
        None => !translator.formula(claim.conclusion(), &View::whole(), false)?,
        Some(triple) => Runs::breaking(&mut translator, triple, reading.may_fault)?,
    });
    Ok(Problem {
        goal: translator.pool.and(facts),
        pool: translator.pool,
        vocabulary: translator.vocabulary,
        approximated: translator.approximated,
    })
}

/// What a binder amounts to in the problem, once the negations around it are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// A model has to give one value.
    Existential,
    /// A model has to work for all values.
    Universal,
}

impl Quantifier {
    /// What `exists` amounts to in a formula that is asserted, or in one that is denied.
    pub fn of_exists(asserted: bool) -> Quantifier {
        if asserted {
            Quantifier::Existential
        } else {
            Quantifier::Universal
        }
    }
}

/// The point to which [`Translator::close`] returns.
pub struct Mark {
    depth: usize,
    hidden: usize,
    universal_levels: u64,
}

/// The state of a translation.
pub struct Translator<'a> {
    /// The store of the result.
    pub pool: Pool,
    /// The symbols so far.
    pub vocabulary: Vocabulary,
    /// What the work is charged to.
    pub budget: &'a Budget,
    scope: FxHashMap<Var, Vec<Object>>,
    /// Each variable that came into scope, with the value that it hides.
    hidden: Vec<(Var, Option<Vec<Object>>)>,
    universal_levels: u64,
    /// The relation for each uninterpreted formula in each view.
    atoms: FxHashMap<(Formula, Vec<Prop>), Relation>,
    approximated: Option<Formula>,
    /// What each predicate so far is, if links are followed.
    walks: Option<FxHashMap<(Predicate, bool), Option<Walk>>>,
}

impl Translator<'_> {
    /// `formula` in `view`. The result may be weaker if it is `asserted`, and stronger if it is denied.
    pub fn formula(
        &mut self,
        formula: &Formula,
        view: &View,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        self.budget.spend(STEPS_PER_PART + self.pool.take_work())?;
        Ok(match formula.kind() {
            Kind::True => Prop::TRUE,
            Kind::False => Prop::FALSE,
            Kind::Equal(one, two) => {
                let (one, two) = (self.term(one)?, self.term(two)?);
                self.pool.same(&one, &two)
            }
            Kind::Deployed(component, node) => {
                let (component, node) = (self.single(&component.term())?, self.single(node)?);
                view.is_on(&mut self.pool, component, node)
            }
            Kind::InState(status, component) => {
                let nobody = self.vocabulary.nobody;
                let component = component
                    .as_ref()
                    .map_or(Ok(nobody), |it| self.single(&it.term()))?;
                self.has_status(status, component, view)?
            }
            Kind::Emp(layer) => view.region(*layer).is_empty(&mut self.pool, *layer),
            Kind::AllocNode(node) => {
                let node = self.term(node)?;
                view.nodes.has(&mut self.pool, &node)
            }
            Kind::AllocComponent(component) => {
                let owner = self.single(&component.term())?;
                self.pool.exists(&[Domain::Tag], |pool, tag| {
                    view.ports.has(pool, &[tag[0], owner])
                })
            }
            Kind::Has(port) => {
                let port = self.term(port)?;
                view.ports.has(&mut self.pool, &port)
            }
            Kind::Wired(ports) => self.wired(ports, view, asserted)?,
            Kind::AtLeast(count, var, body) => self.at_least(*count, var, body, view, asserted)?,
            Kind::Not(inner) => !self.formula(inner, view, !asserted)?,
            Kind::And(parts) => {
                let parts = self.formulas(parts, view, asserted)?;
                self.pool.and(parts)
            }
            Kind::Or(parts) => {
                let parts = self.formulas(parts, view, asserted)?;
                self.pool.or(parts)
            }
            Kind::Implies(condition, consequence) => {
                let condition = self.formula(condition, view, !asserted)?;
                let consequence = self.formula(consequence, view, asserted)?;
                self.pool.implies(condition, consequence)
            }
            Kind::Exists(vars, body) => self.exists(vars, body, view, asserted)?,
            Kind::Forall(vars, body) => !self.exists(vars, &body.negated(), view, !asserted)?,
            Kind::Cell(..) | Kind::Port(..) | Kind::Star(_) => {
                self.star(formula, view, asserted)?
            }
            Kind::Wand(left, right) => match self.wand(left, right, view, asserted)? {
                Some(prop) => prop,
                None => self.uninterpreted(formula, view)?,
            },
            Kind::Call(predicate, arguments) if let Some(walk) = self.walk_of(predicate, false) => {
                self.walk((predicate, arguments), &walk, view, asserted)?
            }
            Kind::Call(..) | Kind::Closure(_) => self.uninterpreted(formula, view)?,
        })
    }

    /// That `status` holds of `component` in `view`.
    pub fn has_status(
        &mut self,
        status: &Status,
        component: Object,
        view: &View,
    ) -> Result<Prop, Unknown> {
        let start = self.vocabulary.states.get(&status.kind);
        let start = start
            .ok_or_else(|| Unknown::Outside(format!("`{}` is not in scope", status.kind.name)))?;
        Ok(view.has_status(&mut self.pool, start, status, component))
    }

    /// Each of `parts` in `view`.
    pub fn formulas(
        &mut self,
        parts: &[Formula],
        view: &View,
        asserted: bool,
    ) -> Result<Vec<Prop>, Unknown> {
        let each = parts.iter().map(|part| self.formula(part, view, asserted));
        each.collect()
    }

    fn exists(
        &mut self,
        vars: &[Var],
        body: &Formula,
        view: &View,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        let mark = self.mark();
        let mut facts = self.open(vars, std::slice::from_ref(body), view, asserted)?;
        facts.push(self.formula(body, view, asserted)?);
        Ok(self.close(mark, facts))
    }

    fn at_least(
        &mut self,
        count: u64,
        var: &Var,
        body: &Formula,
        view: &View,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        let counted = Formula::and([Formula::allocated(var), body.clone()]);
        match count {
            0 => return Ok(Prop::TRUE),
            1 => return self.exists(std::slice::from_ref(var), &counted, view, asserted),
            2.. => {}
        }
        let count =
            usize::try_from(count).map_err(|_| Unknown::Outside("a count is too large".into()))?;
        let mark = self.mark();
        // What a model chooses inside has to depend on the variable, whatever the sign.
        let facts = [
            self.declare(var, Quantifier::Universal)?,
            self.formula(&counted, view, asserted)?,
        ];
        let body = self.pool.and(facts);
        let count = self.pool.leave_counting(count, body);
        Ok(self.close(mark, vec![count]))
    }

    /// The [`Walk::of`] `predicate`, if links are followed.
    pub fn walk_of(&mut self, predicate: &Predicate, is_open: bool) -> Option<Walk> {
        let known = self.walks.as_mut()?.entry((predicate.clone(), is_open));
        known
            .or_insert_with(|| Walk::of(predicate, is_open, self.budget))
            .clone()
    }

    /// The value of a term.
    pub fn term(&mut self, term: &Term) -> Result<Vec<Object>, Unknown> {
        let value_of = |var: &Var| {
            let value = self.scope.get(var).cloned();
            value.ok_or_else(|| Unknown::Outside(format!("`{var}` is not in scope")))
        };
        let (tag, owner) = match term {
            Term::Nil => return Ok(vec![self.vocabulary.nil]),
            Term::Var(var) => return value_of(var),
            Term::Port(name) => (Tag::Constant(name.clone()), self.vocabulary.nobody),
            Term::PortOf(name, index) => (Tag::Function(name.clone()), value_of(index)?[0]),
        };
        Ok(vec![self.vocabulary.tag(&mut self.pool, tag), owner])
    }

    /// The value of a node or a component.
    pub fn single(&mut self, term: &Term) -> Result<Object, Unknown> {
        Ok(self.term(term)?[0])
    }

    /// Records that the translation of `formula` is not exact.
    pub fn approximate(&mut self, formula: &Formula) {
        self.approximated.get_or_insert_with(|| formula.clone());
    }

    /// An unknown relation of the values that `formula` is given and of the state that it is read in.
    pub fn uninterpreted(&mut self, formula: &Formula, view: &View) -> Result<Prop, Unknown> {
        self.approximate(formula);
        let (pattern, terms) = if let Kind::Call(predicate, arguments) = formula.kind() {
            (predicate.formal_call(), arguments.clone())
        } else {
            (
                formula.clone(),
                formula.free_vars().iter().map(Var::term).collect(),
            )
        };
        let links = self.vocabulary.links;
        let deployment = formula.reads_deployment().then_some(None);
        let mut state: Vec<Prop> = (formula.reads().iter().map(Some).chain(deployment))
            .flat_map(|layer| view.fingerprint(&mut self.pool, layer, links))
            .collect();
        for kind in formula.component_types() {
            // No binder reaches the last level, so its variable stands for any component.
            let anyone = self.pool.variable(Variable {
                level: LEVELS - 1,
                domain: Domain::Component,
            });
            for own in 0..kind.states.len() {
                state.push(self.has_status(&Status::among(&[], &kind, Some(own)), anyone, view)?);
            }
        }
        let levels = state.iter().map(|part| self.pool.levels(*part));
        let levels = levels.fold(0, |all, more| all | more);
        let mut arguments = self.pool.variables(levels);
        for term in &terms {
            arguments.extend(self.term(term)?);
        }
        let entry = self.atoms.entry((pattern, state));
        let relation = *entry.or_insert_with(|| self.vocabulary.new_relation());
        Ok(self.pool.holds(relation, &arguments))
    }

    /// A set that a model chooses, for each value of the universal variables in scope.
    pub fn unknown_set(&mut self) -> UnknownSet {
        UnknownSet {
            relation: self.vocabulary.new_relation(),
            parameters: self.pool.variables(self.universal_levels),
        }
    }
}

/// Scopes.
impl Translator<'_> {
    /// The present scope.
    pub fn mark(&self) -> Mark {
        Mark {
            depth: self.pool.depth(),
            hidden: self.hidden.len(),
            universal_levels: self.universal_levels,
        }
    }

    /// Brings the variables of `exists vars` into scope, and returns what their sorts require.
    ///
    /// A variable that one of `parts` requires to be a link in `view` just stands for that link.
    pub fn open(
        &mut self,
        vars: &[Var],
        parts: &[Formula],
        view: &View,
        asserted: bool,
    ) -> Result<Vec<Prop>, Unknown> {
        let mut links = FxHashMap::default();
        parts.iter().for_each(|part| find_links(part, &mut links));
        let mut facts = Vec::new();
        for (position, var) in vars.iter().enumerate() {
            self.budget.spend(1 + vars.len() as u64 / 8)?;
            let is_pending = |source: &Var| vars[position..].contains(source);
            match links.get(var) {
                Some((source, link)) if !source.variable().is_some_and(is_pending) => {
                    let source = self.single(source)?;
                    let target = view.link(&mut self.pool, source, *link);
                    self.assign(var, vec![target]);
                }
                _ => facts.push(self.declare(var, Quantifier::of_exists(asserted))?),
            }
        }
        Ok(facts)
    }

    /// Returns to the scope of `mark`: `facts` hold of some values of what was bound since.
    pub fn close(&mut self, mark: Mark, facts: Vec<Prop>) -> Prop {
        for (var, hidden) in self.hidden.drain(mark.hidden..).rev() {
            match hidden {
                Some(value) => self.scope.insert(var, value),
                None => self.scope.remove(&var),
            };
        }
        self.universal_levels = mark.universal_levels;
        let body = self.pool.and(facts);
        !self.pool.leave(mark.depth, !body)
    }

    /// New bound terms of these sorts. Under no universal quantifier, existential ones are constants.
    pub fn bind(
        &mut self,
        domains: &[Domain],
        quantifier: Quantifier,
    ) -> Result<Vec<Object>, Unknown> {
        if self.pool.depth() + domains.len() + RESERVED_LEVELS > LEVELS {
            return Err(Unknown::Outside(
                "its quantifiers nest too deeply for first-order reasoning".into(),
            ));
        }
        let bind_one = |domain: &Domain| {
            if quantifier == Quantifier::Universal {
                self.universal_levels |= 1 << self.pool.depth();
            }
            if self.universal_levels == 0 {
                self.pool.constant(*domain)
            } else {
                self.pool.enter(*domain)
            }
        };
        Ok(domains.iter().map(bind_one).collect())
    }

    /// Binds `var`, and returns what its sort requires.
    pub fn declare(&mut self, var: &Var, quantifier: Quantifier) -> Result<Prop, Unknown> {
        let value = self.bind(domains_of(var.sort), quantifier)?;
        let requirement = match var.sort {
            Sort::Component => !self.pool.equal(value[0], self.vocabulary.nobody),
            Sort::Node | Sort::Port => Prop::TRUE,
        };
        self.assign(var, value);
        Ok(requirement)
    }

    /// Gives `var` a value until its scope is closed.
    pub fn assign(&mut self, var: &Var, value: Vec<Object>) {
        let hidden = self.scope.insert(var.clone(), value);
        self.hidden.push((var.clone(), hidden));
    }
}

/// Collects variables that are a link of some node wherever `formula` holds, with the node and the link.
fn find_links<'a>(formula: &'a Formula, found: &mut FxHashMap<&'a Var, (&'a Term, usize)>) {
    use Kind::*;
    match formula.kind() {
        Cell(node, links) => {
            for (link, target) in links.iter().enumerate() {
                if let Term::Var(var) = target {
                    found.entry(var).or_insert((node, link));
                }
            }
        }
        And(parts) | Star(parts) => {
            parts.iter().for_each(|part| find_links(part, found));
        }
        True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | Or(_) | Implies(..)
        | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {}
    }
}
