//! The stable assertion that firings lead to from a state.
//!
//! Firing is a loop that may run at any time, and this finds its invariant. Each way out of the
//! formula becomes a further case, in which a call may be to another predicate of the same skeleton.

use rustc_hash::FxHashMap;

use super::{Attempt, Context};
use crate::budget::Budget;
use crate::kernel::Settling;
use crate::kernel::check::stability::{Case, Choices, Cube, Escape, Firing, Skeletons};
use crate::logic::{
    Formula, Fresh, Kind, Predicate, Status, SymbolicHeap, Term, Types, Var, joined,
};
use crate::order::TreeSet;

/// `state` as a part that is stable or not by its structure, and facts about the whole state. It entails both.
pub fn parted(state: &Formula, types: &Types, budget: &Budget) -> (Formula, Vec<Formula>) {
    let is_structure = |it: &Formula| Skeletons::of(&[it], types, budget).is_ok();
    if is_structure(state) {
        return (state.clone(), Vec::new());
    }
    let (mut cases, mut common) = (Vec::new(), None::<Vec<Formula>>);
    for heap in SymbolicHeap::cases(state, &mut Fresh::avoiding([state])) {
        let (mut kept, mut facts) = (Vec::new(), Vec::new());
        for conjunct in heap.body().conjuncts() {
            kept.push(conjunct.clone());
            if conjunct.feels_firings() && !is_structure(&Formula::and(kept.clone())) {
                facts.extend(
                    kept.pop()
                        .filter(|it| !it.mentions(|var| heap.bound.contains(var))),
                );
            }
        }
        common
            .get_or_insert_with(|| facts.clone())
            .retain(|it| facts.contains(it));
        cases.push(Formula::exists(heap.bound, Formula::and(kept)));
    }
    (Formula::or(cases), common.unwrap_or_default())
}

/// A case of the formula that is being made.
#[derive(Clone, PartialEq)]
struct Draft {
    /// The position of a case with its skeleton.
    like: usize,
    cube: Cube,
    /// The entry of each call.
    calls: Vec<usize>,
}

/// The rule's data for `start`, which is a structure in the sense of [`parted`], with no facts yet.
/// The predicates of `hints` and of the context may stand in the result.
pub fn closure(
    context: Context<'_>,
    start: &Formula,
    hints: &[&Formula],
    types: &Types,
) -> Attempt<Settling> {
    let (mut shape, mut vocabulary) = (start.clone(), None);
    loop {
        let mut skeletons = Skeletons::of(&[&shape], types, context.budget())?;
        if vocabulary.is_none() && skeletons.survey(0)?.escapes.is_empty() {
            break;
        }
        let vocabulary = vocabulary.get_or_insert_with(|| predicates(context, start, hints, types));
        let names = offer(&mut skeletons, vocabulary)?;
        let escapes = skeletons.survey(0)?.escapes;
        if escapes.is_empty() {
            break;
        }
        let mut round = Round {
            skeletons: &skeletons,
            names,
            inclusions: FxHashMap::default(),
            drafts: Vec::new(),
        };
        for (like, case) in skeletons.entries[0].iter().enumerate() {
            let calls = case.calls.iter().map(|(_, entry)| *entry).collect();
            round.add(
                Draft {
                    like,
                    cube: case.cube.clone(),
                    calls,
                },
                context.budget(),
            )?;
        }
        for escape in escapes.keys() {
            let draft = round.covering(escape)?;
            round.add(draft, context.budget())?;
        }
        shape = Formula::or(round.drafts.iter().map(|it| round.written(it)));
    }
    Ok(Settling {
        start: start.clone(),
        shape,
        facts: Formula::constant(true),
        types: types.clone(),
    })
}

/// The recursive predicates on states that are at hand, and last those of `start` in any states.
fn predicates(
    context: Context<'_>,
    start: &Formula,
    hints: &[&Formula],
    types: &Types,
) -> Vec<Predicate> {
    let mut all = Vec::new();
    let declared = Vec::from_iter(context.definitions.iter().map(Predicate::formal_call));
    let loosest = start.in_any_states();
    for formula in [start]
        .into_iter()
        .chain(hints.iter().copied())
        .chain(&declared)
        .chain([&loosest])
    {
        formula.reaches(&mut |part| {
            if let Kind::Call(predicate, _) = part.kind()
                && predicate.is_recursive()
                && part.reads_states()
                && !all.contains(predicate)
                && Skeletons::of(&[part], types, context.budget()).is_ok()
            {
                all.push(predicate.clone());
            }
            false
        });
    }
    all
}

