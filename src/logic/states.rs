//! Atoms on the states of components, such as `waiting(y)`, and how a formula depends on them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ComponentType, Formula, Fresh, Kind, Name, Predicate, Term, Var};
use crate::budget::{Budget, Stop};
use crate::order::TreeSet;

/// Steps charged for each subformula that is rewritten.
const STEPS_PER_PART: u64 = 4;

/// What an atom says of a component.
#[derive(Clone, Debug, Eq)]
pub struct Status {
    /// The type that it is about.
    pub kind: Arc<ComponentType>,
    /// The position of the state. With none, any state of the type will do.
    pub state: Option<usize>,
    /// Whether the type is printed before the state. It is for printing only.
    pub is_qualified: bool,
}

impl PartialEq for Status {
    fn eq(&self, other: &Status) -> bool {
        self.state == other.state && self.kind == other.kind
    }
}

impl Hash for Status {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.kind, self.state).hash(hasher);
    }
}

impl Status {
    /// This `state` of `kind`, which is printed so that none of the other `types` could be meant.
    pub fn among(
        types: &[Arc<ComponentType>],
        kind: &Arc<ComponentType>,
        state: Option<usize>,
    ) -> Status {
        let name = state.and_then(|state| kind.states.get(state));
        let mut others = types.iter().filter(|other| *other != kind);
        Status {
            kind: kind.clone(),
            state,
            is_qualified: name.is_some_and(|name| others.any(|it| it.state(name).is_some())),
        }
    }

    /// The atom about `component`, or with none about the copy whose ports are constants.
    pub fn of(&self, component: Option<&Var>) -> Formula {
        Kind::InState(self.clone(), component.cloned()).into()
    }

    /// That it is in any state of the same type.
    pub fn loosened(&self) -> Status {
        Status::among(&[], &self.kind, None)
    }

    /// The name of the state, or of the type.
    pub fn name(&self) -> &Name {
        let state = self.state.and_then(|state| self.kind.states.get(state));
        state.unwrap_or(&self.kind.name)
    }

    /// Whether it holds of a component that is in `state`, or has none of this type.
    pub fn admits(&self, state: Option<usize>) -> bool {
        state.is_some() && (self.state.is_none() || self.state == state)
    }

    /// Whether it holds of a component that has just been spawned with the ports of these functions.
    pub fn holds_at_birth(&self, functions: &[Name]) -> bool {
        self.admits(self.kind.started_by(functions))
    }
}

/// An atom on a state where it stands in a formula.
pub struct Mention {
    /// What it says.
    pub status: Status,
    /// The component, if it is a free variable of the formula.
    pub named: Option<Var>,
    /// Whether it is about the one copy of a type whose ports are constants.
    pub is_single: bool,
    /// Whether it stands under an even number of negations.
    pub is_asserted: bool,
}

/// What takes the place of an atom, given whether that is asserted. With `None` it stays.
pub type Replacement<'a> = &'a dyn Fn(&Status, Option<&Var>, bool) -> Option<Formula>;

impl Formula {
    /// Whether an atom on a state stands in it, or in a definition that it uses.
    pub fn reads_states(&self) -> bool {
        self.traits().reads_states
    }

    /// Whether a firing could change its truth: it asks for a certain state, and not only for a type.
    pub fn feels_firings(&self) -> bool {
        (self.mentions_of_states().iter()).any(|it| it.status.state.is_some())
    }

    /// The types that its atoms are about.
    pub fn component_types(&self) -> TreeSet<Arc<ComponentType>> {
        let all = self.mentions_of_states().into_iter();
        all.map(|it| it.status.kind).collect()
    }

    /// Its atoms on states, also those in definitions. One in a definition counts as being about any component.
    pub fn mentions_of_states(&self) -> Vec<Mention> {
        let (mut found, mut entered) = (Vec::new(), FxHashSet::default());
        // Each part comes with its sign, and with the variables bound around it unless it is in a definition.
        let mut pending = Vec::from_iter(
            self.reads_states()
                .then(|| (self.clone(), true, Some(Vec::new()))),
        );
        while let Some((part, is_asserted, mut bound)) = pending.pop() {
            if let Kind::InState(status, component) = part.kind() {
                let is_free = |var: &Var| {
                    bound
                        .as_ref()
                        .is_some_and(|it: &Vec<Var>| !it.contains(var))
                };
                found.push(Mention {
                    status: status.clone(),
                    named: component.clone().filter(is_free),
                    is_single: component.is_none(),
                    is_asserted,
                });
            } else if let Kind::Call(predicate, _) = part.kind()
                && entered.insert((predicate.clone(), is_asserted))
            {
                pending.extend(
                    predicate
                        .cases()
                        .into_iter()
                        .map(|it| (it, is_asserted, None)),
                );
            }
            bound
                .iter_mut()
                .for_each(|it| it.extend_from_slice(part.binders()));
            for (child, sign) in part.signed_children(is_asserted) {
                pending.extend(
                    child
                        .reads_states()
                        .then(|| (child.clone(), sign, bound.clone())),
                );
            }
        }
        found
    }

