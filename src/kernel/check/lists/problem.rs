//! The circuit of one case of the left side, with the right side denied.

use super::heap::{Chunk, Goal, ListHeap, Reader};
use super::paths::{Path, Trace, Tracer};
use crate::kernel::Query;
use crate::kernel::check::arrangement::Arrangement;
use crate::kernel::check::variables::{Id, NIL};
use crate::kernel::check::{Bit, item, paired};
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Kind, Layer, Layers, partition};

/// A chunk of the left side.
#[derive(Clone, Debug)]
pub struct Edge {
    /// The chunk, over the values of its variables.
    pub chunk: Chunk,
    /// Whether it has a cell.
    pub is_present: Bit,
    /// Its group.
    group: usize,
}

/// A circuit that each countermodel of one entailment solves.
///
/// Chunks that share no variable but `nil` are in different *groups*. If the entailment fails it
/// fails for some group, so lemmas can be about one group and need not be multiplied out.
pub struct Problem<'a> {
    /// The circuit.
    pub arrangement: Arrangement<'a>,
    /// The chunks of the left side.
    pub edges: Vec<Edge>,
    /// The right side.
    pub goal: &'a Goal,
    /// For each variable, the one that stands for all that the left side says are equal to it.
    pub values: Vec<Id>,
    /// The group of each chunk of the goal, and then of each of its facts.
    pub goal_groups: Vec<usize>,
    /// For each group, a wire that says that its chunks of the left side satisfy its part of the right.
    holds: Vec<Bit>,
    /// The layers that are open on the left only. Anything more in them refutes the goal.
    pub surplus: Layers,
    /// What read the two sides.
    pub reader: &'a Reader,
    /// The question.
    pub query: Query<'a>,
}

