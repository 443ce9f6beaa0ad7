//! Carries rules through loops, whose invariants speak only of the part that the program owns.

use super::{rules_in, straight};
use crate::derive::{Attempt, Context, Failure, LoopStage};
use crate::kernel::{Refusal, Rule, conditional_premises, weakest_precondition};
use crate::logic::{Action, Formula, Program, Triple};
use crate::prove::strongest_postcondition;

/// What is asserted at the head of a loop with the invariant I.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    /// `I * true` and the rules of the precondition and the postcondition.
    AllRules,
    /// `I * true` and the rules of the postcondition.
    WantedRules,
    /// I, which then describes the whole system, and the rules of the postcondition.
    AsWritten,
}

/// Whether `program` has a loop, at any depth.
pub fn has_loop(program: &Program) -> bool {
    program.contains(|action| matches!(action, Action::While(..)))
}

/// Proves `goal`, whose postcondition is a conjunction of rules. It refutes one without loops.
pub fn prove(context: Context<'_>, goal: &Triple, head: Head) -> Attempt {
    let mut rules: Vec<Formula> = rules_in(&goal.post).collect();
    for assumed in rules_in(&goal.pre).filter(|_| head == Head::AllRules) {
        if !rules.contains(&assumed) {
            rules.push(assumed);
        }
    }
    let rules = Formula::and(rules);
    Loops {
        context,
        rules,
        head,
    }
    .triple(goal)
}

/// The weakest precondition of `program`, where `at_loop` gives that of a loop from what follows it.
pub fn before(
    context: Context<'_>,
    program: &Program,
    post: Formula,
    at_loop: &dyn Fn(&Formula, &Program, Formula) -> Result<Formula, Refusal>,
) -> Result<Formula, Refusal> {
    let step = |post: Formula, action: &Action| match action {
        Action::While(guard, _, body) => at_loop(guard, body, post),
        Action::If(guard, then, otherwise) => Ok(Formula::and([
            (guard.clone()).implies(before(context, then, post.clone(), at_loop)?),
            (guard.negated()).implies(before(context, otherwise, post, at_loop)?),
        ])),
        _ => weakest_precondition(&action.clone().into(), &post, context.kernel),
    };
    program.actions().iter().try_rfold(post, step)
}

struct Loops<'a> {
    context: Context<'a>,
    /// The rules that hold at the head of every loop.
    rules: Formula,
    head: Head,
}

impl Loops<'_> {
    fn triple(&self, goal: &Triple) -> Attempt {
        let actions = goal.program.actions();
        let is_looping = |action: &Action| !action.is_atomic() && has_loop(&action.clone().into());
        let Some(place) = actions.iter().position(is_looping) else {
            return straight::prove(self.context, goal);
        };
        let (start, rest) = goal.program.split_at(place);
        let middle = match &actions[place] {
            Action::While(_, invariant, _) => self.assertion(invariant),
            _ if place == 0 => {
                let [then, otherwise] = conditional_premises(goal)?;
                let branches = [self.triple(&then)?, self.triple(&otherwise)?];
                return Ok((self.context).infer(Rule::Conditional(goal.clone()), branches)?);
            }
            _ => self.before_branch(goal, &start, &rest)?,
        };
        let entry = Triple::new(goal.pre.clone(), start, middle.clone());
        let entry = at(LoopStage::Entry, straight::prove(self.context, &entry))?;
        let rest = Triple::new(middle, rest, goal.post.clone());
        let rest = match &actions[place] {
            Action::While(guard, invariant, body) => self.repeat(&rest, guard, invariant, body)?,
            _ => at(LoopStage::Entry, self.triple(&rest))?,
        };
        Ok(self.context.infer(Rule::Sequence, [entry, rest])?)
    }

    fn assertion(&self, invariant: &Formula) -> Formula {
        let shape = match self.head {
            Head::AsWritten => invariant.clone(),
            _ => in_any_system(invariant.clone()),
        };
        Formula::and([shape, self.rules.clone()])
    }

    /// What holds between `start` and `rest`, which begins with an `if` around a loop.
    fn before_branch(&self, goal: &Triple, start: &Program, rest: &Program) -> Attempt<Formula> {
        let owned = straight::local_part(&goal.pre).unwrap_or_else(|| goal.pre.clone());
        // The program may also use cells that only the rest of the precondition gives.
        let owned = strongest_postcondition(self.context, &owned, start)
            .unwrap_or_else(|_| Formula::constant(true));
        let wanted = Formula::and(rules_in(&goal.post));
        let rules = before(self.context, rest, wanted, &|_, _, _| {
            Ok(self.rules.clone())
        })?;
        Ok(Formula::and([in_any_system(owned), rules]))
    }

    /// `goal`, which starts with this loop, in a state that satisfies the assertion at its head.
    fn repeat(
        &self,
        goal: &Triple,
        guard: &Formula,
        invariant: &Formula,
        body: &Program,
    ) -> Attempt {
        let given = |fact: Formula| Formula::and([goal.pre.clone(), fact]);
        let turn = Triple::new(given(guard.clone()), body.clone(), goal.pre.clone());
        let turn = self.triple(&turn);
        let turn =
            turn.map_err(|cause| Failure::Invariant(LoopStage::Preservation, cause.into()))?;
        let turns = (self.context).infer(Rule::Loop(guard.clone(), invariant.clone()), [turn])?;
        let (_, rest) = goal.program.split_at(1);
        let exit = Triple::new(given(guard.negated()), rest, goal.post.clone());
        let exit = at(LoopStage::Exit, self.triple(&exit))?;
        Ok(self.context.infer(Rule::Sequence, [turns, exit])?)
    }
}

fn in_any_system(owned: Formula) -> Formula {
    Formula::padded_star(vec![owned, Formula::constant(true)])
}

/// Blames a failure on `stage`, unless it is that of a later loop.
fn at(stage: LoopStage, attempt: Attempt) -> Attempt {
    attempt.map_err(|failure| match failure {
        Failure::Invariant(..) => failure,
        cause => Failure::Invariant(stage, Box::new(cause)),
    })
}
