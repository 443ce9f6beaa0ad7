//! The rules of compound programs.

use super::Kernel;
use super::refusal::{Refusal, require, require_premises, require_same};
use crate::decide::execution::{Freed, Path, paths};
use crate::logic::{Action, Formula, Judgement, Predicate, Program, Triple};

/// ```text
/// ---------------
///  {false} S {G}
/// ```
pub fn impossible(goal: &Triple) -> Result<Judgement, Refusal> {
    require_same(&goal.pre, &Formula::constant(false))?;
    Ok(goal.clone().into())
}

/// ```text
///  {F} S {G}    {G} T {H}
/// ------------------------
///       {F} S; T {H}
/// ```
pub fn sequence(first: &Triple, second: &Triple) -> Result<Judgement, Refusal> {
    require_same(&second.pre, &first.post)?;
    Ok(Triple::new(
        first.pre.clone(),
        first.program.then(&second.program),
        second.post.clone(),
    )
    .into())
}

/// ```text
///  {F && C} S; U {G}    {F && !C} T; U {G}
/// -----------------------------------------
///     {F} if C then S else T end; U {G}
/// ```
pub fn conditional(goal: &Triple, premises: &[&Judgement]) -> Result<Judgement, Refusal> {
    require_premises(premises, &conditional_premises(goal)?.map(Judgement::from))?;
    Ok(goal.clone().into())
}

/// The two premises of the conditional rule.
pub fn conditional_premises(goal: &Triple) -> Result<[Triple; 2], Refusal> {
    let (first, rest) = goal.program.split_at(1);
    let [Action::If(guard, then, otherwise)] = first.actions() else {
        return Err(Refusal::new("the program does not start with `if`"));
    };
    let branch = |fact: Formula, body: &Program| {
        Triple::new(
            Formula::and([goal.pre.clone(), fact]),
            body.then(&rest),
            goal.post.clone(),
        )
    };
    Ok([
        branch(guard.clone(), then),
        branch(guard.negated(), otherwise),
    ])
}

/// ```text
///               {I && C} S {I}
/// -------------------------------------------------
///  {I} while C invariant {A} do S end {I && !C}
/// ```
///
/// A has no effect on runs, so it need not be I.
pub fn repeat(guard: &Formula, annotation: &Formula, body: &Triple) -> Result<Judgement, Refusal> {
    let invariant = &body.post;
    require_same(&body.pre, &Formula::and([invariant.clone(), guard.clone()]))?;
    let action = Action::While(guard.clone(), annotation.clone(), body.program.clone());
    Ok(Triple::new(
        invariant.clone(),
        action.into(),
        Formula::and([invariant.clone(), guard.negated()]),
    )
    .into())
}

/// ```text
///  the obligations of each path of {F} S {G} under symbolic execution
/// --------------------------------------------------------------------
///                              {F} S {G}
/// ```
///
/// With no action this is `F |= G`.
pub fn execute(
    goal: &Triple,
    freed: Freed,
    premises: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let judgement = Judgement::from(goal.clone());
    require(
        judgement.fits(kernel.links),
        "the triple mixes sorts, or has a cell with another number of links",
    )?;
    let wanted: Vec<Judgement> = paths(goal, freed, kernel.links, kernel.budget)?
        .iter()
        .flat_map(Path::obligations)
        .collect();
    require_premises(premises, &wanted)?;
    Ok(judgement)
}

/// ```text
///  {F} S {G}    {(F * true) && R} S {R}
/// --------------------------------------
///         {F} S {G} preserves R
/// ```
///
/// Either premise also follows from the conclusion.
pub fn preserve(
    rules: &[Predicate],
    triple: &Triple,
    kept: &Judgement,
) -> Result<Judgement, Refusal> {
    require_premises(&[kept], &[triple.preservation(rules).into()])?;
    Ok(Judgement::Preserves(triple.clone(), rules.to_vec()))
}
