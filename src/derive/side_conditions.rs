//! The side conditions of the frame rule: their proofs, and the atom to blame when there is none.

use super::{Attempt, Context, Failure, live};
use crate::decide::Procedure;
use crate::kernel::{Rule, Theorem, frame_conditions, frame_stability};
use crate::logic::{
    Action, Change, Disturbance, Entailment, Formula, Judgement, Kind, Layers, Predicate, Program,
    Reach, Substitution, SymbolicHeap, Triple, Var,
};

/// The part of the remaining steps that one side condition may take.
const SHARE: u64 = 8;

/// Proves a side condition. Most are settled by matching or by the summaries of predicates.
pub fn prove(context: Context<'_>, condition: &Entailment) -> Option<Theorem> {
    context.with_share(SHARE, || {
        if let Ok(matched) = context.with_share(4, || context.ask(Procedure::Matching, condition)) {
            return Some(matched);
        }
        let by_summaries = (condition.left.has_call())
            .then(|| context.with_share(2, || context.ask(Procedure::Satisfiability, condition)));
        match by_summaries {
            Some(Ok(proved)) => Some(proved),
            Some(Err(Failure::Refuted(_))) => None,
            _ => by_last_operand(context, condition).or_else(|| context.entail(condition).ok()),
        }
    })
}

/// Whether `state` is shown to have no model, as a side condition.
fn is_impossible(context: Context<'_>, state: Formula) -> bool {
    prove(context, &Entailment::new(state, Formula::constant(false))).is_some()
}

/// `F * H |= false`, from `H |= false`. The summaries see what H says of its whole state only so.
fn by_last_operand(context: Context<'_>, condition: &Entailment) -> Option<Theorem> {
    let (last, others @ [_, ..]) = condition.left.star_operands().split_last()? else {
        return None;
    };
    let alone = Entailment::new(last.clone(), Formula::constant(false));
    let ask = || context.ask(Procedure::Satisfiability, &alone);
    let absurd = context.with_share(2, ask).ok()?;
    let framed = context.infer(Rule::Frame(Formula::star(others.to_vec())), [absurd]);
    context.fitted(framed.ok()?, &condition.clone().into()).ok()
}

/// `state |= needed`, where the chunks match and the facts may take a procedure.
pub fn establish(context: Context<'_>, state: &Formula, needed: &Formula) -> Attempt {
    if let Ok(matched) = context.matched(state, needed) {
        return Ok(matched);
    }
    let goal = Entailment::new(state.clone(), needed.clone());
    let heap = SymbolicHeap::of(needed, &mut goal.fresh());
    let mut shown = vec![context.matched(state, state)?];
    let facts = heap.pure.iter().chain(&heap.global);
    for fact in facts.filter(|fact| !fact.mentions(|var| heap.bound.contains(var))) {
        let proof = context.with_share(SHARE, || {
            context.entail(&Entailment::new(state.clone(), fact.clone()))
        });
        shown.push(proof.map_err(|_| {
            Failure::inapplicable(format_args!(
                "needs `{fact}`, which does not follow from the state"
            ))
        })?);
    }
    let by_facts = context.ending_at(context.joined(Rule::Conjunction, shown)?, needed);
    by_facts
        .or_else(|_| context.with_share(SHARE, || context.entail(&goal)))
        .map_err(|_| {
            Failure::inapplicable(format_args!(
                "needs `{}`, which does not follow from the state",
                heap.formula()
            ))
        })
}

/// `small` under `frame`, with the side conditions proved.
pub fn framed(context: Context<'_>, small: Theorem, frame: &Formula) -> Attempt {
    let mut premises = vec![small.clone()];
    if let Some(stability) = frame_stability(frame, small.judgement()) {
        premises.push(live::frame_is_stable(context, &stability)?);
    }
    for (change, condition) in frame_conditions(frame, small.judgement(), context.kernel)? {
        match prove(context, &condition) {
            Some(proved) => premises.push(proved),
            None => {
                return Err(match change {
                    Some(change) => blame(context, small.judgement(), frame, &change)?,
                    None => looking(small.judgement()),
                });
            }
        }
    }
    Ok(context.infer(Rule::Frame(frame.clone()), premises)?)
}

/// The complaint that the program of `small` looks.
pub fn looking(small: &Judgement) -> Failure {
    let mut first = None;
    if let Some(program) = small.program() {
        program.each_action(&mut |it| first = first.or((!it.senses().is_empty()).then_some(it)));
    }
    let culprit = match first.map(|it| (it, it.conditions().find(|test| !test.is_pure()))) {
        Some((_, Some(test))) => format!("`{test}`"),
        Some((call, None)) => format!("a condition inside `{call}`"),
        None => "a condition".into(),
    };
    Failure::inapplicable(format_args!(
        "the program looks: {culprit} is evaluated on the whole state, so the frame could change its answer"
    ))
}

