//! Closed formulas as a circuit, and the steps that keep a model if there is one.

use serde::{Deserialize, Serialize};

use super::pool::{Domain, Object, ObjectKind, Pool, Prop, PropKind};
use super::vocabulary::Vocabulary;
use super::{counting, paths};
use crate::budget::Budget;
use crate::kernel::check::{Bit, Gates};
use crate::kernel::refusal::{Refusal, require};

/// What may be added to a theory. Its terms and formulas are closed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Step {
    /// `(forall x. F) -> F[t/x]`
    Instance(Prop, Object),
    /// `!(forall x. F) -> !F[c/x]`, for a new constant c.
    Witness(Prop),
    /// A new constant of this sort is idle and differs from these terms. A state has infinitely many idle elements.
    Spare(Domain, Vec<Object>),
    /// A wire, of which nothing is required, for the state having at most so many nodes and components.
    Small(u8),
    /// `r = s && s = t -> r = t`
    Transitive(Object, Object, Object),
    /// `s = t -> f(s) = f(t)`, given the two applications.
    Function(Object, Object),
    /// `s = t && R(s) -> R(t)`, given one atom and the negation of the other.
    Relation(Prop, Prop),
    /// `(at_least k x. F) -> F[c1/x] && ... && F[ck/x]`, for new constants that differ.
    Witnesses(Prop),
    /// `!(at_least k x. F) ->` fewer than k different ones of these terms satisfy F. Not negated, it gives k
    /// of them, or a new constant that satisfies F and is none of them.
    Count(Prop, Vec<Object>),
    /// What it takes for the route of this formula to lead to its end, or if the formula is negated
    /// what is enough for that, in terms of these nodes.
    Paths(Prop, Vec<Object>),
}

/// What a step brought in.
#[derive(Clone, Copy, Debug)]
pub struct Consequence {
    /// The term that it is about.
    pub subject: Object,
    /// The formula.
    pub prop: Prop,
}

/// Formulas that hold in some model if the first of them does.
pub struct Theory<'a> {
    /// The store of the formulas.
    pub pool: Pool,
    /// The circuit.
    pub circuit: Gates<'a>,
    /// The symbols.
    pub vocabulary: &'a Vocabulary,
    /// The terms that every structure has to interpret, among them one of each sort.
    pub constants: Vec<Object>,
    /// The wire of each formula that has one.
    pub bits: Vec<Option<Bit>>,
    is_defined: Vec<bool>,
    /// The link and the nodes of each [`Function::Meets`](super::pool::Function::Meets).
    lists: Vec<(usize, Vec<Object>)>,
}

impl<'a> Theory<'a> {
    /// The theory of `goal` alone.
    pub fn new(mut pool: Pool, vocabulary: &'a Vocabulary, goal: Prop, budget: &'a Budget) -> Self {
        let mut constants = vocabulary.constants();
        constants.extend([Domain::Tag, Domain::Interaction].map(|domain| pool.constant(domain)));
        let mut theory = Theory {
            pool,
            circuit: Gates::new(budget),
            vocabulary,
            constants,
            bits: Vec::new(),
            is_defined: Vec::new(),
            lists: Vec::new(),
        };
        theory.require_any([goal]);
        theory
    }

