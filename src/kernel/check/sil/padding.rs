//! Seeing through the `emp_m` with which architecture formulas are padded.

use crate::budget::Budget;
use crate::kernel::Unknown;
use crate::logic::{Formula, Kind, Layer};

/// What a formula says of the map. Either way, the rest is the formula with `true` for `emp_m`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MapClaim {
    /// Nothing.
    Anything,
    /// That it is empty.
    Empty,
}

/// What `formula` says of the map; an error if it says more than that it is empty.
pub fn map_claim(formula: &Formula, budget: &Budget) -> Result<MapClaim, Unknown> {
    use Kind::*;
    use MapClaim::{Anything, Empty};
    if !formula.reads().has(Layer::Map) {
        return Ok(Anything);
    }
    budget.spend(1)?;
    let outside = || Unknown::Outside("SIL does not speak of the map".into());
    let parts = match formula.kind() {
        Emp(_) => return Ok(Empty),
        Cell(..) | AllocNode(_) | AtLeast(..) => return Err(outside()),
        Call(predicate, _) if predicate.is_recursive() => return Err(outside()),
        Call(predicate, _) => return map_claim(&Formula::or(predicate.cases()), budget),
        True | False | Equal(..) | Deployed(..) | InState(..) | AllocComponent(_) | Has(_)
        | Wired(_) | Port(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..)
        | Wand(..) | Exists(..) | Forall(..) => formula
            .children()
            .map(|child| map_claim(child, budget))
            .collect::<Result<Vec<_>, _>>()?,
    };
    match formula.kind() {
        _ if !parts.contains(&Empty) => Ok(Anything),
        Star(_) if parts.contains(&Anything) => Ok(Anything),
        Wand(..) if parts == [Empty, Anything] => Ok(Anything),
        Or(_) if !parts.contains(&Anything) => Ok(Empty),
        And(_) | Star(_) | Closure(_) | Exists(..) | Forall(..) => Ok(Empty),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Not(_) | Or(_) | Implies(..)
        | Wand(..) | Has(_) | Wired(_) | AtLeast(..) => Err(outside()),
    }
}