/// Enters each predicate of `vocabulary` that could stand for a call of the first entry, and lists the entries.
fn offer(
    skeletons: &mut Skeletons<'_>,
    vocabulary: &[Predicate],
) -> Attempt<Vec<(usize, Predicate)>> {
    let chunks = |case: &Case| {
        Vec::from_iter(
            case.calls
                .iter()
                .map(|(place, _)| case.heap.chunks[*place].clone()),
        )
    };
    let mut names = Vec::new();
    for call in Vec::from_iter(skeletons.entries[0].iter().flat_map(chunks)) {
        let Kind::Call(own, arguments) = call.kind() else {
            continue;
        };
        let sorts = |it: &Predicate| Vec::from_iter(it.parameters().iter().map(|var| var.sort));
        let alike = vocabulary
            .iter()
            .filter(|it| it.layers() == own.layers() && sorts(it) == sorts(own));
        for predicate in alike.chain([own]) {
            let name = (skeletons.entry(predicate, arguments), predicate.clone());
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
    skeletons.complete()?;
    Ok(names)
}

/// One round of new cases.
struct Round<'a> {
    skeletons: &'a Skeletons<'a>,
    names: Vec<(usize, Predicate)>,
    inclusions: FxHashMap<(usize, usize), bool>,
    drafts: Vec<Draft>,
}

impl Round<'_> {
    fn includes(&mut self, special: usize, general: usize) -> Attempt<bool> {
        if let Some(known) = self.inclusions.get(&(special, general)) {
            return Ok(*known);
        }
        let answer = special == general || self.skeletons.includes(special, general)?;
        self.inclusions.insert((special, general), answer);
        Ok(answer)
    }

    /// The case for `escape`, with the strongest predicate that holds for each call.
    fn covering(&mut self, escape: &Escape) -> Attempt<Draft> {
        let mut calls = Vec::new();
        for ((_, own), holding) in self.skeletons.entries[0][escape.case]
            .calls
            .iter()
            .zip(&escape.calls)
        {
            let offered = Vec::from_iter(
                self.names
                    .iter()
                    .map(|(entry, _)| *entry)
                    .filter(|it| holding.contains(it)),
            );
            let mut best = offered.first().copied().filter(|_| !holding.contains(own));
            for entry in offered {
                if let Some(known) = best
                    && !self.includes(known, entry)?
                    && self.includes(entry, known)?
                {
                    best = Some(entry);
                }
            }
            let unnamed =
                || super::Failure::inconclusive("no predicate says what firings make of the state");
            calls.push(
                best.or(holding.contains(own).then_some(*own))
                    .ok_or_else(unnamed)?,
            );
        }
        Ok(Draft {
            like: escape.case,
            cube: escape.cube.clone(),
            calls,
        })
    }

    /// Takes in `new`. It joins a case from which it differs in one component, and replaces those that it covers.
    fn add(&mut self, mut new: Draft, budget: &Budget) -> Attempt<()> {
        let mut place = 0;
        while let Some(old) = self.drafts.get(place).cloned() {
            budget.spend(4 + new.cube.len() as u64)?;
            if self.covers(&old, &new)? {
                return Ok(());
            } else if self.covers(&new, &old)? {
                self.drafts.remove(place);
                continue;
            }
            let differing = Vec::from_iter(
                old.cube
                    .iter()
                    .filter(|(copy, it)| new.cube.get(copy) != Some(it)),
            );
            match differing[..] {
                [(copy, choices)]
                    if self.are_alike(&old, &new)
                        && old.calls == new.calls
                        && old.cube.keys().eq(new.cube.keys()) =>
                {
                    new.cube.entry(*copy).or_insert(*choices).0 |= choices.0;
                    place = 0;
                }
                _ => place += 1,
            }
        }
        self.drafts.push(new);
        Ok(())
    }

    fn are_alike(&self, one: &Draft, two: &Draft) -> bool {
        let cases = &self.skeletons.entries[0];
        cases[one.like].skeleton == cases[two.like].skeleton
    }

    fn covers(&mut self, general: &Draft, special: &Draft) -> Attempt<bool> {
        let mut covers = self.are_alike(general, special)
            && (general.cube.iter())
                .all(|(copy, wide)| special.cube.get(copy).is_some_and(|it| wide.covers(*it)));
        for (wide, narrow) in general.calls.iter().zip(&special.calls) {
            covers = covers && self.includes(*narrow, *wide)?;
        }
        Ok(covers)
    }

    fn written(&self, draft: &Draft) -> Formula {
        let case = &self.skeletons.entries[0][draft.like];
        let mut heap = case.heap.clone();
        for ((place, _), entry) in case.calls.iter().zip(&draft.calls) {
            let named = self.names.iter().find(|(own, _)| own == entry);
            if let (Kind::Call(_, arguments), Some((_, predicate))) =
                (heap.chunks[*place].kind(), named)
            {
                heap.chunks[*place] = predicate.call(arguments.clone());
            }
        }
        for ((kind, slot), choices) in &draft.cube {
            heap.pure.push(fact(
                self.skeletons.types,
                *kind,
                slot.map(|it| &case.vars[it]),
                *choices,
            ));
        }
        heap.formula()
    }
}

