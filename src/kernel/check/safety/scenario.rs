//! All sizes of a system with its program, and what an invariant that a user gives has to do.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::family::Family;
use super::sketch::Sketcher;
use super::{Occupant, Part, Property, Recipe};
use crate::budget::Budget;
use crate::kernel::check::stability::partitions;
use crate::kernel::{Theorem, Unknown, stability};
use crate::logic::{
    Action, Atomic, ComponentType, Effect, Entailment, Formula, Fresh, Judgement, Kind, Name,
    PortExpr, PortMode, Proc, Program, Sort, Status, Term, Triple, Types, Var, Variation, Wiring,
};
use crate::order::{TreeMap, TreeSet};

/// What a verdict says of a system that changes live.
pub const LIVE: &str =
    "the changes are live: interactions may fire between any two steps of the program";

/// The unfoldings of a formula from some size on, and how they change.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The formula.
    pub formula: Formula,
    /// The least size.
    pub least_size: usize,
    /// The program, which has no action if the system does not change.
    pub program: Program,
    /// Whether interactions fire between its steps.
    pub is_live: bool,
    /// The theorem of its [shape](Scenario::shape), if that is used to see that no run faults.
    pub theorem: Option<Theorem>,
}

/// What an obligation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// The invariant holds at the start.
    Start,
    /// Firings keep it, and it gives the property.
    Rest,
    /// Each run of the program keeps it, and the property on the way.
    Run,
}

fn outside(reason: &str) -> Unknown {
    Unknown::Outside(format!("with a given invariant, {reason}"))
}

impl Scenario {
    /// `{F} PROGRAM {F}`, for the formula without its states. It is live if the system is.
    pub fn shape(&self, types: &[Arc<ComponentType>]) -> Judgement {
        let shape = self.formula.without_states();
        let triple = Triple::new(shape.clone(), self.program.clone(), shape);
        triple
            .amid(self.is_live.then(|| types.to_vec().into()))
            .into()
    }

