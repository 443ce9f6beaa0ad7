//! What happens in a run, and how it ends.

use super::{Choice, Firing, Interaction, Node, State, Value};
use crate::logic::{Action, Formula, Var};

/// One thing that happens in a run.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// An atomic action took place.
    Did(&'a Action),
    /// The guard of a conditional or loop had this value.
    Tested(&'a Action, bool),
    /// An `atomic` block began. Or a call did, so the store is now that of its procedure.
    Entered(&'a Action),
    /// An `atomic` block ended. Or a call did, and its targets have the results.
    Left(&'a Action),
    /// Some ports fired between two steps.
    Fired(&'a Firing),
}

impl<'a> Event<'a> {
    /// The action or `atomic` block that it finishes. Outside any block, that is a step.
    pub(super) fn finished(self) -> Option<&'a Action> {
        match self {
            Event::Did(it) | Event::Left(it @ Action::AtomicBlock(_)) => Some(it),
            Event::Tested(..) | Event::Entered(_) | Event::Left(_) | Event::Fired(_) => None,
        }
    }
}

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// At the end of the program.
    Finished,
    /// At an action that needs what the state does not have, or at an `assert` that fails.
    Fault(Box<Fault>),
    /// At the start or after a step, in a state that breaks what has to hold throughout.
    Strayed(Box<Lapse>),
    /// At a `partner`, `choose` or `assume` that has no way on. Such a run owes no postcondition.
    Blocked(Box<Action>),
    /// At a step with no way on, against a claim that the program terminates.
    Stuck(Box<Impasse>),
    /// Back where it has been, against a claim that no run goes on for ever.
    Repeats(Box<Cycle>),
    /// In a loop or a recursion that went on for too long, or at a condition that could not be evaluated.
    Unfinished,
    /// At an action that reads a variable with no value. This says nothing about the program.
    Unset(Var),
    /// At some ports that were told to fire, and cannot do so in that way. Nor does this.
    Misfired(Interaction),
    /// At an action that was told to make a choice which it cannot make. Nor does this.
    Refused(Box<Action>, Vec<Choice>),
}

/// Why an action faults.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The action.
    pub action: Action,
    /// What is missing, unless an `assert` fails: a term or path as it is written, and its value. That
    /// is a node outside the map, a port outside the domain, or a component with no port in it.
    pub missing: Option<(String, Value)>,
}

/// Why a step has no way on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Impasse {
    /// The `partner`, `choose` or `assume`.
    pub action: Action,
    /// Whether it is in an `atomic` block, of which no other run gets through either.
    pub is_in_block: bool,
    /// How many conjuncts of its condition, from the left, can be met together, if that is known.
    pub met: Option<usize>,
}

/// How a run can go on for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// The loop at whose head it is in the same state again, or the call with the arguments and the state
    /// of one that is under way.
    pub action: Action,
    /// How many events lead into the cycle. The others can be repeated.
    pub start: usize,
}

/// How a `throughout` is first broken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lapse {
    /// The conjunct that is false.
    pub part: Formula,
    /// The values of its leading variables for which it is.
    pub culprits: Vec<(Var, Value)>,
    /// The action or `atomic` block that made it so, unless that is the start, and its number among those.
    pub step: Option<(Action, usize)>,
    /// Whether it is a firing after that which made it so.
    pub is_by_firing: bool,
}

/// One run of a program.
#[derive(Clone, Debug)]
pub struct Run {
    /// The last state.
    pub state: State,
    /// Why it is the last.
    pub ending: Ending,
    /// The node that each `new` returned.
    pub allocations: Vec<Node>,
    /// What else was chosen, in order.
    pub choices: Vec<Choice>,
    /// What fired, each with the number of steps before it.
    pub firings: Vec<(usize, Firing)>,
}
