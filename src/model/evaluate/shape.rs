//! What the text of a formula tells about its models.

use rustc_hash::FxHashSet;

use super::scope::{Bindings, Scope};
use crate::budget::Budget;
use crate::logic::{Formula, Kind, Layer, PortExpr, PortMode, Predicate, Sort, Term, Var};
use crate::model::{Node, Port, Value};
use crate::order::{TreeMap, TreeSet};

/// The most footprints that are listed for one formula.
const MAX_FOOTPRINTS: usize = 1 << 12;

/// Ports, or nodes with those of their links that are known.
pub type Footprint = TreeMap<Value, Vec<Option<Node>>>;

/// What some formulas can tell apart in one layer.
pub struct Vocabulary {
    /// The values that their atoms name.
    pub values: TreeSet<Value>,
    /// Whether they treat all other nodes or ports alike: no quantifier or recursion reaches those.
    pub is_complete: bool,
    /// How far they can count the resources that they do not name.
    pub counts_to: usize,
}

impl Vocabulary {
    /// The ports among its values.
    pub fn ports(&self) -> TreeSet<Port> {
        self.values.iter().filter_map(Value::port).collect()
    }
}

/// Reads formulas under the values known so far. When the budget ends it knows nothing.
pub struct Inspector<'s, 'a> {
    bindings: &'s Bindings<'a>,
    scope: &'s Scope,
    budget: &'s Budget,
    bound: Vec<Var>,
}

impl<'s, 'a> Inspector<'s, 'a> {
    /// A reader for formulas in `scope`.
    pub fn new(bindings: &'s Bindings<'a>, scope: &'s Scope, budget: &'s Budget) -> Self {
        Inspector {
            bindings,
            scope,
            budget,
            bound: Vec::new(),
        }
    }

    fn value(&self, term: &Term) -> Option<Value> {
        let is_bound = term.variable().is_some_and(|var| self.bound.contains(var));
        if is_bound {
            None
        } else {
            self.bindings.value(term, self.scope).ok()
        }
    }

    fn under<T>(&mut self, vars: &[Var], read: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.extend_from_slice(vars);
        let result = read(self);
        self.bound.truncate(self.bound.len() - vars.len());
        result
    }

    /// A list that has the footprint in `layer` of each model of `formula`, if the text gives one.
    pub fn footprints(&mut self, formula: &Formula, layer: Layer) -> Option<Vec<Footprint>> {
        self.budget.spend(2).ok()?;
        let footprints = match (formula.kind(), layer) {
            (Kind::False, _) => Vec::new(),
            (Kind::Emp(own), _) if *own == layer => vec![Footprint::new()],
            (Kind::Cell(address, links), Layer::Map) => {
                let links = links.iter().map(|link| self.value(link)?.node()).collect();
                vec![Footprint::from([(self.value(address)?, links)])]
            }
            (Kind::Port(_, port, _), Layer::Architecture) => {
                vec![Footprint::from([(self.value(port)?, Vec::new())])]
            }
            (Kind::Closure(inner), _) => self.footprints(inner, layer)?,
            (Kind::Exists(vars, body), _) => {
                self.under(vars, |shape| shape.footprints(body, layer))?
            }
            (Kind::Call(predicate, arguments), _) if !predicate.is_recursive() => {
                self.footprints(&Formula::or(predicate.cases_at(arguments)), layer)?
            }
            (Kind::And(parts), _) => parts
                .iter()
                .filter_map(|part| self.footprints(part, layer))
                .min_by_key(Vec::len)?,
            (Kind::Or(parts), _) => parts
                .iter()
                .map(|part| self.footprints(part, layer))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            (Kind::Star(parts), _) => {
                parts
                    .iter()
                    .try_fold(vec![Footprint::new()], |sofar, part| {
                        let next = self.footprints(part, layer)?;
                        self.disjoint_unions(sofar, &next)
                    })?
            }
            _ => return None,
        };
        (footprints.len() <= MAX_FOOTPRINTS).then_some(footprints)
    }

    fn disjoint_unions(&self, ones: Vec<Footprint>, twos: &[Footprint]) -> Option<Vec<Footprint>> {
        let mut unions = Vec::new();
        for one in ones {
            self.budget
                .spend((twos.len() * 4 + twos.len().saturating_sub(1) * one.len()) as u64)
                .ok()?;
            for (mut union, two) in std::iter::repeat_n(one, twos.len()).zip(twos) {
                if two.iter().all(|(resource, links)| {
                    union.insert(resource.clone(), links.clone()).is_none()
                }) {
                    unions.push(union);
                }
            }
            if unions.len() > MAX_FOOTPRINTS {
                return None;
            }
        }
        Some(unions)
    }

