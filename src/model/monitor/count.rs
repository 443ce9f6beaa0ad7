//! A count with no free variable, whose members are kept from one state to the next.

use super::change::Change;
use crate::logic::{Formula, Kind, Var};
use crate::model::Value;
use crate::model::evaluate::{Examiner, Finding};
use crate::order::TreeSet;

/// `at_least K x. F`
pub struct Count {
    wanted: u64,
    var: Var,
    /// That x is allocated, and F.
    membership: Formula,
    /// That no x is a member.
    denial: Formula,
    members: TreeSet<Value>,
    /// The values that may have joined or left since. With none, any may have.
    suspects: Option<TreeSet<Value>>,
    /// What it was last found to be, if that is known.
    truth: Option<bool>,
}

/// `formula` with the `image` of each count that has no free variable and is about the whole state, from left to right.
pub fn with_counts(formula: &Formula, image: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
    use Kind::*;
    match formula.kind() {
        AtLeast(..) if !formula.mentions(|_| true) => image(formula),
        Not(_) | And(_) | Or(_) | Implies(..) | Exists(..) | Forall(..) => {
            formula.map_children(|it| with_counts(it, image))
        }
        _ => formula.clone(),
    }
}

impl Count {
    /// The count that `formula` is.
    pub fn new(formula: &Formula) -> Option<Count> {
        let Kind::AtLeast(wanted, var, body) = formula.kind() else {
            return None;
        };
        let membership = Formula::and([Formula::allocated(var), body.clone()]);
        Some(Count {
            wanted: *wanted,
            var: var.clone(),
            denial: Formula::forall(vec![var.clone()], membership.negated()),
            membership,
            members: TreeSet::new(),
            suspects: None,
            truth: None,
        })
    }

    /// What it was last found to be.
    pub fn truth(&self) -> Option<bool> {
        self.truth
    }

    /// Makes the next update count as a change.
    pub fn forget_truth(&mut self) {
        self.truth = None;
    }

    /// Takes in `change`, and says whether it may matter.
    pub fn suspect(&mut self, change: &Change<'_>) -> bool {
        let touched = change.touched(&self.membership);
        for instance in &touched {
            match (&mut self.suspects, instance.first()) {
                (Some(suspects), Some((_, value))) => _ = suspects.insert(value.clone()),
                _ => self.suspects = None,
            }
        }
        !touched.is_empty()
    }

    /// Clears the suspects, and says whether its truth may be another now.
    pub fn update(&mut self, examiner: &Examiner<'_>) -> bool {
        let mut suspects = self.suspects.take().unwrap_or_else(|| {
            self.members = TreeSet::new();
            examiner.allocated(self.var.sort).into_iter().collect()
        });
        suspects.retain(|value| {
            match examiner.examine(&self.denial, &[(self.var.clone(), value.clone())]) {
                Finding::Holds => self.members.remove(value),
                Finding::Broken(_) => self.members.insert(value.clone()),
                Finding::Unknown => return true,
            };
            false
        });
        let truth = suspects
            .is_empty()
            .then_some(self.members.len() as u64 >= self.wanted);
        self.suspects = Some(suspects);
        std::mem::replace(&mut self.truth, truth) != truth || truth.is_none()
    }
}
