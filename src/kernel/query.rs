//! A question about an entailment, and why it may have no answer.

use std::fmt;

use super::Kernel;
use crate::budget::{Budget, Stop};
use crate::logic::Formula;

/// The question whether `left |= right`. Satisfiability is the case where `right` is `false`.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// The hypothesis.
    pub left: &'a Formula,
    /// The conclusion.
    pub right: &'a Formula,
    /// How many links each node has.
    pub links: usize,
    /// The work that the answer may take.
    pub budget: &'a Budget,
}

impl<'a> Query<'a> {
    /// The setting in which it is asked.
    pub fn kernel(self) -> Kernel<'a> {
        Kernel {
            links: self.links,
            budget: self.budget,
        }
    }
}

/// Why there is no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// The query is outside the fragment; the text names what does not fit.
    Outside(String),
    /// The method is incomplete and came to an end; the text says how far it got.
    Inconclusive(String),
    /// The search was cut short.
    Stopped(Stop),
}

impl From<Stop> for Unknown {
    fn from(stop: Stop) -> Unknown {
        Unknown::Stopped(stop)
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unknown::Outside(reason) | Unknown::Inconclusive(reason) => out.write_str(reason),
            Unknown::Stopped(stop) => write!(out, "{stop}"),
        }
    }
}
