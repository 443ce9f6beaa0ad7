//! The rules of compound programs.

use super::Kernel;
use super::check::first_order;
use super::execution::{Freed, Path, paths};
use super::refusal::{Refusal, require, require_premises, require_same};
use super::steps::require_same_throughout;
use crate::logic::{Action, Annotation, Formula, Guard, Judgement, Program, Rules, Triple, Var};

/// ```text
/// ---------------
///  {false} S {G}
/// ```
pub fn impossible(goal: &Triple) -> Result<Judgement, Refusal> {
    require_same(&goal.pre, &Formula::constant(false))?;
    Ok(goal.clone().into())
}

/// ```text
///  {F} S {G}    {G} T {H}    no break or return leaves S
/// -------------------------------------------------------
///                      {F} S; T {H}
/// ```
pub fn sequence(first: &Triple, second: &Triple) -> Result<Judgement, Refusal> {
    require_same(&second.pre, &first.post)?;
    require_same_throughout(first.throughout.as_ref(), second.throughout.as_ref())?;
    require(
        !first.program.exits().any(),
        "a `break` or `return` may leave the first part of the program",
    )?;
    Ok(first
        .like(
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
///
/// A C with paths, and each C of a live triple, is assumed at the start of each program instead, and for `*` nothing is.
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
    let branch = |(passes, body): (bool, &Program)| {
        goal.entering(guard, passes, &goal.pre, &body.then(&rest))
    };
    Ok([(true, then), (false, otherwise)].map(branch))
}

/// ```text
///  {F} L; a; U {G}    L loads the paths of a into new variables
/// --------------------------------------------------------------
///                         {F} a; U {G}
/// ```
pub fn expand(goal: &Triple, premises: &[&Judgement]) -> Result<Judgement, Refusal> {
    require_premises(premises, &[expanded_premise(goal)?.0.into()])?;
    Ok(goal.clone().into())
}

/// The premise of the rule for paths, and its new variables.
pub fn expanded_premise(goal: &Triple) -> Result<(Triple, Vec<Var>), Refusal> {
    let (first, rest) = goal.program.split_at(1);
    let [Action::Reading(paths, inner)] = first.actions() else {
        return Err(Refusal::new("the first action has no path"));
    };
    let (loads, vars) = paths.expansion(inner, &mut goal.fresh());
    let premise = goal.like(goal.pre.clone(), loads.then(&rest), goal.post.clone());
    Ok((premise, vars))
}

/// ```text
///               {I && C} S {I}                     {I} assume C; S {I}    {I} assume !C; U {G}
/// ----------------------------------------------    -------------------------------------------
///  {I} while C invariant {A} do S end {I && !C}      {I} while C invariant {A} do S end; U {G}
/// ```
///
/// A C with paths needs the second form, and so do `throughout` and `live`, as a loop may take no turn.
/// Unless the triples are live, any other C stands in the preconditions there too, and `*` stands nowhere. A has no effect on runs,
/// so it need not be I. No `break` or `return` leaves S.
pub fn repeat(
    guard: &Guard,
    annotation: &Annotation,
    turn: &Triple,
    exit: &[&Judgement],
) -> Result<Judgement, Refusal> {
    require(
        !turn.program.exits().any(),
        "a `break` or `return` may leave the body of the loop",
    )?;
    let invariant = &turn.post;
    // The program of a premise, without the test that it has to start with.
    let beyond_test = |passes: bool, premise: &Triple| {
        let Triple {
            pre: start,
            program: test,
            ..
        } = turn.entering(guard, passes, invariant, &Program::default());
        let (first, rest) = premise.program.split_at(test.actions().len());
        require_same(&premise.pre, &start)?;
        require(
            first == test,
            "a premise has to start by testing the condition",
        )
        .map(|()| rest)
    };
    let action = Action::While(guard.clone(), annotation.clone(), beyond_test(true, turn)?);
    let (post, rest) = match exit {
        [Judgement::Triple(exit)] => {
            require_same_throughout(turn.throughout.as_ref(), exit.throughout.as_ref())?;
            (exit.post.clone(), beyond_test(false, exit)?)
        }
        [] if turn.throughout.is_none()
            && turn.live.is_none()
            && !matches!(guard, Guard::Reading(..)) =>
        {
            guard.entering(false, invariant, &Program::default())
        }
        _ => return Err(Refusal::new("the rule takes other premises")),
    };
    Ok(turn
        .like(invariant.clone(), Program::from(action).then(&rest), post)
        .into())
}

/// ```text
///  first-order evidence shows that no run breaks it       {F} S {H}    nor one among those that end
/// ---------------------------------------------------    -------------------------------------------
///                      {F} S {G}                                          {F} S {G}
/// ```
///
/// The conclusion may have a `throughout`, which the premise lacks. All runs count for that.
pub fn runs(
    goal: &Triple,
    evidence: &first_order::Evidence,
    safe: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let judgement = Judgement::from(goal.clone());
    let like_goal = |it: &&Judgement| judgement.ending_at(it.conclusion()).during(None);
    require_premises(safe, &safe.iter().map(like_goal).collect::<Vec<_>>())?;
    first_order::check(&judgement, safe.is_empty(), kernel, evidence)?;
    Ok(judgement)
}

/// ```text
///  {F} S {G}    S and T differ only in the annotations of their loops
/// -------------------------------------------------------------------
///                            {F} T {G}
/// ```
///
/// Likewise with `preserves`. An annotation has no effect on runs.
pub fn annotate(program: &Program, premise: &Judgement) -> Result<Judgement, Refusal> {
    require(
        premise.program().map(Program::unannotated) == Some(program.unannotated()),
        "the programs differ in more than the annotations of their loops",
    )?;
    Ok(premise.with_program(program.clone()))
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
///  {F} S {G}    {(F * true) && A && B} S {A && B} throughout {B}
/// ---------------------------------------------------------------
///               {F} S {G} preserves A maintains B
/// ```
///
/// Either premise also follows from the conclusion. The first may have a `throughout` of its own.
pub fn preserve(rules: &Rules, triple: &Triple, kept: &Judgement) -> Result<Judgement, Refusal> {
    require_premises(&[kept], &[triple.preservation(rules).into()])?;
    Ok(Judgement::Preserves(triple.clone(), rules.clone()))
}
