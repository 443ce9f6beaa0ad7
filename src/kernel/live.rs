//! The rules that are about `live` alone.
//!
//! In `live {F} S {G}`, any number of firings may come before, between and after the steps of S. Each
//! counts as a step for `throughout`. With no action, it says that firings lead from F into G.

use super::check::stability::{Skeletons, obligations};
use super::refusal::{Refusal, require, require_premises, require_same};
use super::steps::require_same_throughout;
use super::{Rewording, Rule};
use crate::budget::Budget;
use crate::logic::{
    Action, Atomic, Entailment, Formula, Guard, Judgement, Program, Status, Triple, Types, Var,
};

/// Whether `rule` may make `conclusion` of `premises`, as far as firings go.
///
/// A rule that carries `throughout` looks at each step, and so it carries `live` too: all its triples
/// are then live alike. The rules of this file say for themselves which premises are.
pub fn heeds_firings(rule: &Rule, premises: &[&Judgement], conclusion: &Judgement) -> bool {
    use Rule::*;
    let mut triples = premises.iter().filter(|it| it.triple().is_some());
    matches!(
        rule,
        Interleave | Amid(_) | Reword(_, Rewording::Still) | Recurse
    ) || (conclusion.live().is_none() || super::steps::carries_throughout(rule))
        && triples.all(|it| it.live() == conclusion.live())
}

/// `live {F} skip {F}`: no firing makes F false.
pub fn stability(formula: &Formula, types: &Types) -> Triple {
    let skip = Action::from(Atomic::Skip).into();
    Triple::new(formula.clone(), skip, formula.clone()).amid(Some(types.clone()))
}

/// What [`stable`] is about.
#[derive(Clone, Debug)]
pub struct Settling {
    /// F, which holds at first.
    pub start: Formula,
    /// G, which goes on holding by its structure.
    pub shape: Formula,
    /// H, which goes on holding by the premises.
    pub facts: Formula,
    /// The types that fire.
    pub types: Types,
}

impl Settling {
    /// `formula && H`
    pub fn with_facts(&self, formula: &Formula) -> Formula {
        Formula::all([formula.clone(), self.facts.clone()])
    }

    /// The premises of the rule, unless it does not apply.
    pub fn premises(&self, budget: &Budget) -> Result<Vec<Entailment>, Refusal> {
        let skeletons = Skeletons::of(&[&self.shape, &self.start], &self.types, budget)?;
        require(
            skeletons.includes(1, 0)?,
            "the first formula is no special case of the stable one",
        )?;
        let survey = skeletons.survey(0)?;
        require(
            survey.escapes.is_empty(),
            "a firing may lead out of the formula",
        )?;
        obligations(
            &skeletons,
            &survey.occasions,
            &self.shape,
            &self.facts,
            budget,
        )
    }
}

/// ```text
///  each unfolding of F is one of G, and so is each of G after a firing
///       G && H && J can fire |= H after J, for each such firing J
/// ---------------------------------------------------------------------
///             live {F && H} {G && H} throughout {G && H}
/// ```
///
/// The program has no action. [`Skeletons`] checks the first line, and lists the firings.
pub fn stable(
    settling: &Settling,
    premises: &[&Judgement],
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let wanted = settling.premises(budget)?.into_iter().map(Judgement::from);
    require_premises(premises, &Vec::from_iter(wanted))?;
    let [pre, post] = [&settling.start, &settling.shape].map(|it| settling.with_facts(it));
    let triple = Triple::new(pre, Program::default(), post.clone());
    Ok(triple
        .during(Some(post))
        .amid(Some(settling.types.clone()))
        .into())
}

/// ```text
///  live {F} {F'}    {F'} a {G'}    live {G'} U {G}    a is one step
/// ------------------------------------------------------------------
///                        live {F} a; U {G}
/// ```
///
/// The first premise has no action. The second is not live, and its `throughout` plays no part.
pub fn interleave(before: &Triple, step: &Triple, after: &Triple) -> Result<Judgement, Refusal> {
    require(
        before.live.is_some() && before.live == after.live && step.live.is_none(),
        "the premises around the step have to be live alike, and the step itself not",
    )?;
    require(
        before.program.actions().is_empty(),
        "the first premise has an action",
    )?;
    require(
        matches!(step.program.actions(), [only] if only.is_one_step()),
        "the second premise is not about one step",
    )?;
    require_same(&step.pre, &before.post)?;
    require_same(&after.pre, &step.post)?;
    require_same_throughout(before.throughout.as_ref(), after.throughout.as_ref())?;
    let program = step.program.then(&after.program);
    Ok(after
        .like(before.pre.clone(), program, after.post.clone())
        .into())
}