    /// Adds `step`.
    pub fn take(&mut self, step: &Step) -> Result<Consequence, Refusal> {
        use Step::*;
        let (mut subject, mut prop) = (self.vocabulary.nil, Prop::TRUE);
        match *step {
            Step::Instance(quantified, _) | Step::Witness(quantified) => {
                let PropKind::Forall(variable, body) = *self.closed(quantified)? else {
                    return Err(Refusal::new("only a quantified formula has instances"));
                };
                subject = match *step {
                    Instance(_, term) if quantified.is_positive() => self.term(term)?,
                    Witness(_) if !quantified.is_positive() => self.pool.constant(variable.domain),
                    Instance(..) | Witness(_) | Spare(..) | Small(_) | Transitive(..)
                    | Function(..) | Relation(..) | Witnesses(_) | Count(..) | Paths(..) => {
                        return Err(Refusal::new("the step is one of the other quantifier"));
                    }
                };
                require(
                    self.pool.domain(subject) == variable.domain,
                    "a term has another sort",
                )?;
                prop = self
                    .pool
                    .instance(body, variable, subject)
                    .signed(quantified.is_positive());
                self.require_any([!quantified, prop]);
            }
            Step::Witnesses(counted) | Step::Count(counted, _) => {
                let PropKind::AtLeast(count, variable, body) = *self.closed(counted)? else {
                    return Err(Refusal::new("only a count has several witnesses"));
                };
                prop = if let Count(_, terms) = step {
                    self.terms(terms, variable.domain, 2 * terms.len())?;
                    match counted.is_positive() {
                        true => counting::among_or_beyond(
                            &mut self.pool,
                            (count, variable, body),
                            terms,
                        ),
                        false => !counting::among(&mut self.pool, (count, variable, body), terms),
                    }
                } else {
                    require(counted.is_positive(), "only a lower bound has witnesses")?;
                    self.circuit.budget.spend(count.saturating_pow(2) as u64)?;
                    counting::witnessed(&mut self.pool, (count, variable, body))
                };
                self.require_any([!counted, prop]);
            }
            Step::Paths(leads, ref nodes) => {
                let PropKind::Leads(_, route) = self.closed(leads)?.clone() else {
                    return Err(Refusal::new("the formula has no route"));
                };
                require(
                    nodes.contains(&route.end),
                    "the nodes lack the end of the route",
                )?;
                let rounds = if leads.is_positive() { nodes.len() } else { 1 };
                self.terms(nodes, Domain::Node, nodes.len().saturating_mul(rounds))?;
                let list = (route.link, nodes.clone());
                let number = self.lists.iter().position(|known| *known == list);
                let number = number.unwrap_or_else(|| {
                    self.lists.push(list);
                    self.lists.len() - 1
                });
                prop = paths::laws(&mut self.pool, (&route, leads.is_positive()), nodes, number);
                self.require_any([prop]);
            }
            Step::Spare(domain, ref others) => {
                others.iter().try_for_each(|it| self.term(*it).map(drop))?;
                let pool = &mut self.pool;
                subject = pool.constant(domain);
                let facts = [
                    self.vocabulary.is_idle(pool, subject),
                    pool.all(others, |pool, other| !pool.equal(subject, *other)),
                ];
                prop = pool.and(facts);
                self.require_any([prop]);
            }
            Step::Small(size) => {
                let sorts = [Domain::Node, Domain::Component];
                let bounds = sorts.map(|domain| self.at_most(domain, size.into(), &[]));
                prop = self.pool.and(bounds);
                self.bit(prop);
            }
            Step::Transitive(one, two, three) => {
                let [one, two, three] = [self.term(one)?, self.term(two)?, self.term(three)?];
                let steps = [self.pool.equal(one, two), self.pool.equal(two, three)];
                prop = self.pool.equal(one, three);
                self.require_any([!steps[0], !steps[1], prop]);
            }
            Step::Function(one, two) => {
                let tops = [self.term(one)?, self.term(two)?].map(|it| self.pool.object_kind(it));
                let [ObjectKind::Apply(f, first), ObjectKind::Apply(g, second)] = tops else {
                    return Err(Refusal::new("a term applies no function"));
                };
                require(f == g, "two terms apply different functions")?;
                prop = self.pool.equal(one, two);
                let arguments = self.pool.equal(first, second);
                self.require_any([!arguments, prop]);
            }
            Step::Relation(one, two) => {
                let tops = [self.closed(one)?.clone(), self.closed(two)?.clone()];
                let [PropKind::Holds(r, firsts), PropKind::Holds(s, seconds)] = tops else {
                    return Err(Refusal::new("a formula is no atom"));
                };
                let are_opposed = one.is_positive() != two.is_positive();
                require(
                    r == s && firsts.len() == seconds.len() && are_opposed,
                    "two atoms do not clash",
                )?;
                let pairs = firsts.iter().zip(seconds.iter());
                let differ: Vec<Prop> = pairs.map(|(s, t)| !self.pool.equal(*s, *t)).collect();
                self.require_any([!one, !two].into_iter().chain(differ));
            }
        }
        Ok(Consequence { subject, prop })
    }

