//! Theorems, and the only functions that make one.
//!
//! [`Kernel::infer`] is the one door. Each rule is a function from the judgements of its premises
//! to the judgement that follows, under a comment that states it as an inference. `F => G` in such
//! a comment stands for both `F |= G` and `{F} S {G}`, with one S in all. If it says
//! nothing of `throughout`, each of its triples may have the same `throughout {I}`, and all may be `live`.
//! Those that [`carries`] lists may all be `finite`.

mod axioms;
mod calls;
pub mod check;
mod closure;
mod descent;
pub mod execution;
mod frame;
mod induction;
mod live;
mod programs;
mod progress;
mod query;
mod refusal;
mod rule;
mod steps;
mod structural;
mod termination;
mod theorem;
mod ways;
mod weakest;
pub mod wiring;

#[cfg(test)]
mod tests;

pub use axioms::{OldValue, local_triple};
pub use calls::{Rewording, reworded, start_condition};
pub use closure::closure_premise;
pub use descent::{Duty, Element, Gauge, Purpose, Station, Tally, of_loop, of_recursion};
pub use frame::{frame_conditions, frame_stability};
pub use induction::{Assumption, fixed_point_premises, unfolded};
pub use live::{Settling, stability};
pub use programs::{conditional_premises, expanded_premise};
pub use progress::owns_something;
pub use query::{Query, Unknown};
pub use refusal::Refusal;
pub use rule::Rule;
pub use termination::{carries, ways_on};
pub use theorem::Theorem;
pub use ways::Way;
pub use weakest::weakest_precondition;

use check::Evidence;
use refusal::require;

use crate::budget::Budget;
use crate::logic::{Entailment, Judgement};

/// The setting in which theorems are made.
#[derive(Clone, Copy, Debug)]
pub struct Kernel<'a> {
    /// How many links each node has.
    pub links: usize,
    /// The work that checks and procedures may do.
    pub budget: &'a Budget,
}

impl<'a> Kernel<'a> {
    /// The theorem that `rule` makes of `premises`.
    pub fn infer(&self, rule: Rule, premises: Vec<Theorem>) -> Result<Theorem, Refusal> {
        require(
            premises.iter().all(|premise| premise.links() == self.links),
            "the premises are about nodes with another number of links",
        )?;
        let judgements: Vec<&Judgement> = premises.iter().map(Theorem::judgement).collect();
        let judgement = self.conclusion(&rule, &judgements)?;
        require(
            judgement.fits(self.links),
            "the conclusion mixes sorts, has a cell with another number of links,  \
             assigns a variable of its `throughout`, or is live with `terminates` or with types that do not fit",
        )?;
        require(
            judgement.throughout().is_none() || steps::carries_throughout(&rule),
            "the rule says nothing of the steps on the way",
        )?;
        require(
            live::heeds_firings(&rule, &judgements, &judgement),
            "the rule says nothing of firings, or only some of its triples are live",
        )?;
        require(
            termination::heeds_termination(&rule, &judgements, &judgement),
            "the rule says nothing of termination, or a premise does not claim it",
        )?;
        let assumptions = induction::assumptions(&rule, &premises, &judgement)?;
        Ok(Theorem::new(
            judgement,
            self.links,
            assumptions,
            rule,
            premises,
        ))
    }

