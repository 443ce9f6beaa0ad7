//! Reasoning inside the operands of a `*`, and the facts that move between an operand and the whole.
//!
//! `alloc_m(n)` holds of the whole if it holds of an operand, and `!alloc_m(n)` holds of each operand
//! if it holds of the whole. Any other move has to be proved.

use super::footprint::{address, without};
use super::side_conditions::confined;
use super::{Attempt, Context, Failure};
use crate::decide::Procedure;
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, SymbolicHeap, Term};

/// The steps that may go into moving one fact.
const STEPS_PER_MOVE: u64 = 400_000;

/// The size of the largest formula that is kept for a fact of an operand that is taken apart.
const MAX_STAND_IN_SIZE: u64 = 100;

/// Whether `chunk` is a conjunction, other than one of atoms about one port.
pub fn is_conjunction(chunk: &Formula) -> bool {
    matches!(chunk.kind(), Kind::And(_)) && address(chunk).is_none()
}

/// What is inside `chunk`, if it is such a conjunction.
pub fn contents(chunk: &Formula) -> Option<SymbolicHeap> {
    let mut inner =
        is_conjunction(chunk).then(|| SymbolicHeap::of(chunk, &mut Fresh::avoiding([chunk])))?;
    inner.open = inner.open & chunk.reads();
    (inner.bound.is_empty() && !inner.chunks.contains(chunk)).then_some(inner)
}

/// `heap` with the chunks of each conjunction in its place, and for each chunk the place in `heap` that it
/// came from. The other conjuncts join those about the whole state, of which they need not hold.
pub fn flattened(heap: &SymbolicHeap) -> (SymbolicHeap, Vec<usize>) {
    let mut flat = SymbolicHeap {
        chunks: Vec::new(),
        ..heap.clone()
    };
    let mut origins = Vec::new();
    for (place, chunk) in heap.chunks.iter().enumerate() {
        match contents(chunk).map(|inner| flattened(&inner).0) {
            Some(inner) => {
                flat.chunks.extend(inner.chunks);
                flat.global.extend(inner.global);
                flat.open = flat.open | inner.open;
            }
            None => flat.chunks.push(chunk.clone()),
        }
        origins.resize(flat.chunks.len(), place);
    }
    (flat, origins)
}

/// The places, in order, that the [`flattened`] chunks at `used` came from, given the `origins` of all.
pub fn sources(origins: &[usize], used: &[usize]) -> Vec<usize> {
    let mut places = Vec::from_iter(used.iter().map(|place| origins[*place]));
    places.sort_unstable();
    places.dedup();
    places
}

/// `heap` without the chunks at `used` among those of its [`flattened`] form, and the places of the
/// conjunctions that this takes apart. Only their chunks stay.
pub fn without_flat(heap: &SymbolicHeap, used: &[usize]) -> (SymbolicHeap, Vec<usize>) {
    let (flat, origins) = flattened(heap);
    let mut touched = sources(&origins, used);
    let mut rest = without(heap, &touched);
    let is_left = |place: &usize| touched.contains(&origins[*place]) && !used.contains(place);
    (rest.chunks).extend(
        (0..origins.len())
            .filter(is_left)
            .map(|place| flat.chunks[place].clone()),
    );
    touched.retain(|place| is_conjunction(&heap.chunks[*place]));
    (rest, touched)
}

/// Whether `heap` says more than its chunks and facts: of the whole state, or of an operand.
pub fn has_conjuncts(heap: &SymbolicHeap) -> bool {
    !heap.global.is_empty() || heap.chunks.iter().any(is_conjunction)
}

/// The node or component that `fact` says is in the state.
pub fn member(fact: &Formula) -> Option<Term> {
    match fact.kind() {
        Kind::AllocNode(node) => Some(node.clone()),
        Kind::AllocComponent(component) => Some(component.term()),
        _ => None,
    }
}

/// The node or component that `fact` says is not in the state.
pub fn absentee(fact: &Formula) -> Option<Term> {
    matches!(fact.kind(), Kind::Not(_)).then(|| member(&fact.negated()))?
}

/// The node of a cell, or the component of a port atom.
pub fn holder(chunk: &Formula) -> Option<Term> {
    match (chunk.kind(), address(chunk)?) {
        (Kind::Cell(node, _), _) => Some(node.clone()),
        (_, Term::PortOf(_, owner)) => Some(owner.term()),
        _ => None,
    }
}

/// The operand that the chunks of `heap` at `places` make.
fn operand(heap: &SymbolicHeap, places: &[usize]) -> Formula {
    let mut part = SymbolicHeap::default();
    part.chunks
        .extend(places.iter().map(|place| heap.chunks[*place].clone()));
    part.open = !part.owned();
    part.spatial()
}

/// That operand, with the facts of `heap`.
pub fn informed(heap: &SymbolicHeap, places: &[usize]) -> Formula {
    Formula::and(
        [operand(heap, places)]
            .into_iter()
            .chain(heap.pure.iter().cloned()),
    )
}

