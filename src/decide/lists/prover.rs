//! The loop between the SAT solver and the tracing of paths.

use super::heap::{Chunk, Goal, ListHeap, Reader};
use super::trace::{Outcome, Trace, Tracer};
use crate::budget::Stop;
use crate::decide::Query;
use crate::decide::arrangement::{Arrangement, Id, NIL, shrunk};
use crate::decide::sat::Bit;
use crate::logic::{Kind, Layer, Layers, partition};
use crate::model::{Node, Port, State};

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

/// A countermodel in the present arrangement: each segment is one cell, but for this one, which passes through this node.
pub type Detour = Option<(usize, Id)>;

/// The search for a countermodel of one entailment.
///
/// Chunks that share no variable but `nil` are in different *groups*. If the entailment fails it
/// fails for some group, so lemmas can be about one group and need not be multiplied out.
pub struct Prover<'a> {
    arrangement: Arrangement<'a>,
    edges: Vec<Edge>,
    goal: &'a Goal,
    /// For each variable, the one that stands for all that the left side says are equal to it.
    values: Vec<Id>,
    /// The group of each chunk of the goal, and then of each of its facts.
    goal_groups: Vec<usize>,
    /// For each group, a wire that lemmas make true where its part of the entailment holds.
    holds: Vec<Bit>,
    /// The layers that are open on the left only. Anything more in them refutes the goal.
    surplus: Layers,
    reader: &'a Reader,
    query: Query<'a>,
}

impl<'a> Prover<'a> {
    /// The search for a state of `left` that is not one of `goal`.
    pub fn new(
        left: &ListHeap,
        goal: &'a Goal,
        reader: &'a Reader,
        query: Query<'a>,
    ) -> Prover<'a> {
        let count = reader.variables.count();
        let values = partition(
            count,
            left.facts.iter().filter_map(|fact| match fact.kind() {
                Kind::Equal(one, two) => Some([one, two].map(|it| reader.variables.known(it))),
                _ => None,
            }),
        );
        let mut groups = groups(left, goal, reader, &values);
        let mut arrangement = Arrangement::new(count, query.budget);
        let holds: Vec<Bit> = (0..groups.iter().max().map_or(0, |last| last + 1))
            .map(|_| arrangement.circuit.input())
            .collect();
        let goal_groups = groups.split_off(left.chunks.len());
        let mut prover = Prover {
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
        prover.assume(left, &groups);
        prover
    }

    /// A small countermodel, or `None` if the entailment is valid.
    pub fn countermodel(mut self) -> Result<Option<State>, Stop> {
        let (first, budget) = (self.refute(&[])?, self.query.budget);
        let edges = self.edges.iter().map(|edge| edge.is_present);
        let optional = edges.filter(|bit| *bit != Bit::TRUE).collect();
        Ok(first.map(|first| shrunk(first, optional, budget, |empty| self.refute(empty))))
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

    fn refute(&mut self, assumptions: &[Bit]) -> Result<Option<State>, Stop> {
        while self.arrangement.solve(assumptions)? {
            if !self.surplus.is_empty() {
                return Ok(Some(self.state(None)));
            }
            self.query
                .budget
                .spend((self.values.len() + self.edges.len() + self.goal_groups.len()) as u64)?;
            match Tracer::new(
                &mut self.arrangement,
                &self.edges,
                self.goal,
                &self.values,
                self.reader,
            )
            .run()
            {
                Outcome::Holds(traces) => self.generalize(&traces),
                Outcome::Fails(detour) => return Ok(Some(self.state(detour))),
                Outcome::NeedsCell(segment) => self.unfold(segment),
                Outcome::NeedsValue => {}
            }
        }
        Ok(None)
    }

    /// Rules out every arrangement in which the goal holds by these traces.
    fn generalize(&mut self, traces: &[Trace]) {
        let mut conditions = vec![Vec::new(); self.holds.len()];
        let mut is_separate = vec![true; self.holds.len()];
        let mut is_used = vec![false; self.edges.len()];
        for (trace, &group) in traces.iter().zip(&self.goal_groups) {
            conditions[group].extend(&trace.conditions);
            for &edge in &trace.edges {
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
    fn unfold(&mut self, position: usize) {
        let Edge {
            chunk: Chunk::Segment(start, end),
            is_present,
            group,
        } = self.edges[position]
        else {
            return;
        };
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
    }

    fn state(&self, detour: Detour) -> State {
        let arrangement = &self.arrangement;
        let mut state = arrangement.state(&self.reader.variables, &self.values);
        let (junk, dangling) = (
            Node(arrangement.first_unnamed_node()),
            Node(arrangement.first_unnamed_node() + 1),
        );
        let step = |next: Id| {
            let link = |position| {
                if Some(position) == self.reader.segments.link {
                    arrangement.node(next)
                } else {
                    dangling
                }
            };
            (0..self.query.links).map(link).collect::<Vec<Node>>()
        };
        for (position, edge) in self
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| arrangement.circuit.value(edge.is_present))
        {
            let links = match (&edge.chunk, detour) {
                (Chunk::Cell(_, links), _) => {
                    links.iter().map(|link| arrangement.node(*link)).collect()
                }
                (Chunk::Segment(_, end), Some((stretched, middle))) if stretched == position => {
                    state.map.insert(arrangement.node(middle), step(*end));
                    step(middle)
                }
                (Chunk::Segment(_, end), _) => step(*end),
            };
            state
                .map
                .insert(arrangement.node(edge.chunk.source()), links);
        }
        if self.surplus.has(Layer::Map) {
            state.map.insert(junk, vec![Node::NIL; self.query.links]);
        } else if self.surplus.has(Layer::Architecture) {
            state.architecture.domain.insert(Port::Unnamed(0));
        }
        state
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
