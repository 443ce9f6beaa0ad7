//! One architecture of a given size, from a formula with inductive predicates.
//!
//! The formula is compiled to [`parts`]. [`counts`] finds how many ports each part can have, which
//! lets [`derive`] choose cases that lead straight to the size. [`connect`] picks the interactions.

mod connect;
mod counts;
mod derive;
mod parts;

use std::collections::BTreeMap;

use crate::budget::Budget;
use crate::decide::Unknown;
use crate::logic::{Formula, Name};
use crate::model::{Architecture, Component};
use counts::Table;
use derive::Choices;
use parts::Parts;

/// An architecture, and what its components are called.
#[derive(Clone, Debug, Default)]
pub struct Blueprint {
    /// The ports and interactions.
    pub architecture: Architecture,
    /// The names of the components that have any.
    pub names: BTreeMap<Component, Vec<Name>>,
}

/// A formula that can be unfolded.
#[derive(Debug)]
pub struct Pattern(Parts);

impl Pattern {
    /// Compiles `formula`, or names the part of it that builds no architecture.
    pub fn new(formula: &Formula) -> Result<Pattern, String> {
        Parts::of(formula).map(Pattern)
    }

    /// Whether it uses a recursive predicate, and so needs a size.
    pub fn is_recursive(&self) -> bool {
        self.0.is_recursive
    }

    /// The closed interactions of the largest unfolding in which the most frequent port function
    /// has `size` ports. A pattern that is not recursive needs no size.
    pub fn unfold(&self, size: Option<usize>, budget: &Budget) -> Result<Blueprint, Unknown> {
        let table = Table::new(&self.0, size.unwrap_or(usize::MAX), budget)?;
        for target in table.targets(self.0.root, size) {
            let mut choices = Choices::default();
            loop {
                let unfolding = derive::unfolding(&self.0, &table, target, &mut choices, budget)?;
                if let Some(unfolding) = unfolding {
                    return Ok(Blueprint {
                        architecture: connect::architecture(&unfolding.atoms, budget)?,
                        names: unfolding.names,
                    });
                }
                if !choices.advance() {
                    break;
                }
            }
        }
        Err(Unknown::Outside(match size {
            Some(size) => format!("the formula has no unfolding of size {size}"),
            None => "the formula has no model".to_owned(),
        }))
    }
}
