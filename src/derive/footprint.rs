//! Which chunks of a state an atomic action needs.

use crate::decide::matching::{Known, root};
use crate::kernel::wiring;
use crate::logic::{Action, Effect, Formula, Kind, Sort, SymbolicHeap, Term, Wiring};
use crate::order::TreeSet;

/// The node of a cell, or the port of one or more atoms about it.
pub fn address(chunk: &Formula) -> Option<&Term> {
    root(chunk).or_else(|| wiring::owner(chunk))
}

/// Whether `chunk` is the cell or the port `wanted`, or a port of it if that is a component.
pub fn is_at(chunk: &Formula, known: &Known, wanted: &Term) -> bool {
    match (address(chunk).map(|it| known.find(it)), wanted.sort()) {
        (Some(Term::PortOf(_, owner)), Sort::Component) => known.are_equal(&owner.term(), wanted),
        (found, _) => found == Some(known.find(wanted)),
    }
}

/// The place among the chunks of `heap` of the first that [`is_at`] `wanted`.
pub fn chunk_at(heap: &SymbolicHeap, known: &Known, wanted: &Term) -> Option<usize> {
    (heap.chunks.iter()).position(|chunk| is_at(chunk, known, wanted))
}

/// Whether the cell or the port `wanted` is in sight, by the equalities of `heap` itself.
pub fn shows(heap: &SymbolicHeap, wanted: &Term) -> bool {
    chunk_at(heap, &Known::of(heap), wanted).is_some()
}

/// The links of the cell that `heap` shows at `node`.
pub fn links_at<'a>(heap: &'a SymbolicHeap, node: &Term) -> Option<&'a [Term]> {
    let known = Known::of(heap);
    heap.chunks.iter().find_map(|chunk| match chunk.kind() {
        Kind::Cell(address, links) if known.are_equal(address, node) => Some(&links[..]),
        _ => None,
    })
}

/// `heap` without its chunks at `places`.
pub fn without(heap: &SymbolicHeap, places: &[usize]) -> SymbolicHeap {
    let (mut rest, mut counter) = (heap.clone(), 0..);
    (rest.chunks).retain(|_| counter.next().is_some_and(|it| !places.contains(&it)));
    rest
}

/// The node, the ports or the component that `action` works on.
pub fn resources(action: &Action) -> Vec<Term> {
    let Action::Atomic(atomic) = action else {
        return Vec::new();
    };
    let effects = atomic.effects().into_iter();
    effects.flat_map(Effect::resources).collect()
}

/// Those of the [`resources`] of `action` that are not in sight.
pub fn hidden(heap: &SymbolicHeap, known: &Known, action: &Action) -> Vec<Term> {
    let mut wanted = resources(action);
    wanted.retain(|resource| chunk_at(heap, known, resource).is_none());
    wanted
}

/// Whether `action` can do without the `hidden` ones of its resources.
pub fn can_spare(action: &Action, hidden: &[Term]) -> bool {
    hidden.is_empty()
        || (action.sole_effect())
            .is_some_and(|it| it.spares_some() && hidden.len() < it.resources().len())
}

/// The places of the chunks of `heap` that the axiom of `action` has to speak of.
pub fn places(heap: &SymbolicHeap, known: &Known, action: &Action) -> Vec<usize> {
    let wanted = resources(action);
    let Some(Effect::Wire(wiring)) = action.sole_effect() else {
        let cells = wanted.iter().filter_map(|node| chunk_at(heap, known, node));
        return Vec::from_iter(cells.collect::<TreeSet<_>>());
    };
    let is_needed = |chunk: &Formula| match wiring {
        // Each atom that may name the component loses its interactions with it.
        Wiring::Stop(retired) if wiring::owner(chunk).is_some() => {
            let may_be_retired = |other: &Term| match other {
                Term::PortOf(_, owner) => {
                    known.truth(&Formula::equal(owner.term(), retired.term())) != Some(false)
                }
                _ => false,
            };
            let mut is_named = false;
            chunk.each_free_term(&mut |port| is_named |= may_be_retired(port));
            is_named
        }
        // Only the axiom can tell the new component from one that has none of its port functions.
        Wiring::Start(_, functions) => matches!(address(chunk), Some(Term::PortOf(_, owner))
        if functions.iter().all(|function| {
            chunk_at(heap, known, &Term::PortOf(function.clone(), owner.clone())).is_none()
        })),
        _ => wanted.iter().any(|resource| is_at(chunk, known, resource)),
    };
    let all = (0..heap.chunks.len()).filter(|place| is_needed(&heap.chunks[*place]));
    let is_single = matches!(wiring, Wiring::Follow(..));
    all.take(if is_single { 1 } else { usize::MAX }).collect()
}

/// Whether `formula` says what is there: by `has`, `wired` or a count, also inside a definition.
/// Such a formula gives no chunk to take as a footprint.
pub fn says_what_is_there(formula: &Formula) -> bool {
    !formula.is_pure()
        && formula.reaches(&mut |it| {
            matches!(it.kind(), Kind::Has(_) | Kind::Wired(_) | Kind::AtLeast(..))
        })
}
