//! The frame rule and its side conditions.

use super::Kernel;
use super::refusal::{Refusal, require, require_premises};
use crate::logic::{Change, Disturbance, Entailment, Formula, Judgement, Layers, joined};

/// ```text
///  F => G    S assigns no free variable of H    F * H! |= false for each deploy, evacuate and retire of S
/// --------------------------------------------------------------------------------------------------------
///                                            F * H => G * H
/// ```
///
/// H! has the states in which H rests on an atom that the action changes: see [`Disturbance`]. All
/// other actions leave the frame as it is. The further premises are the [`frame_conditions`].
/// Where the argument of a change varies, and the run owns its cell or port, that stands for F.
pub fn frame(
    frame: &Formula,
    premise: &Judgement,
    proved: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let conditions = frame_conditions(frame, premise, kernel)?;
    let wanted: Vec<Judgement> = conditions.into_iter().map(|(_, it)| it.into()).collect();
    require_premises(proved, &wanted)?;
    let framed = |side: &Formula| Formula::star([side.clone(), frame.clone()]);
    Ok(premise.between(framed(premise.hypothesis()), framed(premise.conclusion())))
}

/// ```text
///  F => G    H reads no layer that S changes, and as a frame it has no side condition
/// ------------------------------------------------------------------------------------
///                                 F && H => G && H
/// ```
///
/// An entailment may take any H.
pub fn constancy(
    kept: &Formula,
    premise: &Judgement,
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let changed = premise
        .program()
        .map_or(Layers::NONE, |program| program.changes());
    require(
        (changed & kept.reads()).is_empty(),
        "the program may change the map or the architecture, which the conjunct reads",
    )?;
    require(
        frame_conditions(kept, premise, kernel)?.is_empty(),
        "the program changes the deployment, which the conjunct reads",
    )?;
    let with_kept = |side: &Formula| Formula::and([side.clone(), kept.clone()]);
    Ok(premise.between(
        with_kept(premise.hypothesis()),
        with_kept(premise.conclusion()),
    ))
}

/// What has to be proved to put `frame` around `premise`, each with the change that asks for it.
pub fn frame_conditions(
    frame: &Formula,
    premise: &Judgement,
    kernel: Kernel<'_>,
) -> Result<Vec<(Change, Entailment)>, Refusal> {
    let Some(program) = premise.program() else {
        return Ok(Vec::new());
    };
    let modified = program.modified();
    if !modified.is_empty() && frame.mentions(|var| modified.contains(var)) {
        return Err(Refusal::new(format_args!(
            "the frame mentions `{}`, which the program assigns",
            joined(&frame.free_vars() & &modified, "`, `")
        )));
    }
    let mut names = None;
    let changes = program.reaches(&mut |var| {
        let both = || Formula::and([premise.hypothesis().clone(), frame.clone()]);
        let whole = || premise.between(both(), both()).fresh();
        names.get_or_insert_with(whole).var(var)
    });
    let mut conditions = Vec::new();
    for change in changes {
        let own = (change.held(kernel.links)).unwrap_or_else(|| premise.hypothesis().clone());
        let beside = |part: Formula| Formula::star([own.clone(), part]);
        let risks = Disturbance::risks(frame, &change, &|_| true, kernel.budget)?;
        let never = |shape| Entailment::new(beside(shape), Formula::constant(false));
        let safe = Formula::all(risks.facts.iter().map(Formula::negated));
        let by_facts =
            (!risks.facts.is_empty()).then(|| Entailment::new(beside(frame.clone()), safe));
        let all = by_facts
            .into_iter()
            .chain(risks.shapes.into_iter().map(never));
        conditions.extend(all.map(|condition| (change.clone(), condition)));
    }
    Ok(conditions)
}
