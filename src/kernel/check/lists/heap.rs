//! Symbolic heaps whose chunks are cells and list segments, read as the edges of a graph.

use super::shape::Segments;
use crate::kernel::Unknown;
use crate::kernel::check::variables::{Id, Variables};
use crate::logic::{Formula, Kind, Layers, SymbolicHeap};

/// A part of the map.
#[derive(Clone, Debug)]
pub enum Chunk {
    /// The cell at an address, with its links.
    Cell(Id, Vec<Id>),
    /// The segment from one node to another.
    Segment(Id, Id),
}

impl Chunk {
    /// The node that it starts at.
    pub fn source(&self) -> Id {
        match self {
            Chunk::Cell(source, _) | Chunk::Segment(source, _) => *source,
        }
    }

    /// The nodes that it leads to.
    pub fn targets(&self) -> &[Id] {
        match self {
            Chunk::Cell(_, links) => links,
            Chunk::Segment(_, end) => std::slice::from_ref(end),
        }
    }
}

/// `facts && chunks * rest`, where the rest is anything in the open layers.
#[derive(Debug)]
pub struct ListHeap {
    /// Its pure facts.
    pub facts: Vec<Formula>,
    /// Its cells and segments.
    pub chunks: Vec<Chunk>,
    /// The layers of the rest.
    pub open: Layers,
}

/// A right side. Each existential variable has a value before a chunk other than its own cell needs it.
#[derive(Debug)]
pub struct Goal {
    /// Its body.
    pub heap: ListHeap,
    /// The numbers of its existential variables.
    pub existentials: std::ops::Range<Id>,
}

/// Reads the heaps of one query.
#[derive(Debug)]
pub struct Reader {
    /// The numbers of their variables.
    pub variables: Variables,
    /// Their segments.
    pub segments: Segments,
}

impl Reader {
    /// A reader for heaps with these free variables.
    pub fn new(variables: Variables) -> Reader {
        Reader {
            variables,
            segments: Segments::default(),
        }
    }

    /// A left side. Its bound variables, whose names are fresh, count as free.
    pub fn heap(&mut self, heap: &SymbolicHeap) -> Result<ListHeap, Unknown> {
        if !heap.global.is_empty() {
            return Err(outside("two conjuncts describe the same layer"));
        }
        Ok(ListHeap {
            chunks: heap
                .chunks
                .iter()
                .map(|chunk| self.chunk(chunk))
                .collect::<Result<_, _>>()?,
            facts: heap
                .pure
                .iter()
                .map(|fact| self.fact(fact))
                .collect::<Result<_, _>>()?,
            open: heap.open,
        })
    }

    /// A right side.
    pub fn goal(&mut self, heap: &SymbolicHeap) -> Result<Goal, Unknown> {
        let first = self.variables.count();
        for var in &heap.bound {
            self.variables.bind(var);
        }
        let mut goal = Goal {
            existentials: first..self.variables.count(),
            heap: self.heap(heap)?,
        };
        let mut is_known: Vec<bool> = (0..self.variables.count())
            .map(|id| !goal.existentials.contains(&id))
            .collect();
        goal.heap.chunks = in_binding_order(goal.heap.chunks, &mut is_known);
        let facts = goal.heap.facts.iter();
        let mut used: Vec<Id> = facts.flat_map(|fact| self.variables.within(fact)).collect();
        used.extend(
            goal.heap
                .chunks
                .iter()
                .flat_map(|chunk| chunk.targets().iter().copied().chain([chunk.source()])),
        );
        if used.iter().all(|id| is_known[*id]) {
            Ok(goal)
        } else {
            Err(outside(
                "no cell determines an existential variable of the right side",
            ))
        }
    }

    fn chunk(&mut self, chunk: &Formula) -> Result<Chunk, Unknown> {
        use Kind::*;
        match chunk.kind() {
            Cell(address, links) => {
                let address = self.variables.term(address)?;
                let links = links.iter().map(|link| self.variables.term(link));
                Ok(Chunk::Cell(address, links.collect::<Result<_, _>>()?))
            }
            Call(predicate, arguments) => {
                let [start, end] = self.segments.ends(predicate, arguments)?;
                Ok(Chunk::Segment(
                    self.variables.term(start)?,
                    self.variables.term(end)?,
                ))
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => Err(outside("a part is neither a cell nor a list segment")),
        }
    }

    /// Numbers the variables of a quantifier-free pure fact.
    fn fact(&mut self, fact: &Formula) -> Result<Formula, Unknown> {
        use Kind::*;
        match fact.kind() {
            Equal(one, two) => _ = (self.variables.term(one)?, self.variables.term(two)?),
            Deployed(index, node) => _ = (self.variables.id(index), self.variables.term(node)?),
            Exists(..) | Forall(..) | Wand(..) | Call(..) | Closure(_) | Has(_) | Wired(_)
            | InState(..) | AtLeast(..) => {
                return Err(outside(
                    "a pure fact has a quantifier, a wand or a predicate",
                ));
            }
            True | False | Cell(..) | Emp(_) | AllocNode(_) | AllocComponent(_) | Port(..)
            | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) => fact
                .children()
                .try_for_each(|part| self.fact(part).map(drop))?,
        }
        Ok(fact.clone())
    }
}

/// The cells, each after one that links to its address if that is not known, and then the other chunks.
fn in_binding_order(chunks: Vec<Chunk>, is_known: &mut [bool]) -> Vec<Chunk> {
    let (mut ordered, mut segments) = (Vec::new(), Vec::new());
    let mut waiting: Vec<Vec<Chunk>> = vec![Vec::new(); is_known.len()];
    for chunk in chunks {
        match chunk {
            Chunk::Segment(..) => segments.push(chunk),
            Chunk::Cell(address, _) if is_known[address] => ordered.push(chunk),
            Chunk::Cell(address, _) => waiting[address].push(chunk),
        }
    }
    let mut done = 0;
    while let Some(cell) = ordered.get(done).cloned() {
        for link in cell.targets() {
            is_known[*link] = true;
            ordered.append(&mut waiting[*link]);
        }
        done += 1;
    }
    ordered
        .into_iter()
        .chain(waiting.into_iter().flatten())
        .chain(segments)
        .collect()
}

fn outside(reason: &str) -> Unknown {
    Unknown::Outside(reason.into())
}
