//! The states that the unfoldings of a formula's Horn clauses describe.

mod ports;
mod sketch;

pub use crate::kernel::check::summaries::{
    Change, Classes, Clause, Clauses, Fact, Goal, Id, Mark, NIL, PortAtom, PortRef, ROOT, Relation,
    RelationId, Resource, Slot,
};
pub use crate::kernel::check::with_stack;
pub use ports::{UNDECLARED_FUNCTION, small_interactions};
pub use sketch::{Frame, Sketch};
