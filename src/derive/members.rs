//! "The list is whole, and c is in it": splits a structure at a node that is said to be in it.
//!
//! `list(h) && alloc_m(c)` is `exists u. list_to(h, c) * c |-> u * list(u)`. The second form has
//! the cell in sight, so actions and the proof search can work on it.

use super::chaining::Next;
use super::footprint::links_at;
use super::rewrite::{confined, tidied};
use super::{Attempt, Context, predicates};
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Entailment, Formula, Fresh, Judgement, Kind, Layer, Layers, Predicate, Segment, SymbolicHeap,
    Term, Var,
};

/// How many definitions deep a member is looked for.
const MAX_DEPTH: usize = 4;

/// The most cases that a formula may have once all its structures are split.
const MAX_CASES: usize = 64;

/// `chunk && alloc_m(node)` with the cell in sight, if every predicate on the way has a segment.
pub fn located(chunk: &Formula, node: &Term) -> Option<Formula> {
    let mut fresh = Fresh::avoiding([chunk, &Kind::AllocNode(node.clone()).into()]);
    locate(chunk, node, &mut fresh, MAX_DEPTH)
}

fn locate(chunk: &Formula, node: &Term, fresh: &mut Fresh, depth: usize) -> Option<Formula> {
    match chunk.kind() {
        _ if !chunk.reads().has(Layer::Map) => Some(Formula::constant(false)),
        Kind::Cell(address, _) => {
            let is_here = Formula::equal(address.clone(), node.clone());
            Some(Formula::and([chunk.clone(), is_here]))
        }
        Kind::Call(predicate, arguments) if !predicate.is_recursive() => {
            in_cases(predicate, arguments, node, fresh, depth)
        }
        Kind::Call(predicate, arguments) => {
            let [segment] = &Segment::all_of(predicate)[..] else {
                return None;
            };
            let ends = segment.predicate.parameters()[arguments.len()..].iter();
            let ends: Vec<Var> = ends.map(|end| fresh.var(end)).collect();
            let extended = [&arguments[..], &Vec::from_iter(ends.iter().map(Var::term))].concat();
            let Kind::Call(_, at_hole) = segment.hole(&extended).kind().clone() else {
                return None;
            };
            let rest = in_cases(predicate, &at_hole, node, fresh, depth)?;
            let whole = Formula::star([segment.predicate.call(extended), rest]);
            Some(Formula::exists(ends, whole))
        }
        _ => None,
    }
}

/// The cases of `predicate(arguments)` in which `node` is a cell, but not one of a recursive call.
fn in_cases(
    predicate: &Predicate,
    arguments: &[Term],
    node: &Term,
    fresh: &mut Fresh,
    depth: usize,
) -> Option<Formula> {
    let (depth, mut cases) = (depth.checked_sub(1)?, Vec::new());
    for heap in SymbolicHeap::cases(&Formula::or(predicate.cases_at(arguments)), fresh) {
        (heap.global.is_empty() && !heap.open.has(Layer::Map)).then_some(())?;
        for (place, chunk) in heap.chunks.iter().enumerate() {
            if chunk.reads().has(Layer::Map)
                && !matches!(chunk.kind(), Kind::Call(callee, _) if callee == predicate)
            {
                let inner = locate(chunk, node, fresh, depth)?;
                cases.push(with_chunk(&heap, place, inner).formula());
            }
        }
    }
    Some(Formula::or(cases))
}

/// `heap` with `formula` for its chunk at `place`, on the layers of that chunk.
fn with_chunk(heap: &SymbolicHeap, place: usize, formula: Formula) -> SymbolicHeap {
    let mut heap = heap.clone();
    let unread = heap.chunks[place].reads() - formula.reads();
    heap.chunks[place] = formula.with_empty(unread);
    heap
}

/// A conjunction of a structure, a claim that it has some cells, and perhaps more.
struct Membership {
    /// The structure and the facts. Its global conjuncts are the others.
    whole: SymbolicHeap,
    /// The claim.
    claim: Formula,
    /// Its cells, each with its links if it tells them.
    cells: Vec<(Term, Option<Vec<Term>>)>,
}

impl Membership {
    /// `heap`, which has no bound variable, as such a conjunction.
    fn of(heap: &SymbolicHeap, fresh: &Fresh) -> Option<Membership> {
        if heap.global.is_empty() {
            return None;
        }
        let mut conjuncts: Vec<Formula> = heap.global.clone();
        conjuncts.insert(0, heap.spatial());
        let view = |conjunct: &Formula| SymbolicHeap::of(conjunct, &mut fresh.clone());
        let (place, cells) = (conjuncts.iter().enumerate())
            .find_map(|(place, conjunct)| Some((place, claimed_cells(&view(conjunct))?)))?;
        let claim = conjuncts.remove(place);
        if !view(&claim).open.has(Layer::Architecture) {
            conjuncts.push(Formula::empty(Layers::ARCHITECTURE));
        }
        let is_whole = |view: &SymbolicHeap| {
            view.bound.is_empty()
                && !view.open.has(Layer::Map)
                && view.chunks.iter().any(Formula::has_call)
        };
        let place = conjuncts.iter().position(|it| is_whole(&view(it)))?;
        let mut whole = view(&conjuncts.remove(place));
        whole.pure.extend_from_slice(&heap.pure);
        whole.global.extend(conjuncts);
        Some(Membership {
            whole,
            claim,
            cells,
        })
    }

