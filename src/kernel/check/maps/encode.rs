//! The wire for a formula in a heap.
//!
//! A wire is asked for with a *sign*. If the solver gives it that value, and all [`Claim`]s that it
//! makes are right, the formula has that truth value. In a real state every wire can be given the
//! truth value of its formula, so no state is lost.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::prop::{Comparison, Form, Grip, Prop, Props};
use super::wired_map::{Extension, NewCell, Region, Space, WiredMap};
use crate::budget::Stop;
use crate::kernel::check::Bit;
use crate::kernel::check::variables::Id;

/// A statement about all splits or all extensions: that a `*` fails, or that a wand holds.
#[derive(Clone)]
pub struct Claim {
    /// Whether the solver makes it. Only the instances found so far hold it back.
    pub is_made: Bit,
    /// The `*` or the wand.
    pub prop: Prop,
    /// Where it is evaluated.
    pub heap: Rc<WiredMap>,
}

/// Builds the circuit of one problem.
pub struct Encoder<'a> {
    /// The formulas.
    pub props: &'a Props,
    /// The circuit.
    pub space: Space<'a>,
    /// For each variable of the formulas, the one that stands for it in the circuit.
    pub values: Vec<Id>,
    /// The node of each deployed component, if that is fixed.
    pub deployment: Option<FxHashMap<Id, Id>>,
    /// The claims, each before those inside its instances.
    pub claims: Vec<Claim>,
    /// The wires made so far. Each entry keeps its heap alive, so that no other gets its address.
    pub wires: FxHashMap<(Prop, *const WiredMap, bool), (Bit, Rc<WiredMap>)>,
}

