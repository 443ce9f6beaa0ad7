//! Replacing predicates by their definitions, which keeps a formula's meaning.

use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Kind};

/// Steps charged for each subformula that is rebuilt.
const STEPS_PER_PART: u64 = 30;

/// `formula` with no call but of recursive predicates, and those unfolded `depth` times.
pub fn expanded(formula: &Formula, depth: usize, budget: &Budget) -> Result<Formula, Stop> {
    if !formula.has_call() {
        return Ok(formula.clone());
    }
    budget.spend(STEPS_PER_PART)?;
    if let Kind::Call(predicate, arguments) = formula.kind() {
        return match depth.checked_sub(predicate.is_recursive().into()) {
            Some(depth) => expanded(&Formula::or(predicate.cases_at(arguments)), depth, budget),
            None => Ok(formula.clone()),
        };
    }
    formula.try_map_children(|child| expanded(child, depth, budget))
}
