//! Closed formulas as a boolean circuit, in which atoms and quantified formulas are inputs.

use rustc_hash::FxHashMap;

use super::pool::{Object, ObjectKind, Pool, Prop, PropKind};
use crate::budget::{Budget, Stop};
use crate::decide::sat::{Bit, Circuit};

/// A formula about one term, which a quantified formula or its negation implies.
#[derive(Clone, Copy, Debug)]
pub struct Consequence {
    /// The term.
    pub subject: Object,
    /// The formula.
    pub prop: Prop,
}

/// The formulas that are known to hold, and the lemmas and instances that were added to them.
pub struct Ground<'a> {
    /// The store of the formulas.
    pub pool: Pool,
    /// The instances of each `forall`, and the witness of each negated one.
    pub consequences: FxHashMap<Prop, Vec<Consequence>>,
    circuit: Circuit<'a>,
    bits: Vec<Option<Bit>>,
    is_defined: Vec<bool>,
}

/// The atoms that make some formulas true in a solution of the circuit, and their terms.
#[derive(Default)]
pub struct Support {
    /// The atoms, each negated if it is false.
    pub literals: Vec<Prop>,
    /// Their terms, with the subterms that matter.
    pub objects: Vec<Object>,
    has_prop: Vec<bool>,
    has_object: Vec<bool>,
    /// Instances, which matter only if their terms do.
    waiting: Vec<Consequence>,
}

impl<'a> Ground<'a> {
    /// No formula yet.
    pub fn new(pool: Pool, budget: &'a Budget) -> Ground<'a> {
        Ground {
            pool,
            consequences: FxHashMap::default(),
            circuit: Circuit::new(budget),
            bits: Vec::new(),
            is_defined: Vec::new(),
        }
    }

    /// Makes one of `props` hold from now on.
    pub fn require_any(&mut self, props: impl IntoIterator<Item = Prop>) {
        let bits: Vec<Bit> = props.into_iter().map(|prop| self.bit(prop)).collect();
        self.circuit.require_any(bits);
    }

    /// Records that `quantified` implies `consequence`.
    pub fn add_consequence(&mut self, quantified: Prop, consequence: Consequence) {
        self.require_any([!quantified, consequence.prop]);
        let known = self.consequences.entry(quantified).or_default();
        known.push(consequence);
    }

    /// Whether the circuit has a solution in which `assumed` holds.
    pub fn solve(&mut self, assumed: Prop) -> Result<bool, Stop> {
        let assumed = self.bit(assumed);
        self.circuit.solve(&[assumed])
    }

    /// What makes `roots` true in the last solution, with `constants` among its terms.
    pub fn support(&mut self, roots: &[Prop], constants: &[Object]) -> Support {
        let mut support = Support {
            has_prop: vec![false; self.pool.prop_count()],
            has_object: vec![false; self.pool.object_count()],
            ..Support::default()
        };
        for constant in constants {
            self.include(*constant, &mut support);
        }
        let mut pending = roots.to_vec();
        while !pending.is_empty() {
            for prop in pending {
                self.justify(prop, &mut support);
            }
            let ready = |instance: &mut Consequence| support.has_object[instance.subject.index()];
            let ready = support.waiting.extract_if(.., ready);
            pending = ready.map(|instance| instance.prop).collect();
        }
        support
    }

    fn bit(&mut self, prop: Prop) -> Bit {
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
            _ => self.circuit.input(),
        };
        self.bits[prop.index()] = Some(bit);
        match kind {
            PropKind::Equal(one, two) => [one, two].into_iter().for_each(|it| self.define(it)),
            PropKind::Holds(_, arguments) => arguments.iter().for_each(|it| self.define(*it)),
            PropKind::And(_) | PropKind::Forall(..) => {}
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
            _ => {}
        }
    }

    fn is_true(&self, prop: Prop) -> bool {
        let bit = self.bits[prop.index()];
        bit.is_some_and(|bit| self.circuit.value(bit.signed(prop.is_positive())))
    }

    /// Adds to `support` the reasons for `prop`, which is true in the last solution.
    fn justify(&mut self, prop: Prop, support: &mut Support) {
        if std::mem::replace(&mut support.has_prop[prop.index()], true) {
            return;
        }
        match self.pool.kind(prop).clone() {
            PropKind::Equal(one, two) => {
                support.literals.push(prop);
                self.include(one, support);
                self.include(two, support);
            }
            PropKind::Holds(_, arguments) => {
                support.literals.push(prop);
                arguments.iter().for_each(|it| self.include(*it, support));
            }
            PropKind::And(parts) if prop.is_positive() => {
                parts.iter().for_each(|part| self.justify(*part, support));
            }
            PropKind::And(parts) => {
                let cost = |part: &&Prop| {
                    let is_new = !support.has_prop[part.index()];
                    (
                        is_new,
                        self.pool.has_quantifier(**part),
                        !part.is_positive(),
                    )
                };
                let false_parts = parts.iter().filter(|part| self.is_true(!**part));
                if let Some(part) = false_parts.min_by_key(cost) {
                    self.justify(!*part, support);
                }
            }
            PropKind::Forall(..) => {
                let known = self.consequences.get(&prop).map_or(&[][..], Vec::as_slice);
                if prop.is_positive() {
                    support.waiting.extend(known);
                } else if let Some(witness) = known.first().copied() {
                    self.include(witness.subject, support);
                    self.justify(witness.prop, support);
                }
            }
        }
    }

    fn include(&mut self, object: Object, support: &mut Support) {
        if std::mem::replace(&mut support.has_object[object.index()], true) {
            return;
        }
        support.objects.push(object);
        match self.pool.object_kind(object) {
            ObjectKind::Apply(_, argument) => self.include(argument, support),
            ObjectKind::Choice(condition, one, two) => {
                let is_first = self.is_true(condition);
                let is_branch = self.pool.equal(object, if is_first { one } else { two });
                self.justify(condition.signed(is_first), support);
                self.justify(is_branch, support);
            }
            _ => {}
        }
    }
}