/// That `component` has one of the `choices` of the type at position `kind`.
fn fact(types: &Types, kind: usize, component: Option<&Var>, choices: Choices) -> Formula {
    let atom = |state| Status::among(types, &types[kind], state).of(component);
    let states = (0..types[kind].states.len()).map(Some);
    let (admitted, others): (Vec<_>, Vec<_>) =
        states.partition(|it| choices.covers(Choices::only(*it)));
    match (
        choices.covers(Choices::only(None)),
        &admitted[..],
        &others[..],
    ) {
        (false, _, []) => atom(None),
        (false, ..) => Formula::or(admitted.into_iter().map(atom)),
        (true, [], _) => atom(None).negated(),
        (true, _, []) => Formula::or([atom(None), atom(None).negated()]),
        (true, ..) => Formula::or(others.into_iter().map(atom)).negated(),
    }
}

/// A part of a state that a firing may make false.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hazard {
    /// The part, as text.
    pub part: String,
    /// What fires, as text.
    pub cause: String,
}

impl std::fmt::Display for Hazard {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "`{}` may change when {}", self.part, self.cause)
    }
}

/// The parts of the structure of `state` by which a firing leads out of it, each with one such firing.
pub fn hazards(state: &Formula, types: &Types, budget: &Budget) -> Attempt<Vec<Hazard>> {
    let skeletons = Skeletons::of(&[&parted(state, types, budget).0], types, budget)?;
    let (mut found, mut seen) = (Vec::new(), TreeSet::new());
    for (escape, (firing, cast)) in &skeletons.survey(0)?.escapes {
        let case = &skeletons.entries[0][escape.case];
        let facts = (case.cube.iter().zip(escape.cube.values()))
            .filter(|((_, old), new)| !old.covers(**new))
            .map(|(((kind, slot), old), _)| {
                fact(types, *kind, slot.map(|it| &case.vars[it]), *old)
            });
        let calls = (case.calls.iter().zip(&escape.calls))
            .filter(|((_, own), holding)| !holding.contains(own))
            .map(|((place, _), _)| case.heap.chunks[*place].clone());
        for part in facts
            .chain(calls)
            .map(|it| it.to_string())
            .filter(|it| seen.insert(it.clone()))
        {
            found.push(Hazard {
                part,
                cause: told(firing, cast, case),
            });
        }
    }
    Ok(found)
}

/// `{out(x), in(y)} fires`, with a variable of `case` for each actor that has one.
fn told(firing: &Firing, cast: &[Option<usize>], case: &Case) -> String {
    let name = |actor: usize| {
        let slot = cast.iter().position(|it| *it == Some(actor));
        slot.map_or(Var::new("_", crate::logic::Sort::Component), |it| {
            case.vars[it].clone()
        })
    };
    let ports = (firing.ports.iter()).map(|(port, actor)| {
        actor.map_or(Term::Port(port.clone()), |it| {
            Term::PortOf(port.clone(), name(it))
        })
    });
    match firing.is_listed {
        true => format!("{{{}}} fires", joined(ports, ", ")),
        false => format!(
            "{} acts, which no atom here rules out",
            joined(ports, " & ")
        ),
    }
}
