//! Binding and substituting the variables of a [`Pool`].

use rustc_hash::FxHashMap;
use std::rc::Rc;

use super::pool::{Domain, LEVELS, Object, ObjectKind, Pool, Prop, PropKind, Route, Variable};

impl Pool {
    /// How many binders are open.
    pub fn depth(&self) -> usize {
        self.binders.len()
    }

    /// Opens a binder and returns its variable. The caller keeps the depth below `LEVELS`.
    pub fn enter(&mut self, domain: Domain) -> Object {
        let level = self.depth();
        self.binders.push(Variable { level, domain });
        self.variable(Variable { level, domain })
    }

    /// Closes the binders that were opened since `depth`, as universal quantifiers of `body`.
    pub fn leave(&mut self, depth: usize, body: Prop) -> Prop {
        let closed = self.binders.split_off(depth);
        closed
            .into_iter()
            .rfold(body, |body, variable| self.bind(variable, body))
    }

    /// The variables of the open binders whose levels are in `levels`.
    pub fn variables(&mut self, levels: u64) -> Vec<Object> {
        let mut chosen = self.binders.clone();
        chosen.retain(|variable| levels & 1 << variable.level != 0);
        chosen.into_iter().map(|it| self.variable(it)).collect()
    }

    /// That `body` holds of every tuple of these sorts.
    pub fn forall(
        &mut self,
        domains: &[Domain],
        body: impl FnOnce(&mut Pool, &[Object]) -> Prop,
    ) -> Prop {
        let depth = self.depth();
        let tuple: Vec<Object> = domains.iter().map(|domain| self.enter(*domain)).collect();
        let body = body(self, &tuple);
        self.leave(depth, body)
    }

    /// That `body` holds of some tuple of these sorts.
    pub fn exists(
        &mut self,
        domains: &[Domain],
        body: impl FnOnce(&mut Pool, &[Object]) -> Prop,
    ) -> Prop {
        !self.forall(domains, |pool, tuple| !body(pool, tuple))
    }

    /// Closes the last binder: at least `count` values of its variable satisfy `body`.
    pub fn leave_counting(&mut self, count: usize, body: Prop) -> Prop {
        match self.binders.pop() {
            Some(variable) => self.prop(PropKind::AtLeast(count, variable, body)),
            None => body,
        }
    }

    /// The route to `end` along `link`, where `step` tells of any node whether and where it goes on.
    pub fn route(
        &mut self,
        (link, end): (usize, Object),
        step: impl FnOnce(&mut Pool, Object) -> (Prop, Object),
    ) -> Rc<Route> {
        // Neither part of a step has a binder, so the last level is free, and serves at any depth.
        let node = Variable {
            level: LEVELS - 1,
            domain: Domain::Node,
        };
        let any = self.variable(node);
        let (is_present, next) = step(self, any);
        Rc::new(Route {
            link,
            node,
            is_present,
            next,
            end,
        })
    }

    /// Whether and where `route` goes on from `node`.
    pub fn step(&mut self, route: &Route, node: Object) -> (Prop, Object) {
        let mut replacement = Replacement::new(route.node, node);
        (
            replacement.prop(self, route.is_present),
            replacement.object(self, route.next),
        )
    }

    /// `body` with `value`, which has outer variables only, in place of `variable`.
    pub fn instance(&mut self, body: Prop, variable: Variable, value: Object) -> Prop {
        Replacement::new(variable, value).prop(self, body)
    }