    /// `heap` itself as such a conjunction, or else the chunk at some place.
    fn find(heap: &SymbolicHeap, fresh: &Fresh) -> Option<(Option<usize>, Membership)> {
        let nested = || Membership::in_chunk(heap, fresh).map(|(place, it)| (Some(place), it));
        Membership::of(heap, fresh)
            .map(|it| (None, it))
            .or_else(nested)
    }

    /// The place of the chunk of `heap` that is such a conjunction, which then has the facts of `heap`.
    fn in_chunk(heap: &SymbolicHeap, fresh: &Fresh) -> Option<(usize, Membership)> {
        let is_conjunction = |(_, chunk): &(usize, &Formula)| matches!(chunk.kind(), Kind::And(_));
        let mut conjunctions = heap.chunks.iter().enumerate().filter(is_conjunction);
        conjunctions.find_map(|(place, chunk)| {
            let mut inner = SymbolicHeap::of(chunk, &mut fresh.clone());
            inner.pure.extend_from_slice(&heap.pure);
            inner.bound.is_empty().then_some(())?;
            Some((place, Membership::of(&inner, fresh)?))
        })
    }

    /// A claimed node whose cell is not in sight.
    fn hidden(&self) -> Option<&Term> {
        let mut nodes = self.cells.iter().map(|(node, _)| node);
        nodes.find(|node| links_at(&self.whole, node).is_none())
    }

    /// What the claim says once its cells are in sight.
    fn facts(&self) -> Formula {
        let mut facts = Vec::new();
        for (place, (node, links)) in self.cells.iter().enumerate() {
            let shown = links_at(&self.whole, node).unwrap_or_default();
            let pairs = links.iter().flatten().zip(shown);
            facts.extend(pairs.map(|(one, two)| Formula::equal(one.clone(), two.clone())));
            let others = self.cells[..place].iter();
            facts.extend(others.map(|(other, _)| Formula::distinct(other.clone(), node.clone())));
        }
        Formula::and(facts)
    }

    /// An equivalent that is one step nearer to having no claim.
    fn simpler(&self) -> Option<Formula> {
        let Some(node) = self.hidden() else {
            return Some(Formula::and([self.whole.body(), self.facts()]));
        };
        let mut cases = Vec::new();
        for (place, chunk) in self.whole.chunks.iter().enumerate() {
            let case = with_chunk(&self.whole, place, located(chunk, node)?);
            cases.extend(chunk.reads().has(Layer::Map).then(|| case.spatial()));
        }
        Some(Formula::and([
            Formula::or(cases),
            self.others(),
            self.claim.clone(),
        ]))
    }

    /// All but the structure and the claim.
    fn others(&self) -> Formula {
        Formula::and(self.whole.pure.iter().chain(&self.whole.global).cloned())
    }

    /// `state |= F`, where `state` is this conjunction and F is one step nearer to having no claim.
    fn step(&self, context: Context<'_>, state: &Formula) -> Attempt {
        // Matching refuses a claim that lists one cell twice.
        let claim = context.projected(state, &self.claim)?;
        let parts = match self.hidden() {
            None => vec![
                context.matched(state, &self.whole.body())?,
                self.by_comparing(context, state, claim)?,
            ],
            Some(node) => vec![
                self.by_locating(context, state, claim.clone(), node)?,
                context.matched(state, &self.others())?,
                claim,
            ],
        };
        Ok(context.infer(Rule::Conjunction, parts)?)
    }

    /// That `state` entails the [facts](Self::facts), given that it entails the `claim`.
    fn by_comparing(&self, context: Context<'_>, state: &Formula, claim: Theorem) -> Attempt {
        let mut shown = SymbolicHeap::anything();
        (shown.chunks, shown.pure) = (self.whole.chunks.clone(), self.whole.pure.clone());
        (shown.chunks).retain(|chunk| matches!(chunk.kind(), Kind::Cell(..)));
        shown.pure.retain(|fact| !fact.has_call());
        let both = [context.matched(state, &shown.body())?, claim];
        let both = context.infer(Rule::Conjunction, both)?;
        let facts = Entailment::new(both.judgement().conclusion().clone(), self.facts());
        Ok(context.chain(both, context.entail(&facts)?)?)
    }