    fn conclusion(&self, rule: &Rule, premises: &[&Judgement]) -> Result<Judgement, Refusal> {
        match (rule, premises) {
            (Rule::Admit(judgement), []) => Ok(judgement.clone()),
            (Rule::Name(_), [premise]) => Ok((*premise).clone()),
            (Rule::Check(entailment, evidence), []) => self.check(entailment, evidence),

            (Rule::Project(entailment), []) => structural::project(entailment),
            (Rule::Inject(entailment), []) => structural::inject(entailment),
            (Rule::Normalize(formula), []) => Ok(structural::normalize(formula)),
            (Rule::Cases(formula, condition), []) => Ok(structural::cases(formula, condition)),
            (Rule::Witness(formula, terms), []) => structural::witness(formula, terms),
            (Rule::Instance(formula, terms), []) => structural::instance(formula, terms),
            (Rule::Eliminate(formula), []) => structural::eliminate(formula),
            (Rule::Introduce(goal), [Judgement::Entails(premise)]) => {
                structural::introduce(goal, premise)
            }
            (Rule::Closure(goal), _) => closure::closure(goal, premises),
            (Rule::Locate(star, membership), []) => {
                structural::locate(star, membership, self.budget)
            }
            (Rule::Consequence, [first, second]) => structural::consequence(first, second),
            (Rule::Disjunction, [first, ..]) => structural::disjunction(first, premises),
            (Rule::Conjunction, [first, ..]) => structural::conjunction(first, premises),
            (Rule::Existential(vars), [premise]) => structural::existential(vars, premise),
            (Rule::Universal(vars), [premise]) => structural::universal(vars, premise),
            (Rule::Substitute(pairs), [premise]) => structural::substitute(pairs, premise),
            (Rule::Frame(formula), [premise, conditions @ ..]) => {
                frame::frame(formula, premise, conditions, *self)
            }

            (Rule::Constancy(formula), [premise]) => frame::constancy(formula, premise, *self),

            (Rule::Unfold(formula, places), []) => Ok(induction::unfold(formula, places)),
            (Rule::Fold(formula, places), []) => Ok(induction::fold(formula, places)),
            (Rule::Assume(claim), []) => Ok(claim.clone()),
            (Rule::Induct, [premise @ Judgement::Entails(_)]) => Ok((*premise).clone()),
            (Rule::FixedPoint(predicate, invariants), _) => {
                induction::fixed_point(predicate, invariants, premises)
            }

            (Rule::Axiom(action, old), []) => {
                axioms::axiom(action, old, self.links).map(Judgement::from)
            }
            (Rule::Rewire(action, old, footprint, types), []) => {
                let size = footprint
                    .iter()
                    .map(|it| it.conjuncts().len())
                    .sum::<usize>();
                self.budget
                    .spend(((size + 1) * (old.len() + 1).pow(2)) as u64)?;
                wiring::axiom(action, old, footprint, types).map(Judgement::from)
            }
            (Rule::Expand(goal), _) => programs::expand(goal, premises),
            (Rule::Runs(goal, evidence), [] | [_]) => {
                programs::runs(goal, evidence, premises, *self)
            }
            (Rule::Impossible(goal), []) => programs::impossible(goal),
            (Rule::Sequence, [Judgement::Triple(first), Judgement::Triple(second)]) => {
                programs::sequence(first, second)
            }
            (Rule::Conditional(goal), _) => programs::conditional(goal, premises),
            (Rule::Loop(guard, annotation), [Judgement::Triple(turn), exit @ ..]) => {
                programs::repeat(guard, annotation, turn, exit)
            }
            (Rule::Annotate(program), [premise]) => programs::annotate(program, premise),
            (Rule::Execute(goal, freed), _) => programs::execute(goal, *freed, premises, *self),
            (Rule::Reword(goal, how), _) => calls::reword(goal, how, premises, self.budget),
            (Rule::Call(targets, arguments), [Judgement::Triple(premise)]) => {
                calls::call(targets, arguments, premise)
            }
            (Rule::Recurse, [main, ..]) => Ok((*main).clone()),
            (Rule::Preserve(rules), [Judgement::Triple(triple), kept]) => {
                programs::preserve(rules, triple, kept)
            }
            (Rule::LocalPart, [Judgement::Preserves(triple, _)]) => Ok(triple.clone().into()),
            (Rule::PreservedPart, [Judgement::Preserves(triple, rules)]) => {
                Ok(triple.preservation(rules).into())
            }
            (Rule::Throughout, [Judgement::Triple(triple)]) => steps::weaken(triple, None),
            (Rule::Throughout, [Judgement::Triple(triple), Judgement::Entails(step)]) => {
                steps::weaken(triple, Some(step))
            }
            (Rule::Stable(settling), _) => live::stable(settling, premises, self.budget),
            (
                Rule::Interleave,
                [
                    Judgement::Triple(before),
                    Judgement::Triple(step),
                    Judgement::Triple(after),
                ],
            ) => live::interleave(before, step, after),
            (Rule::Amid(types), [premise]) => live::amid(types.as_ref(), premise),
            (Rule::Conclude(wanted), [premise, proved @ ..]) => {
                termination::conclude(*wanted, premise, proved, *self)
            }
            (Rule::FiniteLoop(guard, annotation, phases), _) => {
                termination::repeat((guard, annotation), phases, premises, *self)
            }
            (Rule::FiniteRecursion(count, stations), _) => {
                termination::recurse(*count, stations, premises, *self)
            }
            (Rule::Backward(program, post), []) => weakest::backward(program, post, *self),
            (Rule::Weakest, [Judgement::Triple(triple)]) => weakest::weakest(triple, *self),

            _ => Err(Refusal::new("the rule takes other premises")),
        }
    }

    /// ```text
    ///  the evidence passes its check
    /// -------------------------------
    ///             F |= G
    /// ```
    fn check(&self, entailment: &Entailment, evidence: &Evidence) -> Result<Judgement, Refusal> {
        let judgement = Judgement::from(entailment.clone());
        require(
            judgement.fits(self.links),
            "the question mixes sorts, or has a cell with another number of links",
        )?;
        evidence.check(self.query(entailment))?;
        Ok(judgement)
    }

    /// `goal` as a question.
    pub fn query<'b>(&self, goal: &'b Entailment) -> Query<'b>
    where
        'a: 'b,
    {
        Query {
            left: &goal.left,
            right: &goal.right,
            links: self.links,
            budget: self.budget,
        }
    }
}
