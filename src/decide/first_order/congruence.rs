//! Equality: which terms a solution of the circuit makes equal, and lemmas against its mistakes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ground::{Ground, Support};
use crate::decide::Unknown;
use crate::decide::explanations::Explanations;
use crate::kernel::check::first_order::Step;
use crate::kernel::check::first_order::pool::{Object, ObjectKind, Pool, PropKind};
use crate::logic::UnionFind;

/// The most mistakes of one solution that get lemmas.
const MAX_CONFLICTS: usize = 64;

/// Why two terms were joined.
#[derive(Clone, Copy)]
enum Reason {
    /// Their equality is true in the solution.
    Stated,
    /// They apply one function to these two arguments, which were equal already.
    Arguments(Object, Object),
}

/// The classes of equal terms, and why they are equal.
pub struct Congruence {
    classes: UnionFind,
    /// The equalities that united two classes. An explanation by these alone is never circular.
    unions: Vec<(usize, usize, Reason)>,
    explanations: Option<Explanations<Reason>>,
    /// The pairs whose equality has its lemmas.
    derived: FxHashSet<(Object, Object)>,
}

impl Congruence {
    /// The least congruence on the terms of `support` that has its equalities.
    pub fn new(pool: &Pool, support: &Support) -> Congruence {
        let mut classes = Congruence {
            classes: UnionFind::new(pool.object_count(), ()),
            unions: Vec::new(),
            explanations: None,
            derived: FxHashSet::default(),
        };
        for literal in support.literals.iter().filter(|it| it.is_positive()) {
            if let PropKind::Equal(one, two) = pool.kind(*literal) {
                classes.join(*one, *two, Reason::Stated);
            }
        }
        while classes.join_applications(pool, support) {}
        classes
    }

    /// The term that stands for the class of `object`.
    pub fn find(&self, object: Object) -> Object {
        Object::at(self.classes.least(object.index()))
    }

    /// Adds lemmas that rule out the solution if it breaks a law of equality. Returns whether it does.
    pub fn refute(&mut self, ground: &mut Ground<'_>, support: &Support) -> Result<bool, Unknown> {
        let mut conflicts = 0;
        let mut named = FxHashMap::default();
        for &object in &support.objects {
            if let ObjectKind::Literal(_) = ground.theory.pool.object_kind(object)
                && let Some(other) = named.insert(self.find(object), object)
            {
                self.derive(ground, object, other)?;
                conflicts += 1;
            }
        }
        let mut facts = FxHashMap::default();
        for &literal in &support.literals {
            match ground.theory.pool.kind(literal).clone() {
                _ if conflicts >= MAX_CONFLICTS => break,
                PropKind::Equal(one, two)
                    if !literal.is_positive() && self.find(one) == self.find(two) =>
                {
                    self.derive(ground, one, two)?;
                    conflicts += 1;
                }
                PropKind::Holds(relation, arguments) => {
                    let classes: Vec<Object> = arguments.iter().map(|it| self.find(*it)).collect();
                    #[cfg(test)]
                    let relation = if crate::decide::Fault::FirstOrder.is_planted() {
                        crate::kernel::check::first_order::vocabulary::IN_MAP
                    } else {
                        relation
                    };
                    let entry = facts.entry((relation, classes));
                    let (other, others) = entry.or_insert((literal, arguments.clone()));
                    if other.is_positive() != literal.is_positive() {
                        for (one, two) in arguments.iter().zip(others.iter()) {
                            self.derive(ground, *one, *two)?;
                        }
                        ground.take(Step::Relation(literal, *other))?;
                        conflicts += 1;
                    }
                }
                _ => {}
            }
        }
        Ok(conflicts > 0)
    }

    /// Joins applications of one function to equal arguments. Returns whether any were apart.
    fn join_applications(&mut self, pool: &Pool, support: &Support) -> bool {
        let mut seen = FxHashMap::default();
        let mut changed = false;
        for &object in &support.objects {
            if let ObjectKind::Apply(function, argument) = pool.object_kind(object) {
                let entry = seen.entry((function, self.find(argument)));
                let (other, its_argument) = *entry.or_insert((object, argument));
                changed |= self.join(object, other, Reason::Arguments(argument, its_argument));
            }
        }
        changed
    }

    fn join(&mut self, one: Object, two: Object, reason: Reason) -> bool {
        let is_new = self.classes.unite(one.index(), two.index()).is_some();
        self.unions
            .extend(is_new.then_some((one.index(), two.index(), reason)));
        is_new
    }

    /// Adds instances of transitivity and congruence from which `one = two` follows.
    fn derive(&mut self, ground: &mut Ground<'_>, one: Object, two: Object) -> Result<(), Unknown> {
        let (one, two) = (one.min(two), one.max(two));
        if one == two || !self.derived.insert((one, two)) {
            return Ok(());
        }
        let explain = || Explanations::of(self.classes.count(), self.unions.iter().copied());
        let explanations = self.explanations.get_or_insert_with(explain);
        for (from, to, reason) in explanations.chain(one.index(), two.index()) {
            let (from, to) = (Object::at(from), Object::at(to));
            if let Reason::Arguments(left, right) = reason {
                self.derive(ground, left, right)?;
                ground.take(Step::Function(from, to))?;
            }
            if from != one {
                ground.take(Step::Transitive(one, from, to))?;
            }
        }
        Ok(())
    }
}
