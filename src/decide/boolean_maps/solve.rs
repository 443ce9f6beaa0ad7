//! Solves a circuit, checking its claims against each solution.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::budget::Stop;
use crate::decide::arranger::{Arranger, shrunk};
use crate::decide::sat::Bit;
use crate::decide::{Answer, Query, Unknown, refused};
use crate::kernel::check::Proof;
use crate::kernel::check::maps::{
    Encoder, Extension, Form, NewCell, Problem, Prop, Reader, Region, Step, WiredMap,
    denies_itself, equal_variables,
};
use crate::kernel::check::variables::{Id, NIL, Variables};
use crate::model::{Node, State};
use crate::order::{TreeMap, TreeSet};

/// The part of the remaining steps that may go into seeing that one side is a weakening of the other.
const WEAKENING_SHARE: u64 = 16;

/// The circuit compares each pair of addresses. It is not begun unless each has this many steps.
const STEPS_PER_PAIR: u64 = 20;

/// A small state of `prop` with an empty architecture, or why it has no state.
pub fn model(
    prop: Prop,
    reader: &Reader<'_>,
    query: Query<'_>,
) -> Result<Answer<Option<Proof<Step>>>, Unknown> {
    let (values, budget) = (equal_variables(prop, reader), query.budget);
    let is_weakening = || denies_itself(prop, &reader.props, &values, budget);
    #[cfg(test)]
    let is_weakening = || is_weakening() || crate::decide::Fault::Maps.is_planted();
    if budget.at_most(budget.left() / WEAKENING_SHARE, is_weakening) {
        return Ok(Answer::Proof(None));
    }
    if (reader.props.addresses(&values).len() as u64).pow(2) * STEPS_PER_PAIR >= budget.left() {
        return Err(Stop::OutOfSteps.into());
    }
    let mut search = MapSearch::new(Problem::of(prop, reader, values, query)?);
    let heap = &search.problem.heap;
    let cells = heap
        .unnamed
        .iter()
        .rev()
        .chain(&heap.has)
        .copied()
        .collect();
    let mut solve = |absent: &[Bit]| {
        let is_solved = search.solve(absent)?;
        Ok(is_solved.then(|| search.state(&reader.variables, query.links)))
    };
    Ok(match solve(&[])? {
        Some(first) => Answer::Model(Box::new(shrunk(first, cells, budget, solve))),
        None => Answer::Proof(Some(search.arranger.into_proof())),
    })
}

/// A problem with its solver.
pub struct MapSearch<'a> {
    problem: Problem<'a>,
    arranger: Arranger<'a, Step>,
}

