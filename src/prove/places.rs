//! Words for the place in a program at which an entailment arose.

use crate::derive::{LoopStage, control};
use crate::kernel::execution::{End, Path};
use crate::logic::{Action, Formula, SymbolicHeap, Triple, joined};
use crate::wording::abridged;

/// The most characters that are quoted of an action or a condition.
const LONGEST_QUOTE: usize = 80;

/// An action, and of an `if` or a loop only the head.
fn head(action: &Action) -> String {
    let text = match action {
        Action::If(guard, ..) => format!("if {guard}"),
        Action::While(guard, ..) => format!("while {guard}"),
        _ => action.to_string(),
    };
    format!("`{}`", abridged(&text, LONGEST_QUOTE))
}

/// Where `stage` of the first loop of `goal` is, when it has no action.
pub fn at_loop(goal: &Triple, stage: LoopStage) -> String {
    let looping = control::first_loop(goal).map(|place| head(&goal.program.actions()[place]));
    let moment = match stage {
        LoopStage::Entry => "on reaching",
        LoopStage::Preservation => "after a turn of",
        LoopStage::Exit => "on leaving",
    };
    format!("{moment} {}", looping.unwrap_or_default())
}

/// Where `path` ends in the program of `goal`, and what it has assumed on the way.
pub fn of_path(goal: &Triple, path: &Path) -> String {
    let end = match (&path.end, goal.program.actions().last()) {
        (End::Loop(rest), _) => at_loop(rest, LoopStage::Entry),
        (End::Stuck(action, _) | End::Assert(action), _) => format!("at {}", head(action)),
        (End::Post, Some(last)) => format!("after {}", head(last)),
        (End::Post, None) => "at the end".into(),
    };
    let facts = |formula: &Formula| SymbolicHeap::of(formula, &mut goal.fresh()).pure;
    let (given, mut assumed) = (facts(&goal.pre), facts(&path.condition.left));
    if assumed.starts_with(&given) {
        assumed.drain(..given.len());
    }
    if assumed.is_empty() || !goal.program.contains(|action| !action.is_simple()) {
        return end;
    }
    let assumed = abridged(&joined(assumed, " && "), LONGEST_QUOTE);
    format!("{end}, on the path where `{assumed}`")
}
