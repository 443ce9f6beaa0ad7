//! Long chains of wands on the right, which are taken apart in one go.

use crate::derive::{Attempt, Context, Failure, connectives};
use crate::logic::{Entailment, Formula, Judgement, Kind};

/// The fewest wands that make a chain. The procedures settle shorter ones, and can refute them too.
const LEAST_WANDS: usize = 16;

fn after_wand(formula: &Formula) -> Option<&Formula> {
    match formula.kind() {
        Kind::Wand(_, rest) => Some(rest),
        _ => None,
    }
}

/// `H |= F1 -* ... -* Fn -* G`, from `H * F1 * ... * Fn |= G`.
pub fn by_introducing(context: Context<'_>, goal: &Entailment) -> Attempt {
    let mut chain = std::iter::successors(Some(&goal.right), |rest| after_wand(rest));
    if chain.nth(LEAST_WANDS).is_none() {
        return Err(Failure::outside("the right side is no long chain of wands"));
    }
    introduced(context, goal.clone().into())
}

fn introduced(context: Context<'_>, goal: Judgement) -> Attempt {
    match goal {
        Judgement::Entails(last) if after_wand(&last.right).is_none() => context.entail(&last),
        _ => connectives::intro(context, &goal, &mut |rest| introduced(context, rest)),
    }
}
