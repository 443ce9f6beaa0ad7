//! Sums up the many states in which the paths of a long program reach one place.

use super::PRECISIONS;
use super::disjunction::summed_up;
use super::folding::Vocabulary;
use super::shapes::Shapes;
use crate::derive::{Attempt, Context};
use crate::logic::{Formula, Triple};

/// A guess at a consequence of the precondition of `rest` that has fewer cases. As at the head of
/// a loop, it forgets the variables that are not read again, and folds the cells that lose their names.
pub fn widened(context: Context<'_>, rest: &Triple) -> Attempt<Formula> {
    let vocabulary = Vocabulary::new(context, [&rest.post, &rest.pre]);
    let live = rest.program.inputs(&rest.post.free_vars());
    (context.budget()).spend(rest.program.actions().len() as u64)?;
    let mut shapes = Shapes::new(context, rest);
    let reached = shapes.of(&rest.pre)?;
    summed_up(&mut shapes, &vocabulary, PRECISIONS[0], &reached, &live)
}
