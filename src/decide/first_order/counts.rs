//! Which terms the laws of a count speak of.
//!
//! A solver takes long to find that eleven pigeons need more than ten holes. So each law counts few
//! terms: the constants of the claim, and the witnesses of one lower bound. All terms come last.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ground::Ground;
use crate::decide::Unknown;
use crate::kernel::check::first_order::Step;
use crate::kernel::check::first_order::pool::{Domain, Object, ObjectKind, Pool, Prop};

/// The largest lower bound that gets witnesses.
const MAX_WITNESSES: usize = 256;

/// A count that a structure gets wrong.
pub struct Miscount {
    /// The count, which is negated if it is an upper bound.
    pub bound: Prop,
    /// Its number.
    pub count: usize,
    /// What it counts.
    pub domain: Domain,
    /// A term for each element that it counts in the structure.
    pub counted: Vec<Object>,
}

/// The laws that have been stated.
#[derive(Default)]
pub struct Counts {
    /// The witnesses of each lower bound that has them.
    groups: Vec<(Prop, Vec<Object>)>,
    stated: FxHashSet<(Prop, Vec<Object>)>,
    /// The terms of the latest law of each upper bound that came last.
    all: FxHashMap<Prop, Vec<Object>>,
}

impl Counts {
    /// States the small laws of `wrong` for the `terms` of a structure. Returns whether any is new.
    pub fn explain(
        &mut self,
        ground: &mut Ground<'_>,
        wrong: &Miscount,
        terms: &[Object],
    ) -> Result<bool, Unknown> {
        let (bound, pool) = (wrong.bound, &ground.theory.pool);
        let given = Vec::from_iter(
            constants(pool, terms, wrong.domain).filter(|it| pool.object_generation(*it) == 0),
        );
        if bound.is_positive() {
            let is_first = !ground.consequences.contains_key(&bound);
            return match is_first && !given.is_empty() && wrong.count > 3 {
                true => self.state(ground, bound, given),
                false => self.name_witnesses(ground, wrong),
            };
        }
        let is_present =
            |group: &&[Object]| pool.domain(group[0]) == wrong.domain && terms.contains(&group[0]);
        let groups = self
            .groups
            .iter()
            .map(|(_, group)| &group[..])
            .filter(is_present);
        let lists = Vec::from_iter(
            [&[][..]]
                .into_iter()
                .chain(groups)
                .map(|it| [it, &given].concat()),
        );
        let mut has_added = false;
        for list in lists.into_iter().filter(|it| it.len() >= wrong.count) {
            has_added |= self.state(ground, bound, list)?;
        }
        Ok(has_added)
    }

    /// Has the upper bound `wrong` count all constants of `terms` and all that it missed, up to
    /// `last_generation`. Returns whether that is new.
    pub fn count_all(
        &mut self,
        ground: &mut Ground<'_>,
        wrong: &Miscount,
        terms: &[Object],
        last_generation: usize,
    ) -> Result<bool, Unknown> {
        let pool = &ground.theory.pool;
        let list = self.all.entry(wrong.bound).or_default();
        let is_early = |it: &Object| pool.object_generation(*it) <= last_generation;
        if wrong
            .counted
            .iter()
            .all(|it| list.contains(it) || !is_early(it))
        {
            return Ok(false);
        }
        list.extend(
            constants(pool, terms, wrong.domain)
                .chain(wrong.counted.iter().copied())
                .filter(is_early),
        );
        list.sort_unstable();
        list.dedup();
        let list = list.clone();
        self.state(ground, wrong.bound, list)
    }

    fn name_witnesses(
        &mut self,
        ground: &mut Ground<'_>,
        wrong: &Miscount,
    ) -> Result<bool, Unknown> {
        if wrong.count > MAX_WITNESSES || self.groups.iter().any(|(own, _)| *own == wrong.bound) {
            return Ok(false);
        }
        let pool = &mut ground.theory.pool;
        pool.generation = 1 + pool.prop_generation(wrong.bound);
        let first = pool.object_count();
        ground.take(Step::Witnesses(wrong.bound))?;
        self.groups.push((
            wrong.bound,
            (first..first + wrong.count).map(Object::at).collect(),
        ));
        Ok(true)
    }

    fn state(
        &mut self,
        ground: &mut Ground<'_>,
        bound: Prop,
        mut list: Vec<Object>,
    ) -> Result<bool, Unknown> {
        // Witnesses differ, so each of them counts if no other term comes before them.
        list.sort_unstable_by_key(|term| {
            (
                self.groups.iter().all(|(_, group)| !group.contains(term)),
                *term,
            )
        });
        let is_new = self.stated.insert((bound, list.clone()));
        if is_new {
            let pool = &mut ground.theory.pool;
            let generations = list.iter().map(|it| pool.object_generation(*it));
            pool.generation = 1 + generations.fold(pool.prop_generation(bound), usize::max);
            ground.take(Step::Count(bound, list))?;
        }
        Ok(is_new)
    }
}

fn constants(pool: &Pool, terms: &[Object], domain: Domain) -> impl Iterator<Item = Object> {
    let is_constant = move |it: &Object| {
        pool.domain(*it) == domain && matches!(pool.object_kind(*it), ObjectKind::Constant(_))
    };
    terms.iter().copied().filter(is_constant)
}
