//! The search for a bad state, in any unfolding, that satisfies all the invariants.
//!
//! A *summary* is what the rest of the system can tell of a fragment whose members are in some states.
//! Each production is applied to the summaries of its children until no new one appears. If none of a
//! whole system is bad, then no bad state of any unfolding is reachable.

use std::rc::Rc;

use super::agenda::{Agenda, each_choice};
use super::family::{End, Family, Production, Seat, Size};
use super::{Law, Occupant, Profiles, Property};
use crate::budget::{Budget, Stop};
use crate::order::TreeMap;

/// Steps charged for each summary that is kept, which bounds the memory too.
const STEPS_PER_SUMMARY: u64 = 60;

/// An unfolding with a state for each member.
pub struct Suspect {
    /// The position of the production at its top.
    pub production: usize,
    /// The state of each seat of that.
    pub states: Vec<usize>,
    /// What its children are.
    pub children: Vec<Rc<Suspect>>,
}

struct Summary {
    size: Size,
    /// How many members inside count towards each quota, up to what it asks for.
    tally: Vec<usize>,
    /// Whether the members inside can do their part in each channel. Only a deadlock depends on it.
    ready: Vec<bool>,
    /// Profiles, each with a value that the members inside have under it. They are sorted.
    values: Vec<(usize, u64)>,
    example: Rc<Suspect>,
}

/// What the bad states are: those with no member in `avoided`, with all `quotas` met by different
/// members, and in which nothing can fire if `is_deadlock`.
#[derive(Default)]
struct Goal<'a> {
    is_deadlock: bool,
    avoided: &'a [Occupant],
    quotas: Vec<(Vec<&'a Occupant>, usize)>,
    /// The members that stand for themselves, and so for no occupant without a name.
    named: Vec<&'a Occupant>,
}

struct Checker<'a> {
    family: &'a Family,
    profiles: &'a Profiles,
    goal: Goal<'a>,
    least_size: usize,
    budget: &'a Budget,
    summaries: Vec<Summary>,
    /// For a fragment and the states of its boundary, the summaries that no other is worse than.
    worst: TreeMap<(usize, Vec<usize>), Vec<usize>>,
}

enum Exit {
    Found(Rc<Suspect>),
    Stopped(Stop),
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Exit {
        Exit::Stopped(stop)
    }
}

/// A state that breaks `property` and satisfies the invariants of `profiles`, in an unfolding of
/// `least_size` or more, if there is any.
pub fn suspect(
    family: &Family,
    property: &Property,
    least_size: usize,
    profiles: &Profiles,
    budget: &Budget,
) -> Result<Option<Rc<Suspect>>, Stop> {
    let mut checker = Checker {
        family,
        profiles,
        goal: Goal::of(property),
        least_size,
        budget,
        summaries: Vec::new(),
        worst: TreeMap::new(),
    };
    let agenda = Agenda::new(family.fragments.len(), family.premises());
    match agenda.saturate(|agenda, production, below| checker.apply(agenda, production, below)) {
        Ok(()) => Ok(None),
        Err(Exit::Found(suspect)) => Ok(Some(suspect)),
        Err(Exit::Stopped(stop)) => Err(stop),
    }
}

/// Some unfolding of `least_size` or more, if there is any.
pub fn example_of(
    family: &Family,
    least_size: usize,
    budget: &Budget,
) -> Result<Option<Rc<Suspect>>, Stop> {
    let never_true = Property::Some(Vec::new());
    suspect(
        family,
        &never_true,
        least_size,
        &Profiles::of(family, &[], budget)?,
        budget,
    )
}

