//! List segments among the boolean connectives.
//!
//! If one conjunct accounts for every cell, the cells that no variable names lie on paths between
//! named ones, and no two of those paths meet. So a named cell has a *tail* or not, and its link
//! stands for the next named node. A formula that never splits or extends a map at will cannot tell
//! how long a tail is, so one unnamed cell stands for it.

use super::prop::{Form, Grip, Prop, Props};
use super::wired_map::{Region, Space, WiredMap};
use crate::budget::Stop;
use crate::kernel::Unknown;
use crate::kernel::check::Bit;
use crate::kernel::check::arrangement::Arrangement;
use crate::kernel::check::variables::Id;

/// The circuit of a segment is cubic in the number of named nodes.
const MAX_ADDRESSES: usize = 32;

/// The complaint about a formula with segments that could tell how long a tail is.
pub fn too_free() -> Unknown {
    Unknown::Outside("beside a list segment it has a wand, or a `*` with a choice of split".into())
}

/// Whether `prop`, which has segments, is one for which tails lose no state.
pub fn check(prop: Prop, props: &Props, addresses: usize) -> Result<(), Unknown> {
    let is_loose = |part: &&Prop| props.grip(**part) > Grip::Anchored;
    let splits_freely = |form: &Form| matches!(form, Form::Star(parts) if parts.iter().filter(is_loose).count() > 1);
    let reason = if props.forms().any(splits_freely) {
        return Err(too_free());
    } else if prop != Prop::FALSE && is_loose(&&prop) {
        "it has list segments, and no conjunct accounts for every cell"
    } else if addresses > MAX_ADDRESSES {
        "it has list segments, and too many nodes"
    } else {
        return Ok(());
    };
    Err(Unknown::Outside(reason.into()))
}

impl Space<'_> {
    /// Lets the cells of the original map, which `has` tells, have tails after `link`.
    pub fn allow_tails(&mut self, link: usize, has: &[Bit]) {
        self.followed = link;
        for (address, has) in self.addresses.iter().zip(has) {
            let tail = self.arrangement.circuit.input();
            self.arrangement.circuit.require_any([!tail, *has]);
            for (other, its_tail) in self.addresses.iter().zip(&self.tails) {
                let differ = !self.arrangement.equal(*address, *other);
                let circuit = &mut self.arrangement.circuit;
                circuit.require_any([differ, !tail, *its_tail]);
                circuit.require_any([differ, tail, !*its_tail]);
            }
            self.tails.push(tail);
        }
    }

    /// Whether `heap` has a segment from `start` to `end`, and the cells and tails on the way.
    pub fn segment(&mut self, start: Id, end: Id, heap: &WiredMap) -> Result<(Bit, Region), Stop> {
        let (arrangement, addresses) = (&mut self.arrangement, &self.addresses);
        let next: Vec<Id> = self.links.iter().map(|it| it[self.followed]).collect();
        // Whether the path comes to `node` at once, or from a cell that it is known to pass.
        let arrives = |arrangement: &mut Arrangement<'_>, passed: &[Bit], node| {
            let mut ways = vec![arrangement.equal(start, node)];
            for (is_passed, link) in passed.iter().zip(&next) {
                let leads = arrangement.equal(*link, node);
                ways.push(arrangement.circuit.and([*is_passed, leads]));
            }
            arrangement.circuit.or(ways)
        };
        let mut passed = vec![Bit::FALSE; addresses.len()];
        for _ in addresses {
            for (position, address) in addresses.iter().enumerate() {
                let both = [
                    arrives(arrangement, &passed, *address),
                    !arrangement.equal(*address, end),
                ];
                passed[position] = arrangement.circuit.and(both);
            }
            arrangement.circuit.check_budget()?;
        }
        let (mut conditions, mut region) =
            (vec![arrives(arrangement, &passed, end)], Region::default());
        let circuit = &mut arrangement.circuit;
        for (position, is_passed) in passed.into_iter().enumerate() {
            let tail = circuit.and([is_passed, self.tails[position]]);
            conditions.push(circuit.or([!is_passed, heap.has[position]]));
            conditions.push(circuit.or([!tail, heap.unnamed[position]]));
            region.named.insert(addresses[position], is_passed);
            region.unnamed.push(tail);
        }
        Ok((circuit.and(conditions), region))
    }
}
