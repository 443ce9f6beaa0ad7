//! The frame rule and its side conditions.

use super::Kernel;
use super::refusal::{Refusal, require, require_premises};
use crate::logic::{Change, Disturbance, Entailment, Formula, Judgement, Layers, Program, joined};

/// ```text
///  F => G    S assigns no free variable of H    H |= emp on each layer that S looks at
///               F * H! |= false for each deploy, evacuate and retire of S
/// -------------------------------------------------------------------------------------
///                                    F * H => G * H
/// ```
///
/// H! has the states in which H rests on an atom that the action changes: see [`Disturbance`]. All
/// other actions leave the frame as it is. The further premises are the [`frame_conditions`].
/// Where the argument of a change varies, and the run owns its cell or port, that stands for F. The
/// conditions that take no account of where a component goes will do too, as they ask for more.
///
/// `throughout {I}` becomes `throughout {I * H}`. Then nothing counts as owned, since a run may stop
/// after the change and before it works on that cell or port.
pub fn frame(
    frame: &Formula,
    premise: &Judgement,
    proved: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let are_proved = |destinations| {
        let conditions = conditions(frame, premise, destinations, kernel)?.into_iter();
        require_premises(proved, &Vec::from_iter(conditions.map(|(_, it)| it.into())))
    };
    if !(frame.denies_placement() && are_proved(true).is_ok()) {
        are_proved(false)?;
    }
    let framed = |side: &Formula| Formula::star([side.clone(), frame.clone()]);
    let conclusion = premise.between(framed(premise.hypothesis()), framed(premise.conclusion()));
    Ok(conclusion.during(premise.throughout().map(framed)))
}

/// ```text
///  F => G    H outlasts what S does to the layers    no change of S puts a condition on H
/// ---------------------------------------------------------------------------------------
///                                   F && H => G && H
/// ```
///
/// H [outlasts](Formula::outlasts) S if it reads no layer that S changes, or only which nodes and
/// ports are there: `alloc_m(n)` outlasts a program with no `free`, and `!alloc_m(n)` one with no `new`.
/// An entailment may take any H, and S may look. `throughout {I}` becomes `throughout {I && H}`.
pub fn constancy(
    kept: &Formula,
    premise: &Judgement,
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let is_safe =
        |it: &Program| (it.changes() & kept.reads()).is_empty() || kept.outlasts(it.drift());
    require(
        premise.program().is_none_or(is_safe),
        "the program may change the map or the architecture, which the conjunct reads",
    )?;
    require(
        changes_conditions(kept, premise, false, kernel)?.is_empty(),
        "the program changes the deployment, which the conjunct reads",
    )?;
    let with_kept = |side: &Formula| Formula::and([side.clone(), kept.clone()]);
    let conclusion = premise.between(
        with_kept(premise.hypothesis()),
        with_kept(premise.conclusion()),
    );
    Ok(conclusion.during(premise.throughout().map(with_kept)))
}

/// What has to be proved to put `frame` around `premise`, each with the change that asks for it. The
/// one with no change says that the frame adds nothing to what the conditions of the program see.
pub fn frame_conditions(
    frame: &Formula,
    premise: &Judgement,
    kernel: Kernel<'_>,
) -> Result<Vec<(Option<Change>, Entailment)>, Refusal> {
    conditions(frame, premise, frame.denies_placement(), kernel)
}

fn conditions(
    frame: &Formula,
    premise: &Judgement,
    destinations: bool,
    kernel: Kernel<'_>,
) -> Result<Vec<(Option<Change>, Entailment)>, Refusal> {
    let seen = premise.program().map_or(Layers::NONE, Program::looks);
    let is_unseen =
        (!seen.is_empty()).then(|| (None, Entailment::new(frame.clone(), Formula::empty(seen))));
    let others = changes_conditions(frame, premise, destinations, kernel)?.into_iter();
    Ok(is_unseen
        .into_iter()
        .chain(others.map(|(change, it)| (Some(change), it)))
        .collect())
}

fn changes_conditions(
    frame: &Formula,
    premise: &Judgement,
    destinations: bool,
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
    let changes = program.reaches(destinations, &mut |var| {
        let both = || Formula::and([premise.hypothesis().clone(), frame.clone()]);
        let whole = || premise.between(both(), both()).fresh();
        names.get_or_insert_with(whole).var(var)
    });
    let mut conditions = Vec::new();
    for mut change in changes {
        change.holding.take_if(|_| premise.throughout().is_some());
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
