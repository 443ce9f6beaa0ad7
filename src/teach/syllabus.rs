//! Advice in a lesson, which offers only the tactics after which its exercise can still be solved.

use std::cell::OnceCell;

use super::hint::{Advice, Hint};
use crate::derive::Context;
use crate::order::TreeSet;
use crate::syntax::Scope;
use crate::tactic::ProofState;

/// The most tactics between a goal and the last of its subgoals that are looked ahead.
const MAX_DEPTH: usize = 8;

/// How much deeper than the flattest proof another may be, for its first tactic to be offered too.
const SLACK: usize = 2;

/// The steps that looking ahead may take, from the first goal and again from all the others.
const LOOKING_STEPS: u64 = 4_000_000;

/// Steps charged for a goal that is looked at, beside those of its tactics.
const STEPS_PER_GOAL: u64 = 20_000;

/// What a lesson asks of a proof.
#[derive(Clone, Debug, Default)]
pub struct Syllabus {
    /// The tactics that it may use.
    pub tactics: Vec<&'static str>,
    /// Those that it has to use.
    pub needs: Vec<&'static str>,
    /// Those that it has to give their formula, which Silk would otherwise infer.
    pub explicit: Vec<&'static str>,
}

/// How a proof stands with its lesson.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlook {
    /// A way on was found that uses all that is needed.
    Sure,
    /// Likewise, but it starts with this tactic, whose formula is the student's to find.
    Withheld(&'static str),
    /// Each way on that was found leaves out a needed tactic.
    Lacking,
    /// The goal of this number is false.
    Doomed(usize),
    /// No way on was found.
    Unknown,
}

/// Needed tactics that have not been used.
type Needs = Vec<&'static str>;

/// What each proof that was found leaves of some needs.
type Gaps = TreeSet<Needs>;

impl Syllabus {
    /// The needed tactics that have not led to `state`.
    pub fn unused(&self, state: &ProofState) -> Needs {
        let steps = state.steps();
        steps.fold(self.needs.clone(), |left, step| without(left, &step.tactic))
    }

    /// Advice on the first goal of `state`: the first tactics of proofs that use all that is needed.
    /// That of the flattest comes first, so to follow it always leads to an end. If no proof at all
    /// is found, it is each tactic that applies.
    pub fn advice(
        &self,
        context: Context<'_>,
        scope: &Scope,
        state: &ProofState,
    ) -> (Advice, Outlook) {
        let lookout = Lookout {
            syllabus: self,
            context,
            scope,
        };
        let mut open = match lookout.advice(state) {
            Advice::Try(hints) => lookout.choices(state, hints),
            refuted => return (refuted, Outlook::Doomed(1)),
        };
        let mut later = state.goals().iter().skip(1);
        if let Some(later) = later.position(|goal| goal.is_seen_false(context)) {
            return (Advice::Try(Vec::new()), Outlook::Doomed(later + 2));
        }
        let budget = context.budget();
        let needs = budget.at_most(LOOKING_STEPS, || lookout.left_to_first_goal(state));
        let (mut sure, mut has_proof) = (Vec::new(), false);
        budget.at_most(LOOKING_STEPS, || {
            let (mut depth, mut last) = (0, MAX_DEPTH);
            while depth <= last {
                for choice in std::mem::take(&mut open) {
                    let gaps = lookout.after(&choice, &needs, depth);
                    has_proof |= !gaps.is_empty();
                    if gaps.contains(&Needs::new()) {
                        last = last.min(depth + SLACK);
                        sure.push(choice.hint);
                    } else {
                        open.push(choice);
                    }
                }
                depth += 1;
            }
        });
        let bare = |hint: &Hint| {
            self.explicit
                .iter()
                .find(|it| hint.tactic.split(' ').next() == Some(it))
                .copied()
        };
        let outlook = match sure.first() {
            Some(first) => bare(first).map_or(Outlook::Sure, Outlook::Withheld),
            None if state.goals().is_empty() && needs.is_empty() => Outlook::Sure,
            None if has_proof || state.goals().is_empty() => Outlook::Lacking,
            None => Outlook::Unknown,
        };
        if !has_proof {
            sure.extend(open.into_iter().map(|choice| choice.hint));
        }
        sure.retain(|hint| bare(hint).is_none() && !matches!(outlook, Outlook::Withheld(_)));
        (Advice::Try(sure), outlook)
    }
}

