//! What a state has beside a written invariant: the frame, which the loop has to leave alone.

use super::shapes::{Shapes, outline};
use crate::derive::{Attempt, footprint};
use crate::logic::{Formula, Fresh, Layers, SymbolicHeap, VarSet};
use crate::order::OrderBy;

/// `invariant * frame`, where the invariant owns nothing of a layer that it does not speak of.
pub fn framed(invariant: &Formula, frame: &SymbolicHeap) -> Formula {
    let mut fresh = Fresh::avoiding([invariant, &frame.formula()]);
    let frame = SymbolicHeap::of(&frame.formula(), &mut fresh);
    let is_silent = frame.chunks.is_empty() && (frame.open & invariant.layers()).is_empty();
    let whole = if is_silent {
        invariant.clone().padded_to(!frame.open)
    } else {
        // A layer that neither side speaks of stays open.
        let layers = frame.owned() | !frame.open | invariant.layers();
        let rest = Formula::constant(true).with_empty(!frame.open);
        let rest = (!(frame.open & layers).is_empty()).then_some(rest);
        let own = |chunk: &Formula| chunk.clone().with_empty(layers - chunk.reads());
        let invariant = invariant.clone().padded_to(layers);
        let chunks = frame.chunks.iter().map(own);
        Formula::star([invariant].into_iter().chain(chunks).chain(rest))
    };
    let facts = frame.pure.iter().chain(&frame.global).cloned();
    let body = Formula::and([whole].into_iter().chain(facts));
    Formula::exists(frame.bound, body)
}

impl Shapes<'_> {
    /// The least that `shape` seems to have beside `invariant`, with no word of the variables that
    /// the loop has `modified`. `None` if no part of it is seen to satisfy the invariant.
    pub fn frame(
        &mut self,
        shape: SymbolicHeap,
        invariant: &Formula,
        modified: &VarSet,
    ) -> Attempt<Option<SymbolicHeap>> {
        let Some(shape) = self.without_empty_calls(shape)? else {
            return Ok(None);
        };
        let mut fresh = self.fresh(&shape);
        let cases = SymbolicHeap::cases(&self.split(invariant), &mut fresh);
        let cases = Vec::from_iter(cases.into_iter().map(|case| outline(case, &fresh)));
        let mut parts: Vec<_> = cases
            .iter()
            .flat_map(|case| self.sampler.parts(&shape, case))
            .collect();
        parts.order_by(|part| std::cmp::Reverse(part.places.len()));
        let Some(part) = parts.first() else {
            return Ok(None);
        };
        let mut frame = footprint::without(&shape, &part.places);
        // What is open on a layer that the invariant leaves open too needs no frame.
        let open: Layers = cases.iter().map(|case| case.open).collect();
        frame.open = frame.open - (open & invariant.layers());
        let frame = self.hiding(&frame, |var| modified.contains(var))?;
        Ok(frame.map(|frame| self.plainest(frame)))
    }
}