impl<'a> Goal<'a> {
    fn of(property: &'a Property) -> Goal<'a> {
        let mut goal = Goal::default();
        match property {
            Property::DeadlockFree => goal.is_deadlock = true,
            Property::Some(occupants) => goal.avoided = occupants,
            // Summaries know no formula, so every state counts as bad.
            Property::Always(_) => {}
            Property::Exclusive(occupants) => goal.quotas.push((occupants.iter().collect(), 2)),
            Property::Never(occupants) => {
                let mut alike = TreeMap::<_, Vec<&Occupant>>::new();
                for occupant in occupants {
                    let key = (&occupant.kind, occupant.state, &occupant.label);
                    alike.entry(key).or_default().push(occupant);
                }
                goal.quotas = alike
                    .into_values()
                    .map(|all| (all[..1].to_vec(), all.len()))
                    .collect();
                goal.named = occupants.iter().filter(|it| it.label.is_some()).collect();
            }
        }
        goal
    }

    fn counts(&self, occupant: &Occupant, seat: &Seat, state: usize) -> bool {
        let fits = |occupant: &Occupant| occupant.fits(&seat.kind, &seat.labels);
        occupant.state == state
            && fits(occupant)
            && (occupant.label.is_some() || !self.named.iter().any(|named| fits(named)))
    }
}

impl Summary {
    /// Whether it is part of a bad state that nothing excludes wherever `other` is.
    fn is_as_bad_as(&self, other: &Summary) -> bool {
        self.size.covers(&other.size)
            && self
                .tally
                .iter()
                .zip(&other.tally)
                .all(|(own, theirs)| own >= theirs)
            && self
                .ready
                .iter()
                .zip(&other.ready)
                .all(|(own, theirs)| own <= theirs)
            && (self.values.iter()).all(|value| other.values.binary_search(value).is_ok())
    }

    fn values_under(&self, profile: usize) -> impl Iterator<Item = u64> {
        let from = self.values.partition_point(|(other, _)| *other < profile);
        let own = self.values[from..]
            .iter()
            .take_while(move |(other, _)| *other == profile);
        own.map(|(_, value)| *value)
    }
}

impl Checker<'_> {
    /// Applies a production to the summaries `below`, with its other seats in all states.
    fn apply(&mut self, agenda: &mut Agenda, at: usize, below: &[usize]) -> Result<(), Exit> {
        let production = &self.family.productions[at];
        self.budget.spend(1)?;
        let mut fixed = vec![None; production.seats.len()];
        for (child, summary) in production.children.iter().zip(below) {
            for (seat, state) in child
                .seats
                .iter()
                .zip(&self.summaries[*summary].example.states)
            {
                if fixed[*seat]
                    .replace(*state)
                    .is_some_and(|other| other != *state)
                {
                    return Ok(());
                }
            }
        }
        let options = |(seat, fixed): (&Seat, Option<usize>)| {
            fixed.map_or_else(
                || (0..seat.kind.states.len()).collect(),
                |state| vec![state],
            )
        };
        let options: Vec<Vec<usize>> = production.seats.iter().zip(fixed).map(options).collect();
        each_choice(&options, |states| {
            match self.summarize(at, states, below)? {
                Some(summary) => self.keep(agenda, production, summary),
                None => Ok(()),
            }
        })
    }

    /// The summary of a production in `states`, unless no bad state that is left has this part.
    fn summarize(
        &self,
        at: usize,
        states: &[usize],
        below: &[usize],
    ) -> Result<Option<Summary>, Stop> {
        let (production, goal) = (&self.family.productions[at], &self.goal);
        self.budget
            .spend(2 + (states.len() + production.wires.len()) as u64 / 4)?;
        let children: Vec<&Summary> = below.iter().map(|child| &self.summaries[*child]).collect();
        let inside = || {
            production
                .seats
                .iter()
                .zip(states)
                .skip(self.family.boundary(production))
        };
        if inside().any(|(seat, state)| goal.avoided.iter().any(|it| goal.counts(it, seat, *state)))
        {
            return Ok(None);
        }
        let Some(ready) = self.ready(production, states, &children) else {
            return Ok(None);
        };
        let Some(values) = self.values(at, states, &children)? else {
            return Ok(None);
        };
        let tally = |(quota, (occupants, wanted)): (usize, &(Vec<&Occupant>, usize))| {
            let own = inside()
                .filter(|(seat, state)| occupants.iter().any(|it| goal.counts(it, seat, **state)));
            (own.count()
                + children
                    .iter()
                    .map(|child| child.tally[quota])
                    .sum::<usize>())
            .min(*wanted)
        };
        Ok(Some(Summary {
            size: Size::of(
                production,
                children.iter().map(|child| &child.size),
                self.least_size,
            ),
            tally: goal.quotas.iter().enumerate().map(tally).collect(),
            ready,
            values,
            example: Rc::new(Suspect {
                production: at,
                states: states.to_vec(),
                children: children.iter().map(|child| child.example.clone()).collect(),
            }),
        }))
    }