impl<'a> Problem<'a> {
    /// The circuit for the states of `left` that are not states of `goal`.
    pub fn new(
        left: &ListHeap,
        goal: &'a Goal,
        reader: &'a Reader,
        query: Query<'a>,
    ) -> Problem<'a> {
        let count = reader.variables.count();
        let values = partition(
            count,
            left.facts.iter().filter_map(|fact| {
                if let Kind::Equal(one, two) = fact.kind() {
                    Some([one, two].map(|it| reader.variables.known(it)))
                } else {
                    None
                }
            }),
        );
        let mut groups = groups(left, goal, reader, &values);
        let mut arrangement = Arrangement::new(count, query.budget);
        let holds: Vec<Bit> = (0..groups.iter().max().map_or(0, |last| last + 1))
            .map(|_| arrangement.circuit.input())
            .collect();
        let goal_groups = groups.split_off(left.chunks.len());
        let mut problem = Problem {
            arrangement,
            edges: Vec::new(),
            goal,
            values,
            goal_groups,
            holds,
            surplus: left.open - goal.heap.open,
            reader,
            query,
        };
        problem.assume(left, &groups);
        problem
    }

    fn assume(&mut self, left: &ListHeap, groups: &[usize]) {
        let value = |id: &Id| self.values[*id];
        let chunks = left.chunks.iter().map(|chunk| match chunk {
            Chunk::Cell(address, links) => {
                Chunk::Cell(value(address), links.iter().map(value).collect())
            }
            Chunk::Segment(start, end) => Chunk::Segment(value(start), value(end)),
        });
        self.edges = chunks
            .zip(groups)
            .map(|(chunk, group)| Edge {
                chunk,
                is_present: Bit::TRUE,
                group: *group,
            })
            .collect();
        // The cells come first, so that equalities between their addresses fold to false.
        for edge in self
            .edges
            .iter()
            .filter(|edge| matches!(edge.chunk, Chunk::Cell(..)))
        {
            self.arrangement.occupy(edge.chunk.source(), Bit::TRUE);
        }
        for edge in &mut self.edges {
            if let Chunk::Segment(start, end) = edge.chunk {
                edge.is_present = !self.arrangement.equal(start, end);
                self.arrangement.occupy(start, edge.is_present);
            }
        }
        for fact in &left.facts {
            let value = |term: &_| self.values[self.reader.variables.known(term)];
            let holds = self.arrangement.fact(fact, &value);
            self.arrangement.circuit.require(holds);
        }
        if self.surplus.is_empty() {
            self.arrangement
                .circuit
                .require_any(self.holds.iter().map(|holds| !*holds));
        }
    }

    /// Rules out the states in which the goal holds by `paths`, and gives the wires of its facts.
    pub fn rule_out(&mut self, paths: &[Path]) -> Result<Vec<Bit>, Refusal> {
        require(
            self.surplus.is_empty(),
            "the left side admits more than the right",
        )?;
        let size = self.values.len() + self.edges.len() + self.goal_groups.len();
        self.query.budget.spend(size as u64)?;
        let (goal, variables) = (self.goal, &self.reader.variables);
        let mut tracer = Tracer::new(self);
        let traces = paired(&goal.heap.chunks, paths)?.map(|(it, path)| tracer.trace(it, path));
        let mut traces = traces.collect::<Result<Vec<Trace<'_>>, _>>()?;
        let values = tracer.values;
        let value = |term: &_| values[variables.known(term)];
        let facts = goal
            .heap
            .facts
            .iter()
            .map(|it| self.arrangement.fact(it, &value));
        let facts: Vec<Bit> = facts.collect();
        traces.extend(facts.iter().map(|fact| Trace {
            edges: &[],
            conditions: vec![*fact],
        }));
        self.deny(&traces);
        Ok(facts)
    }

    /// Where the conditions of all traces hold, and each edge that none takes is absent or has room, so
    /// does the goal. The same goes for a group whose edges just its own traces take.
    fn deny(&mut self, traces: &[Trace<'_>]) {
        let mut conditions = vec![Vec::new(); self.holds.len()];
        let mut is_separate = vec![true; self.holds.len()];
        let mut is_used = vec![false; self.edges.len()];
        for (trace, &group) in traces.iter().zip(&self.goal_groups) {
            conditions[group].extend(&trace.conditions);
            for &edge in trace.edges {
                is_used[edge] = true;
                let home = self.edges[edge].group;
                if home != group {
                    (is_separate[home], is_separate[group]) = (false, false);
                }
            }
        }
        if !self.goal.heap.open.has(Layer::Map) {
            for (edge, _) in self
                .edges
                .iter()
                .zip(is_used)
                .filter(|(_, is_used)| !is_used)
            {
                conditions[edge.group].push(!edge.is_present);
            }
        }
        let circuit = &mut self.arrangement.circuit;
        if is_separate.contains(&false) {
            circuit.require_any(conditions.iter().flatten().map(|condition| !*condition));
        }
        for group in (0..self.holds.len()).filter(|group| is_separate[*group]) {
            circuit.require_any(
                conditions[group]
                    .iter()
                    .map(|condition| !*condition)
                    .chain([self.holds[group]]),
            );
        }
    }

    /// Replaces a segment by its first cell, which is there if the segment is not empty, and the rest.
    pub fn unfold(&mut self, position: usize) -> Result<(), Refusal> {
        let Edge {
            chunk: Chunk::Segment(start, end),
            is_present,
            group,
        } = *item(&self.edges, position)?
        else {
            return Err(Refusal::new("only a segment can be unfolded"));
        };
        self.query.budget.spend(self.query.links as u64)?;
        let links: Vec<Id> = (0..self.query.links)
            .map(|_| self.arrangement.fresh())
            .collect();
        let next = links[self.reader.segments.link.unwrap_or(0)];
        let goes_on = !self.arrangement.equal(next, end);
        self.arrangement.occupy(next, goes_on);
        self.arrangement.circuit.require_any([is_present, !goes_on]);
        self.edges[position].chunk = Chunk::Cell(start, links);
        self.edges.push(Edge {
            chunk: Chunk::Segment(next, end),
            is_present: goes_on,
            group,
        });
        Ok(())
    }
}

/// The group of each chunk of the left side, then of each chunk and each fact of the goal.
fn groups(left: &ListHeap, goal: &Goal, reader: &Reader, values: &[Id]) -> Vec<usize> {
    let of_chunks = left
        .chunks
        .iter()
        .chain(&goal.heap.chunks)
        .map(|chunk| [&[chunk.source()], chunk.targets()].concat());
    // A fact needs no chunks but those that give its existential variables their values.
    let of_facts = goal.heap.facts.iter().map(|fact| {
        let mut variables = reader.variables.within(fact);
        variables.retain(|id| goal.existentials.contains(id));
        variables
    });
    let members: Vec<Vec<Id>> = of_chunks.chain(of_facts).collect();
    let count = members.len();
    let mentions = members.iter().enumerate().flat_map(|(member, variables)| {
        let named = variables
            .iter()
            .map(|id| values[*id])
            .filter(|value| *value != NIL);
        named.map(move |value| [member, count + value])
    });
    let mut roots = partition(count + values.len(), mentions);
    roots.truncate(count);
    let mut firsts = roots.clone();
    firsts.sort_unstable();
    firsts.dedup();
    roots
        .iter()
        .map(|root| firsts.partition_point(|first| first < root))
        .collect()
}