    /// `forall variable. body`, with the quantifier as far inside as it goes, or gone.
    fn bind(&mut self, variable: Variable, body: Prop) -> Prop {
        let is_inside = |pool: &Pool, part: Prop| pool.levels(part) & 1 << variable.level != 0;
        let conditions = match self.kind(body).clone() {
            _ if !is_inside(self, body) => return body,
            PropKind::And(parts) if body.is_positive() => {
                return self.all(parts.iter(), |pool, part| pool.bind(variable, *part));
            }
            PropKind::And(parts) => parts.to_vec(),
            PropKind::Equal(..)
            | PropKind::Holds(..)
            | PropKind::Forall(..)
            | PropKind::AtLeast(..)
            | PropKind::Leads(..) => vec![!body],
        };
        // The body denies the conjunction of the conditions.
        let fixed = |condition: &Prop| self.value_fixed_by(*condition, variable);
        if let Some(value) = conditions.iter().find_map(fixed) {
            return self.instance(body, variable, value);
        }
        let (inside, mut outside): (Vec<Prop>, Vec<Prop>) = conditions
            .into_iter()
            .partition(|part| is_inside(self, *part));
        if outside.is_empty() {
            return self.prop(PropKind::Forall(variable, body));
        }
        let inner = !self.and(inside);
        outside.push(!self.bind(variable, inner));
        !self.and(outside)
    }

    /// The term t, if `condition` is `variable = t` and the variable does not occur in t.
    fn value_fixed_by(&self, condition: Prop, variable: Variable) -> Option<Object> {
        let (PropKind::Equal(one, two), true) = (self.kind(condition), condition.is_positive())
        else {
            return None;
        };
        let fixes = |&(own, other): &(Object, Object)| {
            self.object_kind(own) == ObjectKind::Variable(variable)
                && self.object_levels(other) & 1 << variable.level == 0
        };
        let (_, value) = [(*one, *two), (*two, *one)].into_iter().find(fixes)?;
        Some(value)
    }
}

/// A substitution for one variable, with the images that it has made.
struct Replacement {
    level: u64,
    value: Object,
    props: FxHashMap<Prop, Prop>,
    objects: FxHashMap<Object, Object>,
}

impl Replacement {
    fn new(variable: Variable, value: Object) -> Replacement {
        Replacement {
            level: 1 << variable.level,
            value,
            props: FxHashMap::default(),
            objects: FxHashMap::default(),
        }
    }

    fn prop(&mut self, pool: &mut Pool, prop: Prop) -> Prop {
        if pool.levels(prop) & self.level == 0 {
            return prop;
        }
        if let Some(known) = self.props.get(&prop) {
            return *known;
        }
        let image = match pool.kind(prop).clone() {
            PropKind::Equal(one, two) => {
                let (one, two) = (self.object(pool, one), self.object(pool, two));
                pool.equal(one, two)
            }
            PropKind::Holds(relation, arguments) => {
                let images: Vec<Object> =
                    arguments.iter().map(|it| self.object(pool, *it)).collect();
                pool.holds(relation, &images)
            }
            PropKind::And(parts) => pool.all(parts.iter(), |pool, part| self.prop(pool, *part)),
            PropKind::Forall(variable, body) => {
                let body = self.prop(pool, body);
                pool.bind(variable, body)
            }
            PropKind::AtLeast(count, variable, body) => {
                let body = self.prop(pool, body);
                pool.prop(PropKind::AtLeast(count, variable, body))
            }
            PropKind::Leads(start, route) => {
                let image = Route {
                    is_present: self.prop(pool, route.is_present),
                    next: self.object(pool, route.next),
                    end: self.object(pool, route.end),
                    ..*route
                };
                let start = self.object(pool, start);
                pool.leads(start, image.into())
            }
        }
        .signed(prop.is_positive());
        self.props.insert(prop, image);
        image
    }

    fn object(&mut self, pool: &mut Pool, object: Object) -> Object {
        if pool.object_levels(object) & self.level == 0 {
            return object;
        }
        if let Some(known) = self.objects.get(&object) {
            return *known;
        }
        let image = match pool.object_kind(object) {
            ObjectKind::Variable(_) => self.value,
            ObjectKind::Constant(_) | ObjectKind::Literal(_) => object,
            ObjectKind::Apply(function, argument) => {
                let argument = self.object(pool, argument);
                pool.apply(function, argument)
            }
            ObjectKind::Choice(condition, one, two) => {
                let condition = self.prop(pool, condition);
                let (one, two) = (self.object(pool, one), self.object(pool, two));
                pool.choice(condition, one, two)
            }
        };
        self.objects.insert(object, image);
        image
    }
}
