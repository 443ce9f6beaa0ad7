//! Joins the branches of conditionals, for a program that has too many paths to follow each.

use super::transformers::{after_program, simplified};
use super::{auto, forward, invariants};
use crate::decide::matching::root;
use crate::derive::chaining::Next;
use crate::derive::local::triple_of;
use crate::derive::rewrite::{drop_unused_binders, tidied};
use crate::derive::{Attempt, Context, Failure, control, step};
use crate::kernel::Rule;
use crate::logic::{Action, Formula, Fresh, Judgement, Kind, SymbolicHeap, Triple, Var, VarSet};

/// The most conditionals in a row whose paths are all followed without trying to join them first.
const MAX_UNJOINED: usize = 6;

/// The most cases with different cells that an assertion between two conditionals keeps as they are.
const MAX_CASES: usize = 4;

fn conditionals(goal: &Triple) -> impl Iterator<Item = usize> {
    let actions = goal.program.actions();
    (0..actions.len()).filter(|place| matches!(actions[*place], Action::If(..)))
}

/// Whether `goal` has so many conditionals in a row that joining is worth a try.
pub fn has_many_paths(goal: &Triple) -> bool {
    goal.throughout.is_none() && conditionals(goal).nth(MAX_UNJOINED).is_some()
}

/// `goal`, cut after each conditional at what its branches have in common. That may be too little.
pub fn by_joining(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut places = conditionals(goal);
    let (Some(place), Some(_)) = (places.next(), places.next()) else {
        return forward::triple(context, goal);
    };
    let (first, later) = goal.program.split_at(place + 1);
    let reached = after_program(context, goal.pre.clone(), &first, &goal.fresh())?;
    let rest = Triple::new(reached, later, goal.post.clone());
    let middle = common(context, &rest, goal.fresh())?;
    let proved = control::sequence(context, goal, place + 1, &middle, &mut |part| {
        by_joining(context, triple_of(&part)?)
    });
    proved.map_err(|failure| match failure {
        Failure::Refuted(_) => Failure::inapplicable("the branches have too little in common"),
        other => other,
    })
}

/// Whether `step count` on `goal` would split it into so many goals that it joins them instead.
pub fn step_joins(goal: &Triple, count: usize) -> bool {
    // A single step must not read the whole program.
    count > MAX_UNJOINED
        && goal.throughout.is_none()
        && conditionals(goal)
            .nth(MAX_UNJOINED)
            .is_some_and(|place| place < count)
}

/// `goal` from one goal for what is left after its first action, which is an `if` without a loop.
///
/// Where the branches end with the same cells, what tells them apart becomes one fact with `||`.
pub fn step_over(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    if SymbolicHeap::count_cases(&goal.pre) > 1 {
        return step_over_all(context, goal, next);
    }
    // With names for its values, what told earlier branches apart is common to these.
    context.by_heaps(&goal.clone().into(), &mut |case| {
        step_over_all(context, triple_of(&case)?, next)
    })
}

fn step_over_all(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let (first, later) = goal.program.split_at(1);
    let cases = step::ends(context, &goal.pre, &first, VarSet::new())?;
    let prove = |middle: Formula| {
        let part = Triple::new(goal.pre.clone(), first.clone(), middle);
        context.with_share(4, || by_conjuncts(context, &part))
    };
    let rest = Triple::new(Formula::or(cases.clone()), later, goal.post.clone());
    let shorter = match told_apart(&cases, goal.fresh()) {
        None if cases.len() > MAX_CASES => invariants::widened(context, &rest),
        joined => joined.ok_or_else(|| Failure::inapplicable("the cells differ")),
    };
    let proved = (shorter.and_then(prove)).or_else(|_| prove(rest.pre.clone()))?;
    let pre = proved.judgement().conclusion().clone();
    let later = context.remaining(Triple { pre, ..rest }, next)?;
    Ok(context.infer(Rule::Sequence, [proved, later])?)
}

/// `goal`, with each rule of its postcondition proved apart from the rest.
fn by_conjuncts(context: Context<'_>, goal: &Triple) -> Attempt {
    let (rules, others): (Vec<_>, Vec<_>) =
        (goal.post.conjuncts().iter().cloned()).partition(Formula::is_rule);
    let parts = [others, rules].into_iter().filter(|part| !part.is_empty());
    let whole = Judgement::from(goal.clone());
    let parts = parts.map(|part| auto(context, &whole.ending_at(&Formula::and(part))));
    Ok(context.joined(Rule::Conjunction, parts.collect::<Attempt<_>>()?)?)
}