    /// The immediate subformulas, each with whether it is asserted where this formula has `sign`.
    fn signed_children(&self, sign: bool) -> impl Iterator<Item = (&Formula, bool)> {
        let flips_first = matches!(
            self.kind(),
            Kind::Not(_) | Kind::Implies(..) | Kind::Wand(..)
        );
        (self.children().enumerate())
            .map(move |(place, it)| (it, sign != (flips_first && place == 0)))
    }

    /// This formula with its atoms on states replaced by formulas that may also have the variables `extra`.
    ///
    /// Definitions are written out where they change. The inner error is a recursive one that would.
    pub fn replacing_states(
        &self,
        extra: &[Var],
        replacement: Replacement<'_>,
        budget: &Budget,
    ) -> Result<Result<Formula, Predicate>, Stop> {
        match self.replaced(true, extra, replacement, budget) {
            Ok(image) => Ok(Ok(image)),
            Err(recursive) => recursive.map(Err),
        }
    }

    fn replaced(
        &self,
        sign: bool,
        extra: &[Var],
        replacement: Replacement<'_>,
        budget: &Budget,
    ) -> Result<Formula, Result<Predicate, Stop>> {
        budget.spend(STEPS_PER_PART).map_err(Err)?;
        if !self.reads_states() {
            return Ok(self.clone());
        } else if let Kind::InState(status, component) = self.kind() {
            return Ok(
                replacement(status, component.as_ref(), sign).unwrap_or_else(|| self.clone())
            );
        } else if let Kind::Call(predicate, arguments) = self.kind() {
            let anyone = Var::new("_", super::Sort::Component);
            let changes = |it: &Mention| {
                let component = (!it.is_single).then_some(&anyone);
                replacement(&it.status, component, it.is_asserted == sign).is_some()
            };
            return match self.mentions_of_states().iter().any(changes) {
                false => Ok(self.clone()),
                true if predicate.is_recursive() => Err(Ok(predicate.clone())),
                true => Formula::or(predicate.cases_at(arguments)).replaced(
                    sign,
                    extra,
                    replacement,
                    budget,
                ),
            };
        }
        let mut formula = self.clone();
        if formula.binders().iter().any(|it| extra.contains(it)) {
            let mut fresh = Fresh::avoiding([&formula]);
            extra.iter().for_each(|var| fresh.avoid(var));
            formula = formula.with_fresh_binders(&mut fresh);
        }
        let mut signs = formula.signed_children(sign).map(|(_, sign)| sign);
        formula.try_map_children(|child| {
            child.replaced(signs.next().unwrap_or(sign), extra, replacement, budget)
        })
    }

    /// This formula as if each atom on a state were true.
    pub fn without_states(&self) -> Formula {
        let atom = |part: &Formula, _: &[Var]| {
            let Kind::InState(_, component) = part.kind() else {
                return None;
            };
            Some(
                component
                    .as_ref()
                    .map_or(Formula::equal(Term::Nil, Term::Nil), Formula::naming),
            )
        };
        Variation::new("_stateless", &Formula::reads_states, &atom).of(self)
    }

    /// This formula with the type in place of each state.
    pub fn in_any_states(&self) -> Formula {
        let atom = |part: &Formula, _: &[Var]| {
            let Kind::InState(status, component) = part.kind() else {
                return None;
            };
            Some(status.loosened().of(component.as_ref()))
        };
        Variation::new("_in_any_states", &Formula::feels_firings, &atom).of(self)
    }

    /// One of its atoms and the component, if it joins atoms about that component and one type by `!`, `&&` and `||`.
    pub fn about_one_copy(&self) -> Option<(&Status, Option<&Var>)> {
        if let Kind::InState(status, component) = self.kind() {
            return Some((status, component.as_ref()));
        }
        (self.reads_states() && matches!(self.kind(), Kind::Not(_) | Kind::And(_) | Kind::Or(_)))
            .then_some(())?;
        let mut parts = self.children().map(Formula::about_one_copy);
        let (status, component) = parts.next()??;
        let is_alike =
            |(other, own): (&Status, Option<&Var>)| other.kind == status.kind && own == component;
        parts
            .all(|it| it.is_some_and(is_alike))
            .then_some((status, component))
    }

    /// Whether such a formula holds of a component that is in `state`, or has none.
    pub fn holds_in(&self, state: Option<usize>) -> bool {
        let mut parts = self.children().map(|it| it.holds_in(state));
        if let Kind::InState(status, _) = self.kind() {
            status.admits(state)
        } else if let Kind::Or(_) = self.kind() {
            parts.any(|it| it)
        } else {
            parts.all(|it| it) != matches!(self.kind(), Kind::Not(_))
        }
    }