/// `heap` with `formula` for its chunks at `places`, on the layers of those chunks.
pub fn replaced(heap: &SymbolicHeap, places: &[usize], formula: Formula) -> SymbolicHeap {
    let unread = operand(heap, places).reads() - formula.reads();
    let mut rest = without(heap, places);
    let first = places.iter().copied().min().unwrap_or(0);
    rest.chunks.insert(first, formula.with_empty(unread));
    rest
}

/// `inner`, which is about the chunks of `heap` at `places`, under the frame of the other chunks.
pub fn in_place(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    inner: Theorem,
) -> Attempt {
    let mut frame = without(heap, places);
    frame.global.clear();
    Ok(context.infer(Rule::Frame(frame.body()), [confined(context, inner)?])?)
}

/// The same from all of `heap`, whose conjuncts about the whole state stay.
pub fn inside(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    inner: Theorem,
) -> Attempt {
    let step = context.starting_at(&heap.body(), in_place(context, heap, places, inner)?)?;
    with_conjuncts(context, step, &heap.global)
}

/// `step`, an entailment, with those of `conjuncts` that its right side lacks. Its left side has them.
pub fn with_conjuncts(context: Context<'_>, step: Theorem, conjuncts: &[Formula]) -> Attempt {
    let Entailment { left, right } = step.judgement().sides();
    let mut all = vec![step];
    for conjunct in conjuncts
        .iter()
        .filter(|it| !right.conjuncts().contains(it))
    {
        all.push(context.projected(&left, conjunct)?);
    }
    Ok(context.joined(Rule::Conjunction, all)?)
}

/// `heap |= F || G`, in which `condition` holds, and does not hold, of the chunks at `places`.
pub fn cases_inside(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    condition: &Formula,
) -> Attempt<(Theorem, [SymbolicHeap; 2])> {
    let part = operand(heap, places);
    let part = part.clone().with_empty(condition.reads() - part.reads());
    let cases = [condition.clone(), condition.negated()]
        .map(|side| replaced(heap, places, Formula::and([part.clone(), side])));
    let step = inside(
        context,
        heap,
        places,
        context.infer(Rule::Cases(part, condition.clone()), [])?,
    )?;
    let either = Formula::or(cases.iter().map(SymbolicHeap::body));
    Ok((context.ending_at(step, &either)?, cases))
}

/// `goal` from the `split` that [`cases_inside`] gives of its state, and the theorems of `both` cases.
pub fn rejoined(
    context: Context<'_>,
    goal: &Judgement,
    split: Theorem,
    both: impl Into<Vec<Theorem>>,
) -> Attempt {
    let either = context.chain(split, context.infer(Rule::Disjunction, both)?)?;
    Ok(context.starting_at(goal.hypothesis(), either)?)
}

/// `state |= wanted` by first-order reasoning, which needs to know nothing of the predicates.
pub fn plainly(context: Context<'_>, state: &Formula, wanted: &Formula) -> Option<Theorem> {
    let goal = Entailment::new(state.clone(), wanted.clone());
    let ask = || context.shown(Procedure::FirstOrder, &goal).ok();
    let matched = context.matched(state, wanted).ok();
    matched.or_else(|| context.budget().at_most(STEPS_PER_MOVE, ask))
}

/// A state that is rewritten one operand at a time. Its bound variables count as free.
pub struct Operands<'a> {
    context: Context<'a>,
    /// What it has become.
    pub heap: SymbolicHeap,
    /// That the first state entails that.
    pub proof: Theorem,
}

impl<'a> Operands<'a> {
    /// `state`, which `heap` is the normal form of.
    pub fn of(context: Context<'a>, state: &Formula, heap: &SymbolicHeap) -> Attempt<Self> {
        Ok(Operands {
            context,
            proof: context.matched(state, &heap.body())?,
            heap: heap.clone(),
        })
    }

    /// Goes on to `heap` by `step`, which starts from the present state.
    fn advance(&mut self, step: Theorem, heap: SymbolicHeap) -> Attempt<()> {
        let step = self.context.ending_at(step, &heap.body())?;
        (self.proof, self.heap) = (self.context.chain(self.proof.clone(), step)?, heap);
        Ok(())
    }

    /// Replaces the chunks at `places` by the right side of `inner`, as one chunk.
    pub fn rewrite(&mut self, places: &[usize], inner: Theorem) -> Attempt<()> {
        let heap = replaced(&self.heap, places, inner.judgement().conclusion().clone());
        self.advance(inside(self.context, &self.heap, places, inner)?, heap)
    }

    /// Adds the right side of `shown`, which starts from the present state.
    pub fn learn(&mut self, shown: Theorem) -> Attempt<()> {
        let (fact, mut heap) = (shown.judgement().conclusion().clone(), self.heap.clone());
        let known = if fact.is_pure() {
            &mut heap.pure
        } else {
            &mut heap.global
        };
        known.extend((!known.contains(&fact)).then_some(fact));
        let step = self.context.keeping(shown)?;
        let step = self.context.narrowed(step, &heap.body())?;
        self.advance(step, heap)
    }