/// ```text
///  live {F} S {G}      live {F} S {G}
/// ----------------    ---------------------------------
///    {F} S {G}         live {F} S {G}, with more types
/// ```
///
/// A further type can only keep an interaction from firing, and the premise does not speak of its states.
pub fn amid(types: Option<&Types>, premise: &Judgement) -> Result<Judgement, Refusal> {
    let known = premise
        .live()
        .ok_or_else(|| Refusal::new("the premise is not live"))?;
    require(
        types.is_none_or(|all| known.iter().all(|it| all.contains(it))),
        "the premise has a component type that the conclusion lacks",
    )?;
    Ok(premise.clone().amid(types.cloned()))
}

/// The premise of [`Rewording::Still`].
pub fn still(goal: &Judgement, budget: &Budget) -> Result<Judgement, Refusal> {
    let triple = (goal.triple().filter(|it| it.live.is_some()))
        .ok_or_else(|| Refusal::new("the goal is not live"))?;
    let mut owed = Vec::from_iter(triple.owed().cloned());
    if let Judgement::Preserves(_, rules) = goal {
        owed.extend(rules.all().map(|rule| rule.formal_call()));
    }
    require(
        !owed.iter().any(Formula::feels_firings),
        "a firing may change what the goal asks for",
    )?;
    let feels = |action: &Action| action.conditions().any(Formula::feels_firings);
    let called = triple.program.bodies_called();
    let is_hidden = called.iter().any(|body| body.contains(feels))
        || triple.program.has_jump() && triple.program.contains(feels);
    require(
        !is_hidden,
        "a condition asks for a state inside a call, or beside a jump",
    )?;
    Ok(goal
        .with_program(blinded(&triple.program, budget)?)
        .amid(None))
}

/// A program that has each run and each fault of `program`, whichever states its conditions meet.
fn blinded(program: &Program, budget: &Budget) -> Result<Program, Refusal> {
    // What follows from `test` in any states, or with `sign` false what it follows from.
    let blind = |test: &Formula, sign: bool| -> Result<Formula, Refusal> {
        let atom = |status: &Status, component: Option<&Var>, is_asserted: bool| {
            let of_type = status.loosened().of(component);
            let never = Formula::and([of_type.clone(), of_type.negated()]);
            status
                .state
                .map(|_| if is_asserted == sign { of_type } else { never })
        };
        let image = test.replacing_states(&[], &atom, budget)?;
        image.map_err(|it| {
            Refusal::new(format_args!(
                "a condition reads states in the recursive `{it}`"
            ))
        })
    };
    let assumed = |test: &Formula, passes: bool| -> Result<Program, Refusal> {
        Ok(Action::assume(blind(&test.signed(passes), true)?).into())
    };
    let mut actions = Vec::new();
    for action in program.actions() {
        let action = action.try_map_blocks(&mut |block| blinded(block, budget))?;
        if !action.conditions().any(Formula::feels_firings) {
            actions.push(action);
        } else if let Action::Atomic(Atomic::Choose(vars, test)) = &action {
            actions.push(Atomic::Choose(vars.clone(), blind(test, true)?).into());
        } else if let Action::Atomic(Atomic::Assert(test)) = &action {
            actions.push(Action::assert(blind(test, false)?));
        } else if let Action::If(Guard::Test(test), then, otherwise) = &action {
            let [then, otherwise] = [
                assumed(test, true)?.then(then),
                assumed(test, false)?.then(otherwise),
            ];
            actions.push(Action::If(Guard::Free, then, otherwise));
        } else if let Action::While(Guard::Test(test), annotation, body) = &action {
            actions.push(Action::While(
                Guard::Free,
                annotation.clone(),
                assumed(test, true)?.then(body),
            ));
            actions.extend_from_slice(assumed(test, false)?.actions());
        } else {
            return Err(Refusal::new(
                "a condition asks for a state and reads a path",
            ));
        }
    }
    Ok(actions.into_iter().collect())
}