    /// What sketches the system of `recipe`, whose formula is this one.
    pub fn sketcher<'a>(
        &self,
        recipe: Recipe<'a>,
        property: &Property,
        budget: &Budget,
    ) -> Result<Sketcher<'a>, Unknown> {
        let mut sketcher = Sketcher::new(
            recipe,
            (&self.program, self.is_live),
            property,
            self.least_size,
            budget,
        )?;
        if self.formula.has_former_states() {
            return Err(Unknown::Outside(
                "the formula has a state as a predicate".into(),
            ));
        } else if let Some(theorem) = &self.theorem {
            sketcher.is_harmless = require_models(recipe, budget).is_ok()
                && theorem.proves(&self.shape(recipe.types))
                && !theorem.is_admitted();
        }
        Ok(sketcher)
    }

    /// Judgements that together show `property` of the system of `recipe`, by `invariant`.
    ///
    /// The interactions of the system are those of a live triple, or fewer. Its starts are models of the
    /// formula in which each copy has its first state. They may be of any size.
    pub fn obligations(
        &self,
        recipe: Recipe<'_>,
        property: &Property,
        invariant: &Formula,
        budget: &Budget,
    ) -> Result<Vec<(Duty, Judgement)>, Unknown> {
        let types = Types::new(recipe.types.to_vec());
        if recipe
            .initially
            .iter()
            .chain(property.occupants())
            .any(Occupant::is_numbered)
        {
            return Err(outside("a number stands for no lasting component"));
        } else if !invariant.free_vars().is_subset(&self.formula.free_vars()) {
            return Err(outside(
                "its free variables have to be those of the system's formula",
            ));
        } else if self.formula.has_former_states() {
            return Err(outside("the formula cannot have a state as a predicate"));
        }
        require_models(recipe, budget)?;
        let constants = TreeSet::from_iter(
            atoms(recipe)
                .filter(|it| matches!(it.1, Term::Port(_)))
                .map(|it| it.1.to_string()),
        );
        let is_single =
            |kind: &ComponentType| kind.ports().any(|it| constants.contains(it.as_str()));
        let always = match property.as_formula(&types, &is_single) {
            Some(always) => always,
            None => self.enabled(recipe, &types, budget)?,
        };
        let start = Entailment::new(self.start(recipe, &types)?, invariant.clone());
        let mut all = vec![
            (Duty::Start, start.into()),
            (
                Duty::Rest,
                stability(invariant, &types)
                    .during(Some(always.clone()))
                    .into(),
            ),
        ];
        let run = Triple::new(invariant.clone(), self.program.clone(), invariant.clone());
        let is_assigned = !always.free_vars().is_disjoint(&self.program.modified());
        let run = match (self.is_live, property) {
            _ if self.program.actions().is_empty() => return Ok(all),
            (false, _) => run,
            (true, Property::DeadlockFree) => Triple {
                program: watched(&self.program, &always, true, budget)?,
                ..run
            },
            (true, _) if is_assigned => {
                return Err(outside(
                    "the program cannot assign a variable of the property",
                ));
            }
            (true, _) => run.during(Some(always)),
        };
        all.push((Duty::Run, run.amid(self.is_live.then_some(types)).into()));
        Ok(all)
    }

    /// The formula, with the state in which each copy starts beside each of its ports.
    fn start(&self, recipe: Recipe<'_>, types: &Types) -> Result<Formula, Unknown> {
        // A state that a definition gives may stand far from the ports, so then any state is allowed there.
        let mut told = self.formula.component_types();
        // Each type of the component that has a state of that name starts in it.
        for it in self.formula.mentions_of_states() {
            told.extend(
                types
                    .iter()
                    .filter(|kind| kind.state(it.status.name()).is_some())
                    .cloned(),
            );
        }
        let named = Vec::from_iter(recipe.initially.iter().filter(|it| it.label.is_some()));
        let var = |it: &Occupant| Var::new(it.label.clone().unwrap_or_default(), Sort::Component);
        let overrides = |it: &Occupant| told.iter().any(|kind| kind.name == it.kind);
        if recipe.initially.iter().any(overrides) {
            return Err(outside(
                "`initially` and the formula cannot both give states of one type",
            ));
        }
        let with_state = |part: &Formula, extra: &[Var]| {
            // Such an atom tells where a copy starts, and not that there is one.
            if let Kind::InState(status, own) = part.kind() {
                return Some(Formula::or([
                    part.clone(),
                    status.loosened().of(own.as_ref()).negated(),
                ]));
            }
            let Kind::Port(_, port @ (Term::Port(name) | Term::PortOf(name, _)), _) = part.kind()
            else {
                return None;
            };
            let (kind, own) = (types.iter().find(|it| it.has_port(name))?, port.variable());
            let atom = |state| Status::among(types, kind, state).of(own);
            let mut fact = atom(Some(kind.initial).filter(|_| !told.contains(kind)));
            let mut extra = extra.iter();
            for occupant in recipe.initially {
                let other = occupant.label.as_ref().and_then(|_| extra.next());
                match (occupant.kind == kind.name, other.zip(own)) {
                    (false, _) => {}
                    (true, None) => fact = atom(Some(occupant.state)),
                    (true, Some((other, own))) => {
                        let is_meant = Formula::same(&own.term(), &other.term());
                        fact = Formula::any([
                            Formula::all([is_meant.clone(), atom(Some(occupant.state))]),
                            Formula::all([is_meant.negated(), fact]),
                        ]);
                    }
                }
            }
            Some(Formula::and([part.clone(), fact]))
        };
        let has_ports = |it: &Formula| {
            it.reads_states() || it.reaches(&mut |part| matches!(part.kind(), Kind::Port(..)))
        };
        let mut variation = Variation::new("_at_start", &has_ports, &with_state);
        Ok(variation
            .passing(named.iter().map(|it| var(it)).collect())
            .of(&self.formula))
    }

    /// That some interaction can fire, of those that the atoms list or that the program connects.
    fn enabled(
        &self,
        recipe: Recipe<'_>,
        types: &Types,
        budget: &Budget,
    ) -> Result<Formula, Unknown> {
        let mut sets = Vec::from_iter(
            atoms(recipe).flat_map(|(_, port, expr)| expr.products(port).unwrap_or_default()),
        );
        for program in self
            .program
            .groups_called()
            .concat()
            .iter()
            .filter_map(|it| it.body())
            .chain([self.program.clone()])
        {
            program.each_action(&mut |action| {
                if let Some(Effect::Wire(Wiring::Join(ports))) = action.sole_effect() {
                    sets.push(ports.to_vec());
                }
            });
        }
        let (mut cases, mut seen) = (Vec::new(), TreeSet::new());
        for mut set in sets {
            set.sort_unstable();
            let mut vars = Vec::new();
            set.iter()
                .filter_map(Term::variable)
                .for_each(|it| vars.extend((!vars.contains(it)).then(|| it.clone())));
            // Components that are taken to differ may also be one, which asks for other transitions.
            for cast in partitions(vars.len(), budget)? {
                let mut fresh = Fresh::avoiding([&self.formula]);
                let actors = Vec::from_iter(
                    (0..cast.iter().max().map_or(0, |it| it + 1))
                        .map(|_| fresh.var(&Var::new("c", Sort::Component))),
                );
                let image: FxHashMap<&Var, &Var> = vars
                    .iter()
                    .zip(cast.iter().map(|it| &actors[*it]))
                    .collect();
                let port = |it: &Term| match it {
                    Term::PortOf(name, var) => Some(Term::PortOf(name.clone(), image[var].clone())),
                    Term::Port(_) => Some(it.clone()),
                    Term::Nil | Term::Var(_) => None,
                };
                let Some(ports) = set
                    .iter()
                    .map(port)
                    .collect::<Option<TreeSet<Term>>>()
                    .filter(|it| seen.insert(it.clone()))
                else {
                    continue;
                };
                let mut shares = TreeMap::<_, TreeSet<Name>>::new();
                let mut facts = vec![Formula::from(Kind::Wired(ports.iter().cloned().collect()))];
                for own in &ports {
                    let (Term::Port(name) | Term::PortOf(name, _)) = own else {
                        continue;
                    };
                    match types.iter().find(|it| it.has_port(name)) {
                        Some(kind) => drop(
                            shares
                                .entry((kind, own.variable()))
                                .or_default()
                                .insert(name.clone()),
                        ),
                        None => facts.push(Formula::constant(false)),
                    }
                }
                for ((kind, own), names) in shares {
                    let sources = kind
                        .moves_on(&names)
                        .into_iter()
                        .map(|(from, _)| Status::among(types, kind, Some(from)).of(own));
                    facts.push(Formula::any(sources));
                }
                for (place, actor) in actors.iter().enumerate() {
                    facts.extend(
                        actors[..place]
                            .iter()
                            .map(|it| Formula::distinct(it.term(), actor.term())),
                    );
                }
                let body = Formula::all(facts);
                cases.extend(
                    (*body.kind() != Kind::False).then(|| Formula::exists(actors.clone(), body)),
                );
            }
        }
        Ok(Formula::or(cases))
    }
}

