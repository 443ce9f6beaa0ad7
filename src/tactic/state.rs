//! Proof states. They are persistent: a tactic makes a new one, which shares all it can with the old.
//!
//! An open goal is an admitted theorem, so the kernel checks each tactic's derivation at once.
//! When no goal is left, the derivations are replayed with the real theorems in those places.

use rustc_hash::FxHashMap;

use super::language::{self, Invocation, Run};
use crate::budget::Stop;
use crate::derive::{Attempt, Context, Failure, Hypothesis};
use crate::kernel::check::with_stack;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Name, Termination};
use crate::prove::auto;
use crate::syntax::{Scope, TacticCall};

/// The least part of the remaining steps that a goal gets, when a tactic is tried on all of them.
const LEAST_SHARE: u64 = 8;

/// Something still to prove.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The admitted theorem that stands in for its proof.
    pub(super) hole: Theorem,
    /// The induction hypotheses that it may use.
    pub hypotheses: Vec<Hypothesis>,
    /// The lemmas stated in the proof that it may use. Each stands in for a goal of its own.
    pub lemmas: Vec<(Name, Theorem)>,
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
        self.within(context, |context| auto(context, self.judgement()))
    }

    /// Runs `work` in `context` with the induction hypotheses and the lemmas of this goal.
    pub fn within<T>(&self, context: Context<'_>, work: impl FnOnce(Context<'_>) -> T) -> T {
        let mut lemmas = context.lemmas.clone();
        (self.lemmas.iter().cloned()).for_each(|(name, lemma)| lemmas.offer(name, lemma));
        work(Context {
            lemmas: &lemmas,
            ..context.with_hypotheses(&self.hypotheses)
        })
    }

    /// The names and the claims of its induction hypotheses and lemmas.
    pub fn givens(&self) -> impl Iterator<Item = (&Name, &Judgement)> {
        let assumed = self.hypotheses.iter().map(|it| (&it.name, &it.claim));
        assumed.chain(self.lemmas.iter().map(|(name, it)| (name, it.judgement())))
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
    /// The goals that a claim of safety starts with. Its root then says nothing.
    obligations: Vec<Theorem>,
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
            lemmas: Vec::new(),
            label: None,
        };
        Ok(ProofState {
            goals: im::Vector::unit(root.clone()),
            root,
            obligations: Vec::new(),
            steps: im::Vector::new(),
        })
    }

    /// The start of a proof that has several `goals`, each with its label, and no one statement.
    pub fn of_obligations(
        context: Context<'_>,
        goals: Vec<(String, Judgement)>,
    ) -> Attempt<ProofState> {
        let nothing = Entailment::new(Formula::constant(true), Formula::constant(true));
        let mut state = ProofState::new(context, nothing.into())?;
        state.goals.clear();
        for (label, judgement) in goals {
            let own = ProofState::new(context, judgement)?.root;
            state.obligations.push(own.hole.clone());
            state.goals.push_back(Goal {
                label: Some(label),
                ..own
            });
        }
        Ok(state)
    }

    /// What the whole proof is of.
    pub fn statement(&self) -> &Judgement {
        self.root.judgement()
    }

    /// The open goals. Tactics work on the first.
    pub fn goals(&self) -> &im::Vector<Goal> {
        &self.goals
    }

    /// This state with no goal but `goal`, to try tactics on. It cannot be finished.
    pub fn with_only(&self, goal: &Goal) -> ProofState {
        ProofState {
            goals: im::Vector::unit(goal.clone()),
            ..self.clone()
        }
    }

    /// The tactics that worked on a goal, oldest first.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Step> + ExactSizeIterator {
        self.steps.iter().map(|step| &**step)
    }

    /// The name of the lemma that the first goal is the statement of, if it is one.
    pub fn stated_lemma(&self) -> Option<&Name> {
        let (first, mut lemmas) = (
            self.goals.front()?,
            self.goals.iter().flat_map(|it| &it.lemmas),
        );
        lemmas.find_map(|(name, hole)| (hole.identity() == first.hole.identity()).then_some(name))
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
        if let Some((own, proof)) = call.by() {
            let stated = self.apply(context, scope, &own)?;
            let proved = stated.apply(context, scope, &proof)?;
            let why = format_args!(
                "{}: `{}` does not close the lemma; without `by`, it becomes the next goal",
                own.name, proof.text
            );
            return (proved.goals.len() < stated.goals.len())
                .then_some(proved)
                .ok_or_else(|| Failure::inapplicable(why));
        }
        let tactic = language::find(call)?;
        let mut state = self.clone();
        let goal = state
            .goals
            .pop_front()
            .ok_or_else(|| Failure::inapplicable("no goal is left: end the proof with `qed;`"))?;
        let (whole, partial) = (
            goal.judgement(),
            goal.judgement().clone().claiming(Termination::Unclaimed),
        );
        let (run, claim) = match tactic.run {
            Run::OnGoal(run) => (run, &partial),
            Run::OnWholeGoal(run) => (run, whole),
            Run::Select => {
                let mut invocation = Invocation::new(context, scope, call, (&goal, whole));
                let state = self.select(invocation.number()?)?;
                return invocation.end().map(|()| state);
            }
            Run::OnAll => {
                let inner = call
                    .inner()
                    .filter(|it| it.name != call.name && it.name != "goal");
                let misuse = || {
                    Invocation::new(context, scope, call, (&goal, whole))
                        .misuse("expected a tactic that works on one goal")
                };
                return self.on_all(context, scope, &inner.ok_or_else(misuse)?);
            }
        };
        let (derivation, subgoals) = goal.within(context, |context| {
            let mut invocation = Invocation::new(context, scope, call, (&goal, claim));
            let attempt = match claim.termination() == whole.termination() {
                true => run(&mut invocation),
                false => language::terminating(&mut invocation, whole, run),
            };
            let derivation = attempt.map_err(|failure| match failure.or_limit(context.budget()) {
                Failure::Inapplicable(why) => Failure::Inapplicable(why.by(&call.name)),
                other => other.about(context, goal.judgement()),
            });
            derivation.map(|it| (it, invocation.subgoals))
        })?;
        check(context, &goal, &derivation)?;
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

    /// The state after `call` on each goal on which it works. If that is none, its failure on the first.
    fn on_all(
        &self,
        context: Context<'_>,
        scope: &Scope,
        call: &TacticCall,
    ) -> Attempt<ProofState> {
        let (mut state, mut goals, mut failures) = (self.clone(), im::Vector::new(), Vec::new());
        for (goal, waiting) in self.goals.iter().zip((1..=self.goals.len() as u64).rev()) {
            state = state.with_only(goal);
            match context.with_share(waiting.min(LEAST_SHARE), || {
                state.apply(context, scope, call)
            }) {
                Ok(next) => state = next,
                Err(failure) => failures.push(failure),
            }
            goals.append(state.goals.clone());
            // Ctrl-C and the time limit stop the whole tactic.
            (context.budget().stop().filter(|it| *it != Stop::OutOfSteps)).map_or(Ok(()), Err)?;
        }
        match failures.len() == self.goals.len() {
            true => Err(failures.swap_remove(0)),
            false => Ok(ProofState { goals, ..state }),
        }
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
        Ok(self
            .theorems(context, std::slice::from_ref(&self.root.hole))?
            .swap_remove(0))
    }

    /// The same for each of its [obligations](ProofState::of_obligations).
    pub fn finish_obligations(&self, context: Context<'_>) -> Attempt<Vec<Theorem>> {
        self.theorems(context, &self.obligations)
    }

    fn theorems(&self, context: Context<'_>, holes: &[Theorem]) -> Attempt<Vec<Theorem>> {
        match self.goals.len() {
            0 => {}
            1 => return Err(Failure::inapplicable("1 goal is still open")),
            count => {
                return Err(Failure::inapplicable(format!(
                    "{count} goals are still open"
                )));
            }
        }
        let derivations = self
            .steps
            .iter()
            .map(|it| (it.goal.hole.identity(), &it.derivation));
        let mut filler = Filler {
            context,
            derivations: derivations.collect(),
            done: FxHashMap::default(),
        };
        // A subgoal is proved after its parent, so going backwards finds it done.
        for step in self.steps.iter().rev() {
            filler.filled(&step.goal.hole)?;
        }
        let filled = |hole: &Theorem| {
            let theorem = Some(filler.filled(hole)?).filter(|it| it.proves(hole.judgement()));
            theorem.ok_or_else(|| Failure::inapplicable("the steps do not prove the statement"))
        };
        holes.iter().map(filled).collect()
    }
}

