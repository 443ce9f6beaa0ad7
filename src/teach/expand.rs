//! Writes out, in the tactics of the blackboard, a proof that `auto` can find.

use super::moves::{self, Blackboard};
use crate::derive::{Attempt, Context, control};
use crate::logic::{Judgement, Program, Triple};
use crate::prove::{auto, completed};
use crate::syntax::{Scope, parse_tactic};
use crate::tactic::{Goal, ProofState};

/// The longest chain of tactics tried for an entailment that no procedure closes.
const MAX_LOGICAL_DEPTH: usize = 6;

/// The steps that the search for such a chain may take, after which the entailment is left to `auto`.
const LOGICAL_STEPS: u64 = 3_000_000;

/// Steps charged for trying a tactic, beside its own.
const STEPS_PER_TRIAL: u64 = 2_000;

impl ProofState {
    /// This state with its first goal closed by hand-level tactics; `auto` remains only where they find no way.
    ///
    /// The new [steps](ProofState::steps) are the script. Each was read from its text, so it replays.
    pub fn expanded(&self, context: Context<'_>, scope: &Scope) -> Attempt<ProofState> {
        let expander = Expander { context, scope };
        // When the script is replayed, each `auto` in it has all the steps.
        let (budget, steps) = (context.budget(), context.budget().left());
        let by_auto = |state: &ProofState| {
            budget.apart(steps, || {
                state.apply(context, scope, &parse_tactic("auto")?)
            })
        };
        let mut state = self.clone();
        by_auto(&state)?;
        while state.goals().len() >= self.goals().len() {
            state = match expander.by_hand(&state) {
                Some(next) => next,
                None => by_auto(&state)?,
            };
        }
        Ok(state)
    }
}

struct Expander<'a> {
    context: Context<'a>,
    scope: &'a Scope,
}

impl Expander<'_> {
    /// The state after some tactics that bring the first goal nearer, and leave only provable goals.
    fn by_hand(&self, state: &ProofState) -> Option<ProofState> {
        let first = state.goals().front()?;
        let goal = first.judgement();
        let context = Context {
            hypotheses: &first.hypotheses,
            ..self.context
        };
        let mut plans: Vec<Vec<String>> = moves::closing(goal)
            .into_iter()
            .chain(
                moves::opening(context, goal)
                    .into_iter()
                    .map(|tactic| Expander { context, ..*self }.spelt_out(goal, tactic)),
            )
            .map(|tactic| vec![tactic])
            .collect();
        if let Judgement::Triple(triple) = goal {
            plans.extend(self.plans(triple));
        }
        let direct = plans
            .iter()
            .filter_map(|plan| self.following(state, plan))
            .find(|next| self.leaves_provable(state, next));
        direct.or_else(|| match goal {
            Judgement::Entails(_) => self.context.budget().at_most(LOGICAL_STEPS, || {
                (1..=MAX_LOGICAL_DEPTH).find_map(|depth| self.searching(state, depth))
            }),
            _ => None,
        })
    }

    /// `tactic`, or for `loop` the form that gives the invariant if the program does not give it all.
    fn spelt_out(&self, goal: &Judgement, tactic: String) -> String {
        let first = |goal: &Judgement| match goal {
            Judgement::Triple(triple) => {
                let place = control::first_loop(triple)?;
                triple.program.actions()[place].invariant().cloned()
            }
            _ => None,
        };
        let proof = || {
            self.context
                .with_share(2, || completed(self.context, goal))
                .ok()
        };
        let found = (tactic == "loop")
            .then(proof)
            .flatten()
            .and_then(|it| first(it.judgement()));
        match found.filter(|found| first(goal).as_ref() != Some(found)) {
            Some(invariant) => format!("loop {{{invariant}}}"),
            None => tactic,
        }
    }

    /// The ways over the first action, the most explicit first.
    fn plans(&self, goal: &Triple) -> Vec<Vec<String>> {
        let Blackboard {
            unfold,
            aliases,
            cut,
            frame,
        } = Blackboard::of(self.context, goal);
        let framed: Vec<String> = frame.into_iter().chain(["axiom".into()]).collect();
        let after_cut = cut.map(|cut| std::iter::once(cut).chain(framed.clone()).collect());
        let single = unfold
            .into_iter()
            .chain(["step".into()])
            .chain(aliases)
            .chain(["back".into()]);
        std::iter::once(framed)
            .chain(after_cut)
            .chain(single.map(|tactic| vec![tactic]))
            .collect()
    }

    fn following(&self, state: &ProofState, plan: &[String]) -> Option<ProofState> {
        plan.iter().try_fold(state.clone(), |state, tactic| {
            self.context.budget().spend(STEPS_PER_TRIAL).ok()?;
            state.trying(self.context, self.scope, tactic)
        })
    }

    fn leaves_provable(&self, before: &ProofState, after: &ProofState) -> bool {
        let is_provable = |goal: &Goal| {
            // The search for an invariant gets only a small part of this share.
            let has_loop = goal.judgement().program().is_some_and(Program::has_loop);
            self.context.with_share(if has_loop { 2 } else { 16 }, || {
                auto(
                    Context {
                        hypotheses: &goal.hypotheses,
                        ..self.context
                    },
                    goal.judgement(),
                )
                .is_ok()
            })
        };
        after
            .goals()
            .iter()
            .take((after.goals().len() + 1).saturating_sub(before.goals().len()))
            .all(is_provable)
    }

    /// The state with its first goal, an entailment, closed by chains of at most `depth` tactics.
    fn searching(&self, state: &ProofState, depth: usize) -> Option<ProofState> {
        let goal = state.goals().front()?;
        if let Some(closed) = self.following(state, &["solve".into()]) {
            return Some(closed);
        }
        let deeper = depth.checked_sub(1)?;
        let is_needless = |tactic: &String| {
            goal.hypotheses
                .iter()
                .any(|it| it.claim.program().is_none())
                && tactic.starts_with("induction")
        };
        let tactics = moves::applications(self.context, goal)
            .into_iter()
            .chain(moves::logical(goal.judgement()))
            .filter(|tactic| !is_needless(tactic));
        tactics
            .filter_map(|tactic| self.following(state, &[tactic]))
            .filter(|next| self.leaves_provable(state, next))
            .find_map(|mut next| {
                while next.goals().len() >= state.goals().len() {
                    next = self.searching(&next, deeper)?;
                }
                Some(next)
            })
    }
}
