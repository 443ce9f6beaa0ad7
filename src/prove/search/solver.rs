//! Depth-first search over goals, in rounds that each allow more detours and growth.

use std::collections::VecDeque;

use super::accumulate::Accumulation;
use super::conjectures::{Conjectures, Status};
use super::givens::Given;
use super::goal::Goal;
use super::heap::{IdHeap, Pair};
use super::implied::Implied;
use super::library::Library;
use super::moves::{Move, Position};
use super::proof::{Law, Proof, Rewrite};
use crate::budget::Stop;
use crate::derive::Context;
use crate::order::OrderBy;

/// A goal with this many more calls pays one more for a detour, as it has many more of them.
const CALLS_PER_DETOUR_COST: usize = 4;

/// Each so many failed steps at one goal make the next one dearer.
const FAILURES_PER_DETOUR_COST: usize = 3;

/// One way forward from a goal.
pub enum Step {
    /// A rewrite after which the goal is nearer its end.
    Shrink(Rewrite),
    /// A rewrite that could be repeated for ever.
    Grow(Rewrite),
    /// A case split on whether the two are equal.
    Split(Pair),
    /// An induction with an accumulator.
    Accumulate(Box<Accumulation>),
    /// The whole proof.
    Finish(Proof),
    /// The news that the goal is false.
    Refute,
}

/// What came of a step.
enum StepResult {
    Proved(Proof),
    /// A subgoal was not proved.
    Failed,
    /// A subgoal is false or circular, so that the step does not count as tried.
    Useless,
    /// The goal itself is false.
    Refuted,
}

/// A subgoal, with the work that is left of it.
enum Branch {
    Closed(Proof),
    /// It is an instance of a conjecture, by this rewrite.
    Pending(Box<Goal>, Rewrite),
}

/// How far a path may still go astray.
///
/// Every step but the first choice at a goal is a detour, and is paid for to the end of the path.
/// Growth is forgiven whenever the goal is smaller than ever before, so long chains cost no more than short ones.
#[derive(Clone, Copy)]
struct Effort {
    allowance: usize,
    growth: usize,
    /// The least numbers of calls and atoms on the left so far.
    smallest: (usize, usize),
}

impl Effort {
    fn fuel(self) -> usize {
        self.allowance - self.growth
    }

    fn after(self, detour: usize, growth: usize) -> Option<Effort> {
        (detour + growth <= self.fuel()).then(|| Effort {
            allowance: self.allowance - detour,
            growth: self.growth + growth,
            ..self
        })
    }
}

/// What a round found.
pub enum Round {
    /// A proof.
    Proved(Proof),
    /// No proof, though a later round may find one.
    Starved,
    /// No proof, and there is nothing more to try.
    Exhausted,
    /// The goal seems to be false.
    Implausible,
}

/// The state of one search.
pub struct ProofSearch<'a> {
    /// The surroundings of its goal.
    pub context: Context<'a>,
    /// Its symbols.
    pub library: Library<'a>,
    /// Its goals.
    pub conjectures: Conjectures,
    /// The lemmas and hypotheses that it may use.
    pub givens: Vec<Given>,
    /// Whether this round has left out a step for lack of fuel.
    is_starved: bool,
}

