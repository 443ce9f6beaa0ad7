//! Carries rules through loops, whose invariants speak only of the part that the program owns.

use super::{rules_in, straight};
use crate::derive::{Attempt, Context, Failure, LoopStage, control};
use crate::kernel::{Refusal, Rule, conditional_premises, weakest_precondition};
use crate::logic::{Action, Annotation, Formula, Program, Triple};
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

/// Proves `goal`, whose postcondition is a conjunction of rules. It refutes one without loops.
pub fn prove(context: Context<'_>, goal: &Triple, head: Head) -> Attempt {
    if !goal.program.has_loop() {
        return straight::prove(context, goal);
    }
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

/// The weakest precondition of `program`, where each loop needs just what `at_loop` gives.
fn before(
    context: Context<'_>,
    program: &Program,
    post: Formula,
    at_loop: &dyn Fn(&Annotation) -> Formula,
) -> Result<Formula, Refusal> {
    let step = |post: Formula, action: &Action| match action {
        Action::While(_, annotation, _) => Ok(at_loop(annotation)),
        Action::If(guard, then, otherwise) => {
            let branch = |passes, body| {
                before(
                    context,
                    &guard.assumed(passes).then(body),
                    post.clone(),
                    at_loop,
                )
            };
            Ok(Formula::and([
                branch(true, then)?,
                branch(false, otherwise)?,
            ]))
        }
        _ => weakest_precondition(&action.clone().into(), &post, context.kernel),
    };
    program.actions().iter().try_rfold(post, step)
}

struct Loops<'a> {
    context: Context<'a>,
    /// The rules that hold at the head of each loop that says nothing else.
    rules: Formula,
    head: Head,
}

impl Loops<'_> {
    fn triple(&self, goal: &Triple) -> Attempt {
        let actions = goal.program.actions();
        let is_looping =
            |action: &Action| !action.is_atomic() && Program::from(action.clone()).has_loop();
        let Some(place) = actions.iter().position(is_looping) else {
            return self.straight(goal);
        };
        let (start, rest) = goal.program.split_at(place);
        let middle = match &actions[place] {
            Action::While(_, annotation, _) => self.assertion(annotation)?,
            _ if place == 0 => {
                let [then, otherwise] = conditional_premises(goal)?;
                let branches = [self.triple(&then)?, self.triple(&otherwise)?];
                return Ok((self.context).infer(Rule::Conditional(goal.clone()), branches)?);
            }
            _ => self.before_branch(goal, &start, &rest)?,
        };
        let entry = Triple::new(goal.pre.clone(), start, middle.clone());
        let entry = at(LoopStage::Entry, self.straight(&entry))?;
        let rest = Triple::new(middle, rest, goal.post.clone());
        let rest = match &actions[place] {
            Action::While(guard, annotation, body) => control::from_head(
                self.context,
                &rest,
                (guard, annotation, body),
                &mut |stage, part| match (stage, self.triple(&part)) {
                    (LoopStage::Preservation, Err(cause)) => {
                        Err(Failure::Invariant(stage, cause.into()))
                    }
                    (_, attempt) => at(stage, attempt),
                },
            )?,
            _ => at(LoopStage::Entry, self.triple(&rest))?,
        };
        Ok(self.context.infer(Rule::Sequence, [entry, rest])?)
    }

    /// `goal`, which has no loop. A failure names the rule that it is about.
    fn straight(&self, goal: &Triple) -> Attempt {
        straight::by_conjuncts(
            self.context,
            goal,
            &|wanted, cause| match straight::local_part(wanted) {
                Some(_) => cause,
                None => Failure::Rule(wanted.clone(), Box::new(cause)),
            },
        )
    }

    /// What holds at the head of a loop.
    fn assertion(&self, annotation: &Annotation) -> Attempt<Formula> {
        let invariant = annotation.invariant.clone();
        let invariant =
            invariant.ok_or_else(|| Failure::inapplicable("the loop has no invariant"))?;
        let shape = match self.head {
            Head::AsWritten => invariant,
            _ => in_any_system(invariant),
        };
        Ok(Formula::and([shape, self.of_system(annotation)]))
    }

    /// What holds of the whole system there: what the loop says, or else the rules.
    fn of_system(&self, annotation: &Annotation) -> Formula {
        annotation.system.as_ref().unwrap_or(&self.rules).clone()
    }

    /// What holds between `start` and `rest`, which begins with an `if` around a loop.
    fn before_branch(&self, goal: &Triple, start: &Program, rest: &Program) -> Attempt<Formula> {
        let owned = straight::local_part(&goal.pre).unwrap_or_else(|| goal.pre.clone());
        // The program may also use cells that only the rest of the precondition gives.
        let owned = strongest_postcondition(self.context, &owned, start)
            .unwrap_or_else(|_| Formula::constant(true));
        let wanted = Formula::and(rules_in(&goal.post));
        let rules = before(self.context, rest, wanted, &|annotation| {
            self.of_system(annotation)
        })
        .unwrap_or_else(|_| self.rules.clone());
        Ok(Formula::and([in_any_system(owned), rules]))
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
