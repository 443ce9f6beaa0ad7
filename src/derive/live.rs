//! Live triples, one step at a time, with a stable assertion between each two.

use super::chaining::Next;
use super::quick::{quickly, shown};
use super::stable::{closure, hazards, parted};
use super::{Attempt, Context, Failure};
use crate::kernel::{self, Rule, Settling, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Program, SymbolicHeap, Triple, Types};

fn types_of(goal: &Triple) -> Attempt<&Types> {
    (goal.live.as_ref())
        .ok_or_else(|| Failure::inapplicable("the goal is not live, so nothing fires in it"))
}

/// The rule of stability for `settling`, from `state`. `prove` gets what its facts need.
fn by_rule(context: Context<'_>, state: &Formula, settling: Settling, prove: Next<'_>) -> Attempt {
    let mut premises = Vec::new();
    for premise in settling.premises(context.budget())? {
        // The shape is seldom needed, and makes the question harder.
        let shape = settling.shape.conjuncts();
        let facts = Formula::and(premise.left.conjuncts()[shape.len()..].iter().cloned());
        premises.push(match quickly(context, &facts, &premise.right) {
            Some(proved) => context.chain(context.projected(&premise.left, &facts)?, proved)?,
            None => prove(premise.into())?,
        });
    }
    let stable = context.infer(Rule::Stable(settling), premises)?;
    let start = stable.judgement().hypothesis();
    match start == state {
        true => Ok(stable),
        false => Ok(context.infer(
            Rule::Consequence,
            [entailed(context, state, start)?, stable],
        )?),
    }
}

/// `state |= wanted`, case by case.
fn entailed(context: Context<'_>, state: &Formula, wanted: &Formula) -> Attempt {
    let goal = Entailment::new(state.clone(), wanted.clone()).into();
    (context.matched(state, wanted))
        .or_else(|_| context.by_heaps(&goal, &mut |case| context.entail(&case.sides())))
}

/// `live {state} {A} throughout {A}` with no action, for the strongest stable A that is found.
/// It may use the predicates of `goal`, whose types fire.
pub fn settled(context: Context<'_>, state: &Formula, goal: &Triple) -> Attempt {
    let types = types_of(goal)?;
    let (start, facts) = parted(state, types, context.budget());
    let bare = closure(context, &start, &Vec::from_iter(goal.assertions()), types)?;
    let keeping = |facts: &[Formula]| {
        let settling = Settling {
            facts: Formula::and(facts.to_vec()),
            ..bare.clone()
        };
        by_rule(context, state, settling, &mut |premise| {
            quickly(context, premise.hypothesis(), premise.conclusion())
                .ok_or_else(|| Failure::inapplicable("a fact is not stable"))
        })
    };
    keeping(&facts).or_else(|failure| match facts.len() {
        0 => Err(failure),
        1 => keeping(&[]),
        _ => keeping(&Vec::from_iter(
            facts
                .iter()
                .filter(|it| keeping(std::slice::from_ref(it)).is_ok())
                .cloned(),
        )),
    })
}

/// `live {A} {A} throughout {A}` with no action, or the complaint that names what breaks A.
/// `next` gets what the facts of A about the whole state need, unless that is quickly shown.
pub fn stability(
    context: Context<'_>,
    assertion: &Formula,
    types: &Types,
    next: Next<'_>,
) -> Attempt {
    let (start, facts) = parted(assertion, types, context.budget());
    let blank = Triple::new(assertion.clone(), Program::default(), assertion.clone())
        .amid(Some(types.clone()));
    let unstable = || {
        let first = hazards(assertion, types, context.budget())
            .ok()?
            .into_iter()
            .next()?;
        Some(Failure::inapplicable(format_args!(
            "`{assertion}` is not stable: {first}"
        )))
    };
    let mut settling =
        closure(context, &start, &[], types).map_err(|it| unstable().unwrap_or(it))?;
    settling.facts = Formula::and(facts);
    let reached = settling.with_facts(&settling.shape);
    let back = context.with_share(4, || entailed(context, &reached, assertion));
    let back = back.map_err(|it| unstable().unwrap_or_else(|| it.about(context, &blank.into())))?;
    let stable = by_rule(context, assertion, settling, next)?;
    let stable = context.infer(Rule::Throughout, [stable, back.clone()])?;
    Ok(context.infer(Rule::Consequence, [stable, back])?)
}

