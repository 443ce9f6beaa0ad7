//! The invariants of all unfoldings that a few weights for each case stand for.
//!
//! A *profile* is what a fragment shows of weights on its members that no interaction inside it
//! breaks. There are finitely many, so the rules between them describe invariants of any length.

use super::agenda::Agenda;
use super::family::{End, Family, Production, Seat, Size};
use super::{Law, Shift};
use crate::budget::{Budget, Stop};
use crate::logic::Name;
use crate::order::{OrderBy, TreeMap, TreeSet};

/// Steps charged for each seat, and each part of a wire, to which weights are applied.
const STEPS_PER_PART: u64 = 3;

/// For some variables of one case, each with the name of a type, the weight of each state.
pub type Weighting = TreeMap<(usize, Name), Vec<u32>>;

/// Invariants of one law. Each use of a case may take any of the weightings of that case, or none.
/// Whichever choices agree, hold at first and are kept by every interaction make an invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    /// The law.
    pub law: Law,
    /// Each with the number of its case.
    pub weightings: TreeSet<(usize, Weighting)>,
}

/// An invariant that weighs all copies of a type alike, and so does not depend on the shape.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Census {
    /// The law.
    pub law: Law,
    /// For the name of each type, the weight of each state. What is missing is 0.
    pub weights: TreeMap<Name, Vec<u32>>,
}

/// The weight of each state of each seat.
type Weights = Vec<Vec<u32>>;

/// What a fragment shows of one choice of weights.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Profile {
    fragment: usize,
    boundary: Weights,
    /// The value of the members inside, at first.
    start: u64,
    /// What the members inside do in each channel.
    effects: Vec<Shift>,
}

/// How a production makes one profile of those of its children.
pub struct Rule {
    /// The position of the law.
    pub law: usize,
    /// The weights of the seats.
    pub weights: Weights,
    /// The profile of each child.
    pub children: Vec<usize>,
    /// The profile that it makes. There is none if the weights are an invariant of the whole system
    /// as they stand, with 0 on all other members.
    pub profile: Option<usize>,
}

/// The rules of some invariants.
pub struct Profiles {
    /// The laws.
    pub laws: Vec<Law>,
    /// For each production, its rules.
    pub rules: Vec<Vec<Rule>>,
}

impl Profiles {
    /// The invariants that `schemas` stand for.
    pub fn of(family: &Family, schemas: &[Schema], budget: &Budget) -> Result<Profiles, Stop> {
        let mut profiles = Profiles::empty(family, schemas.iter().map(|schema| &schema.law));
        let mut count = 0;
        for (law, schema) in schemas.iter().enumerate() {
            count += profiles.add_schema(family, law, schema, count, budget)?;
        }
        profiles.drop_useless(budget)?;
        Ok(profiles)
    }

    /// `censuses`, taken on trust to hold of the whole system.
    pub fn assumed(
        family: &Family,
        censuses: &[Census],
        budget: &Budget,
    ) -> Result<Profiles, Stop> {
        let mut profiles = Profiles::empty(family, censuses.iter().map(|census| &census.law));
        for (law, census) in censuses.iter().enumerate() {
            let profile = |fragment: usize| law * family.fragments.len() + fragment;
            for (production, rules) in family.productions.iter().zip(&mut profiles.rules) {
                budget.spend(STEPS_PER_PART * (1 + production.seats.len()) as u64)?;
                let is_whole = family.fragments[production.fragment].is_whole;
                rules.push(Rule {
                    law,
                    weights: census.weights_of(production),
                    children: production
                        .children
                        .iter()
                        .map(|child| profile(child.fragment))
                        .collect(),
                    profile: (!is_whole).then(|| profile(production.fragment)),
                });
            }
        }
        Ok(profiles)
    }

