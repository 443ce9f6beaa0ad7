//! Checks that a formula entails a fact about components, by looking at a few of them in each derivation.
//!
//! A countermodel has values for what the denied fact says to exist. Those are *in focus*, and so are
//! the components that the [`Witness`]es name, which exist in any derivation. The walk gives all that a
//! derivation can say of so many components. The claim holds if each such picture rules the countermodel out.

use serde::{Deserialize, Serialize};

use super::firing::{Actor, Part, partitions};
use super::skeleton::{Case, Choices, Skeletons};
use super::walk::{Cast, part_of};
use crate::budget::{Budget, Stop};
use crate::kernel::refusal::{Refusal, require};
use crate::kernel::{Query, Unknown};
use crate::logic::{Formula, Fresh, Kind, Sort, Term, Types, Var};
use crate::order::{TreeMap, TreeSet};

/// The most components in focus.
const MAX_FOCUS: usize = 6;

/// A further component to look at. If there is none as described, any will do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Witness {
    /// One of which a case says that it is in this state of the type at this position.
    InState(usize, usize),
    /// Given an earlier one in focus and two functions, the first that the atom on its port of the one names with a port of the other.
    Partner(usize, String, String),
}

/// What a derivation says of the components in focus.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seen {
    /// This copy of the type at this position has one of these states.
    State(usize, Option<Actor>, Choices),
    /// The atom on the port has no interaction among the actors but those that it `Offers`.
    Lists(Part),
    /// The atom on the port may have this interaction. With `true` it does.
    Offers(Part, TreeSet<Part>, bool),
    /// A component is as the witness at this position asks. With `true` it is the one in focus.
    Fits(usize, bool),
}

/// An entailment as a structure, and what else holds in a countermodel.
pub struct Focus {
    /// The conjuncts of the left side that the walk takes.
    shape: Formula,
    /// The others, and the denial of the right side, with free variables for what they say to exist.
    pub denial: Formula,
    /// The components among the free variables of that.
    pub vars: Vec<Var>,
    /// The types that either speaks of.
    pub types: Types,
}

impl Focus {
    /// That of `query`.
    pub fn of(query: Query<'_>) -> Result<Focus, Unknown> {
        let both = Formula::and([query.left.clone(), query.right.clone()]);
        let types = Types::new(both.component_types().into_iter().collect());
        let is_fact = |it: &&Formula| {
            !it.has_recursion() && (it.is_rule() || it.has_binder() && !is_spatial(it))
        };
        let (facts, shape): (Vec<_>, Vec<_>) = query.left.conjuncts().iter().partition(is_fact);
        let denial = Formula::and(facts.into_iter().cloned().chain([query.right.negated()]));
        let denial = opened(
            &denial,
            Some(true),
            &mut Fresh::avoiding([&both]),
            query.budget,
        )?;
        Ok(Focus {
            shape: Formula::and(shape.into_iter().cloned()),
            vars: denial
                .free_vars()
                .into_iter()
                .filter(|it| it.sort == Sort::Component)
                .collect(),
            denial,
            types,
        })
    }

    /// Succeeds only if no countermodel is left once the `witnesses` are in focus too.
    pub fn check(&self, witnesses: &[Witness], budget: &Budget) -> Result<(), Refusal> {
        let count = self.vars.len() + witnesses.len();
        let is_in_order = |(place, it): (usize, &Witness)| !matches!(it, Witness::Partner(of, ..) if *of >= self.vars.len() + place);
        require(
            count <= MAX_FOCUS && witnesses.iter().enumerate().all(is_in_order),
            "too many components are in focus, or one rests on a later one",
        )?;
        let named = Formula::and(
            self.vars
                .iter()
                .map(Formula::naming)
                .chain([self.shape.clone()]),
        );
        let skeletons = Skeletons::of(&[&named], &self.types, budget)?;
        for focus in partitions(count, budget)? {
            let actors = focus.iter().max().map_or(0, |last| last + 1);
            let observer = |case: &Case, cast: &Cast| observed(case, cast, &focus, witnesses);
            let is_cast = |case: &Case, cast: &Cast| {
                let actor = |var: &Var| cast[case.vars.iter().position(|it| it == var)?];
                self.vars
                    .iter()
                    .zip(&focus)
                    .all(|(var, it)| actor(var) == Some(*it))
            };
            for (owned, seen) in skeletons.pictures(actors, &observer, &is_cast)? {
                let is_missed = |it: &Seen| matches!(it, Seen::Fits(place, false) if !seen.contains(&Seen::Fits(*place, true)));
                let mut picture = Picture {
                    skeletons: &skeletons,
                    actors,
                    owned: &owned,
                    seen: &seen,
                    states: TreeMap::new(),
                };
                let mut values =
                    Vec::from_iter(self.vars.iter().cloned().zip(focus.iter().copied()));
                require(
                    seen.iter().any(is_missed) || picture.rules_out(&self.denial, &mut values)?,
                    "the components in focus do not rule out every countermodel",
                )?;
            }
        }
        Ok(())
    }
}