    /// That `state` entails its structure split at `node`, given that it entails the `claim`.
    fn by_locating(
        &self,
        context: Context<'_>,
        state: &Formula,
        claim: Theorem,
        node: &Term,
    ) -> Attempt {
        let membership = Formula::from(Kind::AllocNode(node.clone()));
        let is_member = context.entail(&Entailment::new(self.claim.clone(), membership.clone()))?;
        let operands: Vec<Formula> = self.whole.exact_operands().collect();
        let given = [
            context.matched(state, &Formula::star(operands.clone()))?,
            context.chain(claim, is_member)?,
        ];
        let learn = &mut |place: usize, owner: &Formula| match self.whole.chunks.get(place) {
            Some(chunk) if chunk.reads().has(Layer::Map) => {
                let split = confined(context, locating(context, chunk, node)?)?;
                Ok(context.starting_at(owner, split)?)
            }
            _ => context.entail(&Entailment::new(owner.clone(), Formula::constant(false))),
        };
        let no_facts = Formula::constant(true);
        let split = by_owners(context, &operands, &membership, &no_facts, learn)?;
        Ok(context.chain(context.infer(Rule::Conjunction, given)?, split)?)
    }
}

/// The cells of `alloc_m(n)`, or of `n |-> m * ... * true`.
fn claimed_cells(claim: &SymbolicHeap) -> Option<Vec<(Term, Option<Vec<Term>>)>> {
    let is_plain = claim.bound.is_empty() && claim.pure.is_empty() && claim.global.is_empty();
    let cell = |chunk: &Formula| match chunk.kind() {
        Kind::Cell(node, links) if claim.open.has(Layer::Map) => {
            Some((node.clone(), Some(links.clone())))
        }
        Kind::AllocNode(node) if claim.chunks.len() == 1 => Some((node.clone(), None)),
        _ => None,
    };
    (is_plain && !claim.chunks.is_empty()).then_some(())?;
    claim.chunks.iter().map(cell).collect()
}

/// `chunk && alloc_m(node) |= F`, where F is [`located`].
pub fn locating(context: Context<'_>, chunk: &Formula, node: &Term) -> Attempt {
    let lemma = |chunk: &Formula, node: &Term| {
        let member = Formula::and([chunk.clone(), Kind::AllocNode(node.clone()).into()]);
        let split = located(chunk, node).unwrap_or_else(|| member.clone());
        context.entail(&Entailment::new(member, split))
    };
    let Kind::Call(predicate, arguments) = chunk.kind() else {
        return lemma(chunk, node);
    };
    // The induction needs every argument to be a variable of its own.
    let call = predicate.formal_call();
    let member = Fresh::avoiding([&call]).var(&Var::new("member", node.sort()));
    let general = lemma(&call, &member.term())?;
    let parameters = predicate.parameters().iter().cloned();
    let pairs = parameters.zip(arguments.iter().cloned());
    let pairs = pairs.chain([(member, node.clone())]).collect();
    Ok(context.infer(Rule::Substitute(pairs), [general])?)
}

/// Whether `goal` is what [`locating`] asks for, which splitting cannot help to prove.
pub fn is_locating(goal: &Entailment) -> bool {
    matches!(goal.left.conjuncts(), [chunk, claim] if matches!(claim.kind(), Kind::AllocNode(node) if located(chunk, node).as_ref() == Some(&goal.right)))
}

/// `(A * B * ...) && membership && facts |= (A' * B * ... && facts) || (A * B' * ... && facts) || ...`,
/// where `learn` proves `A && membership && facts |= A'`, and likewise for each other operand.
pub fn by_owners(
    context: Context<'_>,
    operands: &[Formula],
    membership: &Formula,
    facts: &Formula,
    learn: &mut dyn FnMut(usize, &Formula) -> Attempt,
) -> Attempt {
    let mut cases = Vec::new();
    for (place, operand) in operands.iter().enumerate() {
        let mut others = operands.to_vec();
        others.remove(place);
        let owner = Formula::and([operand.clone(), membership.clone(), facts.clone()]);
        let frame = Formula::and([Formula::star(others), facts.clone()]);
        cases.push(context.infer(Rule::Frame(frame), [learn(place, &owner)?])?);
    }
    let star = Formula::star(operands.iter().cloned());
    let located = context.infer(Rule::Locate(star, membership.clone()), [])?;
    let located = context.infer(Rule::Constancy(facts.clone()), [located])?;
    Ok(context.chain(located, context.case_by_case(cases)?)?)
}

