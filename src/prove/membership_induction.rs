//! Induction over a predicate that is known to own a node or a component, as in `list(a) && alloc_m(b)`.

use super::decompose::subgoal;
use crate::derive::footprint::shows;
use crate::derive::hidden_cell::{MAX_EXPOSURES, exposing};
use crate::derive::locate::by_owners;
use crate::derive::operands::member;
use crate::derive::predicates::{by_possible_heaps, unfold_hypothesis};
use crate::derive::side_conditions::confined;
use crate::derive::{Attempt, Context, Effort, Failure, members};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, SymbolicHeap, Term};

/// `goal`, one side of which says that a structure has some member.
pub fn by_membership(context: Context<'_>, goal: &Entailment) -> Attempt {
    let whole = Judgement::from(goal.clone());
    if members::has_claim(&goal.left, &|_| true) {
        // The cases lose nothing, so a countermodel of one may well be one of the goal.
        let rest = &mut |case: Judgement| context.settle(&case.sides(), Effort::Proofs);
        let split = context.with_share(2, || {
            members::by_splitting(context, &whole, &|_| true, rest)
        });
        return match split.map_err(|failure| failure.about(context, &whole)) {
            settled @ (Ok(_) | Err(Failure::Refuted(_))) => settled,
            Err(_) => by_induction(context, goal),
        };
    }
    if let Kind::Has(port) = goal.right.kind()
        && let Some(attempt) = by_exposing(context, &whole, port, MAX_EXPOSURES)
    {
        return attempt;
    }
    match members::from_split(context, &goal.right) {
        Some(last) => {
            let last = last?;
            let explicit = last.judgement().hypothesis().clone();
            let first = subgoal(context, &whole.between(goal.left.clone(), explicit))?;
            Ok(context.infer(Rule::Consequence, [first, last])?)
        }
        None => by_induction(context, goal),
    }
}

/// `goal`, which asks for `port`, by bringing that into sight in at most so many `exposures`.
fn by_exposing(
    context: Context<'_>,
    goal: &Judgement,
    port: &Term,
    exposures: usize,
) -> Option<Attempt> {
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let left = exposures
        .checked_sub(1)
        .filter(|_| heap.bound.is_empty() && !shows(&heap, port))?;
    exposing(context, goal, &heap, port, &mut |case| {
        by_exposing(context, &case, port, left)
            .unwrap_or_else(|| context.by_procedures(&case.sides()))
    })
}

/// `goal` by cases on where the member lies: in what the first unfolding shows, or further on.
fn by_induction(context: Context<'_>, goal: &Entailment) -> Attempt {
    let heap = SymbolicHeap::of(&goal.left, &mut goal.fresh());
    let (call, membership, member) = match (&heap.bound[..], &heap.chunks[..], &heap.global[..]) {
        ([], [call], [membership])
            if matches!(call.kind(), Kind::Call(..))
                && let Some(member) = member(membership) =>
        {
            (call, membership, member)
        }
        _ => return Err(Failure::outside("no predicate is known to own a member")),
    };
    let induction = Induction {
        context,
        hypothesis: context.infer(Rule::Assume(goal.clone().into()), [])?,
        call,
        membership,
        member,
    };
    let cases = unfold_hypothesis(context, &goal.clone().into(), 0, &mut |case| {
        induction.by_owners(&case)
    })?;
    Ok(context.infer(Rule::Induct, [cases])?)
}

struct Induction<'a> {
    context: Context<'a>,
    hypothesis: Theorem,
    /// The predicate on the left of the hypothesis.
    call: &'a Formula,
    /// `alloc_m` or `alloc_a` of `member`.
    membership: &'a Formula,
    member: Term,
}

impl Induction<'_> {
    /// One case of the unfolding, from one goal for each of its chunks that may own the member.
    fn by_owners(&self, goal: &Judgement) -> Attempt {
        let context = self.context;
        let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
        let facts = Formula::and(heap.pure.clone());
        let operands: Vec<Formula> = heap.exact_operands().collect();
        let learn = &mut |place: usize, owner: &Formula| {
            self.learnt(owner, heap.chunks.get(place), &operands[place])
        };
        let located = by_owners(context, &operands, self.membership, &facts, learn)?;
        let located = context.starting_at(goal.hypothesis(), located)?;
        context.continuing(located, goal, &mut |cases| {
            by_possible_heaps(context, &cases, &mut |case| subgoal(context, &case))
        })
    }

    /// What follows of `state`, in which `operand`, a padded `chunk` or the open rest, owns the member.
    fn learnt(&self, state: &Formula, chunk: Option<&Formula>, operand: &Formula) -> Attempt {
        let context = self.context;
        if let Some(instance) = chunk.and_then(|chunk| self.hypothesis_about(chunk))
            && let Ok(applied) = context.starting_at(state, confined(context, instance?)?)
        {
            return Ok(applied);
        }
        let namesakes = operand.free_vars().into_iter();
        let aliases = (namesakes.filter(|var| self.member.has_sort(var.sort)))
            .map(|var| Formula::equal(self.member.clone(), var.term()));
        let mut facts = std::iter::once(Formula::constant(false)).chain(aliases);
        let follows = |fact| context.by_procedures(&Entailment::new(state.clone(), fact));
        let shown = facts.find_map(|fact| follows(fact).ok());
        let parts = std::iter::once(context.matched(state, operand)?).chain(shown);
        Ok(context.joined(Rule::Conjunction, parts.collect())?)
    }

    /// Whether `chunk` calls the predicate of the induction.
    fn is_own(&self, chunk: &Formula) -> bool {
        matches!((self.call.kind(), chunk.kind()), (Kind::Call(one, _), Kind::Call(two, _)) if one == two)
    }

    /// The induction hypothesis with the arguments of `chunk`, if that calls the same predicate.
    fn hypothesis_about(&self, chunk: &Formula) -> Option<Attempt> {
        let (Kind::Call(_, formal), Kind::Call(_, actual)) = (self.call.kind(), chunk.kind())
        else {
            return None;
        };
        let pairs = formal.iter().zip(actual).filter_map(|pair| match pair {
            (Term::Var(var), term) => Some((var.clone(), term.clone())),
            _ => None,
        });
        let instance = Rule::Substitute(pairs.collect());
        self.is_own(chunk)
            .then(|| Ok(self.context.infer(instance, [self.hypothesis.clone()])?))
    }
}
