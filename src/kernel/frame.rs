//! The frame rule and its side conditions.

use super::Kernel;
use super::check::matching::root;
use super::live::stability;
use super::refusal::{Refusal, require, require_premises};
use crate::logic::{
    Change, Disturbance, Entailment, Formula, Fresh, Judgement, Layers, Program, Reach, Sort,
    SymbolicHeap, Triple, joined,
};

/// ```text
///  F => G    S assigns no free variable of H    H |= emp on each layer that S senses
///               F * H! |= false for each deploy, evacuate, retire and spawn of S
/// -------------------------------------------------------------------------------------
///                                    F * H => G * H
/// ```
///
/// H! has the states in which H rests on an atom that the action changes: see [`Disturbance`]. All
/// other actions leave the frame as it is. The further premises are the [`frame_conditions`].
/// Where the argument of a change varies, and the run owns its cell or port, that stands for F. The
/// conditions that take no account of where a component goes will do too, as they ask for more.
///
/// `throughout {I}` becomes `throughout {I * H}`. Then only what `spawn` makes counts as owned, since a run may stop
/// after the change and before it works on that cell or port.
///
/// Around a live triple, an H that [feels firings](Formula::feels_firings) has to be stable, as whatever
/// fires in the whole can fire in each part. That is the first further premise. H may then come to
/// hold by other atoms than at the start, so only what is [`lasting`] of F counts against H!.
pub fn frame(
    frame: &Formula,
    premise: &Judgement,
    proved: &[&Judgement],
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    let stability = frame_stability(frame, premise).map(Judgement::from);
    let (stable, proved) = proved.split_at(proved.len().min(usize::from(stability.is_some())));
    require_premises(stable, stability.as_slice())?;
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

/// That `frame` is stable, if [`frame`] asks for it.
pub fn frame_stability(frame: &Formula, premise: &Judgement) -> Option<Triple> {
    let types = premise.live().filter(|_| frame.feels_firings())?;
    Some(stability(frame, types))
}

/// What `pre` says for all time beside a frame: its own ports and cells, and its comparisons.
fn lasting(pre: &Formula, fresh: &mut Fresh) -> Formula {
    let mut heap = SymbolicHeap::of(pre, fresh);
    let address = |chunk: &Formula| {
        let port = root(chunk).filter(|it| it.sort() == Sort::Port);
        port.map(Formula::lone)
            .or_else(|| root(chunk).map(|_| chunk.clone()))
    };
    heap.chunks = heap.chunks.iter().filter_map(address).collect();
    heap.pure
        .retain(|fact| !fact.reads_states() && !fact.reads_deployment());
    (heap.global, heap.open) = (Vec::new(), Layers::NONE);
    heap.formula()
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
/// Around a live triple, H feels no firing.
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
        frame_stability(kept, premise).is_none(),
        "a firing may change a state that the conjunct reads",
    )?;
    require(
        changes_conditions(kept, premise, false, kernel)?.is_empty(),
        "the program changes the deployment or a state, which the conjunct reads",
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
    let seen = premise.program().map_or(Layers::NONE, Program::senses);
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
    let whole = || {
        let both = Formula::and([premise.hypothesis().clone(), frame.clone()]);
        premise.between(both.clone(), both).fresh()
    };
    let changes = program.reaches_into(frame, destinations, &mut |var| {
        names.get_or_insert_with(whole).var(var)
    });
    let start = match frame_stability(frame, premise) {
        Some(_) => lasting(premise.hypothesis(), names.get_or_insert_with(whole)),
        None => premise.hypothesis().clone(),
    };
    let mut conditions = Vec::new();
    for mut change in changes {
        change
            .holding
            .take_if(|_| premise.throughout().is_some() && change.reach != Reach::Spawn);
        let own = change.held(kernel.links).unwrap_or_else(|| start.clone());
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
