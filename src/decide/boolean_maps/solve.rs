//! Solves a circuit, checking its claims against each solution.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::encode::{Claim, Encoder};
use super::prop::{Form, Prop, Props};
use super::read::Reader;
use super::segments;
use super::weakening::denies_itself;
use super::wired_map::{Extension, NewCell, Region, Space, WiredMap};
use crate::budget::{Budget, Stop};
use crate::decide::arrangement::{Arrangement, Id, NIL, Variables, shrunk};
use crate::decide::sat::Bit;
use crate::decide::{Query, Unknown};
use crate::logic::partition;
use crate::model::{Node, State};

/// The circuit compares each pair of addresses. It is not begun unless each has this many steps.
const STEPS_PER_PAIR: u64 = 20;

/// A small state of `prop` with an empty architecture, or `None` if it has no state.
pub fn model(prop: Prop, reader: &Reader<'_>, query: Query<'_>) -> Result<Option<State>, Unknown> {
    let (props, variables, followed) = (&reader.props, &reader.variables, reader.segments.link);
    let equalities = props
        .conjuncts(prop)
        .into_iter()
        .filter_map(|part| match props.form(part) {
            Form::Equal(one, two) => Some([*one, *two]),
            _ => None,
        });
    let values = partition(variables.count(), equalities);
    if denies_itself(prop, props, &values, query.budget) {
        return Ok(None);
    }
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
    let cells = problem.heap.unnamed.iter().rev().chain(&problem.heap.has);
    let cells = cells.copied().collect();
    let mut solve = |absent: &[Bit]| {
        let is_solved = problem.solve(absent)?;
        Ok(is_solved.then(|| problem.state(variables, query.links)))
    };
    Ok(solve(&[])?.map(|first| shrunk(first, cells, query.budget, solve)))
}

/// A circuit about one map.
struct Problem<'a> {
    encoder: Encoder<'a>,
    heap: Rc<WiredMap>,
    budget: &'a Budget,
}

impl<'a> Problem<'a> {
    /// A problem in which each variable is replaced by its entry in `values`. It has no map yet.
    fn new(props: &'a Props, values: Vec<Id>, budget: &'a Budget) -> Result<Problem<'a>, Stop> {
        let mut addresses: Vec<Id> = props
            .addresses()
            .iter()
            .map(|address| values[*address])
            .collect();
        addresses.sort_unstable();
        addresses.dedup();
        let pairs = (addresses.len() as u64).pow(2);
        if pairs * STEPS_PER_PAIR >= budget.left() {
            return Err(Stop::OutOfSteps);
        }
        budget.spend(pairs + values.len() as u64)?;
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
            budget,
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