/// The facts by which `piece` leaves `part` true, if it is shown to. `part` stands in the place
/// `place` among the chunks of `frame`, or else beside them. The rest of the state is `footprint`.
pub fn spared(
    context: Context<'_>,
    [footprint, frame]: [&SymbolicHeap; 2],
    (part, place): (&Formula, Option<usize>),
    piece: &Program,
) -> Attempt<Option<Vec<Formula>>> {
    let mut facts = Vec::new();
    let mut names = None;
    let both = || Formula::and([footprint.body(), frame.body()]);
    let whole = || Triple::new(both(), piece.clone(), part.clone()).fresh();
    for change in piece.reaches_into(part, part.denies_placement(), &mut |var| {
        names.get_or_insert_with(whole).var(var)
    }) {
        let held = change.held(context.kernel.links);
        let own = held.map_or_else(
            || footprint.clone(),
            |it| SymbolicHeap::of(&it, &mut whole()),
        );
        let heap = match own == SymbolicHeap::default() {
            true => frame.clone(),
            false => frame.clone().star(own),
        };
        let risks = Disturbance::risks(part, &change, &|_| true, context.budget())?;
        facts.extend(risks.facts.iter().map(Formula::negated));
        let with_fact = |fact: Formula| Formula::and([heap.body(), fact]);
        let with_shape = |shape: Formula| match place {
            Some(place) => {
                let mut heap = heap.clone();
                heap.chunks[place] = shape;
                heap.body()
            }
            None => with_fact(shape),
        };
        let mut risky = (risks.facts.into_iter().map(with_fact))
            .chain(risks.shapes.into_iter().map(with_shape));
        if !risky.all(|state| is_impossible(context, state)) {
            return Ok(None);
        }
    }
    Ok(Some(facts))
}

/// The complaint that `change` may make `frame` false beside `small`, which names the atom.
fn blame(
    context: Context<'_>,
    small: &Judgement,
    frame: &Formula,
    change: &Change,
) -> Attempt<Failure> {
    let Change {
        reach,
        subject: argument,
        ..
    } = change;
    let own = (change.held(context.kernel.links)).unwrap_or_else(|| small.hypothesis().clone());
    let beside = |part: Formula| Formula::star([own.clone(), part]);
    let is_impossible = |state| is_impossible(context, state);
    let (what, word) = match reach {
        Reach::Retire if !frame.reads_states() => ("the architecture", reach.word()),
        Reach::Retire => ("ports or states", reach.word()),
        Reach::Spawn => ("states", reach.word()),
        _ => ("the deployment", reach.word()),
    };
    for (atom, home) in atoms(frame, context)? {
        // Bound variables are renamed on the way down, so an atom is known by its form.
        let is_alike = |other: &Formula| outline(other) == outline(&atom);
        let own = Disturbance::risks(&atom, change, &|_| true, context.budget())?;
        let risks = Disturbance::risks(frame, change, &is_alike, context.budget())?;
        let with_fact = |fact: &Formula| Formula::and([beside(frame.clone()), fact.clone()]);
        let is_free = home.is_none() && !atom.mentions(|var| !frame.mentions(|free| free == var));
        let unproved =
            (own.facts.iter().filter(|_| is_free)).find(|fact| !is_impossible(with_fact(fact)));
        let place = home.map_or(String::new(), |home| {
            format!(" in the definition of `{home}`")
        });
        let need = match unproved {
            Some(fact) if !own.facts.iter().any(is_certain) => {
                format!(
                    ", so it needs `{}`, and that does not follow from the state",
                    fact.negated()
                )
            }
            Some(_) => String::new(),
            None if own.is_empty() || risks.shapes.into_iter().map(beside).all(is_impossible) => {
                continue;
            }
            None => format!(", and the state does not show that `{argument}` stays clear of it"),
        };
        return Ok(Failure::inapplicable(format_args!(
            "the frame reads {what}, which `{word}` changes: it has `{atom}`{place}{need}"
        )));
    }
    context.budget().spend(0)?;
    Ok(Failure::inapplicable(format_args!(
        "the frame reads {what}, which `{word}` changes"
    )))
}

fn is_certain(fact: &Formula) -> bool {
    matches!(fact.kind(), Kind::True) || matches!(fact.kind(), Kind::Equal(one, two) if one == two)
}

/// `atom` with all its variables alike.
pub fn outline(atom: &Formula) -> Formula {
    let blank = |var: Var| (var.clone(), Var::new("_", var.sort).term());
    let blanks: Substitution = atom.free_vars().into_iter().map(blank).collect();
    blanks.formula(atom)
}

/// The parts of `frame` that a side condition takes whole, each with the definition that has it.
fn atoms(frame: &Formula, context: Context<'_>) -> Attempt<Vec<(Formula, Option<Predicate>)>> {
    let (mut found, mut entered) = (Vec::new(), Vec::new());
    let mut pending = std::collections::VecDeque::from([(frame.clone(), None)]);
    while let Some((part, home)) = pending.pop_front() {
        context.budget().spend(1 + entered.len() as u64)?;
        match part.kind() {
            Kind::Call(predicate, _) if entered.contains(predicate) => {}
            Kind::Call(predicate, _) => {
                entered.push(predicate.clone());
                let cases = predicate.cases().into_iter();
                pending.extend(cases.map(|case| (case, Some(predicate.clone()))));
            }
            Kind::And(_) | Kind::Or(_) | Kind::Star(_) | Kind::Closure(_) | Kind::Exists(..) => {
                pending.extend(part.children().map(|child| (child.clone(), home.clone())))
            }
            _ => found.push((part, home)),
        }
    }
    Ok(found)
}

/// `theorem`, owning nothing of a layer that its hypothesis does not read, so that a frame stays exact.
pub fn confined(context: Context<'_>, theorem: Theorem) -> Attempt {
    let changing = match theorem.judgement().program() {
        Some(program) if program.contains(Action::is_wiring) || program.has_call() => {
            program.changes()
        }
        Some(_) => Layers::MAP,
        None => Layers::NONE,
    };
    let unread = !theorem.judgement().hypothesis().reads() - changing;
    if unread.is_empty() {
        return Ok(theorem);
    }
    Ok(context.infer(Rule::Constancy(Formula::empty(unread)), [theorem])?)
}
