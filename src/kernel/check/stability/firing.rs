//! What can fire, in terms of a few components that are all different: the *actors*.
//!
//! If a port of a firing has an atom that lists its interactions, the firing is one of those. Any other
//! firing does what its components could do one after another, each by ports that have no such atom.
//! So these two kinds are enough.

use super::skeleton::{Plug, Skeletons};
use crate::budget::{Budget, Stop};
use crate::kernel::refusal::Refusal;
use crate::logic::{Entailment, Formula, Fresh, Kind, Name, Sort, Status, Term, Var};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each port of a firing that is listed.
const STEPS_PER_PORT: u64 = 20;

/// An actor, from 0.
pub type Actor = usize;

/// A port of an actor, or a constant.
pub type Part = (Name, Option<Actor>);

/// Some ports, and a transition for each copy of a type among them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Firing {
    /// How many actors it has.
    pub actors: usize,
    /// Its ports.
    pub ports: TreeSet<Part>,
    /// The state that each copy leaves and the one that it enters, by the position of its type and its actor.
    pub moves: TreeMap<(usize, Option<Actor>), (usize, usize)>,
    /// Whether its ports are a whole interaction that some atom lists. If not, they are of one copy, and no atom lists theirs.
    pub is_listed: bool,
}

/// A firing, and the ports of its actors that the atoms own in a state where it may happen.
pub type Occasion = (Firing, TreeSet<Part>);

impl Skeletons<'_> {
    /// The firings that change some state.
    pub(super) fn firings(&self) -> Result<TreeSet<Firing>, Stop> {
        let atoms = self.entries.iter().flatten().flat_map(|case| &case.atoms);
        let mut sets = TreeSet::new();
        for set in atoms.flat_map(|atom| atom.sets.iter().flatten()) {
            sets.extend(
                castings(set, self.budget)?
                    .into_iter()
                    .map(|ports| (ports, true)),
            );
        }
        for step in self.types.iter().flat_map(|kind| &kind.transitions) {
            for actor in [Some(0), None] {
                sets.insert((
                    step.ports
                        .iter()
                        .map(|name| (name.clone(), actor))
                        .collect(),
                    false,
                ));
            }
        }
        let mut firings = TreeSet::new();
        for (ports, is_listed) in sets {
            let mut shares = TreeMap::<_, TreeSet<Name>>::new();
            for (name, actor) in &ports {
                let kind = self.types.iter().position(|kind| kind.has_port(name));
                kind.into_iter().for_each(|kind| {
                    _ = shares
                        .entry((kind, *actor))
                        .or_default()
                        .insert(name.clone())
                });
            }
            let actors = ports
                .iter()
                .filter_map(|(_, actor)| *actor)
                .max()
                .map_or(0, |last| last + 1);
            let mut ways = vec![Firing {
                actors,
                ports,
                moves: TreeMap::new(),
                is_listed,
            }];
            for (copy, names) in shares {
                for way in std::mem::take(&mut ways) {
                    for step in self.types[copy.0].moves_on(&names) {
                        self.budget.spend(STEPS_PER_PORT * way.ports.len() as u64)?;
                        let mut longer = way.clone();
                        longer.moves.insert(copy, step);
                        ways.push(longer);
                    }
                }
            }
            firings.extend(
                ways.into_iter()
                    .filter(|it| it.moves.values().any(|(from, to)| from != to)),
            );
        }
        Ok(firings)
    }
}

/// `set` with actors for its slots, in each way in which some of those may be one component.
fn castings(set: &[Plug], budget: &Budget) -> Result<Vec<TreeSet<Part>>, Stop> {
    let sorted = TreeSet::from_iter(set);
    let mut slots = Vec::new();
    for slot in sorted.iter().filter_map(|(_, slot)| *slot) {
        slots.extend((!slots.contains(&slot)).then_some(slot));
    }
    let ports = |cast: &Vec<Actor>| {
        let actor = |slot: usize| slots.iter().position(|it| *it == slot).map(|it| cast[it]);
        sorted
            .iter()
            .map(|(name, slot)| (name.clone(), slot.and_then(actor)))
            .collect()
    };
    Ok(partitions(slots.len(), budget)?.iter().map(ports).collect())
}

