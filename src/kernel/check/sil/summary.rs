//! The general procedure: formulas as sets of summaries.
//!
//! All that a formula sees of an architecture is its summary: the named ports of the domain, how many
//! unnamed ones it has, and for each set J of named ports whether J is an interaction and whether J
//! with some unnamed ports is one. For one domain these are a decision diagram, with two levels for
//! each J that meets the domain. Domains are visited on demand, from the top of the formula down.
//!
//! Where a summary does not determine a formula, it gets a lower and an upper bound. `docs/sil-proof.md`
//! proves that the bounds hold, and says when they are exact.

use std::ops::Not;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Settled;
use super::composition::{Side, both, composes, relation};
use super::diagram::{Diagrams, Set};
use super::ground::{Atom, Problem};
use super::plan::{Id, Level, MAX_OWNERS, Operator, Plan, Ports, spare_ports};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::logic::PortMode;

/// The stack that one level of a diagram may take.
const STACK_PER_LEVEL: usize = 1 << 10;

/// Gets a domain on which the problem may fail, with the summaries for which it may. Says whether to stop.
pub type Visit<'v> = dyn FnMut(&mut Summaries<'_>, Domain, Set) -> Result<bool, Stop> + 'v;

/// Whether a plan names some ports that no atom does. A closure is exact on those, as it is not on unnamed ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spares {
    /// It names none.
    #[default]
    Unused,
    /// Only extensions and parts have them. An architecture is finite, so it lacks some such ports.
    Absent,
    /// Any architecture may have them.
    Free,
}

/// Settles `problem`, or shows `visit` where it may fail. `by_owner` counts each component's unnamed
/// ports, which makes `alloc_a` exact and multiplies the domains.
pub fn settle(
    problem: &Problem,
    by_owner: bool,
    spares: Spares,
    budget: &Budget,
    visit: &mut Visit<'_>,
) -> Result<Option<Settled>, Unknown> {
    let owners = problem
        .allocated()
        .into_iter()
        .filter(|_| by_owner)
        .take(MAX_OWNERS)
        .collect();
    let mut spare = spare_ports(problem);
    spare.retain(|_| spares != Spares::Unused);
    let (plan, left, right) = Plan::of(problem, owners, &spare)?;
    spare.retain(|_| spares == Spares::Absent);
    let stack = STACK_PER_LEVEL * (plan.levels.len() + plan.parts.len() + 64);
    let mut summaries = Summaries {
        plan: &plan,
        sides: [left, right],
        possible: Set::ALL,
        diagrams: Diagrams::new(budget),
        sets: FxHashMap::default(),
        unions: FxHashMap::default(),
        domains: FxHashMap::default(),
        budget,
    };
    let absent = plan.mask(|port| problem.absent.contains(port) || spare.contains(port));
    stacker::maybe_grow(stack, 2 * stack, || {
        summaries.possible = summaries.none_where(|level| level.ports & absent != 0)?;
        let most = plan.parts[left].cap.max(plan.parts[right].cap);
        let mut is_settled = true;
        for domain in summaries.candidates(left, summaries.all_but(absent, most))? {
            let suspects = summaries.difference(domain, Bound::Upper)?;
            is_settled &= suspects == Set::NONE;
            if suspects != Set::NONE && visit(&mut summaries, domain, suspects)? {
                break;
            }
        }
        Ok(is_settled.then(|| Settled(problem.clone())))
    })
}

/// A domain, as far as a summary tells.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Domain {
    /// Its named ports.
    pub named: Ports,
    /// The number of unnamed ports of no component among the plan's owners.
    pub unnamed: u32,
    /// The number of unnamed ports of each owner.
    pub owned: [u32; MAX_OWNERS],
}

impl Domain {
    fn has_unnamed(self) -> bool {
        self.unnamed > 0 || self.owned != [0; MAX_OWNERS]
    }

    /// The `named` ports, and each count as `change` makes it of those of the two domains.
    fn counted(self, other: Domain, named: Ports, change: impl Fn(u32, u32) -> u32) -> Domain {
        Domain {
            named,
            unnamed: change(self.unnamed, other.unnamed),
            owned: std::array::from_fn(|at| change(self.owned[at], other.owned[at])),
        }
    }
}

/// Which summaries stand for a formula that they do not determine.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bound {
    /// The summaries of which every architecture is a model.
    Lower,
    /// Those of which some architecture may be one.
    Upper,
}

impl Not for Bound {
    type Output = Bound;
    fn not(self) -> Bound {
        if self == Bound::Lower {
            Bound::Upper
        } else {
            Bound::Lower
        }
    }
}

/// Every subset of `all`, the empty one first.
fn subsets(all: Ports) -> impl Iterator<Item = Ports> {
    std::iter::successors(Some(0), move |subset: &Ports| {
        (*subset != all).then(|| subset.wrapping_sub(all) & all)
    })
}

