//! Whether a frame makes the state smaller, which an induction needs.

use rustc_hash::FxHashSet;

use crate::logic::{Formula, Kind, Predicate};

/// Whether every state of `formula` plainly has a cell or a port, so that it is a frame that makes progress.
pub fn owns_something(formula: &Formula) -> bool {
    // Each round takes the predicates that it is inside to own something, which is induction on
    // their definitions. It counts only if none of them turned out otherwise.
    let mut ownership = Ownership::default();
    loop {
        let doubted = ownership.doubted.len();
        ownership.entered.clear();
        let owns = ownership.owns(formula);
        if ownership.doubted.len() == doubted {
            return owns;
        }
    }
}

#[derive(Default)]
struct Ownership {
    entered: FxHashSet<Predicate>,
    /// The predicates that have a case which may own nothing.
    doubted: FxHashSet<Predicate>,
}

impl Ownership {
    fn owns(&mut self, formula: &Formula) -> bool {
        use Kind::*;
        match formula.kind() {
            Cell(..) | Port(..) | AllocNode(_) | AllocComponent(_) | Has(_) | Wired(_) | False => {
                true
            }
            Not(inner) => matches!(inner.kind(), Kind::Emp(_)),
            And(_) | Star(_) | Exists(..) | Closure(_) => {
                formula.children().any(|child| self.owns(child))
            }
            Or(parts) => parts.iter().all(|part| self.owns(part)),
            Call(predicate, _) => {
                if !self.doubted.contains(predicate)
                    && self.entered.insert(predicate.clone())
                    && !predicate.cases().iter().all(|case| self.owns(case))
                {
                    self.doubted.insert(predicate.clone());
                }
                !self.doubted.contains(predicate)
            }
            True | Equal(..) | Deployed(..) | InState(..) | Emp(_) | Implies(..) | Wand(..)
            | Forall(..) | AtLeast(..) => false,
        }
    }
}
