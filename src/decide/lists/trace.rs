//! Follows the chunks of the right side through the left, in one arrangement.

use crate::decide::arranger::Arranger;
use crate::kernel::check::Bit;
use crate::kernel::check::lists::{Chunk, Fence, Path, Problem, Step};
use crate::kernel::check::variables::{Id, NIL};
use crate::logic::Layer;

/// Up to this many edges, a path gets the most general conditions, which the solver examines one by one.
const SHORT_PATH: usize = 8;

/// A countermodel in the present arrangement: each segment is one cell, but for this one, which passes through this node.
pub type Detour = Option<(usize, Id)>;

/// Why the chunks of the goal have no paths.
#[derive(Debug)]
pub enum Obstacle {
    /// The goal fails in this arrangement.
    Fails,
    /// It asks for the first cell of this segment of the left side.
    NeedsCell(usize),
}

/// One attempt to match the goal.
pub struct Tracer<'t, 'a> {
    problem: &'t Problem<'a>,
    arranger: &'t Arranger<'a, Step>,
    /// The value of each variable of the goal. An existential one is its own until a cell gives it another.
    values: Vec<Id>,
    /// For a class, the edge that has its cell.
    owners: Vec<Option<usize>>,
    /// For a variable, the empty segments written as starting there that no path has taken.
    empties: Vec<Vec<usize>>,
    is_taken: Vec<bool>,
    /// A segment that could pass through the end of the goal's segment that took it.
    detour: Detour,
}

impl<'t, 'a> Tracer<'t, 'a> {
    /// An attempt in the present arrangement.
    pub fn new(problem: &'t Problem<'a>, arranger: &'t Arranger<'a, Step>) -> Self {
        let count = problem.arrangement.count();
        let (mut owners, mut empties) = (vec![None; count], vec![Vec::new(); count]);
        for (position, edge) in problem.edges.iter().enumerate().rev() {
            if arranger.value(edge.is_present) {
                owners[arranger.class(edge.chunk.source())] = Some(position);
            } else if matches!(edge.chunk, Chunk::Segment(..)) {
                empties[edge.chunk.source()].push(position);
            }
        }
        Tracer {
            problem,
            arranger,
            values: problem.values.clone(),
            owners,
            empties,
            is_taken: vec![false; problem.edges.len()],
            detour: None,
        }
    }

    /// A path for each chunk. The goal then holds in all states with this arrangement, unless one of
    /// its facts fails or there is a detour.
    pub fn run(mut self) -> Result<(Vec<Path>, Detour), Obstacle> {
        let heap = &self.problem.goal.heap;
        let paths = heap.chunks.iter().map(|chunk| match chunk {
            Chunk::Cell(address, links) => self.cell(self.values[*address], links),
            Chunk::Segment(start, end) => self.segment(self.values[*start], self.values[*end]),
        });
        let paths = paths.collect::<Result<_, _>>()?;
        let is_left_over = |edge: &usize| !self.is_taken[*edge] && !heap.open.has(Layer::Map);
        if self.owners.iter().flatten().any(is_left_over) {
            return Err(Obstacle::Fails);
        }
        Ok((paths, self.detour))
    }

    fn cell(&mut self, address: Id, links: &[Id]) -> Result<Path, Obstacle> {
        let position = self.owner(address)?;
        let Chunk::Cell(_, actual) = &self.problem.edges[position].chunk else {
            return Err(Obstacle::NeedsCell(position));
        };
        self.is_taken[position] = true;
        for (&link, &actual) in links.iter().zip(actual) {
            if self.problem.goal.existentials.contains(&self.values[link]) {
                self.values[link] = actual;
            } else if !self.is_same(self.values[link], actual) {
                return Err(Obstacle::Fails);
            }
        }
        Ok(Path(vec![position], Fence::Each))
    }

    fn segment(&mut self, start: Id, end: Id) -> Result<Path, Obstacle> {
        let (mut edges, mut here) = (Vec::new(), start);
        while let Some(position) = self.next_edge(here, end)? {
            self.is_taken[position] = true;
            edges.push(position);
            here = match &self.problem.edges[position].chunk {
                Chunk::Segment(_, target) => *target,
                Chunk::Cell(_, links) => links[self.problem.reader.segments.link.unwrap_or(0)],
            };
        }
        let fence = self.fence(&edges, end);
        Ok(Path(edges, fence))
    }

    /// The edge by which the path goes on. Empty segments that are written there are taken too,
    /// so that the lemma does not depend on their being empty.
    fn next_edge(&mut self, here: Id, end: Id) -> Result<Option<usize>, Obstacle> {
        if here == end {
            return Ok(None);
        }
        let has_arrived = self.is_same(here, end);
        let owner = self.owners[self.arranger.class(here)];
        let starts_here =
            owner.is_some_and(|position| self.problem.edges[position].chunk.source() == here);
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

    /// Why no cell of `path` is at `end`. If one may be, that is a detour.
    fn fence(&mut self, path: &[usize], end: Id) -> Fence {
        let (edges, class) = (&self.problem.edges, self.arranger.class(end));
        // That one other chunk has the cell at `end` is reason enough, and spares a condition for each edge.
        let is_long = path.len() > SHORT_PATH;
        if let Some(owner) = self.owners[class] {
            let is_sure =
                (edges[owner].chunk.source(), edges[owner].is_present) == (end, Bit::TRUE);
            return if is_long || is_sure {
                Fence::Edge(owner)
            } else {
                Fence::Each
            };
        } else if class == NIL {
            return if is_long || end == NIL {
                Fence::Nil
            } else {
                Fence::Each
            };
        }
        for &position in path {
            if let Chunk::Segment(_, target) = edges[position].chunk
                && !self.problem.goal.heap.open.has(Layer::Map)
                && !self.is_same(target, end)
                && self.arranger.value(edges[position].is_present)
            {
                self.detour = Some((position, end));
            }
        }
        Fence::Each
    }

    /// The edge that has the cell at `node`, which must still be free.
    fn owner(&self, node: Id) -> Result<usize, Obstacle> {
        let owner = self.owners[self.arranger.class(node)];
        #[cfg(test)]
        if crate::decide::Fault::Lists.is_planted() {
            return owner.ok_or(Obstacle::Fails);
        }
        (owner.filter(|position| !self.is_taken[*position])).ok_or(Obstacle::Fails)
    }

    fn is_same(&self, one: Id, two: Id) -> bool {
        self.arranger.class(one) == self.arranger.class(two)
    }
}
