//! The predicate transformers of programs without loops, in a readable form.

mod guessed;
mod simplify;
mod strongest;
mod weakest;

pub use simplify::simplified;
pub use strongest::{after_action, after_program, strongest_postcondition};
pub use weakest::{back, weakest_precondition};

use crate::derive::{Attempt, Context};
use crate::logic::Formula;

/// Steps charged for each subformula of an assertion that is simplified.
const STEPS_PER_SUBFORMULA: u64 = 25;

/// Pays for simplifying `formula`, which may double with each action.
fn charge(context: Context<'_>, formula: &Formula) -> Attempt<()> {
    formula.contains(&mut |_| context.budget().spend(STEPS_PER_SUBFORMULA).is_err());
    Ok(context.budget().spend(1)?)
}
