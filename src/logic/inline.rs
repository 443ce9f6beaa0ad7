//! The body of a procedure in the place of a call.

use super::exits::no_run;
use super::{Action, Atomic, Formula, Fresh, Proc, Program, Substitution, Term, Var, VarSet};
use crate::budget::{Budget, Stop};

/// Steps charged for each action of a body that is copied.
const STEPS_PER_ACTION: u64 = 20;

/// One activation of a procedure, among the variables of its caller.
pub struct Activation {
    /// The passing of the arguments, and then the body. It may have a `return`.
    pub program: Program,
    /// The variables that hold the results at its end.
    pub results: Vec<Var>,
    /// The variables whose first values matter.
    unassigned: Vec<Var>,
}

impl Proc {
    /// A call on `arguments`, whose own variables come from `fresh`. There is none if it is bare.
    ///
    /// A parameter that is never assigned is replaced by its argument. So is one whose argument is
    /// a variable that `is_spare` and is in no other argument. A name that only the annotations
    /// of loops have plays no part in a run, and stays.
    pub fn activation(
        &self,
        arguments: &[Term],
        is_spare: &dyn Fn(&Var) -> bool,
        fresh: &mut Fresh,
        budget: &Budget,
    ) -> Result<Option<Activation>, Stop> {
        let (Some(body), Some(definition)) = (self.body(), self.definition_of(self)) else {
            return Ok(None);
        };
        let (mut changing, mut size) = (body.modified(), 1);
        changing.extend(self.results().iter().cloned());
        let mut own: VarSet = changing.clone();
        body.unannotated()
            .each_var(&mut |var| own.extend([var.clone()]));
        body.each_action(&mut |_| size += 1);
        budget.spend(STEPS_PER_ACTION * size)?;
        let (mut renaming, mut passing) = (Substitution::default(), Vec::new());
        for (parameter, argument) in self.parameters().iter().zip(arguments) {
            let uses = |var| {
                arguments
                    .iter()
                    .filter(move |it| it.variable() == Some(var))
            };
            let is_own =
                matches!(argument, Term::Var(var) if is_spare(var) && uses(var).count() == 1);
            if is_own || !changing.contains(parameter) {
                renaming.insert(parameter.clone(), argument.clone());
            } else {
                let copy = fresh.var(parameter);
                renaming.insert(parameter.clone(), copy.term());
                passing.push(Atomic::Assign(copy, argument.clone()).into());
            }
            own.remove(parameter);
        }
        for var in own {
            let name = fresh.var(&var).term();
            renaming.insert(var, name);
        }
        let renamed = |vars: &[Var]| vars.iter().map(|var| renaming.component(var)).collect();
        Ok(Some(Activation {
            program: Program::from_iter(passing).then(&body.substituted(&renaming)),
            results: renamed(self.results()),
            unassigned: renamed(&definition.unassigned),
        }))
    }
}

impl Program {
    /// This program with what `replace` gives in the place of each simple action, in the order of the text.
    pub fn replacing<E>(
        &self,
        replace: &mut dyn FnMut(&Action) -> Result<Option<Program>, E>,
    ) -> Result<Program, E> {
        let mut actions = Vec::new();
        for action in self.iter() {
            if action.is_simple()
                && let Some(image) = replace(action)?
            {
                actions.extend_from_slice(image.actions());
            } else {
                actions.push(action.try_map_blocks(&mut |block| block.replacing(replace))?);
            }
        }
        Ok(actions.into_iter().collect())
    }

    /// This program with bodies in the place of the calls at `places` among its [`Program::callees`].
    /// It does the same to all variables but the new ones, which come from `fresh`.
    pub fn inlined(
        &self,
        places: &[usize],
        fresh: &mut Fresh,
        budget: &Budget,
    ) -> Result<Program, Stop> {
        let mut counter = 0..;
        self.replacing(&mut |action| {
            budget.spend(1 + places.len() as u64 / 64)?;
            if action.callee().is_none() || counter.next().is_none_or(|it| !places.contains(&it)) {
                return Ok(None);
            }
            let plain = if let Action::Reading(paths, inner) = action {
                paths.expansion(inner, fresh).0
            } else {
                action.clone().into()
            };
            let replace = &mut |action: &Action| in_place_of(action, fresh, budget);
            plain.replacing(replace).map(Some)
        })
    }

    /// The places among its [`Program::callees`] of those that pass `test`.
    pub fn places_of(&self, test: impl Fn(&Proc) -> bool) -> Vec<usize> {
        let callees = self.callees().into_iter().enumerate();
        (callees.filter_map(|(place, callee)| test(callee).then_some(place))).collect()
    }

    /// This program with no jump, and no call of a procedure that is not recursive. Its new
    /// variables come from `fresh`, which has to avoid its own.
    pub fn flattened(&self, fresh: &mut Fresh, budget: &Budget) -> Result<Program, Stop> {
        let mut program = self.structured(budget)?;
        loop {
            let places = program.places_of(|callee| !callee.is_recursive());
            if places.is_empty() {
                return Ok(program);
            }
            program = program.inlined(&places, fresh, budget)?;
        }
    }

    /// A program with no jump and no call, whose runs are those that nest at most `depth` recursive calls.
    pub fn unrolled(
        &self,
        depth: usize,
        fresh: &mut Fresh,
        budget: &Budget,
    ) -> Result<Program, Stop> {
        let mut program = self.flattened(fresh, budget)?;
        for _ in 0..depth {
            let deeper = program.inlined(&program.places_of(|_| true), fresh, budget)?;
            program = deeper.flattened(fresh, budget)?;
        }
        program.replacing(&mut |action| Ok(action.callee().map(|_| no_run())))
    }
}

/// What stands for `action`, if it is a call without paths. In a loop the new variables keep their
/// values from the last turn, so those that matter are chosen anew.
fn in_place_of(
    action: &Action,
    fresh: &mut Fresh,
    budget: &Budget,
) -> Result<Option<Program>, Stop> {
    let Action::Call(targets, callee, arguments) = action else {
        return Ok(None);
    };
    let Some(activation) = callee.activation(arguments, &|_| false, fresh, budget)? else {
        return Ok(None);
    };
    let choice = Some(activation.unassigned).filter(|vars| !vars.is_empty());
    let choice = choice.map(|vars| Action::from(Atomic::Choose(vars, Formula::constant(true))));
    let body = activation.program.structured(budget)?;
    let returns = (targets.iter().zip(&activation.results))
        .map(|(target, result)| Atomic::Assign(target.clone(), result.term()).into());
    let actions = choice.into_iter().chain(body.iter().cloned());
    Ok(Some(actions.chain(returns).collect()))
}
