//! Counterexamples, and the one function that makes one.
//!
//! A counterexample names the claim that it refutes. It serves for another claim only by way of
//! [`Counterexample::establish`], so the refutation of a subgoal is never taken for one of its goal.

use std::fmt;

use crate::decide::{Countermodel, Unknown, countermodel};
use crate::kernel::{Kernel, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Layer, Triple, VarSet};
use crate::model::{Checked, State, Trace, Value, check_runs, holds};

/// How many first looks' worth of steps may go into deriving what the evaluator cannot judge.
const DERIVING_EFFORT: u64 = 20;

/// The steps for a first look for a countermodel, beside those for each subformula.
const GLANCE_STEPS: u64 = 3_000;
const GLANCE_STEPS_PER_SUBFORMULA: u64 = 100;

/// The steps that a first look for a state of `left` outside `right` may take.
pub fn glance_steps(left: &Formula, right: &Formula) -> u64 {
    GLANCE_STEPS + GLANCE_STEPS_PER_SUBFORMULA * (left.size() + right.size())
}

/// What confirming a state takes. The prover is built on counterexamples, so it is handed in.
pub trait Prover {
    /// The number of links and the budget.
    fn kernel(&self) -> Kernel<'_>;
    /// A theorem of `claim` that assumes nothing, if one is found.
    fn prove(&self, claim: &Entailment) -> Option<Theorem>;
}

/// Why an entailment or a plain triple is false.
#[derive(Clone, Debug)]
pub struct Counterexample {
    claim: Judgement,
    start: State,
    run: Option<Trace>,
    /// Sentences that help to read it, or to repair the claim.
    pub notes: Vec<String>,
}

/// Where a counterexample may come from.
pub enum Grounds<'a> {
    /// The answer of a procedure, which is exact on the entailment that it was asked.
    Procedure(Countermodel),
    /// The search for small states, which has each one evaluated.
    Search(Kernel<'a>, &'a Entailment),
    /// A state that may break a claim, with the counterexamples of other claims that it is made of.
    Guess(
        &'a dyn Prover,
        &'a Judgement,
        Box<State>,
        &'a [&'a Counterexample],
    ),
}

impl Counterexample {
    /// The counterexample that `grounds` give, or why they give none.
    pub fn establish(grounds: Grounds<'_>) -> Result<Counterexample, Unknown> {
        let (claim, start, run) = match grounds {
            Grounds::Procedure(answer) => {
                let (claim, state) = answer.into_parts();
                (claim.into(), state, None)
            }
            Grounds::Search(kernel, claim) => {
                let state = countermodel::search(kernel.query(claim))?;
                (claim.clone().into(), state, None)
            }
            Grounds::Guess(prover, claim, state, sources) => {
                let trial = Trial {
                    prover,
                    start: over(*state, &claim.free_vars()).knowing(claim.component_types()),
                    sources,
                };
                let Some((part, run)) = parts(claim).find_map(|part| trial.breaking(part)) else {
                    prover.kernel().budget.spend(0)?;
                    let reason = "a state was found that may break it, and could not be confirmed";
                    return Err(Unknown::Inconclusive(reason.into()));
                };
                (part, trial.start, run)
            }
        };
        Ok(Counterexample {
            claim,
            start,
            run,
            notes: Vec::new(),
        })
    }

    /// This counterexample as one of `goal`, if it is confirmed to be one.
    pub fn against(&self, prover: impl Prover, goal: &Judgement) -> Option<Counterexample> {
        if self.refutes(goal) {
            return Some(self.clone());
        }
        let guess = Grounds::Guess(&prover, goal, Box::new(self.start.clone()), &[self]);
        Some(Counterexample {
            notes: self.notes.clone(),
            ..Counterexample::establish(guess).ok()?
        })
    }

    /// Whether it was established for `goal`, or for one of the two triples that `goal` stands for.
    pub fn refutes(&self, goal: &Judgement) -> bool {
        parts(goal).any(|part| part.alpha_eq(&self.claim))
    }

    /// What it refutes.
    pub fn claim(&self) -> &Judgement {
        &self.claim
    }

    /// A state of the left side and not the right, or the start of a run that breaks the triple.
    pub fn start(&self) -> &State {
        &self.start
    }

    /// That run, if the claim has a program.
    pub fn run(&self) -> Option<&Trace> {
        self.run.as_ref()
    }
}

/// The entailment or the plain triples that `claim` is the conjunction of.
fn parts(claim: &Judgement) -> impl Iterator<Item = Judgement> {
    let entailment = claim.triple().is_none().then(|| claim.clone());
    entailment
        .into_iter()
        .chain(claim.plain_triples().map(Judgement::from))
}

/// A state under test.
struct Trial<'a> {
    prover: &'a dyn Prover,
    start: State,
    sources: &'a [&'a Counterexample],
}

