//! Recursive predicates cut off at a depth, which leaves a first-order question about small states.

use crate::budget::Budget;
use crate::decide::{Procedure, Verdict};
use crate::derive::Context;
use crate::logic::{Entailment, Formula, VarSet};
use crate::model::{self, State};

/// Steps charged for each call that is unfolded.
const STEPS_PER_UNFOLDING: u64 = 200;

/// Whether a recursive predicate occurs in `formula`, or in a definition that it uses.
pub fn is_recursive(formula: &Formula) -> bool {
    formula.has_call() && formula.reaches(&mut Formula::is_recursive_call)
}

/// A smallest state outside the right side of `goal`, among those of its left side that take at
/// most `depth` nested unfoldings. Its store has `vars`.
pub fn countermodel_at_depth(
    context: Context<'_>,
    goal: &Entailment,
    vars: VarSet,
    depth: usize,
) -> Option<State> {
    // The equalities bring in the variables that neither side has, or that are cut off.
    let named = vars
        .iter()
        .map(|var| Formula::equal(var.term(), var.term()));
    let left = Formula::and(named.chain([cut_off(&goal.left, depth, context.budget())]));
    let question = Entailment::new(left, goal.right.clone());
    let Verdict::Invalid(state) = Procedure::FirstOrder.decide(context.query(&question)) else {
        return None;
    };
    if !is_recursive(&goal.left) {
        return Some(*state);
    }
    // Cutting off a predicate that is denied lets in more states, not fewer.
    model::holds(&goal.left, &state, context.kernel.links, context.budget())?.then_some(*state)
}

/// `formula` with each recursive predicate unfolded `depth` times, and false from there on.
fn cut_off(formula: &Formula, depth: usize, budget: &Budget) -> Formula {
    formula.map_calls(&mut |predicate, arguments| {
        is_recursive(&predicate.formal_call()).then(|| {
            match depth.checked_sub(predicate.is_recursive().into()) {
                Some(depth) if budget.spend(STEPS_PER_UNFOLDING).is_ok() => {
                    cut_off(&Formula::or(predicate.cases_at(arguments)), depth, budget)
                }
                _ => Formula::constant(false),
            }
        })
    })
}
