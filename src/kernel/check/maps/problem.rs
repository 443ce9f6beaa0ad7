//! The circuit about one map, and what evidence may add to it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::encode::{Claim, Encoder};
use super::prop::{Form, Prop, Props};
use super::read::Reader;
use super::wired_map::{Extension, NewCell, Region, Space, WiredMap};
use super::{Step, segments};
use crate::budget::{Budget, Stop};
use crate::kernel::check::arrangement::Arrangement;
use crate::kernel::check::variables::{Id, NIL};
use crate::kernel::check::{Bit, item};
use crate::kernel::refusal::{Refusal, require};
use crate::kernel::{Query, Unknown};
use crate::logic::partition;

/// For each variable, the one that stands for all that the conjuncts of `prop` make equal to it.
pub fn equal_variables(prop: Prop, reader: &Reader<'_>) -> Vec<Id> {
    let (props, variables) = (&reader.props, &reader.variables);
    let equalities = props.conjuncts(prop).into_iter().filter_map(|part| {
        if let Form::Equal(one, two) = props.form(part) {
            Some([*one, *two])
        } else {
            None
        }
    });
    partition(variables.count(), equalities)
}

/// A circuit about one map.
pub struct Problem<'a> {
    /// The circuit.
    pub encoder: Encoder<'a>,
    /// The map.
    pub heap: Rc<WiredMap>,
}

