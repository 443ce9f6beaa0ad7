//! Induction on one call while the rest of the state grows, as when a zipper is closed up.
//!
//! To prove `P(x) * A(x) |= G`, it shows `P(x) |= A(x) -* G` by induction on the size of `P(x)`
//! alone. A case `P(y) * C` then only has to hand its C over: `C * A(x) |= A(y)`.

use super::goal::Goal;
use super::heap::{Atom, IdHeap, Renaming};
use super::moves::Move;
use super::proof::{Law, Proof, Rewrite};
use super::replay::Replay;
use super::solver::{ProofSearch, Step};
use super::translate::opened_variables;
use crate::derive::{Attempt, Context};
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{Entailment, Formula, Kind};

/// The accumulator has at most this many atoms.
const MAX_ACCUMULATED: usize = 2;

/// Such an induction.
#[derive(Clone, Debug)]
pub struct Accumulation {
    call: Atom,
    /// The unfolding of the call. Its frame is the accumulator.
    unfolding: Rewrite,
    /// For each case that recurs: what takes the call to the smaller one, and the rest of the case.
    recursions: Vec<Option<(Renaming, IdHeap)>>,
    /// What each case has to show. No induction hypothesis may be used for it.
    pub premises: Vec<Goal>,
}

impl ProofSearch<'_> {
    /// One such induction for each call on the left that allows it.
    pub fn accumulations(&self, goal: &Goal) -> Vec<Move> {
        let is_small = (2..=MAX_ACCUMULATED + 1).contains(&goal.left.atoms.len());
        let places = self.left_calls(goal).filter(|_| {
            is_small && (self.context.hypotheses.iter()).all(|it| it.claim.program().is_some())
        });
        let found = places.filter_map(|place| self.accumulation(goal, place));
        found
            .map(|found| Move::Take(Step::Accumulate(Box::new(found))))
            .collect()
    }

    fn accumulation(&self, goal: &Goal, place: usize) -> Option<Accumulation> {
        let (call, unfolding) = (goal.left.atoms[place].clone(), self.unfolding(goal, place));
        let (mut premises, mut recursions) = (self.outcomes(goal, &unfolding), Vec::new());
        for (case, premise) in self.library.symbol(&call).cases.iter().zip(&mut premises) {
            self.library.charge(goal.size());
            let case = unfolding.renaming.opened(case);
            let Some(inner) = case
                .atoms
                .iter()
                .position(|atom| atom.symbol == call.symbol)
            else {
                recursions.push(None);
                continue;
            };
            let mut images = vec![None; goal.width];
            let mut arguments = call.arguments.iter().zip(&case.atoms[inner].arguments);
            for (old, new) in arguments.clone() {
                images[old.index()] = Some(*new);
            }
            let smaller = Renaming { images, offset: 0 };
            let rest = case.without(|place| place == inner);
            if !arguments.all(|(old, new)| smaller.image(*old) == *new)
                || smaller.heap(&goal.right) != goal.right
                || !self.library.is_guard(&rest)
            {
                return None;
            }
            premise.left = rest.clone().star(unfolding.frame.clone());
            premise.right = smaller.heap(&unfolding.frame);
            recursions.push(Some((smaller, rest)));
        }
        recursions
            .iter()
            .any(Option::is_some)
            .then_some(Accumulation {
                call,
                unfolding,
                recursions,
                premises,
            })
    }
}

impl Replay<'_, '_> {
    /// `call * accumulator |= conclusion`, from the proofs of the premises.
    pub fn accumulation(
        &mut self,
        found: &Accumulation,
        proofs: &[Proof],
        conclusion: &Formula,
    ) -> Attempt {
        let (context, library) = (self.context, &self.search.library);
        let accumulator = library.body(&found.unfolding.frame);
        let wand = Formula::from(Kind::Wand(accumulator.clone(), conclusion.clone()));
        let call = IdHeap::of(vec![found.call.clone()]);
        let claim = Entailment::new(library.body(&call), wand.clone());
        let hypothesis = context.infer(Rule::Assume(claim.clone().into()), [])?;
        let introduced = |owned: &Formula, theorem| {
            let both = Formula::star([owned.clone(), accumulator.clone()]);
            let premise = context.ending_at(context.starting_at(&both, theorem)?, conclusion)?;
            let goal = Entailment::new(owned.clone(), wand.clone());
            context.infer(Rule::Introduce(goal), [premise])
        };
        let (renaming, mut theorems) = (&found.unfolding.renaming, Vec::new());
        for (place, case) in library.symbol(&found.call).cases.iter().enumerate() {
            let premise = self.goal(&found.premises[place], &proofs[place])?;
            let theorem = match &found.recursions[place] {
                None => introduced(&library.body(&renaming.opened(case)), premise)?,
                Some((smaller, rest)) => {
                    let smaller = self.instance(hypothesis.clone(), call.ids(), smaller)?;
                    let handed_over =
                        eliminated(context, premise, smaller.judgement().conclusion())?;
                    let framed = context.infer(Rule::Frame(library.body(rest)), [smaller])?;
                    let rest = introduced(framed.judgement().conclusion(), handed_over)?;
                    context.chain(framed, rest)?
                }
            };
            let opened = opened_variables(case, renaming);
            theorems.push(context.infer(Rule::Existential(opened), [theorem])?);
        }
        let law = self.law(Law::Unfold(found.call.symbol))?;
        let unfolded = self.instance(law, library.symbol(&found.call).head.ids(), renaming)?;
        let step = context.chain(unfolded, context.joined(Rule::Disjunction, theorems)?)?;
        let proved = context.infer(Rule::Induct, [context.starting_at(&claim.left, step)?])?;
        let framed = context.infer(Rule::Frame(accumulator), [proved])?;
        Ok(context.eliminating(framed, wand)?)
    }
}

/// From `F |= A`, `F * (A -* G) |= G`.
fn eliminated(context: Context<'_>, theorem: Theorem, wand: &Formula) -> Result<Theorem, Refusal> {
    let framed = context.infer(Rule::Frame(wand.clone()), [theorem])?;
    context.eliminating(framed, wand.clone())
}