/// `live {A} skip {A}`, which the frame rule asks for.
pub fn frame_is_stable(context: Context<'_>, wanted: &Triple) -> Attempt {
    let stable = stability(context, &wanted.pre, types_of(wanted)?, &mut |it| {
        context.entail(&it.sides())
    });
    let stable = stable.map_err(|failure| match failure {
        Failure::Inapplicable(why) => Failure::inapplicable(format_args!("the frame {why}")),
        _ => Failure::inapplicable(format_args!(
            "the frame `{}` is not shown to be stable",
            wanted.pre
        )),
    })?;
    let stable = context.infer(Rule::Throughout, [stable])?;
    let skip = context.infer(
        Rule::Backward(wanted.program.clone(), wanted.pre.clone()),
        [],
    )?;
    Ok(context.infer(Rule::Interleave, [stable.clone(), skip, stable])?)
}

/// Takes out of `frame` the facts that a firing may change if the rest of the state is not there to
/// keep it from doing so, and gives them. An atom on a state leaves the one on its type.
pub fn without_the_unstable(
    context: Context<'_>,
    frame: &mut SymbolicHeap,
    types: &Types,
) -> Vec<Formula> {
    let (felt, mut lost) = (
        Vec::from_iter(frame.pure.extract_if(.., |it| it.feels_firings())),
        Vec::new(),
    );
    for fact in felt {
        frame.pure.push(fact.clone());
        let wanted = kernel::stability(&frame.body(), types);
        if context
            .with_share(8, || frame_is_stable(context, &wanted))
            .is_err()
        {
            frame.pure.pop();
            frame
                .pure
                .extend(matches!(fact.kind(), Kind::InState(..)).then(|| fact.in_any_states()));
            lost.push(fact);
        }
    }
    lost
}

/// `stable`, which has its own postcondition throughout, with the `throughout` of `goal` instead.
pub(super) fn watched(
    context: Context<'_>,
    stable: Theorem,
    goal: &Triple,
    next: Next<'_>,
) -> Attempt {
    let reached = stable.judgement().conclusion();
    let each_case = |always: &Formula| match context.projected(reached, always) {
        Ok(plain) => Ok(plain),
        Err(_) => context.by_heaps(
            &Entailment::new(reached.clone(), always.clone()).into(),
            &mut |case| shown(context, case.hypothesis(), always, next),
        ),
    };
    let step = goal.throughout.as_ref().map(each_case).transpose()?;
    Ok(context.infer(
        Rule::Throughout,
        Vec::from_iter([stable.clone()].into_iter().chain(step)),
    )?)
}

/// `goal`, from the one that starts at `assertion`. That has to follow from its precondition, and be stable.
pub fn by_stable(
    context: Context<'_>,
    goal: &Judgement,
    assertion: &Formula,
    next: Next<'_>,
) -> Attempt {
    let goal = (goal.triple()).filter(|_| matches!(goal, Judgement::Triple(_)));
    let goal =
        goal.ok_or_else(|| Failure::inapplicable("the goal is no live triple without rules"))?;
    let stable = stability(context, assertion, types_of(goal)?, next)?;
    let stable = context.infer(
        Rule::Consequence,
        [shown(context, &goal.pre, assertion, next)?, stable],
    )?;
    from_settled(context, goal, stable, next)
}

/// `goal`, from the one that starts where `stable` ends. With no action left, that is an entailment.
pub fn from_settled(
    context: Context<'_>,
    goal: &Triple,
    stable: Theorem,
    next: Next<'_>,
) -> Attempt {
    let stable = watched(context, stable, goal, next)?;
    let middle = stable.judgement().conclusion().clone();
    Ok(match goal.program.actions() {
        [] => context.infer(
            Rule::Consequence,
            [
                stable,
                next(Entailment::new(middle, goal.post.clone()).into())?,
            ],
        )?,
        _ => context.infer(
            Rule::Sequence,
            [
                stable,
                next(Judgement::from(goal.clone()).starting_at(&middle))?,
            ],
        )?,
    })
}

/// `goal`, which has no action, from an entailment.
pub fn finish(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    // A postcondition that is stable loses nothing, where what is found from the state may.
    let refused = &mut |_| Err(Failure::inapplicable("a fact is not stable"));
    if let Ok(stable) = context.with_share(4, || {
        stability(context, &goal.post, types_of(goal)?, refused)
    }) && let Ok(stable) = watched(context, stable, goal, refused)
    {
        let reaching = next(Entailment::new(goal.pre.clone(), goal.post.clone()).into())?;
        return Ok(context.infer(Rule::Consequence, [reaching, stable])?);
    }
    from_settled(context, goal, settled(context, &goal.pre, goal)?, next)
}
