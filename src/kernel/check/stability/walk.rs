//! All derivations of a formula under one firing, as a least fixed point of finite summaries.

use super::firing::{Actor, Firing, Occasion, Part};
use super::focus::Seen;
use super::skeleton::{Atom, Case, Choices, Cube, Plug, Skeletons, Slot};
use crate::budget::Stop;
use crate::logic::{PortExpr, Sort, Term};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each choice of an actor, and for each summary that is made.
const STEPS_PER_CHOICE: u64 = 4;
const STEPS_PER_SUMMARY: u64 = 24;

/// For each slot, the actor that its value is, if any.
pub type Cast = Vec<Option<Actor>>;

/// What a derivation comes to.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Summary {
    /// What the observer has seen in it.
    seen: TreeSet<Seen>,
    /// The ports of the actors and of the firing that it owns.
    owned: TreeSet<Part>,
    /// The entries that hold after the firing, by a derivation of the same skeleton.
    holding: TreeSet<usize>,
}

/// A state of a formula after a firing, in which none of its cases is seen to hold.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Escape {
    /// The position of the case that held before.
    pub case: usize,
    /// What is left of its facts on states.
    pub cube: Cube,
    /// For each of its calls, the entries that now hold there.
    pub calls: Vec<TreeSet<usize>>,
}

/// What the firings do to a formula.
#[derive(Default)]
pub struct Survey {
    /// Those that may happen.
    pub occasions: TreeSet<Occasion>,
    /// The ways out, each with one firing that takes it, and for each slot of the case the actor that it is.
    pub escapes: TreeMap<Escape, (Firing, Cast)>,
}

/// A case under a cast, with a summary for each call, and all that they own and show.
type Visit<'v> = &'v mut dyn FnMut(usize, &Cast, &[&Summary], &Summary);

/// What to note of a case under a cast. With `None` that cast is left out.
type Observer<'o> = &'o dyn Fn(&Case, &Cast) -> Option<TreeSet<Seen>>;

impl Skeletons<'_> {
    /// What the firings do to the formula of entry `root`.
    pub fn survey(&self, root: usize) -> Result<Survey, Stop> {
        let mut survey = Survey::default();
        for firing in self.firings()? {
            Walk::new(self, &firing).over(root, root, &mut survey)?;
        }
        Ok(survey)
    }

    /// Whether each derivation of the entry `special` has the skeleton of one of `general` that holds too.
    pub fn includes(&self, special: usize, general: usize) -> Result<bool, Stop> {
        let mut survey = Survey::default();
        Walk::new(self, &Firing::default()).over(special, general, &mut survey)?;
        Ok(survey.escapes.is_empty())
    }

    /// What the derivations of the first entry own of so many `actors` and show to `observer`, under the casts that are `wanted`.
    pub(super) fn pictures(
        &self,
        actors: usize,
        observer: Observer<'_>,
        wanted: &dyn Fn(&Case, &Cast) -> bool,
    ) -> Result<TreeSet<Sight>, Stop> {
        let (nothing, mut found) = (
            Firing {
                actors,
                ..Firing::default()
            },
            TreeSet::new(),
        );
        let mut walk = Walk {
            observer: Some(observer),
            ..Walk::new(self, &nothing)
        };
        walk.summarize(0)?;
        walk.each_derivation(&(0, Cast::new()), &mut |case, cast, _, all| {
            found.extend(
                wanted(&self.entries[0][case], cast).then(|| (all.owned.clone(), all.seen.clone())),
            );
        })?;
        Ok(found)
    }
}

/// The ports of the actors that a derivation owns, and what it says of them.
type Sight = (TreeSet<Part>, TreeSet<Seen>);

/// The position of a case, a cast of all its slots, and what its atoms then own.
type Casting = (usize, Cast, Summary);

struct Walk<'w> {
    skeletons: &'w Skeletons<'w>,
    firing: &'w Firing,
    observer: Option<Observer<'w>>,
    /// The summaries so far of each entry that is called, for each cast of its parameters.
    table: TreeMap<(usize, Cast), TreeSet<Summary>>,
    /// For an entry under a cast, the casts of all slots that each case allows, with what its atoms then own.
    casts: TreeMap<(usize, Cast), Vec<Casting>>,
}

impl<'w> Walk<'w> {
    fn new(skeletons: &'w Skeletons<'w>, firing: &'w Firing) -> Walk<'w> {
        Walk {
            skeletons,
            firing,
            observer: None,
            table: TreeMap::new(),
            casts: TreeMap::new(),
        }
    }

    /// Finds the summaries of all that the entry `root` calls.
    fn summarize(&mut self, root: usize) -> Result<(), Stop> {
        self.discover((root, Cast::new()))?;
        let keys = Vec::from_iter(self.table.keys().cloned());
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for key in &keys {
                let mut found = Vec::new();
                self.each_derivation(key, &mut |case, cast, calls, all| {
                    let case = &self.skeletons.entries[key.0][case];
                    let entries =
                        (0..self.skeletons.entries.len()).filter(|_| self.observer.is_none());
                    let holding = entries
                        .filter(|entry| self.holds(*entry, case, cast, calls))
                        .collect();
                    found.push(Summary {
                        holding,
                        ..all.clone()
                    });
                })?;
                let known = self.table.entry(key.clone()).or_default();
                found
                    .into_iter()
                    .for_each(|it| has_grown |= known.insert(it));
            }
        }
        Ok(())
    }