    /// What `formulas` can tell apart in `layer`.
    pub fn vocabulary(&mut self, formulas: &[&Formula], layer: Layer) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            values: TreeSet::new(),
            is_complete: true,
            counts_to: 0,
        };
        for formula in formulas {
            let count = self.read_vocabulary(formula, layer, &mut vocabulary);
            vocabulary.counts_to = vocabulary.counts_to.max(count);
        }
        vocabulary
    }

    /// Adds to `vocabulary`, and returns how far `formula` counts.
    fn read_vocabulary(
        &mut self,
        formula: &Formula,
        layer: Layer,
        vocabulary: &mut Vocabulary,
    ) -> usize {
        if !formula.reads().has(layer) {
            return 0;
        }
        if self.budget.spend(2).is_err() {
            vocabulary.is_complete = false;
            return 0;
        }
        formula.each_term(&mut |term| vocabulary.values.extend(self.value(term)));
        let reaches_layer = |var: &Var| (var.sort == Sort::Node) == (layer == Layer::Map);
        vocabulary.is_complete &= match formula.kind() {
            Kind::Call(predicate, arguments) if !predicate.is_recursive() => {
                let body = Formula::or(predicate.cases_at(arguments));
                return self.read_vocabulary(&body, layer, vocabulary);
            }
            Kind::Call(..) => false,
            // An extension that owns unnamed ports can count the interactions that have them.
            Kind::Wand(left, _) if layer == Layer::Architecture => {
                self.footprints(left, layer).is_some()
            }
            _ => is_cell_with_wildcards(formula) || !formula.binders().iter().any(reaches_layer),
        };
        self.under(formula.binders(), |shape| {
            let counts = formula
                .children()
                .map(|child| shape.read_vocabulary(child, layer, vocabulary));
            if matches!(formula.kind(), Kind::Star(_)) {
                counts.sum()
            } else {
                counts.max().unwrap_or(1)
            }
        })
    }
}

fn is_cell_with_wildcards(formula: &Formula) -> bool {
    let Kind::Exists(vars, body) = formula.kind() else {
        return false;
    };
    let Kind::Cell(address, links) = body.kind() else {
        return false;
    };
    vars.iter()
        .map(Var::term)
        .all(|var| var != *address && links.iter().filter(|link| **link == var).count() <= 1)
}

/// Whether each model of `formula` plainly has a resource in `layer`.
pub fn needs_resource(formula: &Formula, layer: Layer) -> bool {
    match formula.kind() {
        Kind::Not(inner) => *inner.kind() == Kind::Emp(layer),
        Kind::Cell(..)
        | Kind::Port(..)
        | Kind::AllocNode(_)
        | Kind::AllocComponent(_)
        | Kind::Has(_)
        | Kind::Wired(_) => formula.reads().has(layer),
        Kind::And(_) | Kind::Star(_) | Kind::Exists(..) | Kind::Closure(_) => {
            formula.children().any(|child| needs_resource(child, layer))
        }
        _ => false,
    }
}

/// Whether `formula` plainly stays true when cells and ports are added.
pub fn allows_more(formula: &Formula) -> bool {
    !formula.reaches(&mut |part| match part.kind() {
        Kind::Cell(..) | Kind::Port(..) | Kind::Emp(_) | Kind::Closure(_) | Kind::Wand(..) => true,
        Kind::Not(denied) | Kind::Implies(denied, _) => !denied.is_pure(),
        _ => false,
    })
}

/// Whether more interactions on the same domain might give `formula` the truth value `sign`.
pub fn gains_by_interactions(formula: &Formula, sign: bool) -> bool {
    fn gains(formula: &Formula, sign: bool, entered: &mut FxHashSet<(Predicate, bool)>) -> bool {
        match formula.kind() {
            _ if !formula.reads().has(Layer::Architecture) => false,
            Kind::Port(PortMode::Every, port, PortExpr::Port(same)) if port == same => false,
            Kind::Wired(_) => sign,
            Kind::Port(mode, ..) => *mode == PortMode::Exact || sign == mode.is_existential(),
            Kind::Not(inner) => gains(inner, !sign, entered),
            Kind::Implies(premise, conclusion) => {
                gains(premise, !sign, entered) || gains(conclusion, sign, entered)
            }
            Kind::Wand(_, result) => gains(result, sign, entered),
            Kind::Closure(_) if !sign => true,
            Kind::Call(predicate, _) => {
                entered.insert((predicate.clone(), sign))
                    && predicate
                        .cases()
                        .iter()
                        .any(|case| gains(case, sign, entered))
            }
            _ => formula.children().any(|child| gains(child, sign, entered)),
        }
    }
    gains(formula, sign, &mut FxHashSet::default())
}
