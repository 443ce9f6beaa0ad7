//! Follows the chunks of the right side through the left, in one arrangement.

use super::heap::{Chunk, Goal, Reader};
use super::prover::{Detour, Edge};
use crate::decide::arrangement::{Arrangement, Id, NIL};
use crate::decide::sat::Bit;
use crate::logic::Layer;

/// Up to this many edges, a trace gets the most general conditions, which the solver examines one by one.
const SHORT_PATH: usize = 8;

/// Why a chunk or a fact of the goal holds.
#[derive(Debug, Default)]
pub struct Trace {
    /// The chunks of the left side that it takes.
    pub edges: Vec<usize>,
    /// Wires that hold now. In any arrangement where they do, those chunks together satisfy it.
    pub conditions: Vec<Bit>,
}

/// What an arrangement makes of the goal.
#[derive(Debug)]
pub enum Outcome {
    /// It holds in all states with this arrangement, by a trace for each chunk and then each fact.
    Holds(Vec<Trace>),
    /// It fails in this one.
    Fails(Detour),
    /// It asks for the first cell of this segment of the left side.
    NeedsCell(usize),
    /// It depends on a wire that the solver has not seen yet.
    NeedsValue,
}

/// One attempt to match the goal.
pub struct Tracer<'t, 'a> {
    arrangement: &'t mut Arrangement<'a>,
    edges: &'t [Edge],
    goal: &'t Goal,
    /// The value of each variable of the goal. An existential one is its own until a cell gives it another.
    values: Vec<Id>,
    link: usize,
    reader: &'t Reader,
    /// For a class, the edge that has its cell.
    owners: Vec<Option<usize>>,
    /// For a variable, the empty segments written as starting there that no trace has taken.
    empties: Vec<Vec<usize>>,
    is_taken: Vec<bool>,
    /// A segment that could pass through the end of the goal's segment that took it.
    detour: Detour,
}

impl<'t, 'a> Tracer<'t, 'a> {
    /// An attempt in the present arrangement.
    pub fn new(
        arrangement: &'t mut Arrangement<'a>,
        edges: &'t [Edge],
        goal: &'t Goal,
        values: &[Id],
        reader: &'t Reader,
    ) -> Self {
        let count = arrangement.first_unnamed_node() as usize;
        let (mut owners, mut empties) = (vec![None; count], vec![Vec::new(); count]);
        for (position, edge) in edges.iter().enumerate().rev() {
            if arrangement.circuit.value(edge.is_present) {
                owners[arrangement.class(edge.chunk.source())] = Some(position);
            } else if matches!(edge.chunk, Chunk::Segment(..)) {
                empties[edge.chunk.source()].push(position);
            }
        }
        Tracer {
            arrangement,
            edges,
            goal,
            values: values.to_vec(),
            link: reader.segments.link.unwrap_or(0),
            reader,
            owners,
            empties,
            is_taken: vec![false; edges.len()],
            detour: None,
        }
    }

    /// Makes the attempt.
    pub fn run(mut self) -> Outcome {
        self.all_traces()
            .map_or_else(|outcome| outcome, Outcome::Holds)
    }

    fn all_traces(&mut self) -> Result<Vec<Trace>, Outcome> {
        let heap = &self.goal.heap;
        let mut traces = Vec::new();
        for chunk in &heap.chunks {
            traces.push(match chunk {
                Chunk::Cell(address, links) => self.cell(self.values[*address], links)?,
                Chunk::Segment(start, end) => {
                    self.segment(self.values[*start], self.values[*end])?
                }
            });
        }
        let value = |term: &_| self.values[self.reader.variables.known(term)];
        let facts: Vec<Bit> = (heap.facts.iter())
            .map(|fact| self.arrangement.fact(fact, &value))
            .collect();
        let circuit = &self.arrangement.circuit;
        let is_left_over = |edge: &usize| !self.is_taken[*edge] && !heap.open.has(Layer::Map);
        if facts.iter().any(|fact| circuit.value(!*fact))
            || self.owners.iter().flatten().any(is_left_over)
        {
            return Err(Outcome::Fails(None));
        }
        if !facts.iter().all(|fact| circuit.value(*fact)) {
            return Err(Outcome::NeedsValue);
        }
        // Only now is it certain that no other chunk would take the cells after the detour.
        if self.detour.is_some() {
            return Err(Outcome::Fails(self.detour));
        }
        traces.extend(facts.into_iter().map(|fact| Trace {
            edges: Vec::new(),
            conditions: vec![fact],
        }));
        Ok(traces)
    }