/// An equivalent of `heap`, without its bound variables, that is one step nearer to having no claim.
fn simpler(heap: &SymbolicHeap, fresh: &Fresh) -> Option<Formula> {
    let (place, membership) = Membership::find(heap, fresh)?;
    let simpler = membership.simpler()?;
    Some(match place {
        Some(place) => with_chunk(heap, place, simpler).body(),
        None => simpler,
    })
}

/// Whether `formula` says of a structure that some node is in it, in a way that can be split.
pub fn has_claim(formula: &Formula) -> bool {
    let is_claim = &mut |part: &Formula| match part.kind() {
        Kind::AllocNode(_) => true,
        Kind::Star(parts) => parts.iter().any(|part| *part.kind() == Kind::True),
        _ => false,
    };
    if !formula.has_call() || !formula.contains(is_claim) {
        return false;
    }
    let mut fresh = Fresh::avoiding([formula]);
    let cases = SymbolicHeap::cases(formula, &mut fresh);
    cases.iter().any(|case| simpler(case, &fresh).is_some())
}

/// An equivalent of `formula` whose structures are split at their claimed members, unless that
/// makes too many cases.
pub fn split(formula: &Formula) -> Formula {
    if !has_claim(formula) {
        return formula.clone();
    }
    let (mut pending, mut cases) = (vec![formula.clone()], Vec::new());
    for _ in 0..MAX_CASES {
        let Some(next) = pending.pop() else {
            return Formula::or(cases);
        };
        let mut fresh = Fresh::avoiding([formula]);
        for heap in SymbolicHeap::cases(&next, &mut fresh) {
            match simpler(&heap, &fresh) {
                _ if Known::of(&heap).is_impossible() => {}
                Some(simpler) => pending.push(Formula::exists(heap.bound, simpler)),
                None => cases.push(tidied(heap, &Default::default()).formula()),
            }
        }
    }
    formula.clone()
}

/// `goal` from the cases of its hypothesis, in which the structures are split at their claimed members.
pub fn by_splitting(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    predicates::by_possible_heaps(context, goal, &mut |case| {
        let (state, mut fresh) = (case.hypothesis(), case.fresh());
        let heap = SymbolicHeap::of(state, &mut fresh);
        let step = match Membership::find(&heap, &fresh).filter(|(_, it)| it.simpler().is_some()) {
            None => return next(case),
            Some((None, membership)) => membership.step(context, state)?,
            Some((Some(place), membership)) => {
                let inner = membership.step(context, &informed(&heap, place))?;
                let step = context.starting_at(state, in_place(context, &heap, place, inner)?)?;
                let others = context.matched(state, &Formula::and(heap.global.clone()))?;
                context.infer(Rule::Conjunction, [step, others])?
            }
        };
        context.continuing(step, &case, &mut |simpler| {
            by_splitting(context, &simpler, next)
        })
    })
}

/// `F |= formula`, where F has the claims that stand under a `*` in `formula` written out.
pub fn from_split(context: Context<'_>, formula: &Formula) -> Option<Attempt> {
    let mut fresh = Fresh::avoiding([formula]);
    let heaps = SymbolicHeap::cases(formula, &mut fresh);
    let place = |heap: &SymbolicHeap| {
        let (place, membership) = Membership::in_chunk(heap, &fresh)?;
        (heap.global.is_empty() && membership.simpler().is_some()).then_some(place)
    };
    heaps.iter().find_map(place)?;
    let case = |heap: &SymbolicHeap| -> Attempt {
        let step = match place(heap) {
            None => context.matched(&heap.body(), formula)?,
            Some(place) => {
                let (explicit, chunk) = (split(&informed(heap, place)), &heap.chunks[place]);
                let goal = Entailment::new(explicit, chunk.clone()).into();
                let inner = context.by_heaps(&goal, &mut |case| {
                    context.by_conjuncts(chunk, &mut |conjunct| {
                        context.entail(&case.ending_at(conjunct).sides())
                    })
                })?;
                context.ending_at(in_place(context, heap, place, inner)?, formula)?
            }
        };
        Ok(context.binding(heap.bound.clone(), step)?)
    };
    let cases = heaps.iter().map(case).collect::<Attempt<_>>();
    Some(cases.and_then(|cases| Ok(context.joined(Rule::Disjunction, cases)?)))
}

/// The chunk of `heap` at `place`, with the facts of `heap`.
fn informed(heap: &SymbolicHeap, place: usize) -> Formula {
    Formula::and([&heap.chunks[place]].into_iter().chain(&heap.pure).cloned())
}

/// `inner`, which is about the chunk of `heap` at `place`, under the frame of the other chunks.
fn in_place(context: Context<'_>, heap: &SymbolicHeap, place: usize, inner: Theorem) -> Attempt {
    let mut frame = heap.clone();
    frame.chunks.remove(place);
    frame.global.clear();
    Ok(context.infer(Rule::Frame(frame.body()), [confined(context, inner)?])?)
}