fn is_spatial(formula: &Formula) -> bool {
    formula.reaches(&mut |part| matches!(part.kind(), Kind::Port(..) | Kind::Cell(..)))
}

/// `formula` with its definitions written out, and a free variable for each component that it has to
/// have, if it has this `sign`. Under a quantifier that stays there is no sign.
fn opened(
    formula: &Formula,
    sign: Option<bool>,
    fresh: &mut Fresh,
    budget: &Budget,
) -> Result<Formula, Stop> {
    budget.spend(8)?;
    let opens = |is_existential: bool| {
        sign == Some(is_existential)
            && formula
                .binders()
                .iter()
                .all(|it| it.sort == Sort::Component)
    };
    if let Kind::Call(predicate, arguments) = formula.kind()
        && !predicate.is_recursive()
    {
        opened(
            &Formula::or(predicate.cases_at(arguments)),
            sign,
            fresh,
            budget,
        )
    } else if matches!(formula.kind(), Kind::Exists(..)) && opens(true)
        || matches!(formula.kind(), Kind::Forall(..)) && opens(false)
    {
        opened(&formula.opened(fresh).1, sign, fresh, budget)
    } else if let Kind::AtLeast(count, var, body) = formula.kind()
        && opens(true)
        && *count <= MAX_FOCUS as u64
    {
        let (names, mut facts) = (
            Vec::from_iter((0..*count).map(|_| fresh.var(var))),
            Vec::new(),
        );
        for (place, name) in names.iter().enumerate() {
            facts.extend([Formula::allocated(name), body.replace(var, name.term())]);
            facts.extend(
                names[..place]
                    .iter()
                    .map(|it| Formula::distinct(it.term(), name.term())),
            );
        }
        opened(&Formula::and(facts), sign, fresh, budget)
    } else {
        let is_boolean = matches!(
            formula.kind(),
            Kind::Not(_) | Kind::And(_) | Kind::Or(_) | Kind::Implies(..)
        );
        let mut flips = matches!(formula.kind(), Kind::Not(_) | Kind::Implies(..));
        formula.try_map_children(|child| {
            let flips = std::mem::take(&mut flips);
            opened(
                child,
                sign.filter(|_| is_boolean).map(|it| it != flips),
                fresh,
                budget,
            )
        })
    }
}