    fn cell(&mut self, address: Id, links: &[Id]) -> Result<Trace, Outcome> {
        let position = self.owner(address)?;
        let edge = &self.edges[position];
        let Chunk::Cell(_, actual) = &edge.chunk else {
            return Err(Outcome::NeedsCell(position));
        };
        let mut trace = Trace {
            edges: Vec::new(),
            conditions: vec![edge.is_present],
        };
        self.take(position, address, &mut trace);
        for (&link, &actual) in links.iter().zip(actual) {
            if self.goal.existentials.contains(&self.values[link]) {
                self.values[link] = actual;
            } else if self.is_same(self.values[link], actual) {
                trace
                    .conditions
                    .push(self.arrangement.equal(self.values[link], actual));
            } else {
                return Err(Outcome::Fails(None));
            }
        }
        Ok(trace)
    }

    fn segment(&mut self, start: Id, end: Id) -> Result<Trace, Outcome> {
        let (mut trace, mut here) = (Trace::default(), start);
        while let Some(position) = self.next_edge(here, end)? {
            self.take(position, here, &mut trace);
            here = self.target(position, &mut trace);
        }
        trace.conditions.push(self.arrangement.equal(here, end));
        self.keep_end_outside(end, &mut trace);
        Ok(trace)
    }

    /// The edge by which the path goes on. Empty segments that are written there are taken too,
    /// so that the lemma does not depend on their being empty.
    fn next_edge(&mut self, here: Id, end: Id) -> Result<Option<usize>, Outcome> {
        if here == end {
            return Ok(None);
        }
        let has_arrived = self.is_same(here, end);
        let owner = self.owners[self.arrangement.class(here)];
        let starts_here = owner.is_some_and(|position| self.edges[position].chunk.source() == here);
        if (has_arrived || !starts_here)
            && let Some(empty) = self.empties[here].pop()
        {
            return Ok(Some(empty));
        }
        if has_arrived {
            Ok(None)
        } else {
            self.owner(here).map(Some)
        }
    }

    /// Where the path is after an edge.
    fn target(&self, position: usize, trace: &mut Trace) -> Id {
        match &self.edges[position] {
            Edge {
                chunk: Chunk::Segment(_, end),
                ..
            } => *end,
            Edge {
                chunk: Chunk::Cell(_, links),
                is_present,
                ..
            } => {
                trace.conditions.push(*is_present);
                links[self.link]
            }
        }
    }

    /// Adds the conditions under which no cell of the path is at `end`.
    fn keep_end_outside(&mut self, end: Id, trace: &mut Trace) {
        let class = self.arrangement.class(end);
        let occupant = match self.owners[class] {
            Some(owner) => Some((
                self.edges[owner].chunk.source(),
                self.edges[owner].is_present,
            )),
            None => (class == NIL).then_some((NIL, Bit::TRUE)),
        };
        // That one other chunk has the cell at `end` is reason enough, and spares a condition for each edge.
        if let Some((source, is_present)) = occupant
            && (trace.edges.len() > SHORT_PATH || (source, is_present) == (end, Bit::TRUE))
        {
            trace
                .conditions
                .extend([self.arrangement.equal(source, end), is_present]);
            return;
        }
        for &position in &trace.edges {
            let edge = &self.edges[position];
            if matches!(edge.chunk, Chunk::Segment(_, target) if target == end) {
                continue;
            }
            let mut is_clear = !self.arrangement.equal(edge.chunk.source(), end);
            if let Chunk::Segment(_, target) = edge.chunk
                && !self.goal.heap.open.has(Layer::Map)
            {
                // The inner cells of a segment are at no node that has a cell by name, nor at its own end.
                let ways = [
                    self.arrangement.equal(target, end),
                    self.arrangement.may_be_occupied(end),
                ];
                let avoids_end = self.arrangement.circuit.or(ways);
                is_clear = self.arrangement.circuit.and([is_clear, avoids_end]);
                if occupant.is_none()
                    && !self.is_same(target, end)
                    && self.arrangement.circuit.value(edge.is_present)
                {
                    self.detour = Some((position, end));
                }
            }
            trace
                .conditions
                .push(self.arrangement.circuit.or([!edge.is_present, is_clear]));
        }
    }

    /// The edge that has the cell at `node`, which must still be free.
    fn owner(&self, node: Id) -> Result<usize, Outcome> {
        let owner = self.owners[self.arrangement.class(node)];
        owner
            .filter(|position| !self.is_taken[*position])
            .ok_or(Outcome::Fails(None))
    }

    fn take(&mut self, position: usize, here: Id, trace: &mut Trace) {
        self.is_taken[position] = true;
        trace.edges.push(position);
        trace.conditions.push(
            self.arrangement
                .equal(here, self.edges[position].chunk.source()),
        );
    }

    fn is_same(&self, one: Id, two: Id) -> bool {
        self.arrangement.class(one) == self.arrangement.class(two)
    }
}
