//! Weakest preconditions, and the tactic that goes back over actions.

use super::{charge, guessed, simplified};
use crate::decide::matching::root;
use crate::derive::chaining::Next;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{self, Refusal, Rule};
use crate::logic::{
    Access, Action, Effect, Formula, Guard, Kind, Layer, Program, SymbolicHeap, Term, Triple, Var,
};
use crate::prove::{auto, forward};

/// The states from which no run of `program` faults and each ends in `post`, or some of them unless
/// [`is_weakest`](super::is_weakest).
pub fn weakest_precondition(
    context: Context<'_>,
    program: &Program,
    post: &Formula,
) -> Attempt<Formula> {
    let mut fresh = Triple::new(post.clone(), program.clone(), post.clone()).fresh();
    let flat = program.flattened(&mut fresh, context.budget())?;
    (flat.actions().iter()).try_rfold(post.clone(), |post, action| {
        let before = match action {
            Action::If(guard, then, otherwise) => {
                let anything = Formula::constant(true);
                let [(yes, then), (no, otherwise)] = [(true, then), (false, otherwise)]
                    .map(|(passes, body)| guard.entering(passes, &anything, body));
                let one = weakest_precondition(context, &then, &post)?;
                let two = weakest_precondition(context, &otherwise, &post)?;
                // Writing the same twice would double the formula at each `if`.
                if context.matched(&one, &two).is_ok() && context.matched(&two, &one).is_ok() {
                    return Ok(one);
                }
                let both = [(one, yes), (two, no)].map(|(before, fact)| {
                    Formula::all([before].into_iter().chain(fact.conjuncts().to_vec()))
                });
                match guard {
                    Guard::Test(_) => Formula::or(both),
                    _ => Formula::and(both),
                }
            }
            Action::AtomicBlock(body) => weakest_precondition(context, body, &post)?,
            _ if let Some(plain) = without_wand(context, action, &post) => plain,
            _ => {
                match kernel::weakest_precondition(&action.clone().into(), &post, context.kernel) {
                    Err(refusal @ Refusal::Condition(_))
                        if action.is_simple() && action.callee().is_none() =>
                    {
                        guessed::precondition(context, action, &post).ok_or(refusal)?
                    }
                    exact => exact?,
                }
            }
        };
        charge(context, &before)?;
        Ok(simplified(&before))
    })
}

/// The weakest precondition of an action whose cell the postcondition lists.
fn without_wand(context: Context<'_>, action: &Action, post: &Formula) -> Option<Formula> {
    let mut fresh = Triple::new(post.clone(), action.clone().into(), post.clone()).fresh();
    let mut heap = SymbolicHeap::of(post, &mut fresh);
    if heap
        .global
        .iter()
        .any(|conjunct| conjunct.reads().has(Layer::Map))
    {
        return None;
    }
    let effect = action.sole_effect()?;
    let node = match effect {
        Effect::Allocate(var) => &var.term(),
        _ => action.accessed()?,
    };
    if let Effect::Cell(_, Access::Remove) = effect {
        let links: Vec<Var> = (0..context.kernel.links)
            .map(|_| fresh.var(&Var::wildcard(1)))
            .collect();
        let cell = Formula::cell(node.clone(), links.iter().map(Var::term).collect());
        heap.chunks.insert(0, cell);
        heap.bound.extend(links);
        return Some(heap.formula());
    }
    let place = heap
        .chunks
        .iter()
        .position(|chunk| root(chunk) == Some(node))?;
    let Kind::Cell(_, mut links) = heap.chunks.remove(place).kind().clone() else {
        return None;
    };
    match effect {
        Effect::Allocate(var) => {
            let is_nil = |link| Formula::equal(link, Term::Nil);
            heap.pure.extend(links.into_iter().map(is_nil));
            return Some(heap.formula()).filter(|before| !before.mentions(|used| used == var));
        }
        Effect::Cell(_, Access::Write(link, value)) => {
            let old = fresh.var(&Var::wildcard(1));
            let written = std::mem::replace(links.get_mut(link)?, old.term());
            heap.pure.push(Formula::equal(value.clone(), written));
            heap.bound.push(old);
        }
        Effect::Cell(_, Access::Read(link, var)) if node.variable() != Some(var) => {
            heap.pure
                .push(Formula::equal(links.get(link)?.clone(), var.term()));
            heap.bound.push(var.clone());
        }
        _ => return None,
    }
    heap.chunks
        .insert(place, Formula::cell(node.clone(), links));
    Some(heap.formula())
}

/// `goal`, from the one that stops `count` actions earlier, at their weakest precondition.
pub fn back(context: Context<'_>, goal: &Triple, count: usize, next: Next<'_>) -> Attempt {
    let length = goal.program.actions().len();
    if !(1..=length).contains(&count) {
        let why = format!("it can go back over 1 to {length} actions");
        return Err(Failure::inapplicable(why));
    }
    let (first, last) = goal.program.split_at(length - count);
    if let Some(always) = &goal.throughout {
        return back_throughout(context, goal, always, [first, last], next);
    }
    let middle = weakest_precondition(context, &last, &goal.post)?;
    let plain = Triple::new(middle, last.clone(), goal.post.clone());
    // The kernel's own form is less readable, and needs no search.
    let ending = context
        .with_share(8, || {
            if last.has_call() {
                auto(context, &plain.into())
            } else {
                forward::triple(context, &plain)
            }
        })
        .or_else(|_| context.infer(Rule::Backward(last, goal.post.clone()), []))?;
    let middle = ending.judgement().hypothesis().clone();
    let beginning = context.remaining(Triple::new(goal.pre.clone(), first, middle), next)?;
    Ok(context.infer(Rule::Sequence, [beginning, ending])?)
}

/// [`back`] over `last`, which has to keep `always` at each step.
fn back_throughout(
    context: Context<'_>,
    goal: &Triple,
    always: &Formula,
    [first, last]: [Program; 2],
    next: Next<'_>,
) -> Attempt {
    let flat = last.flattened(&mut goal.fresh(), context.budget())?;
    let needed = weakest_precondition(context, &flat.dissolved(Some(always)), &goal.post)?;
    let middle = Formula::all([needed, always.clone()]);
    let ending = auto(
        context,
        &goal.like(middle.clone(), last, goal.post.clone()).into(),
    )?;
    let beginning = context.remaining(goal.like(goal.pre.clone(), first, middle), next)?;
    Ok(context.infer(Rule::Sequence, [beginning, ending])?)
}