    /// Moves `fact` into the chunk at `place`, if the rest of the state leaves it no choice, and says whether it did.
    pub fn push(&mut self, place: usize, fact: &Formula) -> Attempt<bool> {
        let context = self.context;
        if self.heap.chunks[place].conjuncts().contains(fact) {
            return Ok(true);
        }
        let (split, [with, against]) = cases_inside(context, &self.heap, &[place], fact)?;
        let Some(absurd) = plainly(context, &against.body(), &Formula::constant(false)) else {
            return Ok(false);
        };
        let wanted = Entailment::new(against.body(), with.body());
        let both = [
            context.matched(&wanted.right, &wanted.right)?,
            context.by_absurdity(absurd, &wanted.into())?,
        ];
        let step = context.chain(split, context.infer(Rule::Disjunction, both)?)?;
        self.advance(step, with).map(|()| true)
    }

    /// Says of each chunk that it lacks what `fact` says is absent, as far as that follows: of a cell
    /// or a port by `!=`, and of a predicate by `fact` itself.
    pub fn spread(&mut self, fact: &Formula) -> Attempt<()> {
        let Some(absent) = absentee(fact) else {
            return Ok(());
        };
        let known = Known::of(&self.heap);
        for (place, chunk) in self.heap.chunks.clone().iter().enumerate() {
            let differs = holder(chunk).map(|own| Formula::distinct(own, absent.clone()));
            match differs {
                _ if !chunk.reads().covers(fact.reads()) => {}
                Some(differs) if known.truth(&differs).is_none() => {
                    if let Some(shown) = plainly(self.context, &self.heap.body(), &differs) {
                        self.learn(shown)?;
                    }
                }
                None if address(chunk).is_none() => drop(self.push(place, fact)?),
                Some(_) | None => {}
            }
        }
        Ok(())
    }

    /// Brings the chunks of the conjunction at `place` into sight. What it says is absent moves on into
    /// each of them, and its other conjuncts move out.
    pub fn open(&mut self, place: usize) -> Attempt<()> {
        let (context, chunk) = (self.context, self.heap.chunks[place].clone());
        let mut inner = contents(&chunk)
            .ok_or_else(|| Failure::inapplicable("the operand is no conjunction"))?;
        for conjunct in inner.global.iter().filter(|it| absentee(it).is_none()) {
            if let Some(shown) = lifted(context, &self.heap, place, conjunct)? {
                self.learn(shown)?;
            }
        }
        let open = std::mem::replace(&mut inner.open, !chunk.reads());
        inner.open = inner.open | open;
        let mut parts = Operands::of(context, &chunk, &inner)?;
        inner
            .global
            .iter()
            .try_for_each(|fact| parts.spread(fact))?;
        let mut flat = parts.heap;
        flat.global.clear();
        let step = inside(
            context,
            &self.heap,
            &[place],
            context.ending_at(parts.proof, &flat.body())?,
        )?;
        let mut heap = self.heap.clone();
        heap.chunks.splice(place..=place, flat.chunks);
        heap.pure.extend(flat.pure);
        heap.open = heap.open | open;
        self.advance(step, heap)
    }

    /// Drops all but the chunks of the conjunction at `place`, at any depth.
    pub fn loosen(&mut self, place: usize) -> Attempt<()> {
        let (context, chunk) = (self.context, self.heap.chunks[place].clone());
        let Some(mut inner) = contents(&chunk) else {
            return Ok(());
        };
        inner.open = inner.open | !chunk.reads();
        inner.global.clear();
        self.rewrite(&[place], loosened(context, &chunk, &inner)?)
    }
}

/// `state |= F`, where F is `heap`, its normal form, with each conjunction [loosened](Operands::loosen).
pub fn loosened(context: Context<'_>, state: &Formula, heap: &SymbolicHeap) -> Attempt {
    let mut parts = Operands::of(context, state, heap)?;
    (0..heap.chunks.len()).try_for_each(|place| parts.loosen(place))?;
    Ok(parts.proof)
}

/// What `conjunct`, of the chunk of `heap` at `place`, says of the whole: itself if more resources do it
/// no harm, and else that it holds beside the other chunks.
pub fn lifted(
    context: Context<'_>,
    heap: &SymbolicHeap,
    place: usize,
    conjunct: &Formula,
) -> Attempt<Option<Theorem>> {
    let (state, chunk) = (heap.body(), &heap.chunks[place]);
    if matches!(
        conjunct.kind(),
        Kind::AllocNode(_) | Kind::AllocComponent(_) | Kind::Has(_)
    ) {
        return Ok(plainly(context, &state, conjunct));
    }
    let mut beside = replaced(heap, &[place], conjunct.clone());
    (beside.pure, beside.global) = (Vec::new(), Vec::new());
    if beside.spatial().size() > MAX_STAND_IN_SIZE || conjunct.has_recursion() {
        return Ok(None);
    }
    let step = in_place(context, heap, &[place], context.projected(chunk, conjunct)?)?;
    Ok(context
        .fitted(step, &Entailment::new(state, beside.spatial()).into())
        .ok())
}
