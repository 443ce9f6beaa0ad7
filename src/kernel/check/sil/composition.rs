//! What composition does to the interactions with one set of named ports.

use super::diagram::Relation;

/// One side of a composition, as one interaction sees it.
#[derive(Clone, Copy)]
pub struct Side {
    /// Whether its named ports meet the domain of this side.
    pub is_met: bool,
    /// Whether the unnamed part of an interaction may have a port of this side.
    pub may_intercept: bool,
}

/// Whether composition can give `result` for an interaction that the sides have as `has` says.
#[inline]
pub fn composes(sides: [Side; 2], is_open: bool, has: [bool; 2], result: bool) -> bool {
    let met = [sides[0].is_met, sides[1].is_met];
    let is_possible = (met[0] || !has[0]) && (met[1] || !has[1]);
    let is_matched = has == met && met != [false; 2];
    let may_drop = is_open
        && (met == [true; 2] || sides.iter().any(|side| !side.is_met && side.may_intercept));
    is_possible
        && if result {
            is_matched
        } else {
            !is_matched || may_drop
        }
}

/// The table of `holds`.
pub fn relation(holds: impl Fn(bool, bool, bool) -> bool) -> Relation {
    both(|x| both(|a| both(|b| holds(x, a, b))))
}

/// The table of `value`, for false and for true.
#[inline]
pub fn both<T>(value: impl Fn(bool) -> T) -> [T; 2] {
    [value(false), value(true)]
}