/// The summaries of one problem, as far as they have been asked for.
pub struct Summaries<'a> {
    plan: &'a Plan,
    sides: [Id; 2],
    /// Those with no interaction that has an absent port.
    possible: Set,
    diagrams: Diagrams<'a>,
    sets: FxHashMap<(Id, Domain, Bound), Set>,
    /// The results of [`Summaries::models_up_to`], by the number of unnamed ports.
    unions: FxHashMap<(Id, Domain, Bound), Vec<Set>>,
    domains: FxHashMap<(Id, Ports), Rc<[Ports]>>,
    budget: &'a Budget,
}

impl Summaries<'_> {
    /// The summaries with this domain in the bound of `left && !right`.
    pub fn difference(&mut self, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        let set = self.models(self.sides[0], domain, bound)?;
        if set == Set::NONE {
            return Ok(set);
        }
        let allowed = self.models(self.sides[1], domain, !bound)?;
        let outside = self.diagrams.minus(set, allowed)?;
        self.diagrams.and(outside, self.possible)
    }

    /// The layout of the problem, and the diagrams.
    pub fn store(&self) -> (&Plan, &Diagrams<'_>) {
        (self.plan, &self.diagrams)
    }

    /// The named ports outside `taken`, and `most` unnamed ones of each kind.
    fn all_but(&self, taken: Ports, most: u32) -> Domain {
        Domain {
            named: self.plan.mask(|_| true) & !taken,
            unnamed: most,
            owned: std::array::from_fn(|at| if at < self.plan.owners.len() { most } else { 0 }),
        }
    }

    /// The parts of `within` on which `id` may have a model.
    fn candidates(
        &mut self,
        id: Id,
        within: Domain,
    ) -> Result<Box<dyn Iterator<Item = Domain>>, Stop> {
        if !self.plan.parts[id].is_anchored {
            let next = move |owned: &[u32; MAX_OWNERS]| {
                let (mut next, at) = (
                    *owned,
                    (0..MAX_OWNERS).find(|at| owned[*at] < within.owned[*at])?,
                );
                next[..at].fill(0);
                next[at] += 1;
                Some(next)
            };
            let counts = std::iter::successors(Some([0; MAX_OWNERS]), next)
                .flat_map(move |owned| (0..=within.unnamed).map(move |unnamed| (owned, unnamed)));
            return Ok(Box::new(counts.flat_map(move |(owned, unnamed)| {
                subsets(within.named).map(move |named| Domain {
                    named,
                    unnamed,
                    owned,
                })
            })));
        }
        let listed = self.anchored_domains(id, within.named)?;
        Ok(Box::new((0..listed.len()).map(move |position| Domain {
            named: listed[position],
            ..Domain::default()
        })))
    }

    fn anchored_domains(&mut self, id: Id, within: Ports) -> Result<Rc<[Ports]>, Stop> {
        use Operator::*;
        let plan = self.plan;
        let within = within & plan.parts[id].owned;
        if let Some(known) = self.domains.get(&(id, within)) {
            return Ok(known.clone());
        }
        let mut listed = Vec::new();
        match &plan.parts[id].shape {
            Emp => listed.push(0),
            Atom(_, port) if within != 0 => listed.push(*port),
            Closure(inner) => listed.extend(&*self.anchored_domains(*inner, within)?),
            And(parts) => listed.extend(&*self.anchored_domains(parts[0], within)?),
            Or(parts) => {
                for part in parts {
                    listed.extend(&*self.anchored_domains(*part, within)?);
                }
            }
            Star(one, two) => {
                for first in &*self.anchored_domains(*one, within)? {
                    let seconds = self.anchored_domains(*two, within & !first)?;
                    self.budget.spend(4 * seconds.len() as u64)?;
                    listed.extend(seconds.iter().map(|second| first | second));
                }
            }
            Constant(_) | Atom(..) | Alloc(..) | Owns(..) | Not(_) | Wand(..) => {}
        }
        self.budget.spend(8 + listed.len() as u64)?;
        listed.sort_unstable();
        listed.dedup();
        Ok(self
            .domains
            .entry((id, within))
            .or_insert(listed.into())
            .clone())
    }

    /// The summaries with this domain that satisfy `id`.
    fn models(&mut self, id: Id, mut domain: Domain, mut bound: Bound) -> Result<Set, Stop> {
        self.budget.spend(1)?;
        let part = &self.plan.parts[id];
        if part.is_anchored && (domain.has_unnamed() || domain.named & !part.owned != 0) {
            return Ok(Set::NONE);
        }
        domain = domain.counted(domain, domain.named, |count, _| count.min(part.cap));
        if part.is_exact {
            bound = Bound::Lower;
        }
        if let Some(known) = self.sets.get(&(id, domain, bound)) {
            return Ok(*known);
        }
        let set = match &part.shape {
            Operator::Constant(value) => return Ok(Set::constant(*value)),
            Operator::Emp => return Ok(Set::ALL),
            Operator::Alloc(ports, _) => {
                return Ok(Set::constant(
                    domain.named & ports != 0 || (bound == Bound::Upper && domain.unnamed > 0),
                ));
            }
            Operator::Owns(ports, place) => {
                return Ok(Set::constant(
                    domain.named & ports != 0 || domain.owned[*place] > 0,
                ));
            }
            Operator::Atom(_, port) if domain.named != *port => return Ok(Set::NONE),
            Operator::Atom(atom, port) => self.atom(atom, *port)?,
            Operator::Not(inner) => self.counter_models(*inner, domain, bound)?,
            Operator::And(parts) => self.fold(parts, domain, bound, true)?,
            Operator::Or(parts) => self.fold(parts, domain, bound, false)?,
            Operator::Star(one, two) => self.star(*one, *two, domain, bound)?,
            Operator::Wand(left, right) => self.wand(*left, *right, domain, bound)?,
            Operator::Closure(inner) => self.closure(*inner, domain, bound)?,
        };
        self.budget.spend(8)?;
        self.sets.insert((id, domain, bound), set);
        Ok(set)
    }

    fn counter_models(&mut self, id: Id, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        let set = self.models(id, domain, !bound)?;
        self.diagrams.minus(Set::ALL, set)
    }

    fn fold(
        &mut self,
        parts: &[Id],
        domain: Domain,
        bound: Bound,
        is_conjunction: bool,
    ) -> Result<Set, Stop> {
        let mut set = Set::constant(is_conjunction);
        for part in parts {
            let next = self.models(*part, domain, bound)?;
            set = if is_conjunction {
                self.diagrams.and(set, next)?
            } else {
                self.diagrams.or(set, next)?
            };
            if set == Set::constant(!is_conjunction) {
                break;
            }
        }
        Ok(set)
    }

    /// The summaries with none of the interactions that pass `test`.
    fn none_where(&mut self, test: impl Fn(&Level) -> bool) -> Result<Set, Stop> {
        let levels = self.plan.levels.iter().enumerate();
        self.budget.spend(levels.len() as u64 / 8)?;
        self.diagrams.none_of(
            levels
                .filter(|(_, level)| test(level))
                .map(|(position, _)| position as u32),
        )
    }

    fn atom(&mut self, atom: &Atom, port: Ports) -> Result<Set, Stop> {
        if atom.is_silent() {
            return Ok(Set::ALL);
        }
        let (plan, mentioned) = (self.plan, atom.condition.ports());
        let relevant = plan.mask(|port| mentioned.contains(port));
        let is_minimal = atom.mode.is_minimal();
        self.budget.spend(4 << mentioned.len())?;
        let mut models: Vec<Ports> = if is_minimal {
            atom.condition
                .minimal_models(self.budget)?
                .iter()
                .map(|model| plan.mask(|port| model.contains(port)))
                .collect()
        } else {
            subsets(relevant)
                .filter(|ports| atom.condition.admits(&plan.named(*ports)))
                .collect()
        };
        models.sort_unstable();
        let is_model = |level: &Level| {
            if is_minimal {
                !level.is_open && models.binary_search(&level.ports).is_ok()
            } else {
                models.binary_search(&(level.ports & relevant)).is_ok()
            }
        };
        let set = self.none_where(|level| {
            level.ports & port != 0 && is_model(level) == atom.is_existential()
        })?;
        if atom.is_existential() {
            self.diagrams.minus(Set::ALL, set)
        } else if atom.mode == PortMode::Exact {
            let levels = plan.levels.iter().enumerate();
            let wanted = levels.filter(|(_, level)| is_model(level));
            let all = (self.diagrams).all_of(wanted.map(|(position, _)| position as u32))?;
            self.diagrams.and(set, all)
        } else {
            Ok(set)
        }
    }

    fn has_anonymous_port(&self, domain: Domain) -> bool {
        domain.has_unnamed() || domain.named & self.plan.silent != 0
    }

    /// Relates two sets level by level, given how an interaction sees the two sides of a composition.
    fn compose(
        &mut self,
        sets: [Set; 2],
        sides: [(Ports, bool); 2],
        holds: impl Fn([Side; 2], bool, bool, bool, bool) -> bool,
    ) -> Result<Set, Stop> {
        if sets.iter().all(|set| *set <= Set::ALL) {
            return self.diagrams.and(sets[0], sets[1]);
        }
        let side = |which: usize, is_met| Side {
            is_met,
            may_intercept: sides[which].1,
        };
        let relations = both(|is_open| {
            both(|first| {
                both(|second| {
                    relation(|x, a, b| holds([side(0, first), side(1, second)], is_open, x, a, b))
                })
            })
        });
        let levels = &self.plan.levels;
        self.diagrams.relate(sets[0], sets[1], &|level| {
            let Level { ports, is_open } = levels[level as usize];
            relations[usize::from(is_open)][usize::from(ports & sides[0].0 != 0)]
                [usize::from(ports & sides[1].0 != 0)]
        })
    }

    fn star(&mut self, one: Id, two: Id, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        let (mut set, cap) = (Set::NONE, self.plan.parts[one].cap);
        let unnamed = domain.unnamed.min(cap);
        for first in self.candidates(one, Domain { unnamed, ..domain })? {
            let ones = self.models(one, first, bound)?;
            if ones == Set::NONE {
                continue;
            }
            let rest = domain.counted(first, domain.named & !first.named, |all, own| all - own);
            // At its cap the first operand may as well take more, and leave the second fewer or none.
            let takes_more = first.unnamed == cap && rest.unnamed > 0;
            for unnamed in [rest.unnamed].into_iter().chain(takes_more.then_some(0)) {
                let second = Domain { unnamed, ..rest };
                let twos = if takes_more {
                    self.models_up_to(two, second, bound)?
                } else {
                    self.models(two, second, bound)?
                };
                let sides = [first, second].map(|side| (side.named, self.has_anonymous_port(side)));
                let composed =
                    self.compose([ones, twos], sides, |sides, is_open, result, a, b| {
                        composes(sides, is_open, [a, b], result)
                    })?;
                set = self.diagrams.or(set, composed)?;
            }
            if set == Set::ALL {
                break;
            }
        }
        Ok(set)
    }

    /// The models with the unnamed ports of `domain` or with fewer, but some if it has any.
    fn models_up_to(&mut self, id: Id, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        let key = (
            id,
            Domain {
                unnamed: 0,
                ..domain
            },
            bound,
        );
        if let Some(set) = (self.unions.get(&key)).and_then(|it| it.get(domain.unnamed as usize)) {
            return Ok(*set);
        }
        let mut unions = self.unions.remove(&key).unwrap_or_default();
        for unnamed in unions.len() as u32..=domain.unnamed {
            let own = self.models(id, Domain { unnamed, ..domain }, bound)?;
            let fewer = unions.last().filter(|_| unnamed > 1);
            unions.push(self.diagrams.or(own, *fewer.unwrap_or(&Set::NONE))?);
        }
        let set = unions[domain.unnamed as usize];
        self.unions.insert(key, unions);
        Ok(set)
    }

    fn wand(&mut self, left: Id, right: Id, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        let most = self.plan.parts[left].cap.max(self.plan.parts[right].cap);
        let mut broken = Set::NONE;
        for extension in self.candidates(left, self.all_but(domain.named, most))? {
            let extensions = self.models(left, extension, !bound)?;
            if extensions == Set::NONE {
                continue;
            }
            let whole = domain.counted(extension, domain.named | extension.named, |own, more| {
                own + more
            });
            let failures = self.counter_models(right, whole, !bound)?;
            // The unnamed ports of an open interaction may all be in the domain, out of the extension's reach.
            let may_intercept = bound == Bound::Lower && self.has_anonymous_port(extension);
            let sides = [
                (domain.named, self.has_anonymous_port(domain)),
                (extension.named, may_intercept),
            ];
            let breaking = self.compose(
                [extensions, failures],
                sides,
                |sides, is_open, own, added, result| {
                    composes(sides, is_open, [own && sides[0].is_met, added], result)
                },
            )?;
            broken = self.diagrams.or(broken, breaking)?;
            if broken == Set::ALL {
                break;
            }
        }
        self.diagrams.minus(Set::ALL, broken)
    }

    fn closure(&mut self, inner: Id, domain: Domain, bound: Bound) -> Result<Set, Stop> {
        // A summary does not tell whether the unnamed ports of an interaction are in the domain.
        let is_vague = self.has_anonymous_port(domain);
        if is_vague && bound == Bound::Lower {
            return Ok(Set::NONE);
        }
        let may_stay =
            |level: &Level| level.ports & !domain.named == 0 && (is_vague || !level.is_open);
        let (before, levels) = (self.models(inner, domain, bound)?, &self.plan.levels);
        let after = self.diagrams.relate(before, Set::ALL, &|level| {
            let level = &levels[level as usize];
            relation(|after, before, _| {
                !may_stay(level) || after == before || (level.is_open && before)
            })
        })?;
        let closed =
            self.none_where(|level| level.ports & domain.named != 0 && !may_stay(level))?;
        self.diagrams.and(after, closed)
    }
}
