//! The list of nodes in terms of which the laws of routes are stated, and the terms that are worth
//! putting into a formula with a route.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ground::{Ground, Support};
use crate::decide::Unknown;
use crate::kernel::check::first_order::Step;
use crate::kernel::check::first_order::pool::{
    Domain, Function, Object, ObjectKind, Pool, Prop, PropKind,
};

/// The nodes that have mattered so far. The list only grows, so that later laws say more.
#[derive(Default)]
pub struct Waypoints {
    nodes: Vec<Object>,
    /// The constants that the laws brought in, which stand for no node that matters.
    own: FxHashSet<Object>,
    /// The positions of the formulas that they brought in.
    made: Vec<Range<usize>>,
    /// Whether each formula so far has a route, by position.
    routed: FxHashMap<usize, bool>,
}

impl Waypoints {
    /// Says more of the routes of `astray`, which the structure of `support` gets wrong. The terms
    /// that the laws bring in get `generation`. Returns whether there is more to say.
    pub fn explain(
        &mut self,
        ground: &mut Ground<'_>,
        astray: &[Prop],
        support: &Support,
        generation: usize,
    ) -> Result<bool, Unknown> {
        if astray.is_empty() {
            return Ok(false);
        } else if self.name_entries(ground, &support.lacking)? {
            return Ok(true);
        }
        self.extend(&ground.theory.pool, support);
        let mut has_added = false;
        for leads in astray {
            let pool = &ground.theory.pool;
            let PropKind::Leads(_, route) = pool.kind(*leads) else {
                continue;
            };
            let known = ground.routes.get(&(route.clone(), leads.is_positive()));
            if known.is_none_or(|(_, count)| *count < self.nodes.len())
                && self.nodes.contains(&route.end)
            {
                let (first, first_prop) = (pool.object_count(), pool.prop_count());
                ground.theory.pool.generation = generation;
                ground.take(Step::Paths(*leads, self.nodes.clone()))?;
                let pool = &ground.theory.pool;
                self.made.push(first_prop..pool.prop_count());
                let made = (first..pool.object_count()).map(Object::at);
                self.own.extend(
                    made.filter(|it| matches!(pool.object_kind(*it), ObjectKind::Constant(_))),
                );
                has_added = true;
            }
        }
        Ok(has_added)
    }

    /// Whether `prop` has a route, at any depth.
    pub fn has_route(&mut self, pool: &Pool, prop: Prop) -> bool {
        if let Some(known) = self.routed.get(&prop.index()) {
            return *known;
        }
        let found = match pool.kind(prop) {
            _ if !pool.has_quantifier(prop) => return false,
            PropKind::And(parts) => parts.iter().any(|it| self.has_route(pool, *it)),
            PropKind::Forall(_, body) | PropKind::AtLeast(_, _, body) => {
                self.has_route(pool, *body)
            }
            other => matches!(other, PropKind::Leads(..)),
        };
        self.routed.insert(prop.index(), found);
        found
    }

    /// Whether the laws brought `term` in.
    pub fn is_own(&self, term: Object) -> bool {
        self.own.contains(&term)
    }

    /// Gives witnesses to those of `lacking` that laws brought in: the nodes from which paths enter the
    /// list. Returns whether there is any.
    fn name_entries(&mut self, ground: &mut Ground<'_>, lacking: &[Prop]) -> Result<bool, Unknown> {
        let is_of_law = |it: &&Prop| self.made.iter().any(|range| range.contains(&it.index()));
        let entries = Vec::from_iter(lacking.iter().filter(is_of_law).copied());
        for entry in &entries {
            ground.theory.pool.generation = 1;
            self.own.insert(ground.take(Step::Witness(*entry))?.subject);
        }
        Ok(!entries.is_empty())
    }

    /// Adds the nodes of which `support` says where they lead, or how they are linked.
    fn extend(&mut self, pool: &Pool, support: &Support) {
        let (mut seen, mut links) = (FxHashSet::default(), FxHashSet::default());
        for leads in &support.leads {
            if let PropKind::Leads(start, route) = pool.kind(*leads) {
                links.insert(route.link);
                self.add(pool, *start);
                self.add(pool, route.end);
                self.add_compared(pool, route.is_present, &mut seen);
                let mut next = route.next;
                while let ObjectKind::Choice(condition, _, otherwise) = pool.object_kind(next) {
                    self.add_compared(pool, condition, &mut seen);
                    next = otherwise;
                }
            }
        }
        for term in &support.objects {
            match pool.object_kind(*term) {
                ObjectKind::Apply(Function::Link(link), source) if links.contains(&link) => {
                    self.add(pool, source)
                }
                _ => {}
            }
        }
    }

    fn add(&mut self, pool: &Pool, term: Object) {
        let is_node = pool.domain(term) == Domain::Node && pool.object_levels(term) == 0;
        if is_node && !self.own.contains(&term) && !self.nodes.contains(&term) {
            self.nodes.push(term);
        }
    }

    /// Adds the nodes that `prop` compares with its variable: there a route may differ from the whole state.
    fn add_compared(&mut self, pool: &Pool, prop: Prop, seen: &mut FxHashSet<usize>) {
        match pool.kind(prop) {
            _ if pool.levels(prop) == 0 || !seen.insert(prop.index()) => {}
            PropKind::Equal(one, two) => [one, two].into_iter().for_each(|it| self.add(pool, *it)),
            PropKind::And(parts) => parts
                .iter()
                .for_each(|it| self.add_compared(pool, *it, seen)),
            _ => {}
        }
    }
}
