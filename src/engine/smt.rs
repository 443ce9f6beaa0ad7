//! Answers to the questions of an SMT-LIB file.

use crate::budget::Budget;
use crate::decide::{Procedure, Query, Verdict};
use crate::logic::Entailment;
use crate::model::{Node, State};
use crate::syntax::smt::Layout;

/// The answer to a `(check-sat)`.
#[derive(Debug)]
pub enum Answer {
    /// The assertions have a model.
    Sat,
    /// They have none.
    Unsat,
    /// Neither was established, for this reason.
    Unknown(String),
}

/// Whether the assertions behind `question` have a model.
pub fn answer(question: &Entailment, layout: &Layout, budget: &Budget) -> Answer {
    use Procedure::{BooleanMaps, FirstOrder, Lists, Matching, Satisfiability};
    let query = Query {
        left: &question.left,
        right: &question.right,
        links: layout.links(),
        budget,
    };
    for procedure in [Matching, Lists, BooleanMaps, Satisfiability, FirstOrder] {
        match procedure.decide(query) {
            Verdict::Valid => return Answer::Unsat,
            Verdict::Invalid(state) if has_only_records(&state, layout) => return Answer::Sat,
            _ => {}
        }
    }
    Answer::Unknown("no procedure settles it".into())
}

fn has_only_records(state: &State, layout: &Layout) -> bool {
    let mut cells = state.map.iter();
    cells.all(|(node, links)| layout.admits(node, links, &Node::NIL))
}