    /// The name of a state and the component, if this says that the one is in the other. Several
    /// types may have a state of that name.
    pub fn as_state(&self) -> Option<(Name, &Var)> {
        let (state, component, is_in) = self.as_state_test()?;
        is_in.then_some((state, component))
    }

    /// The same, with whether the component is to be in that state or not.
    pub fn as_state_test(&self) -> Option<(Name, &Var, bool)> {
        if let Kind::InState(status @ Status { state: Some(_), .. }, Some(component)) = self.kind()
        {
            Some((status.name().clone(), component, true))
        } else if let Kind::Or(cases) = self.kind() {
            let is_atom = |case: &Formula| matches!(case.kind(), Kind::InState(..));
            let first = cases.first()?.as_state_test()?;
            let is_same =
                |case: &Formula| is_atom(case) && case.as_state_test().as_ref() == Some(&first);
            cases.iter().all(is_same).then_some(first)
        } else {
            self.as_former_state_test()
        }
    }
}

/// Changes some atoms of a formula. Each definition that changes gets a variant with a longer name.
pub struct Variation<'a> {
    suffix: &'a str,
    changes: &'a dyn Fn(&Formula) -> bool,
    atom: &'a dyn Fn(&Formula, &[Var]) -> Option<Formula>,
    variants: FxHashMap<Predicate, Predicate>,
    /// What stands here for the variables that are passed down to the atoms.
    extra: Vec<Var>,
}

impl<'a> Variation<'a> {
    /// `changes` says whether anything in a formula does, and `atom` what an atom becomes. That has
    /// no further variable or layer.
    pub fn new(
        suffix: &'a str,
        changes: &'a dyn Fn(&Formula) -> bool,
        atom: &'a dyn Fn(&Formula, &[Var]) -> Option<Formula>,
    ) -> Variation<'a> {
        Variation {
            suffix,
            changes,
            atom,
            variants: FxHashMap::default(),
            extra: Vec::new(),
        }
    }

    /// Has each variant take these free variables as further parameters. `atom` gets what stands for them, and may use that.
    pub fn passing(&mut self, extra: Vec<Var>) -> &mut Self {
        self.extra = extra;
        self
    }

    /// What `formula` becomes. An operand of `*` that comes to say nothing goes.
    pub fn of(&mut self, formula: &Formula) -> Formula {
        if !(self.changes)(formula) {
            return formula.clone();
        } else if let Some(image) = (self.atom)(formula, &self.extra) {
            return image;
        } else if let Kind::Call(predicate, arguments) = formula.kind() {
            return self.variant(predicate).call(
                arguments
                    .iter()
                    .cloned()
                    .chain(self.extra.iter().map(Var::term))
                    .collect(),
            );
        } else if formula.binders().iter().any(|it| self.extra.contains(it)) {
            let mut fresh = Fresh::avoiding([formula]);
            self.extra.iter().for_each(|var| fresh.avoid(var));
            return self.of(&formula.with_fresh_binders(&mut fresh));
        }
        let image = formula.map_children(|child| self.of(child));
        let Kind::Star(operands) = image.kind() else {
            return image;
        };
        let is_idle = |part: &Formula| {
            matches!(part.kind(), Kind::Emp(_))
                || matches!(part.kind(), Kind::Equal(one, two) if one == two)
        };
        let says_something =
            |it: &&Formula| it.reads() != image.reads() || !it.conjuncts().iter().all(is_idle);
        let kept = Vec::from_iter(operands.iter().filter(says_something).cloned());
        let shorter = Formula::star(kept.clone());
        if kept.is_empty() || shorter.reads() != image.reads() {
            image
        } else {
            shorter
        }
    }

    fn variant(&mut self, predicate: &Predicate) -> Predicate {
        if !self.variants.contains_key(predicate) {
            let group = predicate.group();
            let declare = |it: &Predicate| {
                let mut fresh = Fresh::avoiding([&it.formal_call()]);
                let extra = self.extra.iter().map(|var| fresh.var(var));
                it.variant(
                    self.suffix,
                    it.parameters().iter().cloned().chain(extra).collect(),
                )
            };
            let bare = Vec::from_iter(group.iter().map(declare));
            self.variants
                .extend(group.iter().cloned().zip(bare.clone()));
            let mut members = Vec::new();
            for (old, new) in group.iter().zip(bare) {
                let outer = std::mem::replace(
                    &mut self.extra,
                    new.parameters()[old.parameters().len()..].to_vec(),
                );
                members.push((new, old.cases().iter().map(|case| self.of(case)).collect()));
                self.extra = outer;
            }
            // They are as well formed as the group that they come from. If they were not, they would stay bare, and so false.
            let defined = Predicate::define(members).unwrap_or_default();
            self.variants.extend(group.into_iter().zip(defined));
        }
        self.variants.get(predicate).unwrap_or(predicate).clone()
    }
}
