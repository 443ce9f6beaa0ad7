//! What a triple may claim of the ends of its runs, and the measures that guide a proof of that.

use std::fmt;

use super::{Action, Formula, Guard, Kind, Name, Predicate, Program, Substitution, joined};

/// What a triple says of the runs that do not reach the end. Each says all that the earlier ones do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Termination {
    /// Nothing.
    #[default]
    Unclaimed,
    /// `finite`: none goes on for ever.
    Finite,
    /// `terminates`: nor does one come to a step with no way on.
    Total,
}

impl Termination {
    /// The clause that claims it of `program`. Where no step can wait, the two say the same.
    pub fn word(self, program: &Program) -> Option<&'static str> {
        match self {
            Termination::Unclaimed => None,
            Termination::Finite if program.contains_within_calls(Action::may_block) => {
                Some("finite")
            }
            Termination::Finite | Termination::Total => Some("terminates"),
        }
    }
}

/// One item after `decreases`. Like an invariant, it has no effect on runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Measure {
    /// What is counted.
    pub counted: Counted,
    /// The formula, which may have paths as a condition does.
    pub subject: Guard,
}

/// What a [`Measure`] counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    /// `{F}`: the cells, or else the components, of the part that F describes.
    Part,
    /// `{P in F}`: those of them that lie in some P.
    Within(Predicate),
    /// `{f in F}`: those of its components that have a port f there.
    Owners(Name),
    /// `{x where C}`: the values of x for which C holds. The formula is `exists x. C`.
    Values,
}

impl Measure {
    /// The measure of `subject`, which has no path.
    pub fn new(counted: Counted, subject: Formula) -> Measure {
        let subject = Guard::Test(subject);
        Measure { counted, subject }
    }

    /// The image under `change`.
    pub(super) fn substituted(&self, change: &Substitution) -> Measure {
        Measure {
            counted: self.counted.clone(),
            subject: self.subject.substituted(change),
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.counted, &self.subject) {
            (Counted::Values, Guard::Test(set)) if let Kind::Exists(vars, test) = set.kind() => {
                write!(out, "{{{} where {test}}}", joined(vars, ", "))
            }
            (Counted::Within(only), part) => write!(out, "{{{only} in {part}}}"),
            (Counted::Owners(function), part) => write!(out, "{{{function} in {part}}}"),
            (Counted::Part | Counted::Values, part) => write!(out, "{{{part}}}"),
        }
    }
}

impl Formula {
    /// The same formula with its *pieces* changed: the largest subformulas that have no `&&`, `||`,
    /// `*` or `exists` at the top, from left to right. No binder is renamed.
    pub fn map_pieces(&self, change: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
        use Kind::*;
        match matches!(self.kind(), And(_) | Or(_) | Star(_) | Exists(..)) {
            true => self.map_children(|child| child.map_pieces(change)),
            false => change(self),
        }
    }
}