    /// That the state uses at most `count` elements of `domain`, which is that of nodes or components.
    ///
    /// The elements that `likely` names come first, which spares the search their permutations.
    pub fn at_most(&mut self, domain: Domain, count: usize, likely: &[Object]) -> Prop {
        let pool = &mut self.pool;
        let slots: Vec<Vec<Object>> = (0..count).map(|_| vec![pool.constant(domain)]).collect();
        let fits = |pool: &mut Pool, object: Object, count: usize| {
            let is_used = self.vocabulary.is_used(pool, object);
            let has_slot = pool.among(&[object], &slots[..count.min(slots.len())]);
            pool.implies(is_used, has_slot)
        };
        let facts = [
            pool.forall(&[domain], |pool, object| fits(pool, object[0], count)),
            pool.all(likely.iter().zip(1..), |pool, (object, rank)| {
                fits(pool, *object, rank)
            }),
        ];
        pool.and(facts)
    }

    /// The top of a formula that evidence names.
    fn closed(&self, prop: Prop) -> Result<&PropKind, Refusal> {
        let is_closed = prop.index() < self.pool.prop_count() && self.pool.levels(prop) == 0;
        require(is_closed, "a formula is unknown, or not closed").map(|()| self.pool.kind(prop))
    }

    /// A term that evidence names.
    fn term(&self, term: Object) -> Result<Object, Refusal> {
        let is_closed =
            term.index() < self.pool.object_count() && self.pool.object_levels(term) == 0;
        require(is_closed, "a term is unknown, or not closed").map(|()| term)
    }

    /// Some terms of one sort that evidence names, for each of which `work` is paid.
    fn terms(&self, terms: &[Object], domain: Domain, work: usize) -> Result<(), Refusal> {
        self.circuit
            .budget
            .spend(terms.len().saturating_mul(work) as u64)?;
        terms.iter().try_for_each(|term| {
            require(
                self.pool.domain(self.term(*term)?) == domain,
                "a term has another sort",
            )
        })
    }

    fn require_any(&mut self, props: impl IntoIterator<Item = Prop>) {
        let bits: Vec<Bit> = props.into_iter().map(|prop| self.bit(prop)).collect();
        self.circuit.require_any(bits);
    }

    /// The wire of a closed formula.
    pub fn bit(&mut self, prop: Prop) -> Bit {
        self.bits.resize(self.pool.prop_count(), None);
        if let Some(known) = self.bits[prop.index()] {
            return known.signed(prop.is_positive());
        }
        let kind = self.pool.kind(prop).clone();
        let bit = match &kind {
            PropKind::And(parts) => {
                let parts: Vec<Bit> = parts.iter().map(|part| self.bit(*part)).collect();
                self.circuit.and(parts)
            }
            PropKind::Equal(..)
            | PropKind::Holds(..)
            | PropKind::Forall(..)
            | PropKind::AtLeast(..)
            | PropKind::Leads(..) => self.circuit.input(),
        };
        self.bits[prop.index()] = Some(bit);
        match kind {
            PropKind::Equal(one, two) => [one, two].into_iter().for_each(|it| self.define(it)),
            PropKind::Holds(_, arguments) => arguments.iter().for_each(|it| self.define(*it)),
            PropKind::Leads(start, route) => [start, route.end]
                .into_iter()
                .for_each(|it| self.define(it)),
            PropKind::And(_) | PropKind::Forall(..) | PropKind::AtLeast(..) => {}
        }
        bit.signed(prop.is_positive())
    }

    /// Makes each conditional term inside `object` equal to the branch that it takes.
    fn define(&mut self, object: Object) {
        self.is_defined.resize(self.pool.object_count(), false);
        if std::mem::replace(&mut self.is_defined[object.index()], true) {
            return;
        }
        match self.pool.object_kind(object) {
            ObjectKind::Apply(_, argument) => self.define(argument),
            ObjectKind::Choice(condition, one, two) => {
                for (taken, branch) in [(condition, one), (!condition, two)] {
                    let is_branch = self.pool.equal(object, branch);
                    self.require_any([!taken, is_branch]);
                }
            }
            ObjectKind::Variable(_) | ObjectKind::Constant(_) | ObjectKind::Literal(_) => {}
        }
    }
}