    fn empty<'a>(family: &Family, laws: impl Iterator<Item = &'a Law>) -> Profiles {
        Profiles {
            laws: laws.cloned().collect(),
            rules: family.productions.iter().map(|_| Vec::new()).collect(),
        }
    }

    /// Adds the rules of one schema, numbering its profiles from `first`, and says how many it has.
    fn add_schema(
        &mut self,
        family: &Family,
        law: usize,
        schema: &Schema,
        first: usize,
        budget: &Budget,
    ) -> Result<usize, Stop> {
        let mut options = Vec::new();
        for production in &family.productions {
            budget.spend(((1 + schema.weightings.len()) * (1 + production.seats.len())) as u64)?;
            let own = schema
                .weightings
                .iter()
                .filter(|(case, _)| *case == production.case);
            let applied = |weighting: &Weighting| {
                weights(production, |seat| {
                    weighting.get(&(seat.variable, seat.kind.name.clone()))
                })
            };
            let all = own
                .map(|(_, weighting)| applied(weighting))
                .chain([weights(production, |_| None)]);
            options.push(TreeSet::from_iter(all));
        }
        let (mut found, mut numbers) = (Vec::new(), TreeMap::new());
        Agenda::new(family.fragments.len(), family.premises()).saturate(|agenda, at, below| {
            let production = &family.productions[at];
            for weights in &options[at] {
                let children: Vec<&Profile> = below.iter().map(|child| &found[*child]).collect();
                let made = combine(family, production, &schema.law, weights, &children, budget)?;
                let Some(made) = made else { continue };
                let profile = match is_invariant(family, production, &schema.law, &made) {
                    true => None,
                    false if family.fragments[made.fragment].is_whole => continue,
                    false => Some(*numbers.entry(made).or_insert_with_key(|made| {
                        found.push(made.clone());
                        first + agenda.add(made.fragment)
                    })),
                };
                let children = below.iter().map(|child| first + child).collect();
                self.rules[at].push(Rule {
                    law,
                    weights: weights.clone(),
                    children,
                    profile,
                });
            }
            Ok(())
        })?;
        Ok(found.len())
    }

    /// Drops the rules that no invariant uses, and puts first those that finish one.
    fn drop_useless(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut useful = TreeSet::from([None]);
        loop {
            let before = useful.len();
            for rule in self.rules.iter().flatten().rev() {
                budget.spend(1)?;
                if useful.contains(&rule.profile) {
                    useful.extend(rule.children.iter().copied().map(Some));
                }
            }
            if useful.len() == before {
                break;
            }
        }
        for rules in &mut self.rules {
            rules.retain(|rule| useful.contains(&rule.profile));
            rules.order_by(|rule| rule.profile);
        }
        Ok(())
    }
}

impl Census {
    /// The weight of one state of the type of this name.
    pub fn weight(&self, kind: &Name, state: usize) -> u32 {
        (self
            .weights
            .get(kind)
            .and_then(|weights| weights.get(state)))
        .map_or(0, |weight| *weight)
    }

    /// Whether it holds at first in every unfolding of `least_size` or more, and is kept by every
    /// interaction of those.
    pub fn is_invariant_of(
        &self,
        family: &Family,
        least_size: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.holds_in(family, least_size, |start| self.law.allows(start), budget)
    }

    /// The second of those alone.
    pub fn is_kept_in(
        &self,
        family: &Family,
        least_size: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.holds_in(family, least_size, |_| true, budget)
    }

    fn holds_in(
        &self,
        family: &Family,
        least_size: usize,
        may_start: impl Fn(u64) -> bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        // The size of some unfoldings, and their profile unless they break the law.
        let mut found: Vec<(Size, Option<Profile>)> = Vec::new();
        // A larger size is the harder case, so for each profile only those are kept that no other covers.
        let (mut largest, mut holds) = (TreeMap::<_, Vec<usize>>::new(), true);
        Agenda::new(family.fragments.len(), family.premises()).saturate(|agenda, at, below| {
            let production = &family.productions[at];
            let size = Size::of(
                production,
                below.iter().map(|child| &found[*child].0),
                least_size,
            );
            budget.spend(STEPS_PER_PART * (1 + below.len() + size.functions()) as u64)?;
            let children: Option<Vec<_>> =
                below.iter().map(|child| found[*child].1.as_ref()).collect();
            let made = match children {
                Some(children) => combine(
                    family,
                    production,
                    &self.law,
                    &self.weights_of(production),
                    &children,
                    budget,
                )?,
                None => None,
            };
            if family.fragments[production.fragment].is_whole {
                holds &= !size.is_enough() || made.is_some_and(|made| may_start(made.start));
                return Ok(());
            }
            let rivals = largest
                .entry((production.fragment, made.clone()))
                .or_default();
            budget.spend((rivals.len() * (1 + size.functions())) as u64)?;
            if !rivals.iter().any(|rival| found[*rival].0.covers(&size)) {
                for rival in rivals.extract_if(.., |rival| size.covers(&found[*rival].0)) {
                    agenda.withdraw(rival);
                }
                rivals.push(agenda.add(production.fragment));
                found.push((size, made));
            }
            Ok(())
        })?;
        Ok(holds)
    }

