//! Predicates that follow one link until they may stop, and their translation to routes.
//!
//! ```text
//!  P(n) <- STOP(n) <- exists u. n |-> u * C(n, u) * P(u)      P(n) <- STOP(n) <- exists u. P(u) * u |-> n * C(u, n)
//! ```
//!
//! The first holds if the link leads from n to a node that satisfies STOP, and the second if it leads
//! from such a node to n, by cells that satisfy C. A shortest path has no cell twice, so the cells can
//! be set aside one by one, provided that STOP allows others and needs none of those. With
//! `(n |-> u * true) && C && P(u)` nothing is set aside, and STOP and C may be anything.
//!
//! `P(n) * true` is the predicate that has `STOP(n) * true` in place of STOP. So a list segment is a
//! walk there.

use super::expanded;
use super::pool::{Object, Pool, Prop};
use super::translate::{Quantifier, Translator};
use super::view::View;
use crate::budget::Budget;
use crate::kernel::Unknown;
use crate::logic::{Formula, Fresh, Kind, Layer, Layers, Predicate, SymbolicHeap, Term, Var};

/// What a predicate of that shape says. Its formulas are over the predicate's parameters.
#[derive(Clone)]
pub struct Walk {
    /// The parameter that the recursion changes.
    pub node: Var,
    /// The link that it follows, and whether it goes along that and not against it.
    pub way: (usize, bool),
    /// The cases that do not recur.
    pub stops: Vec<Formula>,
    /// For each of the others, the node of its cell, and what it asks of that node.
    pub steps: Vec<(Var, Formula)>,
}

impl Walk {
    /// The walk of `predicate`, or if `is_open` that of `predicate * true`, if it is one.
    pub fn of(predicate: &Predicate, is_open: bool, budget: &Budget) -> Option<Walk> {
        (predicate.is_recursive() && predicate.group().len() == 1).then_some(())?;
        let mut fresh = Fresh::avoiding([&predicate.formal_call()]);
        let body = expanded(&Formula::or(predicate.cases()), 0, budget).ok()?;
        budget
            .spend(body.size() * SymbolicHeap::count_cases(&body) as u64)
            .ok()?;
        let recurs = |part: &Formula| part.contains(&mut |it| is_call_of(it, predicate));
        let (going, mut stopping): (Vec<_>, Vec<_>) = SymbolicHeap::cases(&body, &mut fresh)
            .into_iter()
            .partition(|case| case.parts().any(recurs));
        let steps = going.into_iter().map(|case| Stride::of(case, predicate));
        let steps: Vec<Stride> = steps.collect::<Option<_>>()?;
        let Stride { node, way, .. } = steps.first()?.clone();
        let is_alike =
            |it: &Stride| it.node == node && it.way == way && !it.rest.parts().any(recurs);
        if is_open {
            steps.iter().all(|it| it.sets_aside).then_some(())?;
            stopping
                .iter_mut()
                .for_each(|stop| stop.open = Layers::BOTH);
        }
        // Where cells are set aside, no case may tell a state from one with more.
        let grows = |stop: &SymbolicHeap| allows_more(stop, way.1.then_some(&node), &steps);
        let is_exact = steps.iter().all(|it| !it.sets_aside)
            || steps.iter().all(|it| it.sets_aside) && stopping.iter().all(grows);
        (steps.iter().all(is_alike) && is_exact).then(|| Walk {
            stops: stopping.iter().map(SymbolicHeap::formula).collect(),
            steps: steps
                .iter()
                .map(|it| (it.address.clone(), it.asked()))
                .collect(),
            node,
            way,
        })
    }

    /// The link that it follows.
    pub fn link(&self) -> usize {
        self.way.0
    }
}

fn is_call_of(formula: &Formula, predicate: &Predicate) -> bool {
    matches!(formula.kind(), Kind::Call(callee, _) if callee == predicate)
}

/// One case that recurs.
#[derive(Clone)]
struct Stride {
    node: Var,
    way: (usize, bool),
    /// The node of its cell.
    address: Var,
    /// Whether the call stands beside the cell, and not on the same state.
    sets_aside: bool,
    /// The case without the call.
    rest: SymbolicHeap,
}