/// What `case` says under `cast`, unless that has another component for a partner. `focus` has the actor of each that is in focus.
fn observed(
    case: &Case,
    cast: &Cast,
    focus: &[Actor],
    witnesses: &[Witness],
) -> Option<TreeSet<Seen>> {
    let mut seen = TreeSet::new();
    let witnesses = || {
        witnesses
            .iter()
            .zip(&focus[focus.len() - witnesses.len()..])
            .enumerate()
    };
    for ((kind, slot), choices) in &case.cube {
        let actor = slot.map(|it| cast[it]);
        seen.extend((actor != Some(None)).then(|| Seen::State(*kind, actor.flatten(), *choices)));
        for (place, (witness, own)) in witnesses() {
            if matches!(witness, Witness::InState(of, state) if of == kind && *state < 127 && Choices::only(Some(*state)) == *choices)
                && slot.is_some()
            {
                seen.insert(Seen::Fits(place, actor == Some(Some(*own))));
            }
        }
    }
    for atom in &case.atoms {
        let (Some(Some(port)), Some(sets)) = (part_of(&atom.port, cast), &atom.sets) else {
            continue;
        };
        for (_, (witness, own)) in witnesses() {
            if let Witness::Partner(of, function, other) = witness
                && port == (function.into(), Some(focus[*of]))
                && let Some((_, Some(slot))) = sets
                    .iter()
                    .flatten()
                    .find(|it| it.0 == *other && **it != atom.port)
            {
                (cast[*slot] == Some(*own)).then_some(())?;
            }
        }
        let among_actors = sets
            .iter()
            .filter_map(|set| set.iter().map(|it| part_of(it, cast).flatten()).collect());
        let among_actors: Vec<TreeSet<Part>> = among_actors.collect();
        for set in &among_actors {
            let is_least = among_actors
                .iter()
                .all(|other| other == set || !other.is_subset(set));
            seen.insert(Seen::Offers(
                port.clone(),
                set.clone(),
                atom.is_exact && is_least,
            ));
        }
        seen.insert(Seen::Lists(port));
    }
    Some(seen)
}

/// All that one derivation says of the actors.
struct Picture<'a> {
    skeletons: &'a Skeletons<'a>,
    actors: usize,
    owned: &'a TreeSet<Part>,
    seen: &'a TreeSet<Seen>,
    /// The states that are supposed so far, of those that it leaves open.
    states: TreeMap<(usize, Option<Actor>), Option<usize>>,
}

/// A truth value if it is known, or else a copy of a type whose state would have to be supposed, if any.
type Truth = Result<bool, Option<(usize, Option<Actor>)>>;

/// How many of `truths` hold, compared with `wanted`: enough, too few in any case, or not known.
fn at_least(wanted: usize, truths: impl Iterator<Item = Truth>) -> Truth {
    let truths = Vec::from_iter(truths);
    let count = |value: bool| truths.iter().filter(|it| **it == Ok(value)).count();
    match (count(true) >= wanted, truths.len() - count(false) < wanted) {
        (false, false) => Err(truths.iter().find_map(|it| it.err().flatten())),
        (holds, _) => Ok(holds),
    }
}

