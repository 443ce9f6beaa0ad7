//! What firings, and the actions of a program, make of a sketch.

use super::graph::{Edge, Id, LOOSE, Look, Star};
use super::shape::{Sketch, Studio};
use super::signature::{CONSTANTS, Signature};
use crate::kernel::Unknown;
use crate::logic::{Action, Effect, Sort, Var, Wiring};

/// The actions and firings of one system.
pub struct Mover<'a> {
    pub signature: &'a Signature<'a>,
    /// Whether a theorem says that no run faults.
    pub is_harmless: bool,
}

impl Mover<'_> {
    /// Sketches that have each state to which one firing leads from `sketch`.
    pub fn fired(&self, studio: &mut Studio<'_>, sketch: &Sketch) -> Result<Vec<Sketch>, Unknown> {
        let mut found = Vec::new();
        self.fire(studio, sketch, &|_| true, &mut found)?;
        // An interaction of unnamed components is found from the one that has its port of the least number.
        let is_first_at = |edge: Edge, node: Id| {
            edge.ends()
                .min_by_key(|it| it.1)
                .is_some_and(|first| edge.ends().any(|it| it == (node, first.1)))
        };
        for (place, (patch, _)) in sketch.crowd.iter().enumerate() {
            let look = |it: Id| {
                if it < LOOSE {
                    sketch.look(it)
                } else {
                    patch.look(it)
                }
            };
            if patch.edges.iter().any(|it| self.changes(*it, look)) {
                let mut drawn = studio.copy(sketch)?;
                drawn.draw(place)?;
                self.fire(
                    studio,
                    &drawn,
                    &|edge| edge.nodes().any(|it| it >= LOOSE),
                    &mut found,
                )?;
            }
            for node in patch.ids() {
                let may_fire = |star: &Star| {
                    star.rim
                        .edges
                        .iter()
                        .any(|it| is_first_at(*it, 0) && self.changes(*it, |node| star.look(node)))
                };
                let near = patch.edges.iter().filter(|it| it.touches(node)).count();
                if !studio
                    .fits_in_crowd(sketch, patch, node)?
                    .1
                    .iter()
                    .any(|(star, _)| star.rim.edges.len() > near && may_fire(star))
                {
                    continue;
                }
                let mut drawn = studio.copy(sketch)?;
                let shift = drawn.draw(place)?;
                drawn.vars.push(Some(node + shift));
                for mut named in studio.name(drawn, sketch.vars.len(), &may_fire)? {
                    let own = named.vars.pop().flatten().unwrap_or_default();
                    let is_far =
                        |edge: Edge| is_first_at(edge, own) && edge.nodes().all(|it| it >= own);
                    self.fire(studio, &named, &is_far, &mut found)?;
                }
            }
        }
        Ok(found)
    }

    /// Whether `edge` can fire and change a state, where its nodes `look` so.
    fn changes(&self, edge: Edge, look: impl Fn(Id) -> Look + Copy) -> bool {
        (self.signature.outcomes(edge, look).iter().flatten())
            .any(|(node, kind, to)| look(*node).state(*kind) != Some(*to))
    }

    /// Adds to `found` what each `wanted` edge of `sketch` makes of it.
    fn fire(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
        wanted: &dyn Fn(Edge) -> bool,
        found: &mut Vec<Sketch>,
    ) -> Result<(), Unknown> {
        for edge in sketch
            .edges
            .iter()
            .filter(|it| wanted(**it) && self.changes(**it, |node| sketch.look(node)))
        {
            let (first, mut held) = (sketch.vars.len(), studio.copy(sketch)?);
            held.vars.extend(edge.nodes().map(Some));
            for mut named in studio.name_from(held, first)? {
                let edge = Edge::of(
                    named
                        .vars
                        .drain(first..)
                        .flatten()
                        .zip(edge.ends().map(|it| it.1)),
                );
                for outcome in self.signature.outcomes(edge, |it| named.look(it)) {
                    let mut looks = named.named.clone();
                    outcome
                        .into_iter()
                        .for_each(|(node, kind, to)| looks[usize::from(node)].put(kind, Some(to)));
                    found.push(studio.alter(studio.copy(&named)?, looks, &Some)?);
                }
            }
        }
        Ok(())
    }

    /// Sketches that have each state to which `action` leads from `sketch`, unless it may fault.
    pub fn after(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
        action: &Action,
    ) -> Result<Vec<Sketch>, Unknown> {
        self.unless_faulting(matches!(action, Action::Atomic(_)), action)?;
        let mut all = vec![studio.copy(sketch)?];
        let effects = action.bare().effects();
        // `spawn` picks for itself.
        let is_birth = matches!(action.sole_effect(), Some(Effect::Wire(Wiring::Start(..))));
        for effect in effects.into_iter().skip(is_birth.into()) {
            all = all
                .into_iter()
                .map(|it| self.effect(studio, it, effect, action))
                .collect::<Result<Vec<_>, _>>()?
                .concat();
        }
        Ok(all)
    }

    /// Whether `action` has a way on, or faults, in each state of `sketch`.
    pub fn never_waits(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
        action: &Action,
    ) -> Result<bool, Unknown> {
        let Action::Atomic(atomic) = action.bare() else {
            return Ok(!action.may_block());
        };
        let Some(condition) = atomic.way_on() else {
            return Ok(!action.may_block());
        };
        Ok(studio.truth(self.signature, sketch, &condition, &[])? == Some(true))
    }

    /// Goes on if it `is_safe`, or a theorem says that it is.
    fn unless_faulting(&self, is_safe: bool, action: &Action) -> Result<(), Unknown> {
        (is_safe || self.is_harmless)
            .then_some(())
            .ok_or_else(|| Unknown::Inconclusive(format!("`{action}` may fault")))
    }

    fn effect(
        &self,
        studio: &mut Studio<'_>,
        mut sketch: Sketch,
        effect: Effect<'_>,
        action: &Action,
    ) -> Result<Vec<Sketch>, Unknown> {
        let signature = self.signature;
        let unknown = || {
            Unknown::Outside(format!(
                "`{action}` has a variable for a port or with no value, or too many ports"
            ))
        };
        let place = |var: &Var| signature.place(var, &[]).ok_or_else(unknown);
        match effect {
            Effect::Pick(vars) => {
                let mut all = vec![sketch];
                for var in vars.iter().filter(|it| it.sort != Sort::Node) {
                    for own in std::mem::take(&mut all) {
                        for mut picked in
                            studio.classes(&own, true)?.into_iter().flat_map(|it| it.1)
                        {
                            picked.vars[place(var)?] = picked.vars.pop().flatten();
                            all.push(picked);
                        }
                    }
                }
                return Ok(all);
            }
            Effect::Copy(var, _) if var.sort == Sort::Node => {}
            Effect::Copy(var, value) => {
                sketch.vars[place(var)?] = sketch.vars[place(value.as_var().ok_or_else(unknown)?)?]
            }
            Effect::Assume(test) if studio.truth(signature, &sketch, test, &[])? == Some(false) => {
                return Ok(Vec::new());
            }
            Effect::Check(test) => self.unless_faulting(
                studio.truth(signature, &sketch, test, &[])? == Some(true),
                action,
            )?,
            Effect::Cell(..) => self.unless_faulting(false, action)?,
            Effect::Assume(_) | Effect::Allocate(_) | Effect::Move(..) => {}
            Effect::Wire(Wiring::Start(var, functions)) => {
                let mut look = Look {
                    ports: signature.bits(functions),
                    ..Look::default()
                };
                (signature.types.iter().enumerate())
                    .for_each(|(kind, it)| look.put(kind, it.started_by(functions)));
                sketch.add(Look::default())?;
                let mut all = Vec::new();
                for node in (0..sketch.named.len() as Id).filter(|it| {
                    sketch.look(*it) == Look::default() && Some(*it) != sketch.vars[CONSTANTS]
                }) {
                    let mut born = studio.copy(&sketch)?;
                    (born.named[usize::from(node)], born.vars[place(var)?]) = (look, Some(node));
                    all.push(born);
                }
                return Ok(all);
            }
            Effect::Wire(Wiring::Stop(var)) => {
                let (node, mut looks) = (
                    sketch.vars[place(var)?].ok_or_else(unknown)?,
                    sketch.named.clone(),
                );
                self.unless_faulting(
                    std::mem::take(&mut looks[usize::from(node)]).ports != 0,
                    action,
                )?;
                sketch = studio.alter(sketch, looks, &|it| (it != node).then_some(it))?;
            }
            Effect::Wire(Wiring::Join(ports) | Wiring::Part(ports)) => {
                let edge = signature.edge(ports, &sketch, &[]).ok_or_else(unknown)?;
                let owned = edge
                    .ends()
                    .filter(|(node, port)| sketch.look(*node).has(*port))
                    .count();
                let is_joined = !effect.spares_some();
                let is_safe = if is_joined {
                    owned == edge.ends().count()
                } else {
                    owned > 0
                };
                self.unless_faulting(is_safe, action)?;
                (!is_joined || signature.is_typed(edge))
                    .then_some(())
                    .ok_or_else(|| Unknown::Outside(format!("`{action}` has a port of no type")))?;
                sketch.edges.retain(|it| *it != edge);
                sketch.edges.extend(is_joined.then_some(edge));
                return Ok(Vec::from_iter(is_safe.then_some(sketch)));
            }
            Effect::Wire(Wiring::Follow(port, function, var)) => {
                let (own, number) = (signature
                    .end(port, &sketch, &[])
                    .zip(signature.port(function)))
                .ok_or_else(unknown)?;
                self.unless_faulting(sketch.look(own.0).has(own.1), action)?;
                let partner = |edge: &Edge| {
                    edge.nodes()
                        .find(|it| Edge::of([own, (*it, number)]) == *edge)
                };
                let mut all = Vec::new();
                for node in sketch.edges.iter().filter_map(partner) {
                    all.push((node, studio.copy(&sketch)?));
                }
                for (position, (patch, _)) in sketch.crowd.iter().enumerate() {
                    for node in patch.edges.iter().filter_map(partner) {
                        let mut drawn = studio.copy(&sketch)?;
                        all.push((node + drawn.draw(position)?, drawn));
                    }
                }
                let named = |(node, mut own): (Id, Sketch)| {
                    own.vars[place(var)?] = Some(node);
                    studio.name(own, place(var)?, &|_| true)
                };
                return Ok(all
                    .into_iter()
                    .map(named)
                    .collect::<Result<Vec<_>, _>>()?
                    .concat());
            }
        }
        Ok(vec![sketch])
    }
}