/// `needs` without `tactic`.
fn without(mut needs: Needs, tactic: &str) -> Needs {
    let used = tactic.split(|it: char| !it.is_alphabetic()).next();
    needs.retain(|name| Some(*name) != used);
    needs
}

/// One goal, and the tactics for it once they have been looked for.
struct Node {
    state: ProofState,
    choices: OnceCell<Vec<Choice>>,
}

impl Node {
    fn new(state: ProofState) -> Node {
        let choices = OnceCell::new();
        Node { state, choices }
    }
}

/// A tactic, and the goals that it leaves.
struct Choice {
    hint: Hint,
    subgoals: Vec<Node>,
}

/// Follows the advice of a lesson ahead.
struct Lookout<'a> {
    syllabus: &'a Syllabus,
    context: Context<'a>,
    scope: &'a Scope,
}

impl Lookout<'_> {
    fn advice(&self, state: &ProofState) -> Advice {
        let is_allowed = |name: &str| self.syllabus.tactics.contains(&name);
        state.advice(self.context, self.scope, &is_allowed)
    }

    /// The needs of `state` for which no use is found in its later goals.
    fn left_to_first_goal(&self, state: &ProofState) -> Needs {
        let later = state.goals().iter().skip(1);
        let later = Vec::from_iter(later.map(|goal| Node::new(state.with_only(goal))));
        let tries = (1..=MAX_DEPTH).flat_map(|depth| later.iter().map(move |goal| (goal, depth)));
        tries.fold(self.syllabus.unused(state), |needs, (goal, depth)| {
            let gaps = (!needs.is_empty()).then(|| self.closing(goal, &needs, depth));
            gaps.into_iter()
                .flatten()
                .min_by_key(Vec::len)
                .unwrap_or(needs)
        })
    }

    /// Each of `hints` with its goals.
    fn choices(&self, state: &ProofState, hints: Vec<Hint>) -> Vec<Choice> {
        let choice = |hint: Hint| {
            let next = state.trying(self.context, self.scope, &hint.tactic)?;
            let own = next.goals().iter().take(hint.subgoals);
            let subgoals = own.map(|goal| Node::new(next.with_only(goal))).collect();
            Some(Choice { hint, subgoals })
        };
        hints.into_iter().filter_map(choice).collect()
    }

    /// What the proofs that start with `choice`, and are at most `depth` deep after it, leave of `needs`.
    fn after(&self, choice: &Choice, needs: &Needs, depth: usize) -> Gaps {
        let start = Gaps::from([without(needs.clone(), &choice.hint.tactic)]);
        choice.subgoals.iter().fold(start, |gaps, goal| {
            let onward = |needs| self.closing(goal, needs, depth);
            gaps.iter().flat_map(onward).collect()
        })
    }

    /// The same for the proofs of `goal`. The search ends at one that leaves nothing.
    fn closing(&self, goal: &Node, needs: &Needs, depth: usize) -> Gaps {
        let mut gaps = Gaps::new();
        let Some(depth) = depth.checked_sub(1) else {
            return gaps;
        };
        let choices = goal.choices.get_or_init(|| {
            let is_paid = self.context.budget().spend(STEPS_PER_GOAL).is_ok();
            match is_paid.then(|| self.advice(&goal.state)) {
                Some(Advice::Try(hints)) => self.choices(&goal.state, hints),
                _ => Vec::new(),
            }
        });
        for choice in choices {
            gaps.extend(self.after(choice, needs, depth));
            if gaps.contains(&Needs::new()) {
                return Gaps::from([Needs::new()]);
            }
        }
        gaps
    }
}
