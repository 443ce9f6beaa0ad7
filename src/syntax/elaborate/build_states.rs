//! Conditions that ask for the states of components.

use crate::logic::{Action, Atomic, Guard, Program};
use crate::syntax::{Diagnostic, Span};

/// `action` in the form that reads each question about a state as a free choice: an `if` becomes
/// `if *`, and each of its branches starts by assuming its answer.
pub fn with_free_states(action: Action, span: Span) -> Result<Action, Diagnostic> {
    let Some(test) = action.conditions().find(|test| test.reads_states()) else {
        return Ok(action);
    };
    let refusal = |message: &str, help: &str| Diagnostic::new(span, message).with_help(help);
    let answer = |passes| {
        let hidden = || {
            refusal(
                "this condition asks for a state inside a definition, a count, a `*` or a wand",
                "write the state's name in the condition itself",
            )
        };
        test.with_positive_states(passes).ok_or_else(hidden)
    };
    let branch =
        |passes, rest: &Program| Ok(Program::from(Action::assume(answer(passes)?)).then(rest));
    match &action {
        Action::Atomic(Atomic::Choose(targets, _)) => {
            Ok(Atomic::Choose(targets.clone(), answer(true)?).into())
        }
        Action::If(Guard::Test(_), then, otherwise) => Ok(Action::If(
            Guard::Free,
            branch(true, then)?,
            branch(false, otherwise)?,
        )),
        _ if matches!(action.bare(), Action::Atomic(Atomic::Assert(_))) => Err(refusal(
            "an `assert` cannot ask for a state",
            "claim it of the system, as in `expect safe s: never a * b`",
        )),
        Action::While(..) => Err(refusal(
            "the condition of a loop cannot ask for a state",
            "write `while * do assume C; ... end; assume !C`",
        )),
        _ => Err(refusal(
            "one condition cannot both ask for a state and read a path",
            "split it into two conditions",
        )),
    }
}