/// That `derivation` proves `goal` and makes progress before each use of an induction hypothesis.
fn check(context: Context<'_>, goal: &Goal, derivation: &Theorem) -> Attempt<()> {
    if !derivation.judgement().alpha_eq(goal.judgement()) {
        return Err(Failure::inapplicable(format_args!(
            "the tactic proved `{}`, which is not the goal",
            derivation.judgement()
        )));
    }
    if !context.with_hypotheses(&goal.hypotheses).admits(derivation) {
        return Err(Failure::inapplicable(
            "the induction hypothesis holds of smaller states only, and this use sets no cell or port aside",
        ));
    }
    Ok(())
}

/// Puts the real theorems in the places of the goals that stood in for them.
struct Filler<'a> {
    context: Context<'a>,
    /// By the identity of each goal's stand-in.
    derivations: FxHashMap<usize, &'a Theorem>,
    /// What has become of each theorem, by its identity.
    done: FxHashMap<usize, Theorem>,
}

impl Filler<'_> {
    /// `theorem` with each stand-in replaced, and the steps below one checked again.
    fn filled(&mut self, theorem: &Theorem) -> Attempt {
        if let Some(known) = self.done.get(&theorem.identity()) {
            return Ok(known.clone());
        }
        let replayed = match self.derivations.get(&theorem.identity()).copied() {
            Some(derivation) => with_stack(|| self.filled(derivation))?,
            None if !theorem.is_admitted()
                || matches!(theorem.rule(), Rule::Name(_) | Rule::Admit(_)) =>
            {
                return Ok(theorem.clone());
            }
            None => {
                let premises = theorem
                    .premises()
                    .iter()
                    .map(|premise| self.filled(premise));
                let premises = premises.collect::<Attempt<Vec<_>>>()?;
                self.context.infer(theorem.rule().clone(), premises)?
            }
        };
        self.done.insert(theorem.identity(), replayed.clone());
        Ok(replayed)
    }
}
