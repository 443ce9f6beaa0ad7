//! The loop between the SAT solver and the tracing of paths.

use super::trace::{Detour, Obstacle, Tracer};
use crate::decide::arranger::{Arranger, shrunk};
use crate::decide::sat::Bit;
use crate::decide::{Answer, Unknown, refused};
use crate::kernel::check::Proof;
use crate::kernel::check::lists::{Chunk, Problem, Step};
use crate::kernel::check::variables::Id;
use crate::logic::Layer;
use crate::model::{Node, Port, State};

/// A small countermodel of `problem`, or why it has none.
pub fn solve(problem: Problem<'_>) -> Result<Answer<Proof<Step>>, Unknown> {
    let budget = problem.query.budget;
    let arranger = Arranger::new(budget);
    let mut prover = Prover { problem, arranger };
    let Some(first) = prover.refute(&[])? else {
        return Ok(Answer::Proof(prover.arranger.into_proof()));
    };
    let edges = prover.problem.edges.iter().map(|edge| edge.is_present);
    let optional = edges.filter(|bit| *bit != Bit::TRUE).collect();
    let smallest = shrunk(first, optional, budget, |empty| prover.refute(empty));
    Ok(Answer::Model(Box::new(smallest)))
}

struct Prover<'a> {
    problem: Problem<'a>,
    arranger: Arranger<'a, Step>,
}

impl Prover<'_> {
    fn refute(&mut self, assumptions: &[Bit]) -> Result<Option<State>, Unknown> {
        while (self.arranger).solve(&mut self.problem.arrangement, assumptions)? {
            if !self.problem.surplus.is_empty() {
                return Ok(Some(self.state(None)));
            }
            match Tracer::new(&self.problem, &self.arranger).run() {
                Err(Obstacle::Fails) => return Ok(Some(self.state(None))),
                Err(Obstacle::NeedsCell(segment)) => {
                    (self.problem.query.budget).spend(self.problem.edges.len() as u64)?;
                    self.problem.unfold(segment).map_err(refused)?;
                    self.arranger.steps.push(Step::Unfold(segment));
                }
                Ok((paths, detour)) => {
                    let facts = self.problem.rule_out(&paths).map_err(refused)?;
                    self.arranger.steps.push(Step::Paths(paths));
                    // The solver may not have seen the wire of a fact yet, which is then neither.
                    if facts.iter().any(|fact| self.arranger.value(!*fact)) {
                        return Ok(Some(self.state(None)));
                    } else if detour.is_some() && facts.iter().all(|it| self.arranger.value(*it)) {
                        return Ok(Some(self.state(detour)));
                    }
                }
            }
        }
        Ok(None)
    }

    fn state(&self, detour: Detour) -> State {
        let (arranger, problem) = (&self.arranger, &self.problem);
        let (wires, variables) = (&problem.arrangement, &problem.reader.variables);
        let mut state = arranger.state(wires, variables, &problem.values);
        let (junk, dangling) = (Node(wires.count() as u32), Node(wires.count() as u32 + 1));
        let step = |next: Id| {
            let link = |position| {
                if Some(position) == problem.reader.segments.link {
                    arranger.node(next)
                } else {
                    dangling
                }
            };
            (0..problem.query.links).map(link).collect::<Vec<Node>>()
        };
        let edges = problem.edges.iter().enumerate();
        for (position, edge) in edges.filter(|(_, edge)| arranger.value(edge.is_present)) {
            let links = match (&edge.chunk, detour) {
                (Chunk::Cell(_, links), _) => {
                    links.iter().map(|link| arranger.node(*link)).collect()
                }
                (Chunk::Segment(_, end), Some((stretched, middle))) if stretched == position => {
                    state.map.insert(arranger.node(middle), step(*end));
                    step(middle)
                }
                (Chunk::Segment(_, end), _) => step(*end),
            };
            state.map.insert(arranger.node(edge.chunk.source()), links);
        }
        if problem.surplus.has(Layer::Map) {
            state.map.insert(junk, vec![Node::NIL; problem.query.links]);
        } else if problem.surplus.has(Layer::Architecture) {
            state.architecture.domain.insert(Port::Unnamed(0));
        }
        state
    }
}
