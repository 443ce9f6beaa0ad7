//! Substitution and quantification in decision diagrams.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::decide::clauses::with_stack;
use crate::kernel::check::sil::diagram::{Diagrams, Set};

/// What stands for a level: where it is true, or `None` if it may have either value.
pub type Values<'v> = dyn Fn(&mut Diagrams<'_>, u32) -> Result<Option<Set>, Stop> + 'v;

/// The assignments in which `level` is true.
pub fn variable(diagrams: &mut Diagrams<'_>, level: u32) -> Result<Set, Stop> {
    diagrams.all_of([level].into_iter())
}

/// The assignments that are in both sets or in neither.
pub fn agree(diagrams: &mut Diagrams<'_>, one: Set, two: Set) -> Result<Set, Stop> {
    let outside = diagrams.minus(Set::ALL, two)?;
    choose(diagrams, one, [outside, two])
}

/// `set` with its levels replaced, all at once.
pub fn substitute(
    diagrams: &mut Diagrams<'_>,
    set: Set,
    budget: &Budget,
    values: &Values<'_>,
) -> Result<Set, Stop> {
    substitute_with(diagrams, set, budget, values, &mut FxHashMap::default())
}

fn substitute_with(
    diagrams: &mut Diagrams<'_>,
    set: Set,
    budget: &Budget,
    values: &Values<'_>,
    known: &mut FxHashMap<Set, Set>,
) -> Result<Set, Stop> {
    budget.spend(1)?;
    if set <= Set::ALL {
        return Ok(set);
    } else if let Some(result) = known.get(&set) {
        return Ok(*result);
    }
    let node = diagrams.nodes()[set.0 as usize];
    let mut branches = node.branches;
    for branch in &mut branches {
        *branch = with_stack(|| substitute_with(diagrams, *branch, budget, values, known))?;
    }
    let result = match values(diagrams, node.level)? {
        Some(value) => choose(diagrams, value, branches)?,
        None => diagrams.or(branches[0], branches[1])?,
    };
    known.insert(set, result);
    Ok(result)
}

/// The first branch outside `condition`, and the second within it.
fn choose(diagrams: &mut Diagrams<'_>, condition: Set, branches: [Set; 2]) -> Result<Set, Stop> {
    let outside = diagrams.minus(branches[0], condition)?;
    let within = diagrams.and(branches[1], condition)?;
    diagrams.or(outside, within)
}
