//! A small workbench for tests of tactics.

use super::ProofState;
use crate::budget::Budget;
use crate::derive::{Attempt, Context, Lemmas};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Judgement, Predicate};
use crate::prove::auto;
use crate::syntax::{Scope, testing};

/// Enough for every test, and few enough that a failing one ends soon.
const STEPS: u64 = 5_000_000;

/// Declarations and theorems.
pub struct Bench {
    /// The declarations.
    pub scope: Scope,
    lemmas: Lemmas,
}

impl Bench {
    /// A bench with these declarations and no theorem.
    pub fn new(declarations: &str) -> Bench {
        Bench::of(testing::scope(declarations))
    }

    /// A bench with this scope and no theorem.
    pub fn of(scope: Scope) -> Bench {
        Bench {
            scope,
            lemmas: Lemmas::default(),
        }
    }

    /// Runs `work` in the bench's context, with a new budget.
    pub fn with<T>(&self, work: impl FnOnce(Context<'_>) -> T) -> T {
        let rules: Vec<Predicate> = self.scope.rules().cloned().collect();
        work(crate::prove::context(
            self.scope.links(),
            &Budget::steps(STEPS),
            &self.lemmas,
            &rules,
        ))
    }

    /// What `auto` makes of a judgement.
    pub fn auto(&self, goal: &Judgement) -> Attempt {
        self.with(|context| auto(context, goal))
    }

    /// The same, within `steps`.
    pub fn auto_within(&self, steps: u64, goal: &Judgement) -> Attempt {
        self.with(|context| context.budget().at_most(steps, || auto(context, goal)))
    }

    /// What `auto` makes of the judgement with this text.
    pub fn verdict(&self, goal: &str) -> Attempt {
        self.auto(&self.scope.judgement(goal))
    }

    /// The goals that `tactics` leave, as text.
    #[track_caller]
    pub fn goals(&self, goal: &str, tactics: &str) -> Vec<String> {
        let state = self.after(goal, tactics).unwrap();
        Vec::from_iter(state.goals().iter().map(|it| it.judgement().to_string()))
    }

    /// The message with which `tactics` fail.
    #[track_caller]
    pub fn complaint(&self, goal: &str, tactics: &str) -> String {
        self.after(goal, tactics).unwrap_err().to_string()
    }

    /// The theorem that `tactics` have to prove.
    #[track_caller]
    pub fn proved(&self, goal: &str, tactics: &str) -> Theorem {
        self.proof(goal, tactics).unwrap()
    }

    /// The state after `tactics`, which are separated by `;`.
    pub fn after(&self, goal: &str, tactics: &str) -> Attempt<ProofState> {
        self.with(|context| {
            let mut tactics = tactics
                .split(';')
                .filter(|tactic| !tactic.trim().is_empty());
            tactics.try_fold(
                ProofState::new(context, self.scope.judgement(goal))?,
                |state, tactic| {
                    state.apply(context, &self.scope, &self.scope.tactic(tactic.trim()))
                },
            )
        })
    }

    /// The theorem that `tactics` prove.
    pub fn proof(&self, goal: &str, tactics: &str) -> Attempt {
        self.after(goal, tactics)
            .and_then(|state| self.with(|context| state.finish(context)))
    }

    /// Adds the theorem that `tactics` prove.
    pub fn lemma(&mut self, name: &str, goal: &str, tactics: &str) {
        let proved = self.proof(goal, tactics).unwrap();
        let named = self
            .with(|context| context.infer(Rule::Name(name.into()), [proved]))
            .unwrap();
        self.lemmas.insert(name.into(), named);
    }
}