    /// Which channels are ready, unless a deadlock is wanted and an interaction can fire.
    fn ready(
        &self,
        production: &Production,
        states: &[usize],
        children: &[&Summary],
    ) -> Option<Vec<bool>> {
        if !self.goal.is_deadlock {
            return Some(Vec::new());
        }
        let mut ready = vec![false; self.family.fragments[production.fragment].channels];
        for wire in &production.wires {
            if wire
                .roles
                .iter()
                .all(|role| role.targets(states[role.member]).next().is_some())
                && wire
                    .joins
                    .iter()
                    .all(|(child, channel)| children[*child].ready[*channel])
            {
                match wire.end {
                    End::Channel(channel) => ready[channel] = true,
                    End::Certain => return None,
                    End::Possible => {}
                }
            }
        }
        Some(ready)
    }

    /// The values under each profile, unless one of them breaks an invariant.
    fn values(
        &self,
        at: usize,
        states: &[usize],
        children: &[&Summary],
    ) -> Result<Option<Vec<(usize, u64)>>, Stop> {
        let shared = self.family.boundary(&self.family.productions[at]);
        let (mut values, mut sums, mut next) = (Vec::new(), Vec::new(), Vec::new());
        for rule in &self.profiles.rules[at] {
            let law = &self.profiles.laws[rule.law];
            let weights = rule
                .weights
                .iter()
                .zip(states)
                .map(|(weights, state)| weights[*state]);
            let on_boundary = law.value(weights.clone().take(shared));
            sums.clear();
            sums.push(law.value(weights.skip(shared)));
            for (child, profile) in children.iter().zip(&rule.children) {
                for value in child.values_under(*profile) {
                    next.extend(sums.iter().map(|sum| law.add(*sum, value)));
                }
                self.budget.spend(next.len() as u64 / 2)?;
                next.sort_unstable();
                next.dedup();
                sums.clear();
                sums.append(&mut next);
            }
            self.budget.spend(1)?;
            for sum in &sums {
                let holds = law.allows(law.add(*sum, on_boundary));
                match rule.profile {
                    None if !holds => return Ok(None),
                    // A trap that is marked here excludes nothing.
                    Some(profile) if !(holds && *law == Law::Trap) => values.push((profile, *sum)),
                    _ => {}
                }
            }
        }
        values.sort_unstable();
        values.dedup();
        Ok(Some(values))
    }

    fn keep(
        &mut self,
        agenda: &mut Agenda,
        production: &Production,
        summary: Summary,
    ) -> Result<(), Exit> {
        if self.family.fragments[production.fragment].is_whole {
            let wanted = self.goal.quotas.iter().map(|(_, wanted)| wanted);
            let is_bad = summary.size.is_enough() && wanted.eq(&summary.tally);
            return if is_bad {
                Err(Exit::Found(summary.example))
            } else {
                Ok(())
            };
        }
        let boundary = summary.example.states[..self.family.boundary(production)].to_vec();
        let rivals = self
            .worst
            .entry((production.fragment, boundary))
            .or_default();
        self.budget
            .spend(6 + (rivals.len() * (4 + summary.values.len()) / 16) as u64)?;
        if rivals
            .iter()
            .any(|rival| self.summaries[*rival].is_as_bad_as(&summary))
        {
            return Ok(());
        }
        self.budget
            .spend(STEPS_PER_SUMMARY + summary.values.len() as u64)?;
        for rival in rivals.extract_if(.., |rival| summary.is_as_bad_as(&self.summaries[*rival])) {
            agenda.withdraw(rival);
        }
        rivals.push(agenda.add(production.fragment));
        self.summaries.push(summary);
        Ok(())
    }
}
