//! Carries rules through loops and calls, whose invariants and specifications speak only of the part
//! that the program owns.

use super::{rules_in, straight};
use crate::derive::local::triple_of;
use crate::derive::predicates::if_impossible;
use crate::derive::{Attempt, Context, Failure, LoopStage, call, control, step};
use crate::kernel::{Refusal, Rewording, Rule, conditional_premises, weakest_precondition};
use crate::logic::{Action, Annotation, Formula, Judgement, Program, Triple, joined};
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

/// Proves `goal`, whose postcondition is a conjunction of rules. It refutes one without loops or calls.
pub fn prove(context: Context<'_>, goal: &Triple, head: Head) -> Attempt {
    if !goal.program.may_go_on() {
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

/// The weakest precondition of `program`, where each loop needs just what `at_loop` gives, and each
/// call what a loop with no annotation does.
fn before(
    context: Context<'_>,
    program: &Program,
    post: Formula,
    at_loop: &dyn Fn(&Annotation) -> Formula,
) -> Result<Formula, Refusal> {
    let step = |post: Formula, action: &Action| match action {
        Action::While(_, annotation, _) => Ok(at_loop(annotation)),
        _ if action.callee().is_some() => Ok(at_loop(&Annotation::default())),
        Action::AtomicBlock(body) => before(context, body, post, at_loop),
        Action::If(guard, then, otherwise) => {
            let branch = |passes, body| {
                let way = guard.assumed(passes).then(body);
                before(context, &way, post.clone(), at_loop)
            };
            let both = [branch(true, then)?, branch(false, otherwise)?];
            Ok(Formula::and(both))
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
        let may_go_on = |action: &Action| Program::from(action.clone()).may_go_on();
        let Some(place) = actions.iter().position(may_go_on) else {
            return self.straight(goal);
        };
        let (start, rest) = goal.program.split_at(place);
        let middle = match &actions[place] {
            Action::While(_, annotation, _) => self.assertion(annotation)?,
            action if place == 0 && action.is_simple() => return self.over_call(goal),
            Action::AtomicBlock(_) if place == 0 => {
                return call::by_rewording(
                    self.context,
                    &goal.clone().into(),
                    Rewording::Plain,
                    &mut |plain| self.triple(triple_of(&plain)?),
                );
            }
            _ if place == 0 => {
                let [then, otherwise] = conditional_premises(goal)?;
                let branches = [self.triple(&then)?, self.triple(&otherwise)?];
                return Ok((self.context).infer(Rule::Conditional(goal.clone()), branches)?);
            }
            _ => self.before_branch(goal, &start, &rest)?,
        };
        let entry = goal.like(goal.pre.clone(), start, middle.clone());
        let is_loop = Program::from(actions[place].clone()).has_loop();
        let reaching = |attempt: Attempt| match is_loop {
            true => attempt.map_err(|failure| failure.at_stage(LoopStage::Entry)),
            false => attempt,
        };
        let entry = reaching(self.straight(&entry)).map_err(|failure| match failure {
            Failure::Rule(rule, _) => Failure::inapplicable(format_args!(
                "`{rule}` is not shown to hold at `{}`, and a recursive call needs the rules",
                joined(rest.callees().first(), "")
            )),
            other => other,
        })?;
        let rest = goal.like(middle, rest, goal.post.clone());
        let rest = match &actions[place] {
            Action::While(guard, annotation, body) => control::from_head(
                self.context,
                &rest,
                (guard, annotation, body),
                &mut |stage, part| self.triple(&part).map_err(|it| it.at_stage(stage)),
            )?,
            _ => reaching(self.triple(&rest))?,
        };
        Ok(self.context.infer(Rule::Sequence, [entry, rest])?)
    }

    /// `goal`, which starts with a call. A step keeps the rules that a specification preserves.
    fn over_call(&self, goal: &Triple) -> Attempt {
        let context = self.context;
        step::step(context, goal, &mut |rest| {
            context.by_heaps(&rest, &mut |case| {
                let kept: Vec<Formula> = rules_in(case.hypothesis()).collect();
                let lost = rules_in(&goal.post).find(|rule| !kept.contains(rule));
                let attempt = match &case {
                    _ if let Some(closed) = if_impossible(context, &case) => closed,
                    Judgement::Triple(later) => self.triple(later),
                    _ => context.entail(&case.sides()),
                };
                let call = goal.program.split_at(1).0;
                attempt.map_err(|failure| match (lost, failure) {
                    (Some(rule), _) => Failure::inapplicable(format_args!(
                        "no theorem says that `{call}` preserves `{rule}` here"
                    )),
                    // Only the rules are known of what the call did to the larger system.
                    (_, Failure::Rule(rule, _)) => Failure::inapplicable(format_args!(
                        "`{rule}` holds after `{call}`, and is not shown to hold after what follows it"
                    )),
                    (_, failure) => failure,
                })
            })
        })
    }

    /// `goal`, which has no loop or call. A failure names the rule that it is about.
    fn straight(&self, goal: &Triple) -> Attempt {
        let blame = |wanted: &Formula, cause| match straight::local_part(wanted) {
            Some(_) => cause,
            None => Failure::Rule(wanted.clone(), Box::new(cause)),
        };
        straight::by_conjuncts(self.context, goal, &blame)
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

    /// What holds between `start` and `rest`, which begins with a call, or an `if` around a loop or a call.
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
