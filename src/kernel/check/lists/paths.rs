//! When some edges of the left side, together, satisfy a chunk of the right.
//!
//! A cell is one edge that is a cell, with equal address and links. A segment is a row of edges,
//! each starting where the last one ended, none of whose cells is at the segment's end.

use serde::{Deserialize, Serialize};

use super::heap::Chunk;
use super::problem::{Edge, Problem};
use crate::kernel::check::variables::{Id, NIL};
use crate::kernel::check::{Bit, item};
use crate::kernel::refusal::{Refusal, require};
use crate::logic::Layer;

/// The edges that a chunk of the right side takes, in order, and why its end is not among their cells.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Path(pub Vec<usize>, pub Fence);

/// Why no cell of a path is at its end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Fence {
    /// Each edge has a reason of its own.
    Each,
    /// The end is `nil`.
    Nil,
    /// This edge, which is not on the path, has the cell there.
    Edge(usize),
}

/// Why a chunk or a fact of the goal holds.
pub struct Trace<'p> {
    /// The edges that it takes.
    pub edges: &'p [usize],
    /// In any state where these wires hold, those edges together satisfy it.
    pub conditions: Vec<Bit>,
}

/// Follows the paths of all chunks of the goal, in order.
pub struct Tracer<'t, 'a> {
    problem: &'t mut Problem<'a>,
    /// The value of each variable of the goal. An existential one is its own until a cell gives it
    /// another, which the order of the goal's chunks makes happen before any other use.
    pub values: Vec<Id>,
    is_taken: Vec<bool>,
}

impl<'t, 'a> Tracer<'t, 'a> {
    /// No edge is taken yet.
    pub fn new(problem: &'t mut Problem<'a>) -> Self {
        Tracer {
            values: problem.values.clone(),
            is_taken: vec![false; problem.edges.len()],
            problem,
        }
    }

    /// The conditions under which `path` satisfies `chunk`.
    pub fn trace<'p>(&mut self, chunk: &Chunk, path: &'p Path) -> Result<Trace<'p>, Refusal> {
        let (Path(edges, _), mut conditions) = (path, Vec::new());
        let link = self.problem.reader.segments.link.unwrap_or(0);
        let mut here = self.values[chunk.source()];
        for &place in edges {
            let edge = item(&self.problem.edges, place)?;
            let is_first_use = !std::mem::replace(&mut self.is_taken[place], true);
            require(is_first_use, "an edge is taken twice")?;
            conditions.push(self.problem.arrangement.equal(here, edge.chunk.source()));
            here = match &edge.chunk {
                Chunk::Segment(_, end) => *end,
                Chunk::Cell(_, links) => {
                    conditions.push(edge.is_present);
                    links[link]
                }
            };
        }
        match chunk {
            Chunk::Cell(_, links) => self.same_links(links, edges, &mut conditions)?,
            Chunk::Segment(_, end) => {
                conditions.push(self.problem.arrangement.equal(here, self.values[*end]));
                self.keep_outside(self.values[*end], path, &mut conditions)?;
            }
        }
        Ok(Trace { edges, conditions })
    }

    /// Adds the conditions under which the one cell of `edges` has these links.
    fn same_links(
        &mut self,
        links: &[Id],
        edges: &[usize],
        conditions: &mut Vec<Bit>,
    ) -> Result<(), Refusal> {
        let only = edges.first().filter(|_| edges.len() == 1);
        let Some(Chunk::Cell(_, actual)) = only.map(|place| &self.problem.edges[*place].chunk)
        else {
            return Err(Refusal::new("the path of a cell is not one cell"));
        };
        for (&link, &actual) in links.iter().zip(actual) {
            if self.problem.goal.existentials.contains(&self.values[link]) {
                self.values[link] = actual;
            } else {
                conditions.push(self.problem.arrangement.equal(self.values[link], actual));
            }
        }
        Ok(())
    }

    /// Adds the conditions under which no cell of the path is at `end`.
    fn keep_outside(
        &mut self,
        end: Id,
        path: &Path,
        conditions: &mut Vec<Bit>,
    ) -> Result<(), Refusal> {
        let (
            Path(places, fence),
            Problem {
                arrangement,
                edges,
                goal,
                ..
            },
        ) = (path, &mut *self.problem);
        match *fence {
            Fence::Nil => conditions.push(arrangement.equal(NIL, end)),
            Fence::Edge(place) => {
                require(!places.contains(&place), "a path is its own fence")?;
                let Edge {
                    chunk, is_present, ..
                } = item(edges, place)?;
                conditions.extend([arrangement.equal(chunk.source(), end), *is_present]);
            }
            Fence::Each => {
                for Edge {
                    chunk, is_present, ..
                } in places.iter().map(|place| &edges[*place])
                {
                    if matches!(chunk, Chunk::Segment(_, target) if *target == end) {
                        continue;
                    }
                    let mut is_clear = !arrangement.equal(chunk.source(), end);
                    // Beside `true`, a path may stop where it first meets its end.
                    if let Chunk::Segment(_, target) = chunk
                        && !goal.heap.open.has(Layer::Map)
                    {
                        // The inner cells of a segment are not at its own end, nor where an edge starts.
                        let ways = [
                            arrangement.equal(*target, end),
                            arrangement.is_occupied(end),
                        ];
                        let avoids_end = arrangement.circuit.or(ways);
                        is_clear = arrangement.circuit.and([is_clear, avoids_end]);
                    }
                    conditions.push(arrangement.circuit.or([!*is_present, is_clear]));
                }
            }
        }
        Ok(())
    }
}
