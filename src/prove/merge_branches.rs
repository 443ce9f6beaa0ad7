//! Joins the branches of conditionals, for a program that has too many paths to follow each.

use super::forward;
use super::transformers::after_program;
use crate::decide::matching::root;
use crate::derive::{Attempt, Context, Failure, control, local::triple_of};
use crate::logic::{Action, Formula, Fresh, Kind, SymbolicHeap, Triple, Var};

/// The most conditionals in a row whose paths are all followed without trying to join them first.
const MAX_UNJOINED: usize = 6;

fn conditionals(goal: &Triple) -> impl Iterator<Item = usize> {
    (0..)
        .zip(goal.program.actions())
        .filter(|(_, action)| matches!(action, Action::If(..)))
        .map(|(place, _)| place)
}

/// Whether `goal` has so many conditionals in a row that joining is worth a try.
pub fn has_many_paths(goal: &Triple) -> bool {
    conditionals(goal).nth(MAX_UNJOINED).is_some()
}

/// `goal`, cut after each conditional at what its branches have in common. That may be too little.
pub fn by_joining(context: Context<'_>, goal: &Triple) -> Attempt {
    let Some(place) = conditionals(goal)
        .next()
        .filter(|_| conditionals(goal).nth(1).is_some())
    else {
        return forward::triple(context, goal);
    };
    let reached = after_program(
        context,
        goal.pre.clone(),
        &goal.program.split_at(place + 1).0,
        &goal.fresh(),
    )?;
    let middle = common(&reached, goal.fresh());
    let proved = control::sequence(context, goal, place + 1, &middle, &mut |part| {
        by_joining(context, triple_of(&part)?)
    });
    proved.map_err(|failure| {
        if let Failure::Refuted(_) = failure {
            Failure::inapplicable("the branches have too little in common")
        } else {
            failure
        }
    })
}

/// A consequence of `formula` with one case, if its cases have the same cells; else `formula` itself.
fn common(formula: &Formula, mut fresh: Fresh) -> Formula {
    let mut cases = SymbolicHeap::cases(formula, &mut fresh).into_iter();
    let first = cases.next().unwrap_or_default();
    let Some(mut joined) = cases.try_fold(first, |one, two| both(one, two, &mut fresh)) else {
        return formula.clone();
    };
    let used = joined.body().free_vars();
    joined.bound.retain(|var| used.contains(var));
    joined.formula()
}

fn both(mut one: SymbolicHeap, mut two: SymbolicHeap, fresh: &mut Fresh) -> Option<SymbolicHeap> {
    for chunk in &mut one.chunks {
        let place = two.chunks.iter().position(|other| {
            other == chunk || root(other).is_some() && root(other) == root(chunk)
        })?;
        match (chunk.kind(), two.chunks.swap_remove(place).kind()) {
            (own, other) if own == other => {}
            (Kind::Cell(node, links), Kind::Cell(_, others)) => {
                let unknown = |(link, other)| {
                    if link == other {
                        Clone::clone(link)
                    } else {
                        let name = fresh.var(&Var::wildcard(1));
                        one.bound.push(name.clone());
                        name.term()
                    }
                };
                *chunk = Formula::cell(
                    node.clone(),
                    links.iter().zip(others).map(unknown).collect(),
                );
            }
            _ => return None,
        }
    }
    one.pure.retain(|fact| two.pure.contains(fact));
    one.global.retain(|fact| two.global.contains(fact));
    one.open = one.open | two.open;
    two.chunks.is_empty().then_some(one)
}
