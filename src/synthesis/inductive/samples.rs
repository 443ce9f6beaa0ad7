//! The small maps of a predicate, each with the unfoldings that make it.

use std::ops::Range;

use crate::budget::{Budget, Stop};
use crate::decide::clauses::{Clause, Clauses, Fact, Mark, NIL, Sketch, Slot};
use crate::logic::{Formula, Fresh, Kind, Layer, Predicate, Sort, SymbolicHeap, Term, Var};
use crate::model::Node;
use crate::order::TreeMap;
use crate::synthesis::Obstacle;

/// How many unfoldings a sample may take for each of its cells, and beside that.
const UNFOLDINGS_PER_CELL: usize = 6;
/// Steps charged for each unfolding of each sample that is tried.
const STEPS_PER_UNFOLDING: u64 = 10;

/// One case of a map predicate.
pub struct Case {
    /// The predicate's position in its [`Grammar`].
    pub predicate: usize,
    /// Its parameters, then its existential variables.
    pub variables: Vec<Var>,
    /// Its equalities and disequalities.
    pub facts: Vec<Formula>,
    /// Its cells.
    pub cells: Vec<(Term, Vec<Term>)>,
    /// Its calls, each with the position of the callee.
    pub calls: Vec<(usize, Vec<Term>)>,
    /// The same over the positions of its variables.
    clause: Clause,
}

/// A map predicate, first, with those that it uses.
pub struct Grammar {
    /// The predicates.
    pub predicates: Vec<Predicate>,
    /// The cases of them all.
    pub cases: Vec<Case>,
}

/// One use of a case in a sample.
pub struct Unfolding<'a> {
    /// The case.
    pub case: &'a Case,
    /// The node for each of its variables.
    pub nodes: Vec<Node>,
    /// The positions of the unfoldings of its calls.
    pub children: Vec<usize>,
    /// The positions of itself and of all the unfoldings below it.
    pub extent: Range<usize>,
}

/// A map of a predicate, in which two nodes are one only if the definition says so.
#[derive(Default)]
pub struct Sample<'a> {
    /// The unfoldings, each before those of its calls.
    pub unfoldings: Vec<Unfolding<'a>>,
    /// The map.
    pub map: TreeMap<Node, Vec<Node>>,
    /// The position of the unfolding that has each cell.
    pub owners: TreeMap<Node, usize>,
}

impl Unfolding<'_> {
    /// The node that a term of its case denotes.
    pub fn node(&self, term: &Term) -> Node {
        let position = (slot(&self.case.variables, term) as usize).checked_sub(1);
        position.map_or(Node::NIL, |it| self.nodes[it])
    }
}

impl Grammar {
    /// The cases of `root`, whose existential variables get names that `taken` has not used.
    pub fn of(root: &Predicate, taken: &Fresh) -> Result<Grammar, Obstacle> {
        let mut grammar = Grammar {
            predicates: vec![root.clone()],
            cases: Vec::new(),
        };
        let mut position = 0;
        while let Some(predicate) = grammar.predicates.get(position).cloned() {
            let mut fresh = taken.clone();
            fresh.avoid_formula(&predicate.formal_call());
            for body in predicate.cases() {
                for heap in SymbolicHeap::cases(&body, &mut fresh.clone()) {
                    let case = grammar.case(position, heap).ok_or_else(|| {
                        let reason =
                            format!("`{body}` is not a `*` of cells, equalities and calls");
                        Obstacle::Unsupported(predicate.clone(), reason)
                    })?;
                    grammar.cases.push(case);
                }
            }
            position += 1;
        }
        Ok(grammar)
    }

