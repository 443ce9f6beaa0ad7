//! Induction over a predicate that is known to own a node or a component, as in `list(a) && alloc_m(b)`.

use super::decompose::subgoal;
use crate::decide::Unknown;
use crate::derive::apply::confined;
use crate::derive::predicates::unfold_hypothesis;
use crate::derive::{Attempt, Context};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, SymbolicHeap, Term};

/// `goal` by cases on where the member lies: in what the first unfolding shows, or further on.
pub fn by_membership(context: Context<'_>, goal: &Entailment) -> Attempt {
    let heap = SymbolicHeap::of(&goal.left, &mut goal.fresh());
    let (call, membership, member) = match (&heap.bound[..], &heap.chunks[..], &heap.global[..]) {
        ([], [call], [membership])
            if call.is_recursive_call()
                && let Some(member) = member_of(membership) =>
        {
            (call, membership, member)
        }
        _ => return Err(Unknown::Outside("no predicate is known to own a member".into()).into()),
    };
    let induction = Induction {
        context,
        hypothesis: context.infer(Rule::Assume(goal.clone()), [])?,
        call,
        membership,
        member,
    };
    let cases = unfold_hypothesis(context, &goal.clone().into(), 0, &mut |case| {
        induction.by_owners(&case)
    })?;
    Ok(context.infer(Rule::Induct, [cases])?)
}

fn member_of(membership: &Formula) -> Option<Term> {
    match membership.kind() {
        Kind::AllocNode(node) => Some(node.clone()),
        Kind::AllocComponent(component) => Some(component.term()),
        _ => None,
    }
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
        let mut cases = Vec::new();
        for (place, operand) in operands.iter().enumerate() {
            let mut others = operands.clone();
            others.remove(place);
            let owner = Formula::and([operand.clone(), self.membership.clone()]);
            let informed = Formula::and([owner, facts.clone()]);
            let learnt = self.learnt(&informed, heap.chunks.get(place), operand)?;
            let frame = Formula::and([Formula::star(others), facts.clone()]);
            let step = context.infer(Rule::Frame(frame), [learnt])?;
            cases.push(context.continuing(step, goal, &mut |rest| subgoal(context, &rest))?);
        }
        let star = Formula::star(operands);
        let located = context.infer(Rule::Locate(star, self.membership.clone()), [])?;
        let located = context.infer(Rule::Constancy(facts), [located])?;
        let located = context.starting_at(goal.hypothesis(), located)?;
        Ok(context.chain(located, context.joined(Rule::Disjunction, cases)?)?)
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
        let shown = (std::iter::once(Formula::constant(false)).chain(aliases)).find_map(|fact| {
            context
                .by_procedures(&Entailment::new(state.clone(), fact))
                .ok()
        });
        let parts = std::iter::once(context.matched(state, operand)?).chain(shown);
        Ok(context.joined(Rule::Conjunction, parts.collect())?)
    }

    /// The induction hypothesis with the arguments of `chunk`, if that calls the same predicate.
    fn hypothesis_about(&self, chunk: &Formula) -> Option<Attempt> {
        let (Kind::Call(predicate, formal), Kind::Call(callee, actual)) =
            (self.call.kind(), chunk.kind())
        else {
            return None;
        };
        let pairs = formal.iter().zip(actual).filter_map(|pair| match pair {
            (Term::Var(var), term) => Some((var.clone(), term.clone())),
            _ => None,
        });
        let instance = Rule::Substitute(pairs.collect());
        (predicate == callee)
            .then(|| Ok(self.context.infer(instance, [self.hypothesis.clone()])?))
    }
}
