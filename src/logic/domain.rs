//! Facts that depend only on which nodes and ports there are, and the programs that leave them true.

use rustc_hash::FxHashSet;

use super::{Access, Effect, Formula, Kind, Layers, Program, Wiring};

/// What the runs of a program may do to the two layers.
#[derive(Clone, Copy)]
pub struct Drift {
    /// The layers that may change at all.
    changes: Layers,
    /// Those that may gain a node or a port.
    pub grows: Layers,
    /// Those that may lose one.
    shrinks: Layers,
}

impl Program {
    /// What its runs may do, also inside calls.
    pub fn drift(&self) -> Drift {
        let (mut grows, mut shrinks) = (Layers::NONE, Layers::NONE);
        let mut note = |effect: Effect<'_>| match effect {
            Effect::Allocate(_) | Effect::Wire(Wiring::Start(..)) => grows = grows | effect.uses(),
            Effect::Cell(_, Access::Remove) | Effect::Wire(Wiring::Stop(_)) => {
                shrinks = shrinks | effect.uses()
            }
            Effect::Cell(_, Access::Read(..) | Access::Write(..))
            | Effect::Wire(Wiring::Join(_) | Wiring::Part(_) | Wiring::Follow(..))
            | Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Move(..) => {}
        };
        self.each_action_within_calls(&mut |action| {
            action.effects().into_iter().for_each(&mut note)
        });
        Drift {
            changes: self.changes(),
            grows,
            shrinks,
        }
    }
}

impl Formula {
    /// Whether it plainly stays true under `drift`, as long as the store and the deployment stay.
    ///
    /// Of a layer that changes it may read only the domain, and only in the sense that the drift
    /// cannot undo. Each way to divide a domain is a split of its state, so `*` passes the question
    /// on while the domain stays as it is.
    pub fn outlasts(&self, drift: Drift) -> bool {
        use Kind::*;
        let mut entered = FxHashSet::default();
        let mut pending = vec![(self.clone(), true)];
        while let Some((part, is_asserted)) = pending.pop() {
            let stays_in = |it: Layers, sign: bool| {
                (it & if sign { drift.shrinks } else { drift.grows }).is_empty()
            };
            let is_fixed = stays_in(part.reads(), true) && stays_in(part.reads(), false);
            let mut look_at = |inner: &Formula, sign: bool| pending.push((inner.clone(), sign));
            match part.kind() {
                _ if (part.reads() & drift.changes).is_empty() => {}
                AllocNode(_) | AllocComponent(_) | Has(_)
                    if stays_in(part.reads(), is_asserted) => {}
                Emp(_) if stays_in(part.reads(), !is_asserted) => {}
                Port(_, port, _) if is_fixed && part == Formula::lone(port) => {}
                Not(inner) => look_at(inner, !is_asserted),
                Implies(given, outcome) => {
                    look_at(given, !is_asserted);
                    look_at(outcome, is_asserted);
                }
                AtLeast(_, var, inner) => {
                    look_at(&Formula::allocated(var), is_asserted);
                    look_at(inner, is_asserted);
                }
                Call(predicate, _) => {
                    if entered.insert((predicate.clone(), is_asserted)) {
                        (predicate.cases().iter()).for_each(|case| look_at(case, is_asserted));
                    }
                }
                Star(_) if !is_fixed => return false,
                And(_) | Or(_) | Star(_) | Exists(..) | Forall(..) => {
                    part.children().for_each(|it| look_at(it, is_asserted))
                }
                True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
                | AllocNode(_) | AllocComponent(_) | Has(_) | Wired(_) | Port(..) | Closure(_)
                | Wand(..) => {
                    return false;
                }
            }
        }
        true
    }
}
