//! Which predicate of a state is likely to hide a cell or a port.

use super::footprint::{chunk_at, shows};
use crate::decide::matching::{Known, root};
use crate::kernel::unfolded;
use crate::logic::{Formula, Fresh, Kind, Predicate, SymbolicHeap, Term};

/// Whether `term` and `wanted` are equal, or one is a port of the other.
pub fn is_about(known: &Known, term: &Term, wanted: &Term) -> bool {
    let is_of = |port: &Term, owner: &Term| {
        (port.variable()).is_some_and(|var| known.are_equal(owner, &var.term()))
    };
    known.are_equal(term, wanted) || is_of(wanted, term) || is_of(term, wanted)
}

/// Whether the predicate `chunk` is given what `wanted` needs, or may have that port constant.
pub fn may_hide(chunk: &Formula, known: &Known, wanted: &Term) -> bool {
    match (chunk.kind(), wanted) {
        (Kind::Call(_, arguments), Term::Port(_)) => {
            arguments.contains(wanted) || chunk.reaches(&mut |part| root(part) == Some(wanted))
        }
        (Kind::Call(_, arguments), _) => arguments.iter().any(|it| is_about(known, it, wanted)),
        _ => false,
    }
}

/// How near the unfolding of a predicate comes to a cell, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Promise {
    /// Some case has the cell.
    Cell,
    /// The predicate is a mere name for a formula about the node.
    Wrapper,
    /// Some case makes the node equal to another term, or passes it on.
    Argument,
}

/// The predicate chunk of `heap` whose unfolding is most likely to show the cell at `node`.
pub fn best_chunk(heap: &SymbolicHeap, node: &Term) -> Option<(Promise, Formula)> {
    let known = Known::of(heap);
    let fresh = Fresh::avoiding(heap.parts());
    let promise = |chunk: &Formula| {
        let Kind::Call(predicate, arguments) = chunk.kind() else {
            return None;
        };
        may_hide(chunk, &known, node).then_some(())?;
        let has_cell = |case: &SymbolicHeap| chunk_at(case, &known, node).is_some();
        let body = Formula::or(predicate.cases_at(arguments));
        let cases = SymbolicHeap::cases(&body, &mut fresh.clone());
        // A cell in a base case alone is at the far end, which no finite unfolding always reaches.
        let is_first = |case: &SymbolicHeap| {
            has_cell(case)
                && (case.chunks.iter().any(Formula::has_call) || !predicate.is_recursive())
        };
        Some(if cases.iter().any(is_first) {
            Promise::Cell
        } else if predicate.is_recursive() {
            let is_constant = matches!(node, Term::Port(_));
            (is_constant || may_be_at_an_end(predicate, arguments, &known, node))
                .then_some(Promise::Argument)?
        } else {
            Promise::Wrapper
        })
    };
    heap.chunks
        .iter()
        .filter_map(|chunk| Some((promise(chunk)?, chunk.clone())))
        .min_by_key(|(promise, _)| *promise)
}

/// Whether `predicate` is given what `wanted` needs in an argument that it does more with than name.
pub fn may_be_at_an_end(
    predicate: &Predicate,
    arguments: &[Term],
    known: &Known,
    wanted: &Term,
) -> bool {
    let mut given = arguments.iter().enumerate();
    given.any(|(place, it)| is_about(known, it, wanted) && !is_only_named(predicate, place))
}

/// Whether the parameter at `place` is just passed on, and named as a link or a partner. No unfolding
/// then shows its cell or its ports.
fn is_only_named(predicate: &Predicate, place: usize) -> bool {
    let own = &predicate.parameters()[place];
    let is_own = |term: &Term| term.variable() == Some(own);
    !Formula::or(predicate.cases()).contains(&mut |part| match part.kind() {
        Kind::Call(callee, passed) => {
            let mut uses = passed.iter().enumerate().filter(|it| is_own(it.1));
            uses.any(|(at, _)| callee != predicate || at != place)
        }
        Kind::Equal(one, two) => is_own(one) || is_own(two),
        _ => root(part).is_some_and(is_own),
    })
}

/// The predicate chunk to unfold in search of the cell at `node`.
pub fn chunk_to_unfold(heap: &SymbolicHeap, node: &Term) -> Option<Formula> {
    best_chunk(heap, node).map(|(_, chunk)| chunk)
}

/// Whether the cell or the port `wanted` is in sight in `heap`, or one unfolding away.
pub fn is_near(heap: &SymbolicHeap, wanted: &Term) -> bool {
    shows(heap, wanted)
        || matches!(
            (wanted, best_chunk(heap, wanted)),
            (Term::PortOf(..), Some((Promise::Cell, _)))
        )
}

/// Whether `wanted` is that near in the first piece of the predicate `chunk` of `heap`.
pub fn is_near_front(heap: &SymbolicHeap, chunk: &Formula, wanted: &Term) -> bool {
    let cases = SymbolicHeap::cases(&unfolded(chunk, &[0]), &mut Fresh::avoiding(heap.parts()));
    let mut going_on = cases
        .into_iter()
        .filter(|case| case.chunks.iter().any(Formula::is_recursive_call));
    going_on.any(|mut case| {
        case.pure.extend_from_slice(&heap.pure);
        is_near(&case, wanted)
    })
}
