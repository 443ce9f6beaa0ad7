//! Writes out, in the tactics of the blackboard, a proof that `auto` can find.

use super::moves::{self, Blackboard};
use crate::derive::{Attempt, Context, control};
use crate::logic::{Judgement, Program, Termination, Triple};
use crate::prove::measured;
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

/// The forms of `tactic` that say what Silk would otherwise find again: an invariant that the program does
/// not give in full, and a measure. The fullest is first.
fn spelt_out(context: Context<'_>, goal: &Judgement, tactic: String) -> Vec<String> {
    let is_loop = tactic == "loop";
    let found = (is_loop || tactic == "induction" && goal.termination() != Termination::Unclaimed)
        .then(|| context.with_share(2, || measured(context, goal)).ok());
    let Some((found, Some(written))) = found.flatten().map(|it| (it, goal.triple())) else {
        return vec![tactic];
    };
    let proved = found.theorem.judgement().triple().unwrap_or(written);
    let plain = match control::first_invariant(proved) {
        Some(invariant) if is_loop && control::first_invariant(written) != Some(invariant) => {
            format!("loop {{{invariant}}}")
        }
        _ => tactic,
    };
    let full = moves::decreasing(&found).map(|it| match plain.contains('{') {
        true => format!("{plain} {it}"),
        false => it,
    });
    full.into_iter().chain([plain]).collect()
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
        let context = self.context.with_hypotheses(&first.hypotheses);
        let mut tactics = moves::closing(goal);
        for tactic in moves::opening(context, goal) {
            tactics.extend(spelt_out(context, goal, tactic));
        }
        let mut plans: Vec<Vec<String>> = tactics.into_iter().map(|tactic| vec![tactic]).collect();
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

    /// The ways over the first action, the most explicit first.
    fn plans(&self, goal: &Triple) -> Vec<Vec<String>> {
        let board = Blackboard::of(self.context, goal);
        let framed: Vec<String> = board.frame.into_iter().chain(["axiom".into()]).collect();
        let after_cut = board.cut.map(|cut| [vec![cut], framed.clone()].concat());
        let mut single = Vec::from_iter(board.unfold);
        // Over a loop it would infer an invariant, which a replay with other steps may find otherwise.
        let is_loop = control::first_loop(goal) == Some(0);
        single.extend((!is_loop).then(|| "step".into()));
        single.extend(board.aliases);
        single.push("back".into());
        let single = single.into_iter().map(|tactic| vec![tactic]);
        (std::iter::once(framed).chain(after_cut).chain(single)).collect()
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
            let share = if has_loop { 2 } else { 16 };
            (self.context).with_share(share, || goal.by_auto(self.context).is_ok())
        };
        let count = (after.goals().len() + 1).saturating_sub(before.goals().len());
        after.goals().iter().take(count).all(is_provable)
    }

    /// The state with its first goal, an entailment, closed by chains of at most `depth` tactics.
    fn searching(&self, state: &ProofState, depth: usize) -> Option<ProofState> {
        let goal = state.goals().front()?;
        if let Some(closed) = self.following(state, &["solve".into()]) {
            return Some(closed);
        }
        let deeper = depth.checked_sub(1)?;
        let is_inductive = (goal.hypotheses.iter()).any(|it| it.claim.program().is_none());
        let is_needless = |tactic: &String| is_inductive && tactic.starts_with("induction");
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