impl Trial<'_> {
    /// `claim` and the run that breaks it, if the state is shown to be a counterexample.
    fn breaking(&self, claim: Judgement) -> Option<(Judgement, Option<Trace>)> {
        let run = match &claim {
            Judgement::Triple(triple) => Some(self.bad_run(triple)?),
            _ if self.has(claim.conclusion(), false) => None,
            _ => return None,
        };
        self.has(claim.hypothesis(), true).then_some((claim, run))
    }

    fn bad_run(&self, triple: &Triple) -> Option<Trace> {
        let inherited = self.sources.iter().find_map(|source| {
            let run = source.run.as_ref()?;
            let is_same = run.program == triple.program
                && run.throughout == triple.throughout
                && run.termination <= triple.termination
                && (run.firings.is_empty() || source.claim.live() == triple.live.as_ref())
                && source.claim.conclusion().alpha_eq(&triple.post)
                && over(
                    source.start.clone(),
                    &self.start.store.keys().cloned().collect(),
                ) == self.start;
            is_same.then(|| Trace {
                start: self.start.clone(),
                ..run.clone()
            })
        });
        inherited.or_else(|| {
            let Kernel { links, budget } = self.prover.kernel();
            let check = || check_runs(triple, &self.start, links, budget);
            match budget.with_share(2, check) {
                Checked::Broken(run) => Some(*run),
                Checked::Holds | Checked::Unsettled => None,
            }
        })
    }

    /// Whether `formula` is shown to have the truth value `wanted`: by the evaluator, or as a
    /// consequence of what the sources established.
    fn has(&self, formula: &Formula, wanted: bool) -> bool {
        let sides = self.sources.iter().filter_map(|source| match wanted {
            true => Some((source.claim.hypothesis(), source)),
            false => (source.run.is_none()).then(|| (source.claim.conclusion(), source)),
        });
        let (kept, changed): (Vec<_>, Vec<_>) =
            sides.partition(|(side, source)| looks_alike(side, &source.start, &self.start));
        if kept.iter().any(|(side, _)| side.alpha_eq(formula)) {
            return true;
        }
        if let Some(truth) = self.evaluated(formula) {
            return truth == wanted;
        }
        let still = changed
            .into_iter()
            .filter(|(side, _)| self.evaluated(side) == Some(wanted));
        let known: Vec<Formula> = (kept.into_iter().chain(still))
            .map(|(side, _)| side.clone())
            .collect();
        // Two sources may give different values to a variable that this state lacks.
        let is_unset = |side: &&Formula| side.mentions(|var| !self.start.store.contains_key(var));
        !known.is_empty()
            && known.iter().filter(is_unset).count() <= 1
            && self.is_proved(if wanted {
                Entailment::new(Formula::and(known), formula.clone())
            } else {
                Entailment::new(formula.clone(), Formula::or(known))
            })
    }

    fn evaluated(&self, formula: &Formula) -> Option<bool> {
        let Kernel { links, budget } = self.prover.kernel();
        budget.with_share(2, || holds(formula, &self.start, links, budget))
    }

    fn is_proved(&self, claim: Entailment) -> bool {
        let budget = self.prover.kernel().budget;
        let steps = DERIVING_EFFORT * glance_steps(&claim.left, &claim.right);
        let proof = budget.with_share(2, || budget.at_most(steps, || self.prover.prove(&claim)));
        proof.is_some_and(|theorem| theorem.proves(&claim.into()) && !theorem.is_admitted())
    }
}

/// Whether two states agree on all that `formula` reads. A variable that `new` lacks may have its old value.
fn looks_alike(formula: &Formula, old: &State, new: &State) -> bool {
    (!formula.reads().has(Layer::Map) || old.map == new.map)
        && (!formula.reads().has(Layer::Architecture) || old.architecture == new.architecture)
        && (!formula.reads_deployment() || old.deployment == new.deployment)
        && (!formula.reads_states() || old.copies().eq(new.copies()))
        && !formula.mentions(|var| {
            new.store
                .get(var)
                .is_some_and(|now| old.store.get(var) != Some(now))
        })
}

/// `state` with a store of just `vars`. One that had no value gets one that nothing else has.
pub fn over(mut state: State, vars: &VarSet) -> State {
    let unset: Vec<_> = vars
        .iter()
        .filter(|var| !state.store.contains_key(var))
        .cloned()
        .collect();
    let last = if unset.is_empty() {
        0
    } else {
        state.values().iter().map(Value::number).max().unwrap_or(0)
    };
    for (var, number) in unset.into_iter().zip(last + 1..) {
        state
            .store
            .insert(var.clone(), Value::numbered(var.sort, number));
    }
    state.store.retain(|var, _| vars.contains(var));
    state
}

impl fmt::Display for Counterexample {
    /// The run, or else the state, and then the notes.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.run {
            Some(run) => write!(out, "{run}")?,
            None => write!(out, "{}", self.start)?,
        }
        self.notes
            .iter()
            .try_for_each(|note| write!(out, "\n{note}"))
    }
}
