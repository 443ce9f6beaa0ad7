//! Faults that a test plants in the searches, to see that the kernel does not believe them.

use std::cell::Cell;

/// A mistake that would make a search call a false claim valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The SAT solver overlooks every solution.
    Sat,
    /// Matching overlooks a chunk that is left over.
    Matching,
    /// A predicate gets no summary but its first.
    Summaries,
    /// A path may take an edge that another has taken.
    Lists,
    /// Every right side counts as a weakening of the left.
    Maps,
    /// An instance of congruence is taken for two relations that differ.
    FirstOrder,
    /// Two lists are compared whatever their domains.
    SilLists,
    /// A problem counts as settled when its summaries have a countermodel.
    SilSummaries,
    /// A guard that has a model counts as having none.
    Layers,
}

thread_local! {
    static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) };
}

impl Fault {
    /// Runs `search` with this fault.
    pub fn during<T>(self, search: impl FnOnce() -> T) -> T {
        PLANTED.set(Some(self));
        let result = search();
        PLANTED.set(None);
        result
    }

    /// Whether the searches are to make this mistake now.
    pub fn is_planted(self) -> bool {
        Fault::planted() == Some(self)
    }

    /// The mistake that they are to make, if any.
    pub fn planted() -> Option<Fault> {
        PLANTED.get()
    }
}