/// Each way to give actors to so many things, of which some may be one. A new one gets the next number.
pub fn partitions(count: usize, budget: &Budget) -> Result<Vec<Vec<Actor>>, Stop> {
    let mut casts = vec![Vec::new()];
    for _ in 0..count {
        for cast in std::mem::take(&mut casts) {
            let next = cast.iter().max().map_or(0, |last| last + 1);
            budget.spend(STEPS_PER_PORT * (count * (next + 1)) as u64)?;
            casts.extend((0..=next).rev().map(|actor| [&cast[..], &[actor]].concat()));
        }
    }
    Ok(casts)
}

/// The entailments that say that `facts` survive each of the `occasions` in a state of `shape`.
///
/// The left side of each is the conjunction of `shape`, and of `facts` with what the occasion tells.
pub fn obligations(
    skeletons: &Skeletons<'_>,
    occasions: &TreeSet<Occasion>,
    shape: &Formula,
    facts: &Formula,
    budget: &Budget,
) -> Result<Vec<Entailment>, Refusal> {
    let types = skeletons.types;
    let mut all = Vec::new();
    for (firing, owned) in occasions.iter().filter(|_| facts.feels_firings()) {
        let mut fresh = Fresh::avoiding([shape, facts]);
        let actors =
            Vec::from_iter((0..firing.actors).map(|_| fresh.var(&Var::new("c", Sort::Component))));
        let after = |status: &Status, component: Option<&Var>, _| {
            let mut image = status.of(component);
            for ((kind, actor), (from, to)) in &firing.moves {
                let enters = status.admits(Some(*to));
                if types[*kind] != status.kind || enters == status.admits(Some(*from)) {
                    continue;
                }
                let is_moved = match (component, actor) {
                    (Some(component), Some(actor)) => {
                        Formula::equal(component.term(), actors[*actor].term())
                    }
                    (None, None) => Formula::equal(Term::Nil, Term::Nil),
                    (None, Some(_)) | (Some(_), None) => continue,
                };
                image = match enters {
                    true => Formula::or([is_moved, image]),
                    false => Formula::and([is_moved.negated(), image]),
                };
            }
            (image != status.of(component)).then_some(image)
        };
        let wanted = facts
            .replacing_states(&actors, &after, budget)?
            .map_err(|it| {
                Refusal::new(format_args!(
                    "the recursive `{it}` reads states, and is no operand of `*`"
                ))
            })?;
        if wanted == *facts {
            continue;
        }
        let port = |(name, actor): &Part| {
            actor.map_or(Term::Port(name.clone()), |it| {
                Term::PortOf(name.clone(), actors[it].clone())
            })
        };
        let mut given = vec![shape.clone(), facts.clone()];
        for (place, actor) in actors.iter().enumerate() {
            given.extend(
                actors[..place]
                    .iter()
                    .map(|other| Formula::distinct(other.term(), actor.term())),
            );
            let is_absent = skeletons.owns_all && owned.iter().all(|(_, it)| *it != Some(place));
            given.extend(is_absent.then(|| Formula::allocated(actor).negated()));
        }
        for ((kind, actor), (from, _)) in &firing.moves {
            given.push(
                Status::among(types, &types[*kind], Some(*from)).of(actor.map(|it| &actors[it])),
            );
        }
        for part in owned | &firing.ports {
            let has = Formula::from(Kind::Has(port(&part)));
            given.extend(
                (owned.contains(&part) || skeletons.owns_all)
                    .then(|| has.signed(owned.contains(&part))),
            );
        }
        let is_inside = firing.is_listed && firing.ports.is_subset(owned);
        given
            .extend(is_inside.then(|| Kind::Wired(firing.ports.iter().map(port).collect()).into()));
        all.push(Entailment::new(Formula::and(given), wanted));
    }
    Ok(all)
}