impl Picture<'_> {
    /// Whether `formula` is false in each state that fits the picture.
    fn rules_out(
        &mut self,
        formula: &Formula,
        values: &mut Vec<(Var, Actor)>,
    ) -> Result<bool, Stop> {
        let mut work = 0;
        let truth = self.truth(formula, values, &mut work);
        self.skeletons.budget.spend(work)?;
        let is_void = |it: &Seen| matches!(it, Seen::State(kind, actor, _) if self.possible((*kind, *actor)).is_empty());
        let copy = match truth {
            _ if self.seen.iter().any(is_void) => return Ok(true),
            Err(Some(copy)) => copy,
            settled => return Ok(settled == Ok(false)),
        };
        let mut is_ruled_out = true;
        for state in self.possible(copy) {
            self.states.insert(copy, state);
            is_ruled_out = is_ruled_out && self.rules_out(formula, values)?;
        }
        self.states.remove(&copy);
        Ok(is_ruled_out)
    }

    fn possible(&self, copy: (usize, Option<Actor>)) -> Vec<Option<usize>> {
        let allows = |state: &Option<usize>| {
            let forbids = |it: &Seen| matches!(it, Seen::State(kind, actor, choices) if (*kind, *actor) == copy && !choices.covers(Choices::only(*state)));
            self.states.get(&copy).is_none_or(|it| it == state) && !self.seen.iter().any(forbids)
        };
        self.skeletons.types[copy.0]
            .states_or_none()
            .filter(allows)
            .collect()
    }

    fn truth(&self, formula: &Formula, values: &mut Vec<(Var, Actor)>, work: &mut u64) -> Truth {
        use Kind::*;
        *work += 2;
        (*work < self.skeletons.budget.left())
            .then_some(())
            .ok_or(None)?;
        let actor = |var: &Var| {
            values
                .iter()
                .rfind(|(own, _)| own == var)
                .map(|(_, it)| *it)
                .ok_or(None)
        };
        let part = |term: &Term| match term {
            Term::Port(name) => Ok((name.clone(), None)),
            Term::PortOf(name, owner) => Ok((name.clone(), Some(actor(owner)?))),
            Term::Nil | Term::Var(_) => Err(None),
        };
        let owned = |is_seen: bool| {
            (is_seen || self.skeletons.owns_all)
                .then_some(is_seen)
                .ok_or(None)
        };
        match formula.kind() {
            True | False => Ok(*formula.kind() == True),
            Equal(Term::Var(one), Term::Var(two)) => Ok(actor(one)? == actor(two)?),
            InState(status, component) => {
                let kind = self
                    .skeletons
                    .types
                    .iter()
                    .position(|it| *it == status.kind)
                    .ok_or(None)?;
                let copy = (kind, component.as_ref().map(actor).transpose()?);
                let possible = self.possible(copy);
                let is_always = |sign: &bool| possible.iter().all(|it| status.admits(*it) == *sign);
                [true, false].into_iter().find(is_always).ok_or(Some(copy))
            }
            Has(port) => owned(self.owned.contains(&part(port)?)),
            AllocComponent(var) => {
                let own = Some(actor(var)?);
                owned(self.owned.iter().any(|(_, it)| *it == own))
            }
            Wired(ports) => {
                let set: TreeSet<Part> = ports.iter().map(part).collect::<Result<_, _>>()?;
                let has_it = |port: &Part| match [true, false].map(|it| {
                    self.seen
                        .contains(&Seen::Offers(port.clone(), set.clone(), it))
                }) {
                    [true, _] => Ok(true),
                    [false, false] if self.seen.contains(&Seen::Lists(port.clone())) => Ok(false),
                    [false, _] => owned(self.owned.contains(port))
                        .and_then(|it| (!it).then_some(false).ok_or(None)),
                };
                at_least(set.len(), set.iter().map(has_it))
            }
            Not(inner) => self.truth(inner, values, work).map(|it| !it),
            And(parts) => at_least(
                parts.len(),
                parts.iter().map(|it| self.truth(it, values, work)),
            ),
            Star(parts) if formula.is_pure() => {
                self.truth(&Formula::and(parts.clone()), values, work)
            }
            Or(parts) => at_least(1, parts.iter().map(|it| self.truth(it, values, work))),
            Implies(one, two) => {
                self.truth(&Formula::or([one.negated(), two.clone()]), values, work)
            }
            Forall(vars, body) => self
                .truth(&Formula::exists(vars.clone(), body.negated()), values, work)
                .map(|it| !it),
            Exists(vars, body) => self.enough(
                1,
                &vars[0],
                &Formula::exists(vars[1..].to_vec(), body.clone()),
                values,
                work,
            ),
            AtLeast(count, var, body) => {
                let counted = Formula::and([Formula::allocated(var), body.clone()]);
                self.enough(
                    usize::try_from(*count).unwrap_or(usize::MAX),
                    var,
                    &counted,
                    values,
                    work,
                )
            }
            Equal(..) | Deployed(..) | Cell(..) | Emp(_) | AllocNode(_) | Port(..) | Call(..)
            | Closure(_) | Star(_) | Wand(..) => Err(None),
        }
    }

    /// True if `count` of the actors satisfy `body`. Others may, so it is never false.
    fn enough(
        &self,
        count: usize,
        var: &Var,
        body: &Formula,
        values: &mut Vec<(Var, Actor)>,
        work: &mut u64,
    ) -> Truth {
        let each = (0..self.actors)
            .filter(|_| var.sort == Sort::Component)
            .map(|actor| {
                values.push((var.clone(), actor));
                let truth = self.truth(body, values, work);
                values.pop();
                truth
            });
        at_least(count, each).and_then(|holds| holds.then_some(true).ok_or(None))
    }
}
