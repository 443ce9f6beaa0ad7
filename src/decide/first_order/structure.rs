//! An infinite structure given by a finite table, and the truth of formulas in it.
//!
//! Beside the elements that terms name, each sort has infinitely many spare ones. No relation holds
//! of a spare element and no function yields one, so a quantifier need only try one that is new.

use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

use super::congruence::Congruence;
use super::ground::Support;
use crate::budget::{Budget, Stop};
use crate::kernel::check::first_order::pool::{
    Domain, Function, LEVELS, Object, ObjectKind, Pool, Prop, PropKind, Relation, Variable,
};
use crate::order::OrderBy;

/// An element of a [`Structure`].
pub type Element = u32;

/// The first spare element. All later numbers are spare too.
const SPARE: Element = 1 << 30;

/// The structure in which exactly the atoms of a support hold.
#[derive(Default)]
pub struct Structure {
    constants: FxHashMap<Object, Element>,
    /// The named elements of each sort, each with its earliest term, in the order of those.
    elements: [Vec<(Element, Object)>; 4],
    functions: FxHashMap<(Function, Element), Element>,
    /// The atoms that hold: a relation's number, then its arguments.
    facts: FxHashSet<Vec<u32>>,
    facts_in_order: Vec<Vec<u32>>,
}

impl Structure {
    /// The structure of `support`, which keeps the laws of equality and has a term of each sort.
    pub fn new(pool: &Pool, support: &Support, classes: &Congruence) -> Structure {
        let mut structure = Structure::default();
        let element = |object| classes.find(object).index() as Element;
        let mut objects = support.objects.clone();
        objects.order_by(|object| (pool.object_generation(*object), *object));
        let mut seen = FxHashSet::default();
        for object in objects {
            let value = element(object);
            structure.constants.insert(object, value);
            if seen.insert(value) {
                structure.elements[pool.domain(object) as usize].push((value, object));
            }
            if let ObjectKind::Apply(function, argument) = pool.object_kind(object) {
                (structure.functions).insert((function, element(argument)), value);
            }
        }
        structure.lay_paths();
        for literal in support.literals.iter().filter(|it| it.is_positive()) {
            if let PropKind::Holds(relation, arguments) = pool.kind(*literal) {
                let arguments = arguments.iter().map(|argument| element(*argument));
                let fact: Vec<u32> = std::iter::once(relation.0).chain(arguments).collect();
                if structure.facts.insert(fact.clone()) {
                    structure.facts_in_order.push(fact);
                }
            }
        }
        structure
    }

    /// Where the support is silent on a link, has it lead where the latest list of waypoints says
    /// that its path does. A path that meets none of them goes round for ever.
    fn lay_paths(&mut self) {
        let meeting = |(key, met): (&(Function, Element), &Element)| match key {
            (Function::Meets(link, list), node) => {
                Some((Reverse(*list), Function::Link(*link), *node, *met))
            }
            _ => None,
        };
        let mut meetings = Vec::from_iter(self.functions.iter().filter_map(meeting));
        meetings.sort_unstable_by_key(|(list, _, node, _)| (*list, *node));
        for (_, link, node, met) in &meetings {
            self.functions.entry((*link, *node)).or_insert(*met);
        }
        for (_, link, _, met) in meetings {
            self.functions.entry((link, met)).or_insert(met);
        }
    }

    /// The named elements of a sort, each with a term for it.
    pub fn elements(&self, domain: Domain) -> &[(Element, Object)] {
        &self.elements[domain as usize]
    }

    /// Whether `object` is a term of the support.
    pub fn has(&self, object: Object) -> bool {
        self.constants.contains_key(&object)
    }

    /// The value of a term of the support.
    pub fn constant(&self, object: Object) -> Element {
        self.constants.get(&object).copied().unwrap_or_default()
    }

    /// The value of a function. Where the support is silent it is the first node, `nil`.
    pub fn apply(&self, function: Function, argument: Element) -> Element {
        let known = self.functions.get(&(function, argument));
        known.copied().unwrap_or_else(|| self.first(Domain::Node))
    }

    /// The tuples of which `relation` holds.
    pub fn tuples(&self, relation: Relation) -> impl Iterator<Item = &[Element]> {
        let facts = self.facts_in_order.iter();
        facts.filter_map(move |fact| fact.strip_prefix(&[relation.0]))
    }

    fn first(&self, domain: Domain) -> Element {
        self.elements(domain).first().map_or(0, |(first, _)| *first)
    }
}

