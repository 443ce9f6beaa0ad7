//! What comes of a search for a plan.

use std::fmt;

use super::Plan;
use crate::logic::{Predicate, joined};

/// The answer to a problem.
pub enum Verdict {
    /// These moves solve it.
    Planned(Box<Plan>),
    /// No moves do.
    Impossible(Obstacle),
    /// Neither is known, for this reason.
    Unknown(String),
}

/// Why there is no plan.
#[derive(Debug)]
pub enum Obstacle {
    /// One of the two configurations breaks a rule.
    Breach {
        /// Whether that is the first.
        is_start: bool,
        /// The rule.
        rule: Predicate,
        /// The values of its leading variables, as text to follow its name.
        place: String,
    },
    /// They differ in this way, which no move mends.
    NoMove(String),
    /// Each order of moves breaks a rule.
    Rules {
        /// It breaks one of these.
        rules: Vec<Predicate>,
        /// Whether it is known that none of them can be left out.
        is_least: bool,
        /// Whether there would be a plan if both had one more empty node.
        needs_spare_node: bool,
    },
}

impl Verdict {
    /// Its name in machine-readable output.
    pub fn word(&self) -> &'static str {
        match self {
            Verdict::Planned(_) => "planned",
            Verdict::Impossible(_) => "impossible",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

impl Obstacle {
    /// The rules that are in the way.
    pub fn rules(&self) -> &[Predicate] {
        match self {
            Obstacle::Breach { rule, .. } => std::slice::from_ref(rule),
            Obstacle::NoMove(_) => &[],
            Obstacle::Rules { rules, .. } => rules,
        }
    }

    /// Some lines on it, given the names of the two `files`.
    pub fn explained<'a>(&'a self, files: [&'a str; 2]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |out| match self {
            Obstacle::Breach {
                is_start,
                rule,
                place,
            } => {
                write!(
                    out,
                    "{} itself breaks `{rule}`{place}",
                    files[usize::from(!is_start)]
                )
            }
            Obstacle::NoMove(difference) => write!(out, "{difference}, whatever the rules"),
            Obstacle::Rules {
                rules,
                is_least,
                needs_spare_node,
            } => {
                let names = joined(rules.iter().map(|it| format!("`{it}`")), ", ");
                match (rules.len(), is_least) {
                    (1, _) => write!(out, "every order of moves breaks {names}"),
                    (_, true) => write!(
                        out,
                        "every order of moves breaks one of {names}, which is a least such set"
                    ),
                    (_, false) => write!(
                        out,
                        "every order of moves breaks one of {names}, and perhaps fewer are in the way"
                    ),
                }?;
                out.write_str(if *needs_spare_node {
                    "\none more empty node would do"
                } else {
                    ""
                })
            }
        })
    }
}
