//! The predicate transformers of programs without loops, in a readable form.

mod guessed;
mod simplify;
mod strongest;
mod weakest;

pub use simplify::simplified;
pub use strongest::{after_action, after_program, strongest_postcondition};
pub use weakest::{back, weakest_precondition};

use std::sync::Arc;

use crate::derive::footprint::says_what_is_there;
use crate::derive::{Attempt, Context};
use crate::logic::{ComponentType, Effect, Formula, Guests, Kind, PortMode, Program, Wiring};

/// Steps charged for each subformula of an assertion that is simplified.
const STEPS_PER_SUBFORMULA: u64 = 25;

/// Pays for simplifying `formula`, which may double with each action.
fn charge(context: Context<'_>, formula: &Formula) -> Attempt<()> {
    formula.contains(&mut |_| context.budget().spend(STEPS_PER_SUBFORMULA).is_err());
    Ok(context.budget().spend(1)?)
}

/// Whether [`weakest_precondition`] leaves out no state from which `program` ends in `post`.
pub fn is_weakest(program: &Program, post: &Formula) -> bool {
    let is_guessed = |effect: Effect<'_>| match effect {
        Effect::Wire(Wiring::Join(_) | Wiring::Part(_) | Wiring::Stop(_)) => true,
        Effect::Move(..) => hides_deployment(post),
        _ => false,
    };
    !program.contains(|action| action.effects().into_iter().any(is_guessed))
}

/// Whether [`strongest_postcondition`] admits no state but those that `program` reaches from `pre`.
/// `types` are the component types in scope.
pub fn is_strongest(pre: &Formula, program: &Program, types: &[Arc<ComponentType>]) -> bool {
    let is_loose = pre.reaches(&mut |part| match part.kind() {
        Kind::Port(mode, ..) => *mode != PortMode::Exact,
        Kind::Closure(_) => true,
        _ => false,
    });
    let forgets = |effect: Effect<'_>| match effect {
        Effect::Move(Guests::One(_), _) => hides_deployment(pre),
        Effect::Move(Guests::AllOn(_), _) => true,
        Effect::Wire(Wiring::Stop(_)) => {
            pre.contains(&mut Formula::is_recursive_call) || pre.reads_states()
        }
        Effect::Wire(Wiring::Start(_, functions)) => {
            types.iter().any(|it| it.started_by(functions).is_some())
        }
        _ => false,
    };
    // Of what is said of the whole state, a step keeps only the facts that it can show.
    let has_facts = says_what_is_there(pre) || !program.looks().is_empty();
    !program.contains(|it| {
        it.effects().into_iter().any(forgets)
            || it.is_wiring() && is_loose
            || has_facts && !it.is_idle()
    })
}

/// Whether a recursive predicate may keep a `~>` of `formula` out of sight.
fn hides_deployment(formula: &Formula) -> bool {
    formula.reaches(&mut |part| part.is_recursive_call() && part.reads_deployment())
}
