//! Finds the tactics that really apply to a goal, by running them.

use super::moves::{self, Blackboard};
use crate::derive::{Attempt, Context, Failure};
use crate::logic::{Judgement, Termination};
use crate::order::OrderBy;
use crate::prove::measured;
use crate::syntax::{Scope, parse_tactic};
use crate::tactic::{Goal, ProofState};

/// The steps that trying one tactic, or testing one of its subgoals, may take.
const TRIAL_STEPS: u64 = 500_000;

/// A tactic that applies to the first goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    /// What to type.
    pub tactic: String,
    /// How many goals it leaves in place of that one.
    pub subgoals: usize,
}

/// What can be done about the first goal.
#[derive(Clone, Debug)]
pub enum Advice {
    /// These tactics apply and lead to no goal that is seen to be false; the best is first.
    Try(Vec<Hint>),
    /// The goal is false, for this reason.
    GiveUp(Failure),
}

impl Goal {
    /// What `auto` makes of it with the steps that advice gives it.
    fn glance(&self, context: Context<'_>) -> Attempt {
        context.with_share(4, || self.by_auto(context))
    }

    /// Whether advice on it would be to give up.
    pub fn is_seen_false(&self, context: Context<'_>) -> bool {
        matches!(self.glance(context), Err(Failure::Refuted(_)))
    }
}

impl ProofState {
    /// Advice on the first goal, with only the tactics that `is_allowed` admits by name.
    pub fn advice(
        &self,
        context: Context<'_>,
        scope: &Scope,
        is_allowed: &dyn Fn(&str) -> bool,
    ) -> Advice {
        let Some(goal) = self.goals().front() else {
            return Advice::Try(Vec::new());
        };
        let judgement = goal.judgement();
        let by_auto = goal.glance(context);
        if let Err(refuted @ Failure::Refuted(_)) = by_auto {
            return Advice::GiveUp(refuted);
        }
        let hint = |tactic: String| {
            tactic.split(' ').next().filter(|name| is_allowed(name))?;
            let state = self.trying(context, scope, &tactic)?;
            let subgoals = &state.last_step()?.subgoals;
            let is_bad = |subgoal: &Goal| {
                let attempt =
                    || (context.budget()).at_most(TRIAL_STEPS, || subgoal.by_auto(context));
                subgoal.judgement().alpha_eq(judgement)
                    || matches!(attempt(), Err(Failure::Refuted(_)))
            };
            (!subgoals.iter().any(is_bad)).then_some(Hint {
                tactic,
                subgoals: subgoals.len(),
            })
        };
        let mut tactics = moves::opening(context.with_hypotheses(&goal.hypotheses), judgement);
        if by_auto.is_ok() && judgement.termination() != Termination::Unclaimed {
            let found = goal.within(context, |it| it.with_share(4, || measured(it, judgement)));
            tactics.extend(found.ok().as_ref().and_then(moves::decreasing));
        }
        if let Judgement::Triple(triple) = judgement {
            let board = Blackboard::of(context, triple);
            let by_hand = match triple.program.actions() {
                [_] => [board.frame, board.cut],
                _ => [board.cut, board.frame],
            };
            tactics.extend(board.unfold);
            tactics.extend(by_hand.into_iter().flatten());
            tactics.extend(board.aliases);
            tactics.extend(moves::stabilizing(context, triple));
            tactics.push("step".into());
            tactics.extend(moves::applications(context, goal));
            tactics.extend(moves::witnesses(judgement));
            tactics.extend(moves::picks(judgement));
            tactics.extend(moves::folds(judgement));
            tactics.extend(moves::facts(triple));
            tactics.push("back".into());
        } else {
            tactics.extend(moves::applications(context, goal));
            tactics.extend(moves::logical(judgement));
        }
        let mut hints = Vec::from_iter(moves::closing(judgement).into_iter().find_map(hint));
        for found in tactics.into_iter().filter_map(hint) {
            if !hints.contains(&found) {
                hints.push(found);
            }
        }
        if hints.is_empty() {
            hints.extend(moves::unfolds(judgement).into_iter().filter_map(hint));
        }
        if by_auto.is_ok() && is_allowed("auto") {
            hints.push(Hint {
                tactic: "auto".into(),
                subgoals: 0,
            });
        }
        hints.order_by(|hint| hint.subgoals > 0);
        Advice::Try(hints)
    }

    /// The state after the tactic with this text, if it applies within a few steps.
    pub(super) fn trying(
        &self,
        context: Context<'_>,
        scope: &Scope,
        tactic: &str,
    ) -> Option<ProofState> {
        let call = parse_tactic(tactic).ok()?;
        let steps = TRIAL_STEPS.max(context.budget().left() / 16);
        (context.budget()).at_most(steps, || self.apply(context, scope, &call).ok())
    }
}