impl<'a> ProofSearch<'a> {
    /// A search that knows nothing yet.
    pub fn new(context: Context<'a>) -> ProofSearch<'a> {
        ProofSearch {
            context,
            library: Library::new(context.budget()),
            conjectures: Conjectures::default(),
            givens: Vec::new(),
            is_starved: false,
        }
    }

    /// Looks for a proof of `goal` in which no path has more than `allowance` detours and growth.
    pub fn round(&mut self, goal: &Goal, allowance: usize) -> Result<Round, Stop> {
        self.conjectures.forget_failures();
        self.is_starved = false;
        let effort = Effort {
            allowance,
            growth: 0,
            smallest: (usize::MAX, 0),
        };
        let outcome = match self.branch(goal.clone()) {
            Some(branch) => self
                .finish(vec![branch], effort)?
                .and_then(|mut proofs| proofs.pop()),
            None => return self.context.budget().spend(1).map(|()| Round::Implausible),
        };
        self.context.budget().spend(1)?;
        Ok(match outcome {
            Some(proof) => Round::Proved(proof),
            None if self.is_starved => Round::Starved,
            None => Round::Exhausted,
        })
    }

    /// The left side of `law`, the disjuncts on its right, and a bound on the indices in them.
    pub fn sides(&self, law: Law) -> (&IdHeap, &[IdHeap], usize) {
        let goal = match law {
            Law::Unfold(number) => {
                let symbol = &self.library.symbols[number];
                return (&symbol.head, &symbol.cases, symbol.width);
            }
            Law::Fold(number, case) => {
                let symbol = &self.library.symbols[number];
                let head = std::slice::from_ref(&symbol.head);
                return (&symbol.cases[case], head, symbol.width);
            }
            Law::Given(number) => &self.givens[number].goal,
            Law::Goal(number) => &*self.conjectures.all[number].goal,
        };
        (&goal.left, std::slice::from_ref(&goal.right), goal.width)
    }

    /// What is left to prove of `goal` after `rewrite`.
    pub fn outcomes(&self, goal: &Goal, rewrite: &Rewrite) -> Vec<Goal> {
        let (_, cases, width) = self.sides(rewrite.law);
        let outcome = |case| Goal {
            left: rewrite.renaming.opened(case).star(rewrite.frame.clone()),
            right: goal.right.clone(),
            width: rewrite.renaming.offset + width,
        };
        cases.iter().map(outcome).collect()
    }

    /// Whether `rewrite` would be an induction with no progress.
    pub fn is_circular(&self, rewrite: &Rewrite) -> bool {
        !self.library.is_guard(&rewrite.frame) && self.conjectures.is_circular(rewrite.law)
    }

    /// `rewrite` as a whole proof of `goal`, if its outcomes need only folding and matching.
    pub fn closed_by(&self, goal: &Goal, rewrite: Rewrite) -> Option<Proof> {
        let close = |outcome: Goal| match outcome.settled(&self.library) {
            Some(outcome) => self.library.close(&outcome, &Implied::by(&outcome)),
            None => Some(Proof::Absurd),
        };
        let outcomes = self.outcomes(goal, &rewrite).into_iter();
        let proofs = outcomes.map(close).collect::<Option<_>>()?;
        Some(Proof::Rewrite(Box::new(rewrite), proofs))
    }

    /// What is left to do for `goal`, unless it seems false.
    fn branch(&mut self, goal: Goal) -> Option<Branch> {
        let Some(goal) = goal.settled(&self.library) else {
            return Some(Branch::Closed(Proof::Absurd));
        };
        let implied = Implied::by(&goal);
        if implied.is_false(&self.library) {
            return Some(Branch::Closed(Proof::Absurd));
        }
        if let Some(proof) = self.library.close(&goal, &implied) {
            return Some(Branch::Closed(proof));
        }
        let rewrite = self.cut(&implied, goal.clone(), IdHeap::default(), None)?;
        Some(Branch::Pending(Box::new(goal), rewrite))
    }

    /// Proofs of all `branches`. The small ones go first, as they fail sooner and may serve the others.
    fn finish(
        &mut self,
        branches: Vec<Branch>,
        effort: Effort,
    ) -> Result<Option<Vec<Proof>>, Stop> {
        let mut pending: Vec<_> = (branches.iter())
            .filter_map(|branch| match branch {
                Branch::Pending(goal, rewrite) => Some((goal.size(), rewrite)),
                Branch::Closed(_) => None,
            })
            .collect();
        pending.order_by(|(size, _)| *size);
        for (_, rewrite) in pending {
            if !self.justify(rewrite, effort)? {
                return Ok(None);
            }
        }
        let proofs = branches.into_iter().map(|branch| match branch {
            Branch::Closed(proof) => Some(proof),
            Branch::Pending(goal, rewrite) => self.closed_by(&goal, rewrite),
        });
        Ok(proofs.collect())
    }

    /// Whether the law of `rewrite` may be used here. A conjecture is proved first if it has to be.
    fn justify(&mut self, rewrite: &Rewrite, mut effort: Effort) -> Result<bool, Stop> {
        let Law::Goal(number) = rewrite.law else {
            return Ok(true);
        };
        let goal = self.conjectures.all[number].goal.clone();
        let calls = self.library.calls(&goal.left).count();
        let size = (calls, goal.left.atoms.len());
        if size < effort.smallest {
            (effort.smallest, effort.growth) = (size, 0);
        }
        match self.conjectures.all[number].status {
            Status::Open(_) | Status::Proved(_) => return Ok(!self.is_circular(rewrite)),
            Status::Untried(least) if least <= effort.fuel() => {}
            Status::Untried(_) | Status::False => return Ok(false),
        }
        self.conjectures
            .open(number, self.library.is_guard(&rewrite.frame));
        let outcome = self.solve(&goal, effort);
        match outcome {
            Ok(StepResult::Proved(proof)) => {
                self.conjectures.conclude(proof, &self.library);
                return Ok(true);
            }
            Ok(StepResult::Refuted) => self.conjectures.abandon(Status::False),
            _ => self.conjectures.abandon(Status::Untried(effort.fuel() + 1)),
        }
        outcome.map(|_| false)
    }

    /// Tries the moves at `goal`, the innermost open one, for as long as `effort` lasts.
    fn solve(&mut self, goal: &Goal, effort: Effort) -> Result<StepResult, Stop> {
        let mut position = Position {
            goal,
            implied: Implied::by(goal),
            agenda: VecDeque::from(Move::PLAN),
            rewrites: Vec::new(),
            splits: Vec::new(),
        };
        let surcharge = self.library.calls(&goal.left).count() / CALLS_PER_DETOUR_COST;
        let mut failures = 0;
        while let Some(next) = position.agenda.pop_front() {
            self.context.budget().spend(2)?;
            let detour = match failures {
                0 => 0,
                _ => 1 + surcharge + failures / FAILURES_PER_DETOUR_COST,
            };
            if detour > effort.fuel() {
                self.is_starved = true;
                break;
            }
            let Some(step) = self.play(next, &mut position) else {
                continue;
            };
            let growth = usize::from(matches!(step, Step::Grow(_) | Step::Split(_)));
            match self.take(goal, step, effort.after(detour, growth))? {
                StepResult::Failed => failures += 1,
                StepResult::Useless => {}
                verdict => return Ok(verdict),
            }
        }
        Ok(StepResult::Failed)
    }

    /// Takes `step`. With no `effort` left, it only finds out whether the step was worth taking.
    fn take(
        &mut self,
        goal: &Goal,
        step: Step,
        effort: Option<Effort>,
    ) -> Result<StepResult, Stop> {
        match step {
            Step::Finish(proof) => Ok(StepResult::Proved(proof)),
            Step::Refute => Ok(StepResult::Refuted),
            Step::Shrink(rewrite) | Step::Grow(rewrite) => self.rewrite(goal, rewrite, effort),
            Step::Split(pair) => {
                let (mut equal, mut distinct) = (goal.clone(), goal.clone());
                equal.left.equal.push(pair);
                distinct.left.distinct.push(pair);
                self.join(vec![equal, distinct], effort, |proofs| {
                    Proof::Split(pair, proofs)
                })
            }
            Step::Accumulate(found) => {
                let premises = found.premises.clone();
                match self.join(premises, effort, |proofs| Proof::Accumulate(found, proofs))? {
                    StepResult::Proved(proof) if self.conjectures.rests_on(&proof).is_some() => {
                        Ok(StepResult::Failed)
                    }
                    outcome => Ok(outcome),
                }
            }
        }
    }

    /// Proves each of `goals`, and makes one proof of theirs.
    fn join(
        &mut self,
        goals: Vec<Goal>,
        effort: Option<Effort>,
        whole: impl FnOnce(Vec<Proof>) -> Proof,
    ) -> Result<StepResult, Stop> {
        let Some(branches) = self.branches(goals) else {
            return Ok(StepResult::Useless);
        };
        if let Some(effort) = self.afford(effort)
            && let Some(proofs) = self.finish(branches, effort)?
        {
            return Ok(StepResult::Proved(whole(proofs)));
        }
        Ok(StepResult::Failed)
    }

    fn rewrite(
        &mut self,
        goal: &Goal,
        rewrite: Rewrite,
        effort: Option<Effort>,
    ) -> Result<StepResult, Stop> {
        if self.is_circular(&rewrite) {
            return Ok(StepResult::Useless);
        }
        let Some(branches) = self.branches(self.outcomes(goal, &rewrite)) else {
            let loses_nothing = matches!(rewrite.law, Law::Unfold(_));
            return Ok(if loses_nothing {
                StepResult::Refuted
            } else {
                StepResult::Useless
            });
        };
        let is_circular =
            |branch: &Branch| matches!(branch, Branch::Pending(_, next) if self.is_circular(next));
        if branches.iter().any(is_circular) {
            return Ok(StepResult::Useless);
        }
        if let Some(effort) = self.afford(effort)
            && self.justify(&rewrite, effort)?
            && let Some(proofs) = self.finish(branches, effort)?
        {
            let proof = Proof::Rewrite(Box::new(rewrite), proofs);
            return Ok(StepResult::Proved(proof));
        }
        Ok(StepResult::Failed)
    }

    fn branches(&mut self, goals: Vec<Goal>) -> Option<Vec<Branch>> {
        goals.into_iter().map(|goal| self.branch(goal)).collect()
    }

    fn afford(&mut self, effort: Option<Effort>) -> Option<Effort> {
        self.is_starved |= effort.is_none();
        effort
    }
}
