//! Strongest postconditions.

use super::{charge, simplified};
use crate::decide::matching::{Known, root};
use crate::derive::footprint::{chunk_at, shows};
use crate::derive::hidden_cell::MAX_EXPOSURES;
use crate::derive::hiding::chunk_to_unfold;
use crate::derive::local::Before;
use crate::derive::predicates::absurdity;
use crate::derive::rewrite::tidied;
use crate::derive::{Attempt, Context, Failure, call, step};
use crate::kernel;
use crate::logic::{
    Access, Action, Effect, Formula, Fresh, Guests, Judgement, Kind, Layer, Layers, Placement,
    Program, Sort, SymbolicHeap, Term, Triple, Var, VarSet, before_placements,
};
use crate::prove::forward;

/// The states in which runs of `program` from `pre` end. There is none to give if a run may fault.
pub fn strongest_postcondition(
    context: Context<'_>,
    pre: &Formula,
    program: &Program,
) -> Attempt<Formula> {
    let whole = Triple::new(pre.clone(), program.clone(), Formula::constant(true));
    let (own, mut fresh) = (program.modified(), whole.fresh());
    let program = program.flattened(&mut fresh, context.budget())?;
    if program.may_go_on() {
        let what = if program.has_loop() {
            "a loop"
        } else {
            "a recursive call"
        };
        return Err(Failure::inapplicable(format_args!(
            "{what} has no strongest postcondition to write down"
        )));
    }
    let whole = Triple { program, ..whole };
    context.with_share(2, || forward::triple(context, &whole))?;
    let after = after_program(context, pre.clone(), &whole.program, &fresh)?;
    let locals = Vec::from_iter(&whole.program.modified() - &own);
    let hidden = |case: &Formula| {
        let closed = Formula::exists(locals.clone(), case.clone());
        let heap = SymbolicHeap::of(&closed, &mut fresh.clone());
        simplified(&tidied(heap, &VarSet::new()).formula())
    };
    Ok(match locals.is_empty() {
        true => after,
        false => Formula::or(after.disjuncts().iter().map(hidden)),
    })
}

/// The states in which the runs that do not fault end. `taken` avoids all names of `pre` and `program`.
pub fn after_program(
    context: Context<'_>,
    pre: Formula,
    program: &Program,
    taken: &Fresh,
) -> Attempt<Formula> {
    program.actions().iter().try_fold(pre, |pre, action| {
        let after = match action {
            Action::If(guard, then, otherwise) => {
                let branch = |passes, body| {
                    let (start, body) = guard.entering(passes, &pre, body);
                    after_program(context, start, &body, taken)
                };
                Formula::or([branch(true, then)?, branch(false, otherwise)?])
            }
            Action::AtomicBlock(body) => after_program(context, pre, body, taken)?,
            _ => after_cases(context, &pre, action, taken.clone(), MAX_EXPOSURES)?,
        };
        charge(context, &after)?;
        Ok(simplified(&after))
    })
}

fn after_cases(
    context: Context<'_>,
    pre: &Formula,
    action: &Action,
    mut fresh: Fresh,
    exposures: usize,
) -> Attempt<Formula> {
    let mut cases = Vec::new();
    for mut heap in SymbolicHeap::cases(pre, &mut fresh.clone()) {
        if absurdity(context, &heap.body()).is_some() {
            continue;
        }
        let hidden = action
            .accessed()
            .filter(|node| exposures > 0 && !shows(&heap, node));
        let case = if let Some(chunk) = hidden.and_then(|node| chunk_to_unfold(&heap, node)) {
            if let Some(own) = heap.chunks.iter_mut().find(|own| **own == chunk) {
                *own = kernel::unfolded(own, &[0]);
            }
            let nearer = heap.formula();
            after_cases(context, &nearer, action, fresh.clone(), exposures - 1)?
        } else {
            heap.bound.iter().for_each(|var| fresh.avoid(var));
            let after = after_action(context, heap, action, &mut fresh.clone())?;
            tidied(after, &VarSet::new()).formula()
        };
        cases.push(case);
    }
    Ok(Formula::or(cases))
}