    /// Notes in `survey` how the firing can take a state of the entry `root` out of the entry `target`.
    fn over(mut self, root: usize, target: usize, survey: &mut Survey) -> Result<(), Stop> {
        self.summarize(root)?;
        let firing = self.firing;
        self.each_derivation(
            &(root, Cast::new()),
            &mut |position, cast, calls, Summary { owned, .. }| {
                let case = &self.skeletons.entries[root][position];
                // With no port that an atom owns, it is a firing of the other kind.
                if firing.is_listed && firing.ports.is_disjoint(owned) {
                    return;
                }
                survey.occasions.insert((firing.clone(), owned.clone()));
                if !self.holds(target, case, cast, calls) {
                    let after = |(copy, choices): (&_, &Choices)| {
                        (*copy, self.moved(copy, cast).map_or(*choices, |it| it.1))
                    };
                    let escape = Escape {
                        case: position,
                        cube: case.cube.iter().map(after).collect(),
                        calls: calls.iter().map(|it| it.holding.clone()).collect(),
                    };
                    survey
                        .escapes
                        .entry(escape)
                        .or_insert_with(|| (firing.clone(), cast.clone()));
                }
            },
        )
    }

    /// Lists the casts of `first` and of all that it leads to.
    fn discover(&mut self, first: (usize, Cast)) -> Result<(), Stop> {
        let mut pending = vec![first];
        while let Some(key) = pending.pop() {
            let mut all = Vec::new();
            for (position, case) in self.skeletons.entries[key.0].iter().enumerate() {
                for (cast, owned) in self.casts_of(case, &key.1)? {
                    let Some(seen) = self
                        .observer
                        .map_or(Some(TreeSet::new()), |it| it(case, &cast))
                    else {
                        continue;
                    };
                    for called in (0..case.calls.len()).map(|call| passed(case, call, &cast)) {
                        if !self.table.contains_key(&called) {
                            self.table.insert(called.clone(), TreeSet::new());
                            pending.push(called);
                        }
                    }
                    all.push((
                        position,
                        cast,
                        Summary {
                            owned,
                            seen,
                            holding: TreeSet::new(),
                        },
                    ));
                }
            }
            self.casts.insert(key, all);
        }
        Ok(())
    }

    /// The casts of `case` that start with `given` and let the firing happen, each with what its atoms own.
    fn casts_of(&self, case: &Case, given: &Cast) -> Result<Vec<(Cast, TreeSet<Part>)>, Stop> {
        let (mut found, mut pending) = (Vec::new(), vec![given.clone()]);
        while let Some(cast) = pending.pop() {
            let size = 1 + case.atoms.len() + case.comparisons.len() + case.cube.len();
            self.skeletons
                .budget
                .spend(STEPS_PER_CHOICE * size as u64)?;
            let Some(owned) = self.owned(case, &cast) else {
                continue;
            };
            let Some(var) = case.vars.get(cast.len()) else {
                found.push((cast, owned));
                continue;
            };
            let actors = (0..self.firing.actors).filter(|_| var.sort == Sort::Component);
            pending.extend(
                actors
                    .map(Some)
                    .chain([None])
                    .map(|it| [&cast[..], &[it]].concat()),
            );
        }
        Ok(found)
    }

    /// What the atoms of `case` own, unless the slots that `cast` has so far rule the firing out.
    fn owned(&self, case: &Case, cast: &Cast) -> Option<TreeSet<Part>> {
        for (one, two, are_equal) in &case.comparisons {
            if let (Some(one), Some(two)) = (cast.get(*one), cast.get(*two)) {
                (one.or(*two).is_none() || (one == two) == *are_equal).then_some(())?;
            }
        }
        for (copy, choices) in &case.cube {
            (self
                .moved(copy, cast)
                .is_none_or(|(before, _)| choices.covers(before)))
            .then_some(())?;
        }
        let mut owned = TreeSet::new();
        for atom in &case.atoms {
            let Some(Some(part)) = part_of(&atom.port, cast) else {
                continue;
            };
            let takes_part = self.firing.ports.contains(&part);
            (!takes_part || self.may_accept(atom, case, cast)).then_some(())?;
            (part.1.is_none() && !takes_part && self.observer.is_none() || owned.insert(part))
                .then_some(())?;
        }
        Some(owned)
    }

