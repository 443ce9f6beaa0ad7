//! Recursive predicates cut off at a depth, which leaves a first-order question about small states.

use crate::budget::Budget;
use crate::decide::Procedure;
use crate::decide::first_order::is_opaque;
use crate::derive::{Context, Counterexample, Failure};
use crate::logic::{Entailment, Formula, Judgement};

/// Steps charged for each call that is unfolded.
const STEPS_PER_UNFOLDING: u64 = 200;

/// A counterexample of `claim` that starts in a smallest state outside `safe`, among those of its
/// hypothesis that take at most `depth` nested unfoldings.
pub fn counterexample_at_depth(
    context: Context<'_>,
    claim: &Judgement,
    safe: &Formula,
    depth: usize,
) -> Option<Counterexample> {
    // The equalities bring in the variables that neither side has, or that are cut off.
    let vars = claim.free_vars();
    let named = vars.iter().map(Formula::naming);
    let left = Formula::and(named.chain([cut_off(claim.hypothesis(), depth, context.budget())]));
    let question = Entailment::new(left, safe.clone());
    match context.ask(Procedure::FirstOrder, &question).err()? {
        Failure::Refuted(found) => found.against(context, claim),
        _ => None,
    }
}

/// `formula` with each [opaque](is_opaque) predicate unfolded `depth` times, and false from there on.
pub fn cut_off(formula: &Formula, depth: usize, budget: &Budget) -> Formula {
    formula.map_calls(&mut |predicate, arguments| {
        is_opaque(&predicate.formal_call()).then(|| {
            match depth.checked_sub(predicate.is_recursive().into()) {
                Some(depth) if budget.spend(STEPS_PER_UNFOLDING).is_ok() => {
                    cut_off(&Formula::or(predicate.cases_at(arguments)), depth, budget)
                }
                _ => Formula::constant(false),
            }
        })
    })
}