impl<'a> Problem<'a> {
    /// The circuit that each state of `prop` solves. `values` are its [`equal_variables`].
    pub fn of(
        prop: Prop,
        reader: &'a Reader<'_>,
        values: Vec<Id>,
        query: Query<'a>,
    ) -> Result<Problem<'a>, Unknown> {
        let (props, followed) = (&reader.props, reader.segments.link);
        let mut problem = Problem::new(props, values, query.budget)?;
        if followed.is_some() {
            segments::check(prop, props, problem.encoder.space.addresses.len())?;
        }
        problem.choose_any_map(query.links, props.rank(prop), followed);
        let holds = problem.encoder.wire(prop, &problem.heap, true)?;
        if followed.is_some() && !problem.encoder.claims.is_empty() {
            return Err(segments::too_free());
        }
        problem.encoder.space.arrangement.circuit.require(holds);
        Ok(problem)
    }

    /// A problem in which each variable is replaced by its entry in `values`. It has no map yet.
    pub fn new(props: &'a Props, values: Vec<Id>, budget: &'a Budget) -> Result<Problem<'a>, Stop> {
        let addresses = props.addresses(&values);
        budget.spend((addresses.len() as u64).pow(2) + values.len() as u64)?;
        let mut arrangement = Arrangement::new(values.len(), budget);
        let space = Space {
            elsewhere: arrangement.fresh(),
            arrangement,
            addresses,
            links: Vec::new(),
            tails: Vec::new(),
            followed: 0,
        };
        let encoder = Encoder {
            props,
            space,
            values,
            deployment: None,
            claims: Vec::new(),
            wires: FxHashMap::default(),
        };
        Ok(Problem {
            encoder,
            heap: Rc::default(),
        })
    }

    fn choose_any_map(&mut self, links: usize, unnamed: usize, followed: Option<usize>) {
        let space = &mut self.encoder.space;
        let mut has = Vec::new();
        for address in &space.addresses {
            let (is_there, is_nil) = (
                space.arrangement.circuit.input(),
                space.arrangement.equal(*address, NIL),
            );
            space.arrangement.circuit.require_any([!is_there, !is_nil]);
            space
                .links
                .push((0..links).map(|_| space.arrangement.fresh()).collect());
            has.push(is_there);
        }
        if let Some(link) = followed {
            space.allow_tails(link, &has);
        }
        self.heap = Rc::new(WiredMap {
            has,
            unnamed: [space.tails.clone(), space.free_count(unnamed)].concat(),
            added: Rc::default(),
        });
    }

    /// Adds a step of the evidence.
    pub fn take(&mut self, step: &Step) -> Result<(), Refusal> {
        let Space {
            arrangement,
            addresses,
            links,
            ..
        } = &mut self.encoder.space;
        let cell =
            |place: &usize| Ok::<_, Refusal>((*item(addresses, *place)?, self.heap.has[*place]));
        let (claim, survives) = match step {
            Step::Law(law) => return arrangement.obey(law),
            Step::SameCell(first, chain, second) => {
                let ((one, has_one), (two, has_two)) = (cell(first)?, cell(second)?);
                arrangement.if_equal(one, chain, two, &[has_one, !has_two])?;
                return arrangement.if_equal(one, chain, two, &[!has_one, has_two]);
            }
            Step::SameLink(first, chain, second, link) => {
                let ((one, has_one), (two, _)) = (cell(first)?, cell(second)?);
                let are_equal =
                    arrangement.equal(*item(&links[*first], *link)?, links[*second][*link]);
                return arrangement.if_equal(one, chain, two, &[!has_one, are_equal]);
            }
            Step::Split(claim, regions) => {
                let claim = item(&self.encoder.claims, *claim)?.clone();
                (claim.is_made, !self.splits(&claim, regions)?)
            }
            Step::Extend(claim, cells, unnamed) => {
                let claim = item(&self.encoder.claims, *claim)?.clone();
                (claim.is_made, self.extends(&claim, cells, *unnamed)?)
            }
        };
        (self.encoder.space.arrangement.circuit).require_any([!claim, survives]);
        Ok(())
    }

    /// Whether the `*` of `claim` holds by this split.
    fn splits(&mut self, claim: &Claim, regions: &[(Vec<Id>, Vec<bool>)]) -> Result<Bit, Refusal> {
        let Form::Star(operands) = self.encoder.props.form(claim.prop) else {
            return Err(Refusal::new("only a `*` has splits"));
        };
        require(
            regions.len() + 1 >= operands.len(),
            "a split leaves out an operand",
        )?;
        let is_term = |id: &Id| *id < self.encoder.space.elsewhere;
        require(
            regions.iter().flat_map(|it| &it.0).all(is_term),
            "a split has an unknown node",
        )?;
        let region = |(named, unnamed): &(Vec<Id>, Vec<bool>)| Region {
            named: named.iter().map(|node| (*node, Bit::TRUE)).collect(),
            unnamed: unnamed.iter().copied().map(Bit::constant).collect(),
        };
        let regions: Vec<Region> = regions.iter().map(region).collect();
        Ok(self.encoder.split(operands, &regions, &claim.heap, false)?)
    }

    /// Whether the wand of `claim` holds as far as this extension goes.
    fn extends(
        &mut self,
        claim: &Claim,
        cells: &[(Id, Vec<Id>)],
        unnamed: usize,
    ) -> Result<Bit, Refusal> {
        let Encoder { props, space, .. } = &self.encoder;
        let Form::Wand(left, right) = *props.form(claim.prop) else {
            return Err(Refusal::new("only a wand has extensions"));
        };
        let is_cell = |(address, links): &(Id, Vec<Id>)| {
            let place = space.addresses.binary_search(address);
            place.is_ok_and(|place| space.links[place].len() == links.len())
                && links.iter().all(|link| *link <= space.elsewhere)
        };
        require(
            cells.iter().all(is_cell),
            "an extension has an unknown node",
        )?;
        let rank = props.rank(left).max(props.rank(right));
        require(
            unnamed <= rank,
            "an extension has more cells than the wand can count",
        )?;
        let cell = |(address, links): &(Id, Vec<Id>)| NewCell {
            is_there: Bit::TRUE,
            address: *address,
            links: links.clone(),
        };
        let extension = Extension {
            cells: cells.iter().map(cell).collect(),
            unnamed: vec![Bit::TRUE; unnamed],
        };
        Ok((self.encoder).wand_at([left, right], &extension, &claim.heap, true)?)
    }
}
