//! What an invariant that a user gives has to do, as judgements for the kernel.

use rustc_hash::FxHashMap;

use super::scenario::{Scenario, atoms, outside, require_models};
use super::{Occupant, Property, Recipe};
use crate::budget::Budget;
use crate::kernel::check::stability::partitions;
use crate::kernel::{Unknown, stability};
use crate::logic::{
    Action, ComponentType, Effect, Entailment, Formula, Fresh, Judgement, Kind, Name, Proc,
    Program, Sort, Status, Term, Triple, Types, Var, Wiring,
};
use crate::order::{TreeMap, TreeSet};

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

impl Scenario {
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
        let start = Entailment::new(self.start(recipe, &types, budget)?, invariant.clone());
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
        self.program.each_action_within_calls(&mut |action| {
            if let Some(Effect::Wire(Wiring::Join(ports))) = action.sole_effect() {
                sets.push(ports.to_vec());
            }
        });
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
        let way_on = way_on(first).filter(|_| action.guard().is_none());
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

/// What is enough for the step that consists of `actions` to have a way on, unless it always has one.
fn way_on(actions: &[Action]) -> Option<Formula> {
    // A loop that never ends leaves its block no way on.
    let may_stall = |it: &Action| it.may_block() || matches!(it, Action::While(..));
    let stalls = |some: &[Action]| Program::from_iter(some.to_vec()).contains(may_stall);
    let (first, rest) = actions.split_first().filter(|_| stalls(actions))?;
    let own = if let Action::Atomic(first) = first
        && !stalls(rest)
    {
        first.way_on()
    } else {
        None
    };
    Some(own.unwrap_or(Formula::constant(false)))
}
