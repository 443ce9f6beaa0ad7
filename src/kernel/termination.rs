//! The rules that are about `terminates` and `finite` alone.
//!
//! `finite` says that no run goes on for ever. The rules of [`carries`] pass it on. `terminates` adds
//! that no run is left with no way on, which is not local: a frame may take a partner away. So it is
//! made last, by [`conclude`], and no rule of programs carries it.
//!
//! A theorem that assumes `finite` triples says that each of its endless runs has a call which is an
//! instance of one of them and never returns. If the assumption is guarded, that lies inside another call.

use super::descent::{Duty, Station, of_loop, of_recursion};
use super::refusal::{Refusal, require, require_premises};
use super::{Kernel, Rule, programs};
use crate::logic::{Action, Annotation, Guard, Judgement, Proc, Termination, Triple};

/// Whether `rule` may make `conclusion` of `premises`, as far as termination goes.
pub fn heeds_termination(rule: &Rule, premises: &[&Judgement], conclusion: &Judgement) -> bool {
    use Rule::*;
    let claimed = conclusion.termination();
    let needed = match () {
        _ if matches!(rule, Conjunction | Recurse | FiniteRecursion(..)) => 1,
        _ if matches!(rule, FiniteLoop(..)) => 2,
        _ => premises.len(),
    };
    let mut triples = (premises.iter().take(needed)).filter(|it| it.triple().is_some());
    claimed == Termination::Unclaimed
        || matches!(rule, Conclude(_))
        || carries(rule, claimed) && triples.all(|it| it.termination() >= claimed)
}

/// Whether the conclusion of `rule` may claim `termination`, if its premises do.
pub fn carries(rule: &Rule, termination: Termination) -> bool {
    use Rule::*;
    let is_shallow = matches!(
        rule,
        Admit(_) | Name(_) | Annotate(_) | Preserve(_) | LocalPart | PreservedPart
    );
    is_shallow
        || termination == Termination::Finite
            && (matches!(
                rule,
                Consequence | Disjunction | Conjunction | Existential(_) | Universal(_)
            ) || matches!(
                rule,
                Substitute(_) | Frame(_) | Constancy(_) | Throughout | Impossible(_)
            ) || matches!(
                rule,
                Sequence | Conditional(_) | Expand(_) | Execute(..) | FiniteLoop(..)
            ) || matches!(
                rule,
                Reword(..) | Call(..) | Assume(_) | Recurse | FiniteRecursion(..)
            ))
}

/// ```text
///  {F} S {G}    S has no loop or call      {F} S {G} finite    {F} S! {H}
/// ------------------------------------    --------------------------------
///            {F} S {G} finite                   {F} S {G} terminates
/// ```
///
/// S! [asserts](crate::logic::Program::insisting) before each step that it has a way on. It is needed for
/// each triple that the judgement stands for, unless no step can wait. A claim may also be weakened.
pub fn conclude(
    wanted: Termination,
    premise: &Judgement,
    proved: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let program = (premise.program()).ok_or_else(|| Refusal::new("the premise has no program"))?;
    let known = premise.termination();
    require(
        wanted <= known || known != Termination::Unclaimed || !program.may_go_on(),
        "the premise does not claim termination, and its program has a loop or a call",
    )?;
    let are_proved = |is_closed| {
        let mut needed = Vec::new();
        if wanted == Termination::Total && known != wanted {
            needed = ways_on(premise, is_closed, kernel)?;
        }
        for (needed, proved) in needed.iter_mut().zip(proved) {
            needed.post = proved.conclusion().clone();
        }
        require_premises(proved, &Vec::from_iter(needed.into_iter().map(Into::into)))
    };
    are_proved(true).or_else(|_| are_proved(false))?;
    Ok(premise.clone().claiming(wanted))
}

/// The triples which say that each step of `claim` has a way on, and if it `is_closed` one inside the
/// domain. Any postcondition will do.
pub fn ways_on(
    claim: &Judgement,
    is_closed: bool,
    kernel: Kernel<'_>,
) -> Result<Vec<Triple>, Refusal> {
    let waits = |it: &&crate::logic::Program| it.contains_within_calls(Action::may_block);
    let Some(program) = claim.program().filter(waits) else {
        return Ok(Vec::new());
    };
    let program = program.insisting(kernel.links, is_closed, kernel.budget)?;
    let insisting = |it: Triple| Triple::new(it.pre, program.clone(), it.post);
    Ok(claim.plain_triples().map(insisting).collect())
}

/// ```text
///  {I && C} S {I} finite    {I && !C} U {G} finite    from I, each turn brings a measure down
/// --------------------------------------------------------------------------------------------
///                            {I} while C do S end; U {G} finite
/// ```
///
/// The first two premises are those of [`programs::repeat`], and the others the duties [`of_loop`].
pub fn repeat(
    (guard, annotation): (&Guard, &Annotation),
    phases: &[Station],
    premises: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let [Judgement::Triple(turn), exit, duties @ ..] = premises else {
        return Err(Refusal::new("the rule takes other premises"));
    };
    let conclusion = programs::repeat(guard, annotation, turn, &[exit])?;
    require_duties(duties, of_loop(&conclusion, phases, kernel.budget)?)?;
    Ok(conclusion)
}

/// ```text
///  J    K1 ... Kn as for Recurse    from each K, each call within a recursion brings a measure down
/// --------------------------------------------------------------------------------------------------
///                          J, without the assumptions K1 ... Kn
/// ```
///
/// Each K is `finite`, and about one call. It may also have been assumed without `finite`.
pub fn recurse(
    count: usize,
    stations: &[(Proc, Station)],
    premises: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let parts = (premises.split_first())
        .and_then(|(main, others)| Some((main, others.split_at_checked(count)?)));
    let (main, (claims, duties)) =
        parts.ok_or_else(|| Refusal::new("the rule takes other premises"))?;
    require_duties(duties, of_recursion(claims, stations, kernel.budget)?)?;
    Ok((*main).clone())
}

fn require_duties(found: &[&Judgement], duties: Vec<Duty>) -> Result<(), Refusal> {
    require_premises(
        found,
        &Vec::from_iter(duties.into_iter().map(|it| it.claim)),
    )
}