    fn case(&mut self, predicate: usize, heap: SymbolicHeap) -> Option<Case> {
        let variables = [self.predicates[predicate].parameters(), &heap.bound].concat();
        let is_plain = variables.iter().all(|var| var.sort == Sort::Node)
            && heap.global.is_empty()
            && !heap.open.has(Layer::Map);
        let slot = |term: &Term| slot(&variables, term);
        let (mut cells, mut calls, mut clause) = (Vec::new(), Vec::new(), Clause::default());
        clause.locals = vec![Sort::Node; heap.bound.len()];
        for fact in &heap.pure {
            clause.facts.push(match fact.kind() {
                Kind::Equal(one, two) => Fact::Equal(slot(one), slot(two)),
                _ => fact
                    .as_distinct()
                    .map(|(one, two)| Fact::Distinct(slot(one), slot(two)))?,
            });
        }
        for chunk in &heap.chunks {
            match chunk.kind() {
                Kind::Cell(node, links) => {
                    (clause.facts).extend(
                        [Mark::PRESENT, Mark::OWNED].map(|it| Fact::Marked(slot(node), it)),
                    );
                    cells.push((node.clone(), links.clone()));
                }
                Kind::Call(callee, arguments) if !chunk.reads().has(Layer::Architecture) => {
                    if !self.predicates.contains(callee) {
                        self.predicates.push(callee.clone());
                    }
                    let position = self.predicates.iter().position(|it| it == callee)?;
                    (clause.goals)
                        .push(Clauses::default().goal(position, arguments.iter().map(slot)));
                    calls.push((position, arguments.clone()));
                }
                _ => return None,
            }
        }
        is_plain.then_some(Case {
            predicate,
            variables,
            facts: heap.pure,
            cells,
            calls,
            clause,
        })
    }

    /// The samples of the first predicate that have exactly `size` cells.
    pub fn samples(&self, size: usize, budget: &Budget) -> Result<Vec<Sample<'_>>, Stop> {
        let mut samples = Vec::new();
        // The cases chosen so far, the predicates still to unfold, and the cells still to place.
        let mut partial = vec![(Vec::new(), vec![0], size)];
        while let Some((chosen, mut pending, left)) = partial.pop() {
            budget.spend(STEPS_PER_UNFOLDING * (1 + chosen.len() as u64))?;
            let Some(next) = pending.pop() else {
                samples.extend((left == 0).then(|| sample(&chosen)).flatten());
                continue;
            };
            let has_room = chosen.len() < UNFOLDINGS_PER_CELL * (size + 1);
            for case in self
                .cases
                .iter()
                .rev()
                .filter(|it| has_room && it.predicate == next)
            {
                if let Some(left) = left.checked_sub(case.cells.len()) {
                    let callees = case.calls.iter().rev().map(|(callee, _)| *callee);
                    let pending = pending.iter().copied().chain(callees).collect();
                    partial.push(([&chosen[..], &[case]].concat(), pending, left));
                }
            }
        }
        Ok(samples)
    }
}

/// The place of `term` among `variables`, counted from 1, or else that of `nil`.
fn slot(variables: &[Var], term: &Term) -> Slot {
    let found = variables
        .iter()
        .zip(1..)
        .find(|(var, _)| Some(*var) == term.variable());
    found.map_or(NIL, |(_, slot)| slot)
}

/// The sample that unfolds `cases` in this order, unless they contradict each other.
fn sample<'a>(cases: &[&'a Case]) -> Option<Sample<'a>> {
    let (root, mut sketch) = (cases.first()?, Sketch::default());
    let parameters = vec![Sort::Node; root.variables.len() - root.clause.locals.len()];
    let mut frames = vec![sketch.start(&root.clause, &parameters)?];
    let mut children = vec![Vec::new(); cases.len()];
    let mut pending = Vec::from_iter(root.clause.goals.iter().rev().map(|goal| (0, goal)));
    for (position, case) in cases.iter().enumerate().skip(1) {
        let (parent, goal) = pending.pop()?;
        frames.push(sketch.enter(&case.clause, goal, frames[parent])?);
        children[parent].push(position);
        pending.extend(case.clause.goals.iter().rev().map(|goal| (position, goal)));
    }
    let (node, mut sample) = (sketch.nodes(), Sample::default());
    for (position, (case, frame)) in cases.iter().zip(frames).enumerate() {
        let last =
            std::iter::successors(Some(position), |it| children[*it].last().copied()).last()?;
        let unfolding = Unfolding {
            case,
            nodes: (1..)
                .take(case.variables.len())
                .map(|slot| node(frame, slot))
                .collect(),
            children: children[position].clone(),
            extent: position..last + 1,
        };
        for (cell, links) in &case.cells {
            let links = links.iter().map(|link| unfolding.node(link)).collect();
            sample.map.insert(unfolding.node(cell), links);
            sample.owners.insert(unfolding.node(cell), position);
        }
        sample.unfoldings.push(unfolding);
    }
    Some(sample)
}
