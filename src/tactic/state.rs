//! Proof states. They are persistent: a tactic makes a new one, which shares all it can with the old.
//!
//! An open goal is an admitted theorem, so the kernel checks each tactic's derivation at once.
//! When no goal is left, the derivations are replayed with the real theorems in those places.

use rustc_hash::FxHashMap;

use super::language::{self, Invocation};
use crate::derive::{Attempt, Context, Failure, Hypothesis};
use crate::kernel::{Rule, Theorem};
use crate::logic::Judgement;
use crate::prove::auto;
use crate::syntax::{Scope, TacticCall};

/// Something still to prove.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The admitted theorem that stands in for its proof.
    pub(super) hole: Theorem,
    /// The induction hypotheses that it may use.
    pub hypotheses: Vec<Hypothesis>,
    /// Its role in the step that made it, such as "loop entry".
    pub label: Option<String>,
}

impl Goal {
    /// What has to be proved.
    pub fn judgement(&self) -> &Judgement {
        self.hole.judgement()
    }

    /// What `auto` makes of it, under its induction hypotheses.
    pub fn by_auto(&self, context: Context<'_>) -> Attempt {
        auto(context.with_hypotheses(&self.hypotheses), self.judgement())
    }

    /// Whether the two are the same goal, and not just alike.
    pub fn is(&self, other: &Goal) -> bool {
        self.hole.identity() == other.hole.identity()
    }
}

/// What one tactic did to one goal.
#[derive(Clone, Debug)]
pub struct Step {
    /// The tactic, as it was written.
    pub tactic: String,
    /// The goal that it worked on.
    pub goal: Goal,
    /// The goal's derivation from the subgoals.
    pub derivation: Theorem,
    /// The goals that it left.
    pub subgoals: Vec<Goal>,
}

/// A proof under way.
#[derive(Clone, Debug)]
pub struct ProofState {
    root: Goal,
    goals: im::Vector<Goal>,
    steps: im::Vector<std::sync::Arc<Step>>,
}

impl ProofState {
    /// The state whose one goal is `judgement`.
    pub fn new(context: Context<'_>, judgement: Judgement) -> Attempt<ProofState> {
        let root = Goal {
            hole: context.infer(Rule::Admit(judgement), [])?,
            hypotheses: Vec::new(),
            label: None,
        };
        Ok(ProofState {
            goals: im::Vector::unit(root.clone()),
            root,
            steps: im::Vector::new(),
        })
    }

    /// What the whole proof is of.
    pub fn statement(&self) -> &Judgement {
        self.root.judgement()
    }

    /// The open goals. Tactics work on the first.
    pub fn goals(&self) -> &im::Vector<Goal> {
        &self.goals
    }

    /// The tactics that worked on a goal, oldest first.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Step> + ExactSizeIterator {
        self.steps.iter().map(|step| &**step)
    }

    /// The last tactic that worked on a goal.
    pub fn last_step(&self) -> Option<&Step> {
        self.steps.back().map(|step| &**step)
    }

    /// The state after `call`. A failure changes nothing, as `self` stays what it was.
    pub fn apply(
        &self,
        context: Context<'_>,
        scope: &Scope,
        call: &TacticCall,
    ) -> Attempt<ProofState> {
        let tactic = language::find(call)?;
        let mut state = self.clone();
        let goal = state
            .goals
            .pop_front()
            .ok_or_else(|| Failure::inapplicable("no goal is left: end the proof with `qed;`"))?;
        let mut invocation = Invocation::new(context, scope, call, &goal);
        let Some(run) = tactic.run else {
            return self
                .select(invocation.number()?)
                .and_then(|state| invocation.end().map(|()| state));
        };
        let derivation =
            run(&mut invocation).map_err(|failure| match failure.or_limit(context.budget()) {
                Failure::Inapplicable(why) => Failure::Inapplicable(why.by(&call.name)),
                other => other.about(context, goal.judgement()),
            })?;
        let subgoals = invocation.subgoals;
        check(&goal, &derivation)?;
        for subgoal in subgoals.iter().rev() {
            state.goals.push_front(subgoal.clone());
        }
        let step = Step {
            tactic: call.text.clone(),
            goal: goal.clone(),
            derivation,
            subgoals,
        };
        state.steps.push_back(step.into());
        Ok(state)
    }

    /// The state with goal `number`, counted from 1, in front.
    fn select(&self, number: usize) -> Attempt<ProofState> {
        if !(1..=self.goals.len()).contains(&number) {
            return Err(Failure::inapplicable(format_args!(
                "goal: the open goals are 1 to {}",
                self.goals.len()
            )));
        }
        let mut state = self.clone();
        let chosen = state.goals.remove(number - 1);
        state.goals.push_front(chosen);
        Ok(state)
    }

    /// The theorem of the statement, once no goal is open.
    pub fn finish(&self, context: Context<'_>) -> Attempt {
        match self.goals.len() {
            0 => {}
            1 => return Err(Failure::inapplicable("1 goal is still open")),
            count => {
                return Err(Failure::inapplicable(format!(
                    "{count} goals are still open"
                )));
            }
        }
        // A subgoal is proved after its parent, so going backwards finds it done.
        let mut done: FxHashMap<usize, Theorem> = FxHashMap::default();
        for step in self.steps.iter().rev() {
            let proved = filled(context, &step.derivation, &mut done)?;
            done.insert(step.goal.hole.identity(), proved);
        }
        let theorem = filled(context, &self.root.hole, &mut done)?;
        if theorem.proves(self.statement()) {
            Ok(theorem)
        } else {
            Err(Failure::inapplicable(
                "the steps do not prove the statement",
            ))
        }
    }
}

/// That `derivation` proves `goal` and makes progress before each use of an induction hypothesis.
fn check(goal: &Goal, derivation: &Theorem) -> Attempt<()> {
    if !derivation.judgement().alpha_eq(goal.judgement()) {
        return Err(Failure::inapplicable(format_args!(
            "the tactic proved `{}`, which is not the goal",
            derivation.judgement()
        )));
    }
    for assumption in derivation.assumptions() {
        let hypothesis = goal
            .hypotheses
            .iter()
            .find(|hypothesis| hypothesis.claim.alpha_eq(&assumption.claim));
        if !hypothesis.is_some_and(|hypothesis| hypothesis.is_guarded || assumption.is_guarded) {
            return Err(Failure::inapplicable(
                "the induction hypothesis holds of smaller states only, and this use sets no cell or port aside",
            ));
        }
    }
    Ok(())
}

/// `theorem` with each hole in `done` replaced, and the steps below one checked again.
fn filled(
    context: Context<'_>,
    theorem: &Theorem,
    done: &mut FxHashMap<usize, Theorem>,
) -> Attempt {
    if let Some(known) = done.get(&theorem.identity()) {
        return Ok(known.clone());
    }
    if !theorem.is_admitted() || matches!(theorem.rule(), Rule::Name(_) | Rule::Admit(_)) {
        return Ok(theorem.clone());
    }
    let premises = theorem
        .premises()
        .iter()
        .map(|premise| filled(context, premise, done))
        .collect::<Attempt<Vec<_>>>()?;
    let replayed = context.infer(theorem.rule().clone(), premises)?;
    done.insert(theorem.identity(), replayed.clone());
    Ok(replayed)
}
