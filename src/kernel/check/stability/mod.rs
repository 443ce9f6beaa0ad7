//! Checks that no firing leads out of a formula, by induction over its predicates.
//!
//! A firing changes states and nothing else. So a formula holds afterwards if it has a derivation with
//! the *skeleton* of the old one: the same witnesses, splits and atoms, but for those on states.
//! [`skeleton`] finds the cases that differ only so.
//!
//! [`firing`] lists what can fire, in terms of a few *actors*. [`walk`] then goes through all
//! derivations, from the leaves up. In each it tells, for each variable, which actor that is, if any.
//! That settles whether the atoms on ports let the firing happen, and what becomes of the atoms on states.
//! [`focus`] takes the same walk to show what holds of a few components.

mod firing;
mod focus;
mod skeleton;
mod walk;

pub use firing::{Firing, obligations, partitions};
pub use focus::{Focus, Witness};
pub use skeleton::{Case, Choices, Cube, Skeletons};
pub use walk::Escape;