impl Encoder<'_> {
    /// The wire for `prop` in `heap`.
    pub fn wire(&mut self, prop: Prop, heap: &Rc<WiredMap>, sign: bool) -> Result<Bit, Stop> {
        let key = (prop, Rc::as_ptr(heap), sign);
        if let Some((known, _)) = self.wires.get(&key) {
            return Ok(*known);
        }
        self.space.arrangement.circuit.check_budget()?;
        let bit = self.new_wire(prop, heap, sign)?;
        self.wires.insert(key, (bit, heap.clone()));
        Ok(bit)
    }

    /// Whether `heap` splits among `operands` in one way, and the regions of all but the last.
    /// The solver chooses the way if `sign` is true. If not, it is the first that suggests itself.
    pub fn some_split(
        &mut self,
        operands: &[Prop],
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<(Bit, Vec<Region>), Stop> {
        let (anchored, loose) = operands
            .split_at(operands.partition_point(|part| self.props.grip(*part) <= Grip::Anchored));
        let (fits, taken, mut regions) = self.carve_apart(anchored, heap, sign)?;
        if loose == [Prop::TRUE] {
            return Ok((fits, regions));
        }
        let rest = Rc::new(self.space.part(heap, &taken, false)?);
        let shares = (1..loose.len()).map(|_| {
            if sign {
                self.space.free_region(&rest)
            } else {
                Region::default()
            }
        });
        regions.extend(shares);
        let rest_fits = self.split(loose, &regions[anchored.len()..], &rest, sign)?;
        Ok((self.and([fits, rest_fits]), regions))
    }

    /// Whether each operand holds when it gets its region of what those before it left, and the last gets all.
    pub fn split(
        &mut self,
        operands: &[Prop],
        regions: &[Region],
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<Bit, Stop> {
        let Some((last, others)) = operands.split_last() else {
            return Ok(self.space.is_empty(heap));
        };
        let (mut rest, mut holding) = (heap.clone(), Vec::new());
        for (operand, region) in others.iter().zip(regions) {
            let share = Rc::new(self.space.part(&rest, region, true)?);
            holding.push(self.wire(*operand, &share, sign)?);
            rest = Rc::new(self.space.part(&rest, region, false)?);
        }
        holding.push(self.wire(*last, &rest, sign)?);
        Ok(self.and(holding))
    }

    /// Whether `left -* right` holds as far as this one extension goes.
    pub fn wand_at(
        &mut self,
        [left, right]: [Prop; 2],
        extension: &Extension,
        heap: &WiredMap,
        sign: bool,
    ) -> Result<Bit, Stop> {
        let (fits, alone, union) = self.space.extend(heap, extension)?;
        let is_model = self.wire(left, &Rc::new(alone), !sign)?;
        let follows = self.wire(right, &Rc::new(union), sign)?;
        Ok(!self.and([fits, is_model, !follows]))
    }

    /// An extension that can stand for any on which `left -* right` fails.
    pub fn free_extension(&mut self, [left, right]: [Prop; 2]) -> Extension {
        let is_anchored = self.props.grip(left) <= Grip::Anchored;
        self.space.free_extension(if is_anchored {
            0
        } else {
            self.props.rank(left).max(self.props.rank(right))
        })
    }

    fn new_wire(&mut self, prop: Prop, heap: &Rc<WiredMap>, sign: bool) -> Result<Bit, Stop> {
        let props = self.props;
        Ok(match props.form(prop) {
            Form::Constant(value) => Bit::constant(*value),
            Form::Equal(one, two) => self
                .space
                .arrangement
                .equal(self.values[*one], self.values[*two]),
            Form::Deployed(component, node) => {
                self.deployed(self.values[*component], self.values[*node])
            }
            Form::Emp => self.space.is_empty(heap),
            Form::Cell(..) | Form::Segment(..) => self.some_split(&[prop], heap, sign)?.0,
            Form::Not(inner) => !self.wire(*inner, heap, !sign)?,
            Form::And(parts) => {
                let parts = self.all_wires(parts, heap, sign)?;
                self.and(parts)
            }
            Form::Or(parts) => {
                let parts = self.all_wires(parts, heap, sign)?;
                self.space.arrangement.circuit.or(parts)
            }
            Form::Star(operands) if sign || self.has_one_split(operands) => {
                self.some_split(operands, heap, sign)?.0
            }
            Form::Star(operands) => {
                let fails = self.claim(prop, heap);
                let (instance, _) = self.some_split(operands, heap, false)?;
                self.space
                    .arrangement
                    .circuit
                    .require_any([!fails, !instance]);
                !fails
            }
            Form::Wand(left, right) => {
                let mut extension = Extension::default();
                match props.grip(*left) {
                    Grip::Literal => self.list_cells(*left, &mut extension.cells),
                    _ if sign => return Ok(self.claim(prop, heap)),
                    Grip::Precise | Grip::Anchored | Grip::Loose | Grip::Pure => {
                        extension = self.free_extension([*left, *right])
                    }
                }
                self.wand_at([*left, *right], &extension, heap, sign)?
            }
        })
    }

    fn all_wires(
        &mut self,
        parts: &[Prop],
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<Vec<Bit>, Stop> {
        parts
            .iter()
            .map(|part| self.wire(*part, heap, sign))
            .collect()
    }

    fn and(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        self.space.arrangement.circuit.and(parts)
    }

    fn deployed(&mut self, component: Id, node: Id) -> Bit {
        match &self.deployment {
            Some(fixed) => Bit::constant(fixed.get(&component) == Some(&node)),
            None => self.space.arrangement.deployed(component, node),
        }
    }

    fn claim(&mut self, prop: Prop, heap: &Rc<WiredMap>) -> Bit {
        let is_made = self.space.arrangement.circuit.input();
        self.claims.push(Claim {
            is_made,
            prop,
            heap: heap.clone(),
        });
        is_made
    }

    /// Whether all operands but one at most are precise, and that one takes what is left.
    fn has_one_split(&self, operands: &[Prop]) -> bool {
        let imprecise = operands
            .iter()
            .map(|operand| self.props.grip(*operand))
            .filter(|grip| *grip > Grip::Precise);
        matches!(
            imprecise.collect::<Vec<_>>()[..],
            [] | [Grip::Loose | Grip::Pure]
        )
    }

    /// The cells of the one map that a literal formula can hold in.
    fn list_cells(&self, prop: Prop, cells: &mut Vec<NewCell>) {
        use Form::*;
        match self.props.form(prop) {
            Cell(address, links) => cells.push(NewCell {
                is_there: Bit::TRUE,
                address: self.values[*address],
                links: links
                    .iter()
                    .flatten()
                    .map(|link| self.values[*link])
                    .collect(),
            }),
            And(parts) => self.list_cells(parts[0], cells),
            Star(parts) => parts.iter().for_each(|part| self.list_cells(*part, cells)),
            Constant(_) | Emp | Equal(..) | Deployed(..) | Segment(..) | Not(_) | Or(_)
            | Wand(..) => {}
        }
    }

    /// A region for an anchored formula, and whether `heap` has all of it and satisfies the formula there.
    fn carve(
        &mut self,
        prop: Prop,
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<(Bit, Region), Stop> {
        use Form::*;
        let props = self.props;
        match props.form(prop) {
            Cell(address, links) => {
                let address = self.values[*address];
                let mut conditions = vec![heap.has[self.space.position(address)]];
                for (number, link) in links.iter().enumerate() {
                    conditions.extend(
                        link.map(|link| {
                            self.space.link_is(heap, address, number, self.values[link])
                        }),
                    );
                }
                Ok((self.and(conditions), Region::single(address)))
            }
            Segment(start, end) => self
                .space
                .segment(self.values[*start], self.values[*end], heap),
            Star(operands) => self
                .carve_apart(operands, heap, sign)
                .map(|(fits, taken, _)| (fits, taken)),
            And(parts) => {
                let (fits, region) = self.carve(parts[0], heap, sign)?;
                let is_pure = parts[1..]
                    .iter()
                    .all(|part| props.grip(*part) == Grip::Pure);
                let share = if is_pure {
                    heap.clone()
                } else {
                    Rc::new(self.space.part(heap, &region, true)?)
                };
                let others = self.all_wires(&parts[1..], &share, sign)?;
                Ok((self.and(others.into_iter().chain([fits])), region))
            }
            Or(cases) => self.carve_case(cases, heap, sign),
            Constant(_) | Emp | Equal(..) | Deployed(..) | Not(_) | Wand(..) => {
                Ok((Bit::TRUE, Region::default()))
            }
        }
    }

    /// Takes the case that comparisons of variables select, which keeps the region independent of
    /// the heap. Failing those, the solver chooses if `sign` is true, and else the first that fits is taken.
    fn carve_case(
        &mut self,
        cases: &[Prop],
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<(Bit, Region), Stop> {
        let (mut is_open, mut region, mut ways) = (Bit::TRUE, Region::default(), Vec::new());
        for (position, case) in cases.iter().enumerate() {
            let (fits, its_region) = self.carve(*case, heap, sign)?;
            let is_selected = match self.props.selector(&cases[position..]) {
                Some(comparisons) => self.all_hold(&comparisons),
                None if sign => self.space.arrangement.circuit.input(),
                None => fits,
            };
            let is_taken = self.and([is_open, is_selected]);
            self.space.include(&mut region, &its_region, is_taken);
            ways.push(self.and([is_taken, fits]));
            is_open = self.and([is_open, !is_selected]);
        }
        Ok((self.space.arrangement.circuit.or(ways), region))
    }

    fn all_hold(&mut self, comparisons: &[Comparison]) -> Bit {
        let wires = comparisons.iter().map(|(one, two, sign)| {
            self.space
                .arrangement
                .equal(self.values[*one], self.values[*two])
                .signed(*sign)
        });
        let wires: Vec<Bit> = wires.collect();
        self.and(wires)
    }

    /// Whether the operands fit in disjoint regions, the union of those, and each of them.
    fn carve_apart(
        &mut self,
        operands: &[Prop],
        heap: &Rc<WiredMap>,
        sign: bool,
    ) -> Result<(Bit, Region, Vec<Region>), Stop> {
        let (mut conditions, mut taken, mut regions) = (Vec::new(), Region::default(), Vec::new());
        for operand in operands {
            let (fits, region) = self.carve(*operand, heap, sign)?;
            conditions.push(fits);
            let mut overlaps = Vec::new();
            for (node, is_in) in &region.named {
                let is_taken = self.space.covers(&taken, *node)?;
                overlaps.push(self.and([*is_in, is_taken]));
            }
            // A gate of its own, which formulas with the same regions share.
            conditions.push(!self.space.arrangement.circuit.or(overlaps));
            self.space.include(&mut taken, &region, Bit::TRUE);
            regions.push(region);
        }
        Ok((self.and(conditions), taken, regions))
    }
}