impl Stride {
    fn of(mut rest: SymbolicHeap, predicate: &Predicate) -> Option<Stride> {
        let is_call = |part: &Formula| is_call_of(part, predicate);
        let beside = rest.chunks.iter().position(is_call);
        let call = match beside {
            Some(place) => rest.global.is_empty().then(|| rest.chunks.remove(place))?,
            None => rest.global.remove(rest.global.iter().position(is_call)?),
        };
        let (Kind::Call(_, arguments), [cell]) = (call.kind(), &rest.chunks[..]) else {
            return None;
        };
        let Kind::Cell(Term::Var(address), links) = cell.kind() else {
            return None;
        };
        let pairs = predicate.parameters().iter().zip(arguments);
        let [(node, passed)] = pairs
            .filter(|(own, it)| own.term() != **it)
            .collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let is_forward = address == node;
        let target = if is_forward {
            passed.clone()
        } else {
            node.term()
        };
        let is_own = passed.as_var().is_some_and(|it| rest.bound.contains(it));
        (is_forward || is_own && address.term() == *passed).then_some(Stride {
            node: node.clone(),
            way: (links.iter().position(|link| *link == target)?, is_forward),
            address: address.clone(),
            sets_aside: beside.is_some(),
            rest: rest.clone(),
        })
    }

    /// What it asks of the cell at its address, in the state of the whole walk.
    fn asked(&self) -> Formula {
        let mut heap = self.rest.clone();
        if self.sets_aside {
            heap.open = Layers::BOTH;
        }
        if self.address != self.node {
            heap.bound.retain(|var| *var != self.address);
            heap.bound.push(self.node.clone());
        }
        heap.formula()
    }
}

/// Whether `stop` stays true when `steps` add to its state, and needs no cell but that of `last`.
fn allows_more(stop: &SymbolicHeap, last: Option<&Var>, steps: &[Stride]) -> bool {
    use Kind::*;
    let is_last = |node: &Term| node.as_var().is_some() && node.as_var() == last;
    let mut on_map = stop.chunks.iter().filter(|it| it.reads().has(Layer::Map));
    let is_open = stop.open.has(Layer::Map);
    let allows_cells = match (on_map.next().map(Formula::kind), on_map.next()) {
        (None, _) => is_open,
        (Some(only), None) => {
            matches!(only, Cell(node, _) if is_open && is_last(node))
                || matches!(only, AllocNode(node) if is_last(node))
        }
        (Some(_), Some(_)) => false,
    };
    let adds_ports = steps.iter().any(|it| it.rest.open.has(Layer::Architecture));
    stop.global.is_empty() && allows_cells && (!adds_ports || stop.open.has(Layer::Architecture))
}

impl Translator<'_> {
    /// The call of `predicate`, which is `walk`, in `view`.
    pub fn walk(
        &mut self,
        (predicate, arguments): (&Predicate, &[Term]),
        walk: &Walk,
        view: &View,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        // A model has to be a state, and the evaluator makes sure of that.
        self.approximate(&predicate.call(arguments.to_vec()));
        let values = arguments.iter().map(|term| self.term(term));
        let values: Vec<Vec<Object>> = values.collect::<Result<_, _>>()?;
        let outside = self.mark();
        for (parameter, value) in predicate.parameters().iter().zip(values) {
            self.assign(parameter, value);
        }
        let (given, mut cases) = (self.single(&walk.node.term())?, Vec::new());
        for stop in &walk.stops {
            let mark = self.mark();
            // As a constant, a node that an equality fixes would stay in the problem.
            self.declare(&walk.node, Quantifier::Universal)?;
            let found = self.single(&walk.node.term())?;
            let [start, end] = if walk.way.1 {
                [given, found]
            } else {
                [found, given]
            };
            let facts = vec![
                self.formula(stop, view, asserted)?,
                leads(&mut self.pool, view, walk.link(), [start, end], None),
                !self.is_barred(walk, [start, end], view, asserted)?,
            ];
            cases.push(self.close(mark, facts));
        }
        let any = self.pool.or(cases);
        Ok(self.close(outside, vec![any]))
    }

    /// That no step of `walk` takes some cell on the way from `start`, before it first comes to `end`.
    fn is_barred(
        &mut self,
        walk: &Walk,
        [start, end]: [Object; 2],
        view: &View,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        let mark = self.mark();
        self.declare(&walk.node, Quantifier::Universal)?;
        let node = self.single(&walk.node.term())?;
        let mut facts = vec![
            view.nodes.has(&mut self.pool, &[node]),
            !self.pool.equal(node, end),
            leads(&mut self.pool, view, walk.link(), [start, node], Some(end)),
        ];
        for (address, asked) in &walk.steps {
            self.assign(address, vec![node]);
            facts.push(!self.formula(asked, view, asserted)?);
        }
        Ok(self.close(mark, facts))
    }
}

/// That `link` leads from `start` to `end` in `view`, by no step from the node `avoided`.
fn leads(
    pool: &mut Pool,
    view: &View,
    link: usize,
    [start, end]: [Object; 2],
    avoided: Option<Object>,
) -> Prop {
    let route = pool.route((link, end), |pool, node| {
        let is_allowed = pool.all(avoided, |pool, it| !pool.equal(node, it));
        let is_there = view.nodes.has(pool, &[node]);
        (
            pool.and([is_there, is_allowed]),
            view.link(pool, node, link),
        )
    });
    pool.leads(start, route)
}
