//! One action forward: its axiom, under the frame that the state gives.

use super::chaining::Next;
use super::failure::listed;
use super::hidden_cell::{MAX_EXPOSURES, cell_at, exposing};
use super::local::{Before, triple_of};
use super::{Attempt, Context, Failure, control, predicates};
use crate::decide::matching::{Known, root};
use crate::kernel::Rule;
use crate::logic::{
    Action, Formula, Judgement, Kind, Layer, Layers, SymbolicHeap, Term, Triple, Var, VarSet,
};

/// `goal` from what is left after its first action. A predicate is unfolded if it hides the cell.
pub fn step(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    match goal.program.actions().first() {
        Some(Action::If(..)) => control::branch(context, goal, next),
        Some(Action::While(..)) => control::by_invariant(context, goal, &mut |_, part| next(part)),
        Some(action) => {
            let goal = Judgement::from(goal.clone());
            step_atomic(
                context,
                &goal,
                action,
                &goal.free_vars(),
                MAX_EXPOSURES,
                next,
            )
        }
        None => context.remaining(goal.clone(), next),
    }
}

fn step_atomic(
    context: Context<'_>,
    goal: &Judgement,
    action: &Action,
    original: &VarSet,
    exposures: usize,
    next: Next<'_>,
) -> Attempt {
    context.by_heaps(goal, &mut |case| {
        let mut fresh = case.fresh();
        let heap = SymbolicHeap::of(case.hypothesis(), &mut fresh);
        let known = Known::of(&heap);
        if let Some(node) = action
            .accessed()
            .filter(|node| cell_at(&heap, &known, node).is_none())
        {
            if let Some(closed) = predicates::if_impossible(context, &case) {
                return closed;
            }
            let deeper = exposures.checked_sub(1).and_then(|left| {
                exposing(context, &case, &heap, node, &mut |nearer| {
                    step_atomic(context, &nearer, action, original, left, next)
                })
            });
            return deeper.unwrap_or_else(|| Err(missing(context, action, node, &heap)));
        }
        let opened: Vec<Var> = case
            .hypothesis()
            .free_vars()
            .difference(original)
            .cloned()
            .collect();
        under_frame(context, triple_of(&case)?, action, &heap, &opened, next)
    })
}

/// `goal`, whose program is one action and whose precondition is just that action's footprint.
pub fn axiom(context: Context<'_>, goal: &Triple) -> Attempt {
    let action = match goal.program.actions() {
        [action] if action.is_atomic() => action,
        [_] => {
            return Err(Failure::inapplicable(
                "`if` and `while` have no axiom: use `cases` or `loop`",
            ));
        }
        actions => {
            return Err(Failure::inapplicable(format_args!(
                "an axiom is about one action, and the program has {}: cut it with `seq`",
                actions.len()
            )));
        }
    };
    context.by_heaps(&goal.clone().into(), &mut |case| {
        let mut heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let footprint = action.accessed().map(|node| cell_at(&heap, &Known::of(&heap), node).ok_or_else(|| missing(context, action, node, &heap))).transpose()?;
        let others: Vec<&Formula> = heap.chunks.iter().enumerate().filter(|(place, _)| Some(*place) != footprint).map(|(_, chunk)| chunk).collect();
        if !others.is_empty() {
            return Err(Failure::inapplicable(format_args!("the axiom of `{action}` does not speak of {}: set that aside with `frame`", listed(&others))));
        }
        heap.pure.retain(|fact| !matches!(action, Action::Deploy(..)) || !fact.reads_deployment());
        under_frame(context, triple_of(&case)?, action, &heap, &[], &mut |end| {
            let (reached, wanted) = (end.hypothesis(), end.conclusion());
            context.matched(reached, wanted).map_err(|_| Failure::inapplicable(format_args!("the axiom ends in `{reached}`, and the goal needs `{wanted}`: use `weaken` or `frame` first")))
        })
    })
}

/// Applies the axiom of `action`, whose cell is in sight, with the rest of `heap` as the frame.
fn under_frame(
    context: Context<'_>,
    goal: &Triple,
    action: &Action,
    heap: &SymbolicHeap,
    opened: &[Var],
    next: Next<'_>,
) -> Attempt {
    let place = action
        .accessed()
        .and_then(|node| cell_at(heap, &Known::of(heap), node));
    let mut before = Before::new(heap, &goal.program.split_at(1).0, &mut goal.fresh());
    let footprint = place.map(|place| before.heap.chunks.remove(place));
    let old = match (action, footprint.as_ref().map(Formula::kind)) {
        (Action::Load(..), Some(Kind::Cell(address, links))) => {
            std::iter::once(address).chain(links).cloned().collect()
        }
        (_, Some(Kind::Cell(_, links))) => links.clone(),
        (Action::Assign(_, value), _) => vec![before.old.term(value)],
        _ => Vec::new(),
    };
    if let Action::Free(node) = action
        && is_compared_later(goal, heap, node)
    {
        let others = before
            .heap
            .chunks
            .iter()
            .filter(|chunk| chunk.reads().has(Layer::Map))
            .filter_map(root)
            .chain([&Term::Nil]);
        before.heap.pure.extend(
            others
                .map(|other| Formula::distinct(node.clone(), other.clone()))
                .collect::<Vec<_>>(),
        );
    }
    before.advance(
        context,
        goal,
        context.infer(Rule::Axiom(action.clone(), old), [])?,
        opened,
        next,
    )
}

/// Whether it may matter, after `node` is freed, that it differed from the other nodes.
fn is_compared_later(goal: &Triple, heap: &SymbolicHeap, node: &Term) -> bool {
    let known = Known::of(heap);
    let compares = |formula: &Formula| {
        formula.contains(&mut |part| {
            matches!(
                part.kind(),
                Kind::Equal(..) | Kind::Call(..) | Kind::Deployed(..) | Kind::AllocNode(_)
            ) && part.mentions(|var| known.are_equal(&var.term(), node))
        })
    };
    compares(&goal.post) || goal.program.contains(|action| matches!(action, Action::If(guard, ..) | Action::While(guard, ..) if compares(guard)))
}

/// The complaint that the state `heap` lacks the cell at `node`.
pub fn missing(context: Context<'_>, action: &Action, node: &Term, heap: &SymbolicHeap) -> Failure {
    let blanks: Vec<Var> = (1..=context.kernel.links).map(Var::wildcard).collect();
    let needed = Formula::exists(
        blanks.clone(),
        Formula::cell(node.clone(), blanks.iter().map(Var::term).collect()),
    );
    let owned: Vec<&Formula> = heap
        .chunks
        .iter()
        .filter(|chunk| chunk.reads() != Layers::ARCHITECTURE)
        .collect();
    let owned = if owned.is_empty() {
        "no cell".into()
    } else {
        format!("only {}", listed(&owned))
    };
    Failure::inapplicable(format_args!(
        "{action} needs {needed}; the state owns {owned}"
    ))
}
