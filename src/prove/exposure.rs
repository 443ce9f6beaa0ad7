//! Entailments that ask how a port is wired, which a structure of the left side hides.

use crate::decide::Procedure;
use crate::decide::matching::Known;
use crate::derive::footprint::{chunk_at, shows};
use crate::derive::hidden_cell::{MAX_EXPOSURES, exposing};
use crate::derive::{Attempt, Context, Failure};
use crate::logic::{Entailment, Judgement, Kind, Sort, SymbolicHeap, Term};

/// Proves `goal` by first-order reasoning, once the first port that its right side asks about is in sight.
pub fn by_exposure(context: Context<'_>, goal: &Entailment) -> Attempt {
    let (free, mut wanted) = (goal.left.free_vars(), None);
    goal.right.contains(&mut |part| {
        if let Kind::Wired(ports) = part.kind() {
            wanted = ports
                .iter()
                .find(|it| it.variable().is_some_and(|it| free.contains(it)))
                .cloned();
        }
        wanted.is_some()
    });
    let wanted = wanted.ok_or_else(|| Failure::outside("the right side asks about no wire"))?;
    in_sight(context, &goal.clone().into(), &wanted, 0)
}

/// The same for the port `wanted` and those that it is wired to, after so many `exposures`.
fn in_sight(context: Context<'_>, goal: &Judgement, wanted: &Term, exposures: usize) -> Attempt {
    context.by_heaps(goal, &mut |case| {
        let heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let (known, mut ports) = (Known::of(&heap), vec![wanted.clone()]);
        if let Some(place) = chunk_at(&heap, &known, wanted) {
            heap.chunks[place].each_free_term(&mut |it| ports.push(it.clone()));
        }
        let hidden = ports
            .iter()
            .find(|it| it.sort() == Sort::Port && !shows(&heap, it));
        let nearer = &mut |it: Judgement| in_sight(context, &it, wanted, exposures + 1);
        let exposed = hidden
            .filter(|_| exposures < MAX_EXPOSURES)
            .and_then(|it| exposing(context, &case, &heap, it, nearer));
        match exposed {
            Some(proved @ Ok(_)) => proved,
            _ if exposures == 0 => Err(Failure::outside("no unfolding shows the wire")),
            _ => Ok(context.shown(Procedure::FirstOrder, &case.sides())?),
        }
    })
}