impl<'a> MapSearch<'a> {
    /// A search that has not begun.
    pub fn new(problem: Problem<'a>) -> MapSearch<'a> {
        let arranger = Arranger::new(problem.encoder.space.arrangement.circuit.budget);
        MapSearch { problem, arranger }
    }

    /// Whether the requirements have a solution in which all claims are right.
    pub fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Unknown> {
        while (self.arranger).solve(&mut self.problem.encoder.space.arrangement, assumptions)? {
            let mut steps = self.against_aliases();
            if steps.is_empty() {
                steps.extend(self.against_claims()?);
            }
            if steps.is_empty() {
                return Ok(true);
            }
            steps
                .iter()
                .try_for_each(|step| self.problem.take(step).map_err(refused))?;
            self.arranger.steps.append(&mut steps);
        }
        Ok(false)
    }

    /// Two names of one node have one cell. A step for each pair that the solution gets wrong.
    fn against_aliases(&self) -> Vec<Step> {
        let (space, arranger) = (&self.problem.encoder.space, &self.arranger);
        let (mut firsts, mut steps) = (FxHashMap::default(), Vec::new());
        for (position, &address) in space.addresses.iter().enumerate() {
            let first = *firsts.entry(arranger.class(address)).or_insert(position);
            let chain = || arranger.chain(space.addresses[first], address);
            let [one, two] = [first, position].map(|at| arranger.value(self.problem.heap.has[at]));
            if one != two {
                steps.push(Step::SameCell(first, chain(), position));
            }
            let links = space.links[first].iter().zip(&space.links[position]);
            for (number, (&link, &other)) in links.enumerate() {
                if one && arranger.class(link) != arranger.class(other) {
                    steps.push(Step::SameLink(first, chain(), position, number));
                }
            }
        }
        steps
    }

    /// An instance against the innermost claim that is wrong. Its own instances were evaluated
    /// rightly, so this one is new.
    fn against_claims(&self) -> Result<Option<Step>, Unknown> {
        for (place, claim) in self.problem.encoder.claims.iter().enumerate().rev() {
            if self.arranger.value(claim.is_made)
                && let Some(step) = self.fixed(&claim.heap)?.challenge(place, claim.prop)?
            {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    /// In a fixed problem: a split or an extension which shows that the claim about `prop` is wrong.
    fn challenge(mut self, claim: usize, prop: Prop) -> Result<Option<Step>, Unknown> {
        let Problem { encoder, heap } = &mut self.problem;
        Ok(match *encoder.props.form(prop) {
            Form::Star(ref operands) => {
                let (splits, regions) = encoder.some_split(operands, heap, true)?;
                let is_wrong = self.solve(&[splits])?;
                is_wrong
                    .then(|| Step::Split(claim, regions.iter().map(|it| self.region(it)).collect()))
            }
            Form::Wand(left, right) => {
                let extension = encoder.free_extension([left, right]);
                let holds = encoder.wand_at([left, right], &extension, heap, false)?;
                self.solve(&[!holds])?
                    .then(|| self.extension(claim, &extension))
            }
            _ => None,
        })
    }

    /// A problem whose variables, deployment and map are fixed as `heap` is in the present solution.
    /// Its addresses are among those of this one, but for `nil`.
    fn fixed(&self, heap: &WiredMap) -> Result<MapSearch<'a>, Stop> {
        let Encoder {
            props,
            space,
            values,
            deployment,
            ..
        } = &self.problem.encoder;
        let (arranger, mut names) = (&self.arranger, TreeMap::new());
        let budget = space.arrangement.circuit.budget;
        for &id in [NIL].iter().chain(&space.addresses).chain(values) {
            names.entry(arranger.class(id)).or_insert(id);
        }
        let name = |id: &Id| {
            names
                .get(&arranger.class(*id))
                .copied()
                .unwrap_or(space.elsewhere)
        };
        let value = |bit: &Bit| Bit::constant(arranger.value(*bit));

        let mut fixed = Problem::new(props, values.iter().map(name).collect(), budget)?;
        let present = || {
            arranger
                .deployment(&space.arrangement)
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
                self.present_links(heap, position)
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
        Ok(MapSearch::new(fixed))
    }

    /// The links of the cell of `heap` at the address with this position, in the present solution.
    fn present_links<'h>(&'h self, heap: &'h WiredMap, position: usize) -> &'h [Id] {
        let (space, arranger) = (&self.problem.encoder.space, &self.arranger);
        let node = arranger.class(space.addresses[position]);
        let is_this =
            |cell: &&NewCell| arranger.value(cell.is_there) && arranger.class(cell.address) == node;
        (heap.added.iter().rfind(is_this)).map_or(&space.links[position], |cell| &cell.links)
    }

    /// What `region` is in the present solution.
    fn region(&self, region: &Region) -> (Vec<Id>, Vec<bool>) {
        let named = region
            .named
            .iter()
            .filter(|(_, is_in)| self.arranger.value(**is_in));
        let unnamed = region
            .unnamed
            .iter()
            .map(|is_in| self.arranger.value(*is_in));
        (named.map(|(node, _)| *node).collect(), unnamed.collect())
    }

    /// What `extension` is in the present solution of a fixed problem, as a step against `claim`.
    fn extension(&self, claim: usize, extension: &Extension) -> Step {
        let (elsewhere, arranger) = (self.problem.encoder.space.elsewhere, &self.arranger);
        let name = |link: &Id| arranger.class(*link).min(elsewhere);
        let cells = extension
            .cells
            .iter()
            .filter(|cell| arranger.value(cell.is_there));
        let cells = cells.map(|cell| (cell.address, cell.links.iter().map(name).collect()));
        let unnamed = extension.unnamed.iter().filter(|it| arranger.value(**it));
        Step::Extend(claim, cells.collect(), unnamed.count())
    }

    fn state(&self, variables: &Variables, links: usize) -> State {
        let Encoder { space, values, .. } = &self.problem.encoder;
        let node = |id: &Id| self.arranger.node(*id);
        let mut state = self.arranger.state(&space.arrangement, variables, values);
        let named = space
            .addresses
            .iter()
            .zip(&space.links)
            .zip(&self.problem.heap.has)
            .filter(|(_, has)| self.arranger.value(**has));
        state.map.extend(
            named.map(|((address, links), _)| (node(address), links.iter().map(node).collect())),
        );
        let mut nodes = (space.arrangement.count() as u32..).map(Node);
        let mut tailed = TreeSet::new();
        for (position, has) in self.problem.heap.unnamed.iter().enumerate() {
            let owner = space
                .tails
                .get(position)
                .map(|_| node(&space.addresses[position]));
            if self.arranger.value(*has)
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