    fn weights_of(&self, production: &Production) -> Weights {
        weights(production, |seat| self.weights.get(&seat.kind.name))
    }
}

/// What `given` says of each seat, with one weight for each of its states.
fn weights<'a>(production: &Production, given: impl Fn(&Seat) -> Option<&'a Vec<u32>>) -> Weights {
    let of_seat = |seat: &Seat| {
        let mut weights = given(seat).cloned().unwrap_or_default();
        weights.resize(seat.kind.states.len(), 0);
        weights
    };
    production.seats.iter().map(of_seat).collect()
}

/// The profile of `weights` over `children`, unless they disagree or an interaction breaks the law.
fn combine(
    family: &Family,
    production: &Production,
    law: &Law,
    weights: &Weights,
    children: &[&Profile],
    budget: &Budget,
) -> Result<Option<Profile>, Stop> {
    budget.spend(1 + children.len() as u64)?;
    for (child, profile) in production.children.iter().zip(children) {
        if !child
            .seats
            .iter()
            .map(|seat| &weights[*seat])
            .eq(&profile.boundary)
        {
            return Ok(None);
        }
    }
    let mut effects = vec![Shift::impossible(); family.fragments[production.fragment].channels];
    for wire in &production.wires {
        let own = (wire.roles.iter())
            .map(|role| law.effect(&role.moves, |state| weights[role.member][state]));
        let below =
            (wire.joins.iter()).map(|(child, channel)| children[*child].effects[*channel].clone());
        let mut effect = Shift::none();
        for part in own.chain(below) {
            budget.spend(STEPS_PER_PART + law.cost(&effect) * part.size() as u64)?;
            effect = law.both(&effect, &part);
        }
        match wire.end {
            End::Channel(channel) => effects[channel] = law.either(&effects[channel], &effect),
            _ if law.is_kept(&effect) => {}
            End::Certain | End::Possible => return Ok(None),
        }
    }
    budget.spend(STEPS_PER_PART * weights.len() as u64)?;
    let shared = family.boundary(production);
    let own = (production.seats.iter().zip(weights).skip(shared))
        .map(|(seat, weights)| weights[seat.initial]);
    Ok(effects
        .iter()
        .all(|effect| law.may_be_kept(effect))
        .then(|| Profile {
            fragment: production.fragment,
            boundary: weights[..shared].to_vec(),
            start: (children.iter())
                .fold(law.value(own), |start, child| law.add(start, child.start)),
            effects,
        }))
}

/// Whether `profile`, with 0 on all members outside, holds at first and is kept by what happens outside.
fn is_invariant(family: &Family, production: &Production, law: &Law, profile: &Profile) -> bool {
    let shared = (production.seats.iter().zip(&profile.boundary))
        .map(|(seat, weights)| weights[seat.initial]);
    let outer = family.fragments[profile.fragment]
        .outer_moves
        .iter()
        .zip(&profile.boundary);
    let mut outer = outer.map(|(moves, weights)| law.effect(moves, |state| weights[state]));
    let has_weight = || profile.boundary.iter().flatten().any(|weight| *weight > 0);
    // Weights of 0 may keep a law, and are of use only as a part of something else.
    (profile.start > 0 || has_weight() || family.fragments[profile.fragment].is_whole)
        && law.allows(law.add(profile.start, law.value(shared)))
        && outer.all(|effect| law.is_kept(&effect))
        && profile.effects.iter().all(|effect| law.is_kept(effect))
}
