//! Builds architectures that meet the rules: for one map, for all the maps of a predicate, and
//! after each run of a program.
//!
//! Rules ask for interactions and seldom forbid any, so many architectures meet them (E13). The
//! one to build is a least one: without any one of its interactions, some rule would break.

mod concrete;
mod constraints;
mod counting;
mod inductive;
mod interactions;
mod plan;
mod rewiring;
#[cfg(test)]
mod tests;

use std::fmt;

pub use concrete::synthesize;
pub use inductive::synthesize_family;
pub use rewiring::synthesize_rewiring;

use crate::budget::{Budget, Stop};
use crate::logic::{Predicate, joined};
use crate::model::{self, State};

/// What synthesis needs to know beside its problem.
#[derive(Clone, Copy, Debug)]
pub struct Setting<'a> {
    /// How many links each node has.
    pub links: usize,
    /// The work that it may take.
    pub budget: &'a Budget,
}

impl Setting<'_> {
    /// Whether the plain semantics finds `rule` false in `state`.
    fn is_broken(self, rule: &Predicate, state: &State) -> bool {
        let holds = || model::holds(&rule.formal_call(), state, self.links, self.budget);
        self.budget.at_most(self.budget.left() / 2, holds) == Some(false)
    }
}

/// Why there is no architecture to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// These rules cannot hold together, and no fewer conflict.
    Conflict(Vec<Predicate>),
    /// Synthesis does not handle this rule or predicate; the text says why.
    Unsupported(Predicate, String),
    /// The search was cut short.
    Stopped(Stop),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        Obstacle::Stopped(stop)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::Conflict(rules) => match &rules[..] {
                [rule] => write!(out, "the rule `{rule}` cannot be met"),
                _ => write!(out, "the rules `{}` conflict", joined(rules, "`, `")),
            },
            Obstacle::Unsupported(culprit, reason) => {
                write!(out, "synthesis cannot handle `{culprit}`: {reason}")
            }
            Obstacle::Stopped(stop) => write!(out, "{stop}"),
        }
    }
}