/// Succeeds only if the chosen model of each unfolding is a model of the formula, so that a theorem speaks of it.
fn require_models(recipe: Recipe<'_>, budget: &Budget) -> Result<(), Unknown> {
    if atoms(recipe).any(|(mode, ..)| mode.is_existential()) {
        return Err(outside(
            "the formula cannot have `-Eo` or `-E[]`; use `-=[]`",
        ));
    }
    // The chosen model lacks the open interactions, which `-=[]` asks for.
    let is_exact = atoms(recipe).any(|(mode, ..)| mode == PortMode::Exact);
    match is_exact && !Family::in_any_states(recipe, budget)?.is_closed {
        true => Err(outside(
            "each port that an atom lists needs an atom of its own",
        )),
        false => Ok(()),
    }
}

fn atoms<'a>(recipe: Recipe<'a>) -> impl Iterator<Item = (PortMode, &'a Term, &'a PortExpr)> {
    recipe.pattern.parts.all.iter().filter_map(|part| {
        let Part::Atom(atom, _) = part else {
            return None;
        };
        let Kind::Port(mode, port, expr) = atom.kind() else {
            return None;
        };
        Some((*mode, port, expr))
    })
}

/// `program`, which asserts before each step that may wait that this has a way on, or else that `enabled` holds.
/// A run that `is_new` has not begun.
fn watched(
    program: &Program,
    enabled: &Formula,
    mut is_new: bool,
    budget: &Budget,
) -> Result<Program, Unknown> {
    let mut actions = Vec::new();
    if program.has_call() {
        let mut fresh = Fresh::avoiding([enabled]);
        program.each_var(&mut |var| fresh.avoid(var));
        let has_jump =
            |it: &Proc| it.is_recursive() || it.body().is_none_or(|body| body.has_jump());
        if program.has_jump() || program.groups_called().concat().iter().any(has_jump) {
            return Err(outside(
                "a claim of no deadlock takes no recursion, and no jump beside a call",
            ));
        }
        return watched(
            &program.flattened(&mut fresh, budget)?,
            enabled,
            is_new,
            budget,
        );
    }
    for action in program.actions() {
        let first = if let Action::AtomicBlock(body) = action {
            body.actions()
        } else {
            std::slice::from_ref(action)
        };
        // A loop that never ends leaves its block no way on.
        let may_stall = |it: &Action| it.may_block() || matches!(it, Action::While(..));
        let way_on = match first {
            _ if action.guard().is_some()
                || !Program::from_iter(first.to_vec()).contains(may_stall) =>
            {
                None
            }
            [_, rest @ ..] if Program::from_iter(rest.to_vec()).contains(may_stall) => {
                Some(Formula::constant(false))
            }
            [Action::Atomic(Atomic::Choose(vars, test)), ..] => {
                Some(Formula::exists(vars.clone(), test.clone()))
            }
            [Action::Atomic(Atomic::Partner(var, port, function)), ..] => {
                let other = Fresh::avoiding([&Formula::from(Kind::Has(port.clone()))]).var(var);
                Some(Formula::exists(
                    vec![other.clone()],
                    Kind::Wired(vec![port.clone(), Term::PortOf(function.clone(), other)]).into(),
                ))
            }
            _ => Some(Formula::constant(false)),
        };
        actions.extend(
            way_on
                .filter(|_| !is_new)
                .map(|it| Action::assert(Formula::any([it, enabled.clone()]))),
        );
        is_new = false;
        actions.push(match action.guard() {
            Some(_) => {
                action.try_map_blocks(&mut |block| watched(block, enabled, false, budget))?
            }
            None => action.clone(),
        });
    }
    Ok(actions.into_iter().collect())
}