    /// False if `atom`, whose port is one of the firing, has no such interaction.
    fn may_accept(&self, atom: &Atom, case: &Case, cast: &Cast) -> bool {
        let Firing {
            ports, is_listed, ..
        } = self.firing;
        let is_the_set = |set: &Vec<Plug>| {
            let parts = Vec::from_iter(set.iter().map(|it| part_of(it, cast)));
            let is_among = |it: &Option<Part>| it.as_ref().is_some_and(|it| ports.contains(it));
            let is_there = |port: &Part| parts.iter().flatten().flatten().any(|it| it == port);
            parts.iter().flatten().all(is_among)
                && (parts.contains(&None) || ports.iter().all(is_there))
        };
        let has = |term: &Term| {
            let (Term::Port(name) | Term::PortOf(name, _)) = term else {
                return false;
            };
            let slot = term
                .variable()
                .and_then(|var| case.vars.iter().position(|it| it == var));
            part_of(&(name.clone(), slot), cast)
                .flatten()
                .is_some_and(|it| ports.contains(&it))
        };
        match (&atom.sets, &atom.demand) {
            (Some(sets), _) => *is_listed && sets.iter().any(is_the_set),
            (None, Some(demand)) => {
                !is_listed || cast.len() < case.vars.len() || satisfies(demand, &has)
            }
            (None, None) => true,
        }
    }

    /// The state of this copy of a type before the firing and after it, if it is known to move.
    fn moved(
        &self,
        (kind, slot): &(usize, Option<Slot>),
        cast: &Cast,
    ) -> Option<(Choices, Choices)> {
        let actor = match slot {
            Some(slot) => Some((*cast.get(*slot)?)?),
            None => None,
        };
        let (from, to) = self.firing.moves.get(&(*kind, actor))?;
        Some((Choices::only(Some(*from)), Choices::only(Some(*to))))
    }

    /// Whether a case of `entry` has the skeleton of `case`, and holds after the firing where that did before.
    fn holds(&self, entry: usize, case: &Case, cast: &Cast, calls: &[&Summary]) -> bool {
        let is_met = |(copy, wanted): (&_, &Choices)| {
            let known = self
                .moved(copy, cast)
                .map(|it| it.1)
                .or(case.cube.get(copy).copied());
            known.is_some_and(|it| wanted.covers(it))
        };
        self.skeletons.entries[entry].iter().any(|other| {
            other.skeleton == case.skeleton
                && other.cube.iter().all(is_met)
                && (other.calls.iter().zip(calls))
                    .all(|((_, called), it)| it.holding.contains(called))
        })
    }

    /// Shows `visit` each way to make a derivation of `key` of the summaries so far.
    fn each_derivation(&self, key: &(usize, Cast), visit: Visit<'_>) -> Result<(), Stop> {
        let entries = &self.skeletons.entries;
        for (position, cast, own) in self.casts.get(key).into_iter().flatten() {
            let case = &entries[key.0][*position];
            let mut pending = vec![(Vec::new(), own.clone())];
            while let Some((calls, all)) = pending.pop() {
                self.skeletons
                    .budget
                    .spend(STEPS_PER_SUMMARY + entries.len() as u64)?;
                if calls.len() == case.calls.len() {
                    visit(*position, cast, &calls, &all);
                    continue;
                }
                let summaries = self
                    .table
                    .get(&passed(case, calls.len(), cast))
                    .into_iter()
                    .flatten();
                let apart = summaries.filter(|it| it.owned.is_disjoint(&all.owned));
                let joined = |it: &Summary| Summary {
                    owned: &all.owned | &it.owned,
                    seen: &all.seen | &it.seen,
                    holding: TreeSet::new(),
                };
                pending.extend(apart.map(|it| ([&calls[..], &[it]].concat(), joined(it))));
            }
        }
        Ok(())
    }
}

/// The entry of a call of `case`, and the cast of its parameters.
fn passed(case: &Case, call: usize, cast: &Cast) -> (usize, Cast) {
    let actors = case.arguments[call].iter().map(|slot| cast[(*slot)?]);
    (case.calls[call].1, actors.collect())
}

/// `plug` as a constant or a port of an actor, if it is one. The outer `None` says that `cast` does not tell yet.
pub fn part_of((name, slot): &Plug, cast: &Cast) -> Option<Option<Part>> {
    Some(match slot {
        Some(slot) => cast.get(*slot)?.map(|actor| (name.clone(), Some(actor))),
        None => Some((name.clone(), None)),
    })
}

fn satisfies(expr: &PortExpr, has: &dyn Fn(&Term) -> bool) -> bool {
    match expr {
        PortExpr::Port(port) => has(port),
        PortExpr::Not(inner) => !satisfies(inner, has),
        PortExpr::And(parts) => parts.iter().all(|it| satisfies(it, has)),
        PortExpr::Or(parts) => parts.iter().any(|it| satisfies(it, has)),
    }
}
