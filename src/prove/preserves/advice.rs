//! Which other declared rules would make a claim provable.

use super::loops::{self, Head};
use super::rules_in;
use crate::decide::Procedure;
use crate::derive::{Context, Failure};
use crate::logic::{Entailment, Formula, Triple, joined};
use crate::model::{self, State};

/// The most rules that are added at once.
const MAX_ADDED: usize = 2;
/// The most steps for one attempt.
const STEPS_PER_ATTEMPT: u64 = 2_000_000;
/// Steps charged for each set of rules that is looked at.
const STEPS_PER_CHOICE: u64 = 20;

/// A sentence that names the fewest declared rules with which `goal` is proved, if there are such.
pub fn missing_rules(context: Context<'_>, goal: &Triple) -> Option<String> {
    let assumed: Vec<Formula> = rules_in(&goal.pre).collect();
    let declared = context.rules.iter().map(|rule| rule.formal_call());
    let others: Vec<Formula> = declared.filter(|rule| !assumed.contains(rule)).collect();
    let mut adviser = Adviser {
        context,
        goal,
        refuting: Vec::new(),
    };
    (1..=MAX_ADDED).find_map(|count| {
        let is_paid = |_: &_| context.budget().spend(STEPS_PER_CHOICE).is_ok();
        let choices = model::subsets(others.clone())
            .take_while(is_paid)
            .skip_while(|added| added.len() < count);
        let choices = choices.take_while(|added| added.len() == count);
        let helpful = choices.filter(|added| adviser.is_helped_by(added));
        let named: Vec<String> = helpful.map(|added| joined(added, "` and `")).collect();
        let named = joined(&named, "`, or `");
        (!named.is_empty()).then(|| format!("the claim is provable if it also preserves `{named}`"))
    })
}

struct Adviser<'a> {
    context: Context<'a>,
    goal: &'a Triple,
    /// States from which the goal's own rules break. Rules that hold in one of them cannot help.
    refuting: Vec<State>,
}

impl Adviser<'_> {
    fn is_helped_by(&mut self, added: &[Formula]) -> bool {
        let (context, goal) = (self.context, self.goal);
        let added = Formula::and(added.iter().cloned());
        let holds = |state| model::holds(&added, state, context.kernel.links, context.budget());
        if self.refuting.iter().any(|state| holds(state) == Some(true)) {
            return false;
        }
        let pre = Formula::and([goal.pre.clone(), added.clone()]);
        let attempt = |post: &Formula| {
            let always = goal.throughout.clone().filter(|_| *post == goal.post);
            let claim = Triple::new(pre.clone(), goal.program.clone(), post.clone()).during(always);
            loops::prove(context, &claim, Head::AllRules)
        };
        context.budget().at_most(STEPS_PER_ATTEMPT, || {
            match attempt(&goal.post) {
                Ok(_) => {}
                Err(Failure::Refuted(found)) => {
                    self.refuting.push(found.start().clone());
                    return false;
                }
                Err(_) => return false,
            }
            // Rules that contradict the precondition would prove anything.
            let absurd = Entailment::new(pre.clone(), Formula::constant(false));
            attempt(&added).is_ok() && context.ask(Procedure::FirstOrder, &absurd).is_err()
        })
    }
}