/// The states in which the runs of an atomic `action` from `heap` end, if they do not fault.
pub fn after_action(
    context: Context<'_>,
    heap: SymbolicHeap,
    action: &Action,
    fresh: &mut Fresh,
) -> Attempt<SymbolicHeap> {
    if let Some(callee) = action.callee()
        && !call::is_specified(context, callee)
    {
        return Err(call::unspecified(callee));
    }
    let effect = match action.sole_effect() {
        None if action.callee().is_none() && action.effects().is_empty() => return Ok(heap),
        Some(Effect::Wire(_)) => None,
        Some(Effect::Move(Guests::One(_), _)) if heap.parts().any(Formula::hides_deployment) => {
            None
        }
        Some(Effect::Move(Guests::AllOn(_), _))
            if heap.chunks.iter().any(Formula::reads_deployment) =>
        {
            None
        }
        plain => plain,
    };
    let Some(effect) = effect else {
        return after_step(context, heap, action, fresh);
    };
    let Before { mut heap, old, .. } = Before::new(&heap, &action.clone().into(), fresh);
    (heap.bound).extend(action.targets().iter().map(|var| old.component(var)));
    match effect {
        Effect::Pick(_) | Effect::Wire(_) => {}
        Effect::Copy(var, value) => heap.pure.push(Formula::equal(var.term(), old.term(value))),
        Effect::Assume(test) | Effect::Check(test) if test.is_pure() => {
            heap.pure.extend_from_slice(test.conjuncts())
        }
        Effect::Assume(test) | Effect::Check(test) => {
            heap = heap.and(SymbolicHeap::of(test, fresh))
        }
        Effect::Allocate(var) => {
            heap = heap.localized();
            let links = vec![Term::Nil; context.kernel.links];
            heap.chunks.push(Formula::cell(var.term(), links));
        }
        Effect::Cell(node, access) => {
            let node = old.term(node);
            let mut links = take_cell(context, &mut heap, &node, fresh);
            match access {
                Access::Write(link, value) => links[link] = value.clone(),
                Access::Read(link, var) => heap
                    .pure
                    .push(Formula::equal(var.term(), links[link].clone())),
                Access::Remove => return Ok(lacking(heap, &node)),
            }
            heap.chunks.insert(0, Formula::cell(node, links));
        }
        Effect::Move(Guests::One(component), node) => {
            return after_deploy(context, heap, component, node, fresh);
        }
        Effect::Move(Guests::AllOn(from), to) => return Ok(after_evacuate(heap, from, to)),
    }
    Ok(heap)
}

/// The states that the axiom of `action` and the frame rule lead to. They are all reached if each
/// port that the action changes has an exact atom.
fn after_step(
    context: Context<'_>,
    heap: SymbolicHeap,
    action: &Action,
    fresh: &mut Fresh,
) -> Attempt<SymbolicHeap> {
    // A postcondition that reads the deployment keeps all that the step learns of it.
    let mut components = action.targets();
    components.retain(|var| var.sort == Sort::Component);
    let wanted = Formula::and(components.iter().map(Formula::undeployed));
    let goal = Triple::new(heap.body(), action.clone().into(), wanted);
    let mut free = Judgement::from(goal.clone()).free_vars();
    free.retain(|var| !heap.bound.contains(var));
    let cases = step::states_after(context, &goal, &free)?;
    Ok(SymbolicHeap::of(&Formula::or(cases), fresh))
}

/// The states of `heap`, whose chunks do not read the deployment, after `evacuate(from, to)`. A fact about the deployment that is not a plain
/// `j ~> n` is lost.
fn after_evacuate(mut heap: SymbolicHeap, from: &Term, to: &Term) -> SymbolicHeap {
    let known = Known::of(&heap);
    let moved = |fact: &Formula| match fact.kind() {
        Kind::Deployed(component, node) => {
            let is_moved = Formula::equal(node.clone(), from.clone());
            let is_there = Formula::from(Kind::Deployed(component.clone(), to.clone()));
            Some(match known.truth(&is_moved) {
                Some(true) => is_there,
                Some(false) => fact.clone(),
                None => Formula::or([
                    Formula::and([is_moved.clone(), is_there]),
                    Formula::and([is_moved.negated(), fact.clone()]),
                ]),
            })
        }
        _ => (!fact.reads_deployment()).then(|| fact.clone()),
    };
    heap.pure = heap.pure.iter().filter_map(moved).collect();
    heap.global.retain(|conjunct| !conjunct.reads_deployment());
    heap
}

