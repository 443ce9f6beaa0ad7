//! Answers to the questions of an SMT-LIB file.

use crate::budget::Budget;
use crate::derive::Lemmas;
use crate::logic::Entailment;
use crate::model::{Node, State};
use crate::prove::entail;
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
    let lemmas = Lemmas::default();
    match entail(
        crate::prove::context(layout.links(), budget, &lemmas, &[]),
        question,
    ) {
        Ok(theorem) if theorem.proves(&question.clone().into()) && !theorem.is_admitted() => {
            Answer::Unsat
        }
        Ok(_) => Answer::Unknown("the theorem found is not the one asked for".into()),
        Err(failure) => match failure.refutation_of(&question.clone().into()) {
            Some(model) if has_only_records(model.start(), layout) => Answer::Sat,
            Some(_) => Answer::Unknown("the model found has a cell that is no record".into()),
            None => Answer::Unknown(failure.to_string()),
        },
    }
}

fn has_only_records(state: &State, layout: &Layout) -> bool {
    let mut cells = state.map.iter();
    cells.all(|(node, links)| layout.admits(node, links, &Node::NIL))
}