/// What all runs of `goal` have in common after `count` actions. `step` finds it, and nothing proves it.
pub fn after_joining(context: Context<'_>, goal: &Triple, count: usize) -> Attempt<Formula> {
    let (first, later) = goal.program.split_at(count);
    let mut fresh = goal.fresh();
    // With names for its values, the branches are seen to end with the same cells.
    let (named, start) = match goal.pre.kind() {
        Kind::Exists(..) => goal.pre.opened(&mut fresh),
        _ => (Vec::new(), goal.pre.clone()),
    };
    let reached = Formula::or(step::ends(context, &start, &first, VarSet::new())?);
    let rest = Triple::new(reached, later, goal.post.clone());
    let mut joined = SymbolicHeap::of(&common(context, &rest, fresh.clone())?, &mut fresh);
    joined.bound.extend(named);
    Ok(tidied(joined, &VarSet::new()).formula())
}

/// The disjunction of `cases` with their cells written once, if they have the same cells.
fn told_apart(cases: &[Formula], mut fresh: Fresh) -> Option<Formula> {
    let heaps = Vec::from_iter(cases.iter().map(|case| SymbolicHeap::of(case, &mut fresh)));
    let (first, others) = heaps.split_first()?;
    let mut joined =
        (others.iter()).try_fold(first.clone(), |one, two| both(one, two.clone(), &mut fresh))?;
    drop_unused_binders(&mut joined);
    let differences = heaps.iter().map(|heap| {
        let mut facts = heap.pure.clone();
        facts.retain(|fact| !joined.pure.contains(fact));
        for chunk in &joined.chunks {
            if let Kind::Cell(_, links) = chunk.kind()
                && let Some(Kind::Cell(_, own)) = (heap.chunks.iter())
                    .find(|own| root(own) == root(chunk))
                    .map(Formula::kind)
            {
                let changed = links.iter().zip(own).filter(|(link, own)| link != own);
                facts.extend(changed.map(|(link, own)| Formula::equal(link.clone(), own.clone())));
            }
        }
        let own = heap.bound.iter().filter(|var| !joined.bound.contains(var));
        Formula::exists(own.cloned().collect(), Formula::and(facts))
    });
    let difference = simplified(&Formula::or(differences));
    joined
        .pure
        .extend((*difference.kind() != Kind::True).then_some(difference));
    // The rules stay outside the `exists`, where they can be proved apart.
    let is_rule = |part: &mut Formula| part.is_rule();
    let mut rules: Vec<Formula> = joined.global.extract_if(.., is_rule).collect();
    rules.extend(joined.pure.extract_if(.., is_rule));
    Some(Formula::and(std::iter::once(joined.formula()).chain(rules)))
}

/// A consequence of the precondition of `rest`. It has one case if all have the same cells, and
/// otherwise is a guess once they are many.
fn common(context: Context<'_>, rest: &Triple, mut fresh: Fresh) -> Attempt<Formula> {
    let mut cases = SymbolicHeap::cases(&rest.pre, &mut fresh).into_iter();
    let (count, first) = (cases.len(), cases.next().unwrap_or_default());
    let Some(mut joined) = cases.try_fold(first, |one, two| both(one, two, &mut fresh)) else {
        return match count > MAX_CASES {
            true => invariants::widened(context, rest),
            false => Ok(rest.pre.clone()),
        };
    };
    drop_unused_binders(&mut joined);
    Ok(joined.formula())
}

fn both(mut one: SymbolicHeap, mut two: SymbolicHeap, fresh: &mut Fresh) -> Option<SymbolicHeap> {
    for chunk in &mut one.chunks {
        let place = two.chunks.iter().position(|other| {
            other == chunk || root(other).is_some() && root(other) == root(chunk)
        })?;
        match (chunk.kind(), two.chunks.swap_remove(place).kind()) {
            (own, other) if own == other => {}
            (Kind::Cell(node, links), Kind::Cell(_, others)) => {
                let mut links = links.clone();
                for (link, other) in links.iter_mut().zip(others) {
                    if link != other {
                        *link = one.bound.push_mut(fresh.var(&Var::wildcard(1))).term();
                    }
                }
                *chunk = Formula::cell(node.clone(), links);
            }
            _ => return None,
        }
    }
    one.pure.retain(|fact| two.pure.contains(fact));
    one.global.retain(|fact| two.global.contains(fact));
    one.open = one.open | two.open;
    two.chunks.is_empty().then_some(one)
}
