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
    use MapClaim::{Anything, Empty};
    if !formula.reads().has(Layer::Map) {
        return Ok(Anything);
    }
    budget.spend(1)?;
    let outside = || Unknown::Outside("SIL does not speak of the map".into());
    let parts = match formula.kind() {
        Kind::Emp(_) => return Ok(Empty),
        Kind::Cell(..) | Kind::AllocNode(_) => return Err(outside()),
        Kind::Call(predicate, _) if predicate.is_recursive() => return Err(outside()),
        Kind::Call(predicate, _) => return map_claim(&Formula::or(predicate.cases()), budget),
        _ => formula
            .children()
            .map(|child| map_claim(child, budget))
            .collect::<Result<Vec<_>, _>>()?,
    };
    match (formula.kind(), &parts[..]) {
        _ if !parts.contains(&Empty) => Ok(Anything),
        (Kind::Star(_), _) if parts.contains(&Anything) => Ok(Anything),
        (Kind::Wand(..), [Empty, Anything]) => Ok(Anything),
        (Kind::Or(_), _) if !parts.contains(&Anything) => Ok(Empty),
        (
            Kind::And(_) | Kind::Star(_) | Kind::Closure(_) | Kind::Exists(..) | Kind::Forall(..),
            _,
        ) => Ok(Empty),
        _ => Err(outside()),
    }
}