/// Evaluates formulas in one structure.
pub struct Evaluator<'a> {
    /// The structure.
    pub structure: &'a Structure,
    budget: &'a Budget,
    values: [Element; LEVELS],
    /// The truth of closed formulas and the values of closed terms, by position.
    truths: Vec<Option<bool>>,
    denotations: Vec<Option<Element>>,
    /// The atoms that are being looked up, outermost first.
    lookups: Vec<u32>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that charges `budget`.
    pub fn new(structure: &'a Structure, budget: &'a Budget) -> Evaluator<'a> {
        Evaluator {
            structure,
            budget,
            values: [0; LEVELS],
            truths: Vec::new(),
            denotations: Vec::new(),
            lookups: Vec::new(),
        }
    }

    /// Whether a closed formula holds.
    pub fn holds(&mut self, pool: &Pool, prop: Prop) -> Result<bool, Stop> {
        self.truths.resize(pool.prop_count(), None);
        self.denotations.resize(pool.object_count(), None);
        self.prop(pool, prop)
    }

    /// Whether `body` holds when `variable` is `element`.
    pub fn holds_at(
        &mut self,
        pool: &Pool,
        body: Prop,
        variable: Variable,
        element: Element,
    ) -> Result<bool, Stop> {
        self.budget.spend(1)?;
        let outer = std::mem::replace(&mut self.values[variable.level], element);
        let truth = self.prop(pool, body);
        self.values[variable.level] = outer;
        truth
    }

    /// A term for each named element of which `body` holds.
    pub fn satisfying(
        &mut self,
        pool: &Pool,
        body: Prop,
        variable: Variable,
    ) -> Result<Vec<Object>, Stop> {
        let mut terms = Vec::new();
        for (element, term) in self.structure.elements(variable.domain) {
            terms.extend(
                self.holds_at(pool, body, variable, *element)?
                    .then_some(*term),
            );
        }
        Ok(terms)
    }

    fn prop(&mut self, pool: &Pool, prop: Prop) -> Result<bool, Stop> {
        let truth = match self.truths[prop.index()] {
            Some(known) => known,
            None => self.unsigned(pool, prop)?,
        };
        if pool.levels(prop) == 0 {
            self.truths[prop.index()] = Some(truth);
        }
        Ok(truth == prop.is_positive())
    }

    fn unsigned(&mut self, pool: &Pool, prop: Prop) -> Result<bool, Stop> {
        match pool.kind(prop) {
            PropKind::Equal(one, two) => Ok(self.object(pool, *one)? == self.object(pool, *two)?),
            PropKind::Holds(relation, arguments) => {
                let start = self.lookups.len();
                self.lookups.push(relation.0);
                for argument in arguments.iter() {
                    let value = self.object(pool, *argument)?;
                    self.lookups.push(value);
                }
                let truth = self.structure.facts.contains(&self.lookups[start..]);
                self.lookups.truncate(start);
                Ok(truth)
            }
            PropKind::And(parts) => {
                self.budget.spend(parts.len() as u64 / 4)?;
                for quantified in [false, true] {
                    for part in parts.iter() {
                        if pool.has_quantifier(*part) == quantified && !self.prop(pool, *part)? {
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            }
            // Only what the state uses is counted, and a spare element is not that.
            PropKind::AtLeast(count, variable, body) => {
                Ok(self.satisfying(pool, *body, *variable)?.len() >= *count)
            }
            PropKind::Leads(start, route) => {
                let (mut node, end) = (self.object(pool, *start)?, self.object(pool, route.end)?);
                for _ in self.structure.elements(Domain::Node) {
                    if node == end || !self.holds_at(pool, route.is_present, route.node, node)? {
                        break;
                    }
                    self.values[route.node.level] = node;
                    node = self.object(pool, route.next)?;
                }
                Ok(node == end)
            }
            PropKind::Forall(variable, body) => {
                let named = self.structure.elements(variable.domain).iter();
                let spare = SPARE..=self.new_spare(pool.levels(prop));
                for element in named.map(|(element, _)| *element).chain(spare) {
                    if !self.holds_at(pool, *body, *variable, element)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }

    /// The spare element after those that the variables of `levels` have.
    fn new_spare(&self, levels: u64) -> Element {
        let in_use =
            (0..LEVELS - levels.leading_zeros() as usize).filter(|it| levels >> it & 1 == 1);
        in_use.fold(SPARE, |next, level| next.max(self.values[level] + 1))
    }

    fn object(&mut self, pool: &Pool, object: Object) -> Result<Element, Stop> {
        if let Some(known) = self.denotations[object.index()] {
            return Ok(known);
        }
        let value = match pool.object_kind(object) {
            ObjectKind::Variable(variable) => return Ok(self.values[variable.level]),
            ObjectKind::Constant(_) | ObjectKind::Literal(_) => {
                let known = self.structure.constants.get(&object).copied();
                known.unwrap_or_else(|| self.structure.first(pool.domain(object)))
            }
            ObjectKind::Apply(function, argument) => {
                self.structure.apply(function, self.object(pool, argument)?)
            }
            ObjectKind::Choice(condition, one, two) => {
                self.budget.spend(1)?;
                let branch = if self.prop(pool, condition)? {
                    one
                } else {
                    two
                };
                self.object(pool, branch)?
            }
        };
        if pool.object_levels(object) == 0 {
            self.denotations[object.index()] = Some(value);
        }
        Ok(value)
    }
}