/// Leaves in `heap` the states that the cell at `node` completes to one of it, and returns the cell's links.
fn take_cell(
    context: Context<'_>,
    heap: &mut SymbolicHeap,
    node: &Term,
    fresh: &mut Fresh,
) -> Vec<Term> {
    if !heap
        .global
        .iter()
        .any(|conjunct| conjunct.reads().has(Layer::Map))
        && let Some(place) = chunk_at(heap, &Known::of(heap), node)
        && let Kind::Cell(_, links) = heap.chunks.remove(place).kind()
    {
        return links.clone();
    }
    let names: Vec<Var> = (0..context.kernel.links)
        .map(|_| fresh.var(&Var::new("u", Sort::Node)))
        .collect();
    let links: Vec<Term> = names.iter().map(Var::term).collect();
    let whole = Formula::and(std::iter::once(heap.spatial()).chain(heap.global.drain(..)));
    let cell = Formula::cell(node.clone(), links.clone()).with_empty(Layers::ARCHITECTURE);
    let rest = simplified(&Formula::from(Kind::Wand(cell, whole.negated())).negated());
    (heap.open, heap.chunks) = (!rest.reads(), vec![rest]);
    heap.bound.extend(names);
    links
}

/// `heap`, where `node` is a node outside the map other than `nil`.
fn lacking(mut heap: SymbolicHeap, node: &Term) -> SymbolicHeap {
    let differs = |other: &Term| Formula::distinct(node.clone(), other.clone());
    let on_map = heap
        .chunks
        .iter()
        .filter(|chunk| chunk.reads().has(Layer::Map));
    let cells: Option<Vec<&Term>> = on_map.map(root).collect();
    match cells.filter(|_| !heap.open.has(Layer::Map)) {
        Some(cells) => heap.pure.extend(cells.into_iter().map(differs)),
        None => (heap.global).push(Formula::from(Kind::AllocNode(node.clone())).negated()),
    }
    heap.pure.push(differs(&Term::Nil));
    heap
}

/// The states of `heap` but for the place of `component`, which is `node`.
fn after_deploy(
    context: Context<'_>,
    mut heap: SymbolicHeap,
    component: &Var,
    node: &Term,
    fresh: &mut Fresh,
) -> Attempt<SymbolicHeap> {
    let known = Known::of(&heap);
    let is_elsewhere = |fact: &Formula| matches!(fact.kind(), Kind::Deployed(other, _) if known.truth(&Formula::equal(other.term(), component.term())) == Some(false));
    let may_change = |fact: &mut Formula| fact.reads_deployment() && !is_elsewhere(fact);
    let mut reading = Formula::and(heap.pure.extract_if(.., may_change));
    if (heap.chunks.iter().chain(&heap.global)).any(Formula::reads_deployment) {
        let bound = std::mem::take(&mut heap.bound);
        reading = Formula::and([heap.body(), reading]);
        heap = SymbolicHeap {
            bound,
            ..SymbolicHeap::anything()
        };
    }
    let former = fresh.var(&Var::new("u", Sort::Node));
    let was = |place: Option<Term>| {
        let placements = [Placement::Put(component.clone(), place)];
        before_placements(&reading, &placements, context.budget())?.map_err(|predicate| {
            Failure::inapplicable(format_args!(
                "the recursive predicate `{predicate}` reads the deployment, so `deploy` has no \
                 strongest postcondition to write down"
            ))
        })
    };
    let on_former = was(Some(former.term()))?;
    let mut earlier = vec![Formula::exists(vec![former], on_former)];
    // Where only `j ~> t` is read, having been nowhere is never better than having been somewhere.
    let is_plain = |fact: &Formula| matches!(fact.kind(), Kind::Deployed(..) | Kind::True);
    if !reading.conjuncts().iter().all(is_plain) {
        earlier.push(was(None)?);
    }
    let earlier = match reading.kind() {
        Kind::Deployed(other, _) if other != component => Formula::or([
            Formula::equal(other.term(), component.term()),
            reading.clone(),
        ]),
        _ => simplified(&Formula::or(earlier)),
    };
    let is_there = Kind::Deployed(component.clone(), node.clone()).into();
    Ok(heap.and(SymbolicHeap::of(&Formula::and([earlier, is_there]), fresh)))
}
