//! Cuts an entailment that was not settled down to the part that is in the way.

use crate::decide::matching::Known;
use crate::derive::rewrite::drop_unused_binders;
use crate::derive::{Context, Failure};
use crate::logic::{Entailment, Formula, Kind, SymbolicHeap, VarSet};

/// The steps of one look at whether a smaller entailment is true or false.
const STEPS_PER_LOOK: u64 = 25_000;

/// A smaller entailment that a quick search settles neither way, and from which `goal` is likely to
/// follow. It is advice only: nothing checks that it is true, or that it is enough.
pub fn smallest_stuck(context: Context<'_>, goal: &Entailment) -> Entailment {
    let mut fresh = goal.fresh();
    let cases = SymbolicHeap::cases(&goal.left, &mut fresh);
    let wanted = match SymbolicHeap::of(&goal.right, &mut fresh.clone()).global[..] {
        [] => std::slice::from_ref(&goal.right),
        _ => goal.right.conjuncts(),
    };
    let mut pairs = (cases.iter()).flat_map(|left| wanted.iter().map(move |right| (left, right)));
    let stuck = pairs.find_map(|(left, right)| {
        let sides = Sides::of(left, SymbolicHeap::of(right, &mut fresh));
        sides.is_open(context).then_some(sides)
    });
    stuck.map_or_else(|| goal.clone(), |sides| sides.shrunk(context).entailment())
}

/// An entailment between two symbolic heaps.
#[derive(Clone)]
struct Sides {
    left: SymbolicHeap,
    right: SymbolicHeap,
}

impl Sides {
    /// `left |= right` with one name for equal terms, and without the facts on the right that are known.
    fn of(left: &SymbolicHeap, right: SymbolicHeap) -> Sides {
        let known = Known::of(left);
        let renamed = |mut heap: SymbolicHeap| {
            for part in heap
                .chunks
                .iter_mut()
                .chain(&mut heap.pure)
                .chain(&mut heap.global)
            {
                *part = known.canonical(part);
            }
            (heap.pure).retain(|fact| !matches!(fact.kind(), Kind::Equal(one, two) if one == two));
            heap
        };
        let (mut left, mut right) = (renamed(left.clone()), renamed(right));
        left.bound.clear();
        right.pure.retain(|fact| known.truth(fact) != Some(true));
        Sides { left, right }
    }

    fn entailment(&self) -> Entailment {
        let mut right = self.right.clone();
        drop_unused_binders(&mut right);
        Entailment::new(self.left.body(), right.formula())
    }

    /// Without `chunk` on either side, if both have it.
    fn cancelled(&self, chunk: &Formula) -> Option<Sides> {
        let mut rest = self.clone();
        for chunks in [&mut rest.left.chunks, &mut rest.right.chunks] {
            chunks.remove(chunks.iter().position(|own| own == chunk)?);
        }
        Some(rest)
    }

    /// The chunks that shared variables tie to `seed`, and the facts about their variables.
    fn around(&self, seed: &Formula) -> Sides {
        let mut vars = seed.free_vars();
        let is_tied =
            |part: &Formula, vars: &VarSet| part == seed || part.mentions(|var| vars.contains(var));
        loop {
            let before = vars.len();
            for chunk in self.left.chunks.iter().chain(&self.right.chunks) {
                if is_tied(chunk, &vars) {
                    vars.extend(chunk.free_vars());
                }
            }
            if vars.len() == before {
                break;
            }
        }
        let mut part = self.clone();
        part.left
            .pure
            .retain(|fact| !fact.mentions(|var| !vars.contains(var)));
        part.right.pure.retain(|fact| is_tied(fact, &vars));
        for heap in [&mut part.left, &mut part.right] {
            heap.chunks.retain(|chunk| is_tied(chunk, &vars));
        }
        part
    }

    /// Whether a whole look neither proves nor refutes it.
    fn is_open(&self, context: Context<'_>) -> bool {
        let (budget, goal) = (context.budget(), self.entailment());
        let look = || budget.at_most(STEPS_PER_LOOK, || context.entail(&goal));
        budget.left() > STEPS_PER_LOOK && !matches!(look(), Ok(_) | Err(Failure::Refuted(_)))
    }

    fn shrunk(mut self, context: Context<'_>) -> Sides {
        let shared = self.right.chunks.clone();
        let bare =
            (shared.iter()).fold(self.clone(), |rest, it| rest.cancelled(it).unwrap_or(rest));
        if bare.is_open(context) {
            self = bare;
        }
        // A chunk on both sides may be needed for what it says of the others.
        for chunk in &shared {
            if let Some(rest) = self.cancelled(chunk).filter(|rest| rest.is_open(context)) {
                self = rest;
            }
        }
        let mut parts = self.right.chunks.iter().map(|seed| self.around(seed));
        let part = parts.find(|part| part.is_open(context));
        part.unwrap_or(self)
    }
}
