//! The small maps of a predicate, each with the unfoldings that make it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Kind, Layer, Predicate, Sort, SymbolicHeap, Term, Var};
use crate::model::Node;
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
pub struct Sample<'a> {
    /// The unfoldings, each before those of its calls.
    pub unfoldings: Vec<Unfolding<'a>>,
    /// The map.
    pub map: BTreeMap<Node, Vec<Node>>,
    /// The position of the unfolding that has each cell.
    pub owners: BTreeMap<Node, usize>,
}

impl Unfolding<'_> {
    /// The node that a term of its case denotes.
    pub fn node(&self, term: &Term) -> Node {
        let mut values = self.case.variables.iter().zip(&self.nodes);
        let found = values.find(|(var, _)| Some(*var) == term.variable());
        found.map_or(Node::NIL, |(_, node)| *node)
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
            && heap.pure.iter().all(|fact| compared(fact).is_some())
            && heap.global.is_empty()
            && !heap.open.has(Layer::Map);
        let (mut cells, mut calls) = (Vec::new(), Vec::new());
        for chunk in &heap.chunks {
            match chunk.kind() {
                Kind::Cell(node, links) => cells.push((node.clone(), links.clone())),
                Kind::Call(callee, arguments) if !chunk.reads().has(Layer::Architecture) => {
                    if !self.predicates.contains(callee) {
                        self.predicates.push(callee.clone());
                    }
                    let position = self.predicates.iter().position(|it| it == callee)?;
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

/// The two sides of an equality or a disequality, and whether it is an equality.
fn compared(fact: &Formula) -> Option<(&Term, &Term, bool)> {
    match fact.kind() {
        Kind::Equal(one, two) => Some((one, two, true)),
        _ => fact.as_distinct().map(|(one, two)| (one, two, false)),
    }
}

/// The sample that unfolds `cases` in this order, unless they contradict each other.
fn sample<'a>(cases: &[&'a Case]) -> Option<Sample<'a>> {
    let mut unfoldings = Vec::new();
    unfold(cases, Vec::new(), &mut unfoldings, &mut 0)?;
    for position in 0..unfoldings.len() {
        for (one, two, _) in cases[position]
            .facts
            .iter()
            .filter_map(compared)
            .filter(|it| it.2)
        {
            let (one, two) = (
                unfoldings[position].node(one),
                unfoldings[position].node(two),
            );
            let nodes = unfoldings.iter_mut().flat_map(|it| &mut it.nodes);
            nodes
                .filter(|node| **node == one.max(two))
                .for_each(|node| *node = one.min(two));
        }
    }
    let (mut map, mut owners) = (BTreeMap::new(), BTreeMap::new());
    let mut used = BTreeSet::from([Node::NIL]);
    for (position, unfolding) in unfoldings.iter().enumerate() {
        let mut facts = unfolding.case.facts.iter().filter_map(compared);
        if facts.any(|(one, two, same)| same != (unfolding.node(one) == unfolding.node(two))) {
            return None;
        }
        for (node, links) in &unfolding.case.cells {
            let node = Some(unfolding.node(node)).filter(|node| used.insert(*node))?;
            map.insert(
                node,
                links.iter().map(|link| unfolding.node(link)).collect(),
            );
            owners.insert(node, position);
        }
    }
    Some(Sample {
        unfoldings,
        map,
        owners,
    })
}

/// Adds the next of `cases` and all below it, with a new node for each variable that has none.
fn unfold<'a>(
    cases: &[&'a Case],
    mut nodes: Vec<Node>,
    unfoldings: &mut Vec<Unfolding<'a>>,
    last_node: &mut u32,
) -> Option<()> {
    let (position, case) = (unfoldings.len(), *cases.get(unfoldings.len())?);
    nodes.resize_with(case.variables.len(), || {
        *last_node += 1;
        Node(*last_node)
    });
    unfoldings.push(Unfolding {
        case,
        nodes,
        children: Vec::new(),
        extent: position..position,
    });
    for (_, arguments) in &case.calls {
        let arguments = arguments
            .iter()
            .map(|it| unfoldings[position].node(it))
            .collect();
        let child = unfoldings.len();
        unfoldings[position].children.push(child);
        unfold(cases, arguments, unfoldings, last_node)?;
    }
    unfoldings[position].extent.end = unfoldings.len();
    Some(())
}
