//! Tactics for the conjuncts of the state, at its top or inside an operand of `*`.

use super::chaining::Next;
use super::failure::only;
use super::operands::{cases_inside, flattened, plainly, rejoined, sources};
use super::predicates::{Target, absurdity};
use super::side_conditions::establish;
use super::{Attempt, Context, Failure};
use crate::decide::matching::{Known, Unifier};
use crate::logic::{Formula, Judgement, Kind, SymbolicHeap};

/// `goal`, from one subgoal in which `condition` holds of the chunks that `operand` means, and one in
/// which it does not. One that is plainly impossible is left out.
pub fn cases_in(
    context: Context<'_>,
    goal: &Judgement,
    operand: &Target,
    condition: &Formula,
    next: Next<'_>,
) -> Attempt {
    context.by_heaps(goal, &mut |case| {
        let mut fresh = case.fresh();
        let heap = SymbolicHeap::of(case.hypothesis(), &mut fresh);
        let (known, (flat, origins)) = (Known::of(&heap), flattened(&heap));
        let found = match operand {
            Target::Exactly(formula) => {
                let wanted = flattened(&SymbolicHeap::of(formula, &mut fresh)).0;
                let mut unifier = Unifier::new(&known, &wanted.bound);
                wanted
                    .chunks
                    .iter()
                    .try_fold(Vec::new(), |mut used, chunk| {
                        used.push(unifier.place_of(chunk, &flat.chunks, &used)?);
                        Some(used)
                    })
            }
            _ => (flat.chunks.iter().position(|it| operand.accepts(it))).map(|place| vec![place]),
        };
        let places = sources(&origins, &found.unwrap_or_default());
        if places.is_empty() {
            let owned = only(&heap.chunks, "nothing");
            return Err(Failure::inapplicable(format_args!(
                "{}: it owns {owned}",
                operand.absent_from("the state")
            )));
        }
        let (split, sides) = cases_inside(context, &heap, &places, condition)?;
        let mut prove = |side: SymbolicHeap| {
            let (state, never) = (side.body(), Formula::constant(false));
            let alone = side.chunks[places[0]].clone();
            let absurd = plainly(context, &state, &never).or_else(|| {
                absurdity(context, &Formula::and([vec![alone], side.pure].concat()))?;
                establish(context, &state, &never).ok()
            });
            match absurd.or_else(|| absurdity(context, &state)) {
                Some(absurd) => Ok(context.by_absurdity(absurd, &case.starting_at(&state))?),
                None => next(case.starting_at(&state)),
            }
        };
        let both = sides
            .into_iter()
            .map(&mut prove)
            .collect::<Attempt<Vec<_>>>()?;
        rejoined(context, &case, split, both)
    })
}

/// `goal`, from the one whose state lacks the conjuncts that `target` means.
pub fn without(context: Context<'_>, goal: &Judgement, target: &Target, next: Next<'_>) -> Attempt {
    let is_like = |one: &Formula, two: &Formula| {
        one.reads() == two.reads()
            && context.matched(one, two).is_ok()
            && context.matched(two, one).is_ok()
    };
    let state = goal.hypothesis();
    let weaker = match target {
        Target::Exactly(facts) => {
            facts
                .conjuncts()
                .iter()
                .try_fold(state.clone(), |state, fact| {
                    let weaker = dropped(&state, &|it| is_like(it, fact));
                    (weaker != state)
                        .then_some(weaker)
                        .ok_or_else(|| format!("`{fact}`"))
                })
        }
        _ => Some(dropped(state, &|it| target.accepts(it)))
            .filter(|it| it != state)
            .ok_or_else(|| target.to_string()),
    };
    let weaker = weaker.map_err(|what| {
        Failure::inapplicable(format_args!(
            "{what} is no conjunct of the state; an operand of `*` cannot be forgotten, but `frame` sets it aside"
        ))
    })?;
    let step = context
        .projected(state, &weaker)
        .or_else(|_| establish(context, state, &weaker))?;
    context.continuing(step, goal, next)
}

/// `formula` without the conjuncts that pass `test`. The padding of an operand is no conjunct.
fn dropped(formula: &Formula, test: &dyn Fn(&Formula) -> bool) -> Formula {
    let inner = |part: &Formula| match part.kind() {
        Kind::Star(_) => part.map_children(|operand| {
            let mut own = operand
                .conjuncts()
                .iter()
                .filter(|it| !matches!(it.kind(), Kind::Emp(_)));
            match (own.next(), own.next()) {
                (Some(only), None) if !only.is_pure() && only.children().next().is_none() => {
                    operand.clone()
                }
                _ => dropped(operand, test),
            }
        }),
        Kind::Or(_) | Kind::Exists(..) => part.map_children(|it| dropped(it, test)),
        _ => part.clone(),
    };
    Formula::and(formula.conjuncts().iter().filter(|it| !test(it)).map(inner))
}
