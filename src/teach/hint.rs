//! Finds the tactics that really apply to a goal, by running them.

use super::moves::{self, Blackboard};
use crate::derive::{Context, Failure};
use crate::logic::Judgement;
use crate::prove::auto;
use crate::syntax::{Scope, parse_tactic};
use crate::tactic::ProofState;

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
        let by_auto = context.with_share(4, || {
            auto(
                Context {
                    hypotheses: &goal.hypotheses,
                    ..context
                },
                judgement,
            )
        });
        if let Err(refuted @ Failure::Refuted(_)) = by_auto {
            return Advice::GiveUp(refuted);
        }
        let hint = |tactic: String| {
            let state = self
                .trying(context, scope, &tactic)
                .filter(|_| tactic.split(' ').next().is_some_and(is_allowed))?;
            let subgoals = &state.last_step()?.subgoals;
            let is_bad = |subgoal: &crate::tactic::Goal| {
                let attempt = || {
                    auto(
                        Context {
                            hypotheses: &subgoal.hypotheses,
                            ..context
                        },
                        subgoal.judgement(),
                    )
                };
                subgoal.judgement().alpha_eq(judgement)
                    || matches!(
                        context.budget().at_most(TRIAL_STEPS, attempt),
                        Err(Failure::Refuted(_))
                    )
            };
            (!subgoals.iter().any(is_bad)).then_some(Hint {
                tactic,
                subgoals: subgoals.len(),
            })
        };
        let mut tactics = moves::opening(
            Context {
                hypotheses: &goal.hypotheses,
                ..context
            },
            judgement,
        );
        if let Judgement::Triple(triple) = judgement {
            let Blackboard {
                unfold,
                aliases,
                cut,
                frame,
            } = Blackboard::of(context, triple);
            let by_hand = if triple.program.actions().len() == 1 {
                [frame, cut]
            } else {
                [cut, frame]
            };
            tactics.extend(
                unfold
                    .into_iter()
                    .chain(by_hand.into_iter().flatten())
                    .chain(aliases)
                    .chain(["step".into()]),
            );
            tactics.extend(
                moves::applications(context, goal)
                    .into_iter()
                    .chain(moves::witnesses(judgement))
                    .chain(["back".into()]),
            );
        } else {
            tactics.extend(
                moves::applications(context, goal)
                    .into_iter()
                    .chain(moves::logical(judgement)),
            );
        }
        let mut hints: Vec<Hint> = moves::closing(judgement)
            .into_iter()
            .find_map(hint)
            .into_iter()
            .collect();
        for found in tactics.into_iter().filter_map(hint) {
            if !hints.contains(&found) {
                hints.push(found);
            }
        }
        if by_auto.is_ok() && is_allowed("auto") {
            hints.push(Hint {
                tactic: "auto".into(),
                subgoals: 0,
            });
        }
        hints.sort_by_key(|hint| hint.subgoals > 0);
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
        context
            .budget()
            .at_most(TRIAL_STEPS.max(context.budget().left() / 16), || {
                self.apply(context, scope, &call).ok()
            })
    }
}