    /// Whether the requirements have a solution in which all claims are right.
    fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        while self.encoder.space.arrangement.solve(assumptions)? {
            if self.check_aliases() && self.check_claims()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Two names of one node have one cell. Adds a lemma for each pair that the solution gets wrong.
    fn check_aliases(&mut self) -> bool {
        let Space {
            arrangement,
            addresses,
            links,
            ..
        } = &mut self.encoder.space;
        let (mut firsts, mut is_consistent) = (FxHashMap::default(), true);
        for (position, &address) in addresses.iter().enumerate() {
            let first = *firsts.entry(arrangement.class(address)).or_insert(position);
            let (pair, [one, two]) = (
                [(addresses[first], address)],
                [first, position].map(|at| self.heap.has[at]),
            );
            if arrangement.circuit.value(one) != arrangement.circuit.value(two) {
                arrangement.learn(&pair, &[one, !two]);
                arrangement.learn(&pair, &[!one, two]);
                is_consistent = false;
            }
            for (&link, &other) in links[first].iter().zip(&links[position]) {
                if arrangement.circuit.value(one)
                    && arrangement.class(link) != arrangement.class(other)
                {
                    let are_equal = arrangement.equal(link, other);
                    arrangement.learn(&pair, &[!one, are_equal]);
                    is_consistent = false;
                }
            }
        }
        is_consistent
    }

    /// Adds an instance against the innermost claim that is wrong. Its own instances were
    /// evaluated rightly, so this one is new.
    fn check_claims(&mut self) -> Result<bool, Stop> {
        for position in (0..self.encoder.claims.len()).rev() {
            let claim = self.encoder.claims[position].clone();
            if self.encoder.space.arrangement.circuit.value(claim.is_made)
                && let Some(survives) = self.challenge(&claim)?
            {
                self.encoder
                    .space
                    .arrangement
                    .circuit
                    .require_any([!claim.is_made, survives]);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// If the claim is wrong in the present solution: a wire for its surviving the split or extension that shows it.
    fn challenge(&mut self, claim: &Claim) -> Result<Option<Bit>, Stop> {
        let mut fixed = self.fixed(&claim.heap)?;
        match *self.encoder.props.form(claim.prop) {
            Form::Star(ref operands) => {
                let (splits, regions) = fixed.encoder.some_split(operands, &fixed.heap, true)?;
                if !fixed.solve(&[splits])? {
                    return Ok(None);
                }
                let regions: Vec<Region> =
                    regions.iter().map(|region| fixed.region(region)).collect();
                Ok(Some(!self.encoder.split(
                    operands,
                    &regions,
                    &claim.heap,
                    false,
                )?))
            }
            Form::Wand(left, right) => {
                let extension = fixed.encoder.free_extension([left, right]);
                let holds = fixed
                    .encoder
                    .wand_at([left, right], &extension, &fixed.heap, false)?;
                if !fixed.solve(&[!holds])? {
                    return Ok(None);
                }
                self.encoder
                    .wand_at(
                        [left, right],
                        &fixed.extension(&extension),
                        &claim.heap,
                        true,
                    )
                    .map(Some)
            }
            _ => Ok(None),
        }
    }

    /// A problem whose variables, deployment and map are fixed as `heap` is in the present solution.
    /// Its addresses are among those of this one, but for `nil`.
    fn fixed(&self, heap: &WiredMap) -> Result<Problem<'a>, Stop> {
        let Encoder {
            props,
            space,
            values,
            deployment,
            ..
        } = &self.encoder;
        let (arrangement, mut names) = (&space.arrangement, BTreeMap::new());
        for &id in [NIL].iter().chain(&space.addresses).chain(values) {
            names.entry(arrangement.class(id)).or_insert(id);
        }
        let name = |id: &Id| {
            names
                .get(&arrangement.class(*id))
                .copied()
                .unwrap_or(space.elsewhere)
        };
        let value = |bit: &Bit| Bit::constant(arrangement.circuit.value(*bit));

        let mut fixed = Problem::new(props, values.iter().map(name).collect(), self.budget)?;
        let present = || {
            arrangement
                .deployment()
                .map(|(component, node)| (name(&component), name(&node)))
                .collect()
        };
        fixed.encoder.deployment = Some(deployment.clone().unwrap_or_else(present));
        let inner = &mut fixed.encoder.space;
        names
            .values()
            .filter(|id| **id != NIL)
            .for_each(|id| inner.arrangement.occupy(*id, Bit::TRUE));
        let mut has = Vec::new();
        for &address in &inner.addresses {
            let position = space.position(address);
            has.push(if address == NIL {
                Bit::FALSE
            } else {
                value(&heap.has[position])
            });
            inner.links.push(
                space
                    .present_links(heap, position)
                    .iter()
                    .map(name)
                    .collect(),
            );
        }
        fixed.heap = Rc::new(WiredMap {
            has,
            unnamed: heap.unnamed.iter().map(value).collect(),
            added: Rc::default(),
        });
        Ok(fixed)
    }

    fn is_true(&self, bit: Bit) -> bool {
        self.encoder.space.arrangement.circuit.value(bit)
    }

    /// What `region` is in the present solution.
    fn region(&self, region: &Region) -> Region {
        let named = region
            .named
            .iter()
            .filter(|(_, is_in)| self.is_true(**is_in));
        Region {
            named: named.map(|(node, _)| (*node, Bit::TRUE)).collect(),
            unnamed: region
                .unnamed
                .iter()
                .map(|is_in| Bit::constant(self.is_true(*is_in)))
                .collect(),
        }
    }

    /// What `extension` is in the present solution of a fixed problem.
    fn extension(&self, extension: &Extension) -> Extension {
        let Space {
            arrangement,
            elsewhere,
            ..
        } = &self.encoder.space;
        let cells = extension
            .cells
            .iter()
            .filter(|cell| self.is_true(cell.is_there))
            .map(|cell| NewCell {
                is_there: Bit::TRUE,
                address: cell.address,
                links: cell
                    .links
                    .iter()
                    .map(|link| arrangement.class(*link).min(*elsewhere))
                    .collect(),
            });
        let unnamed = extension
            .unnamed
            .iter()
            .filter(|is_there| self.is_true(**is_there));
        Extension {
            cells: cells.collect(),
            unnamed: unnamed.map(|_| Bit::TRUE).collect(),
        }
    }

    fn state(&self, variables: &Variables, links: usize) -> State {
        let Encoder { space, values, .. } = &self.encoder;
        let node = |id: &Id| space.arrangement.node(*id);
        let mut state = space.arrangement.state(variables, values);
        let named = space
            .addresses
            .iter()
            .zip(&space.links)
            .zip(&self.heap.has)
            .filter(|(_, has)| self.is_true(**has));
        state.map.extend(
            named.map(|((address, links), _)| (node(address), links.iter().map(node).collect())),
        );
        let mut nodes = (space.arrangement.first_unnamed_node()..).map(Node);
        let mut tailed = BTreeSet::new();
        for (position, has) in self.heap.unnamed.iter().enumerate() {
            let owner = space
                .tails
                .get(position)
                .map(|_| node(&space.addresses[position]));
            if self.is_true(*has)
                && owner.is_none_or(|owner| tailed.insert(owner))
                && let Some(new) = nodes.next()
            {
                let mut cell = vec![Node::NIL; links];
                if let Some(before) = owner.and_then(|owner| state.map.get_mut(&owner)) {
                    cell[space.followed] = std::mem::replace(&mut before[space.followed], new);
                }
                state.map.insert(new, cell);
            }
        }
        state
    }
}
