//! Takes apart the connectives around recursive predicates, which no procedure or search reads.

use crate::decide::matching::{Known, Unifier};
use crate::derive::predicates::{Target, unfold_hypothesis};
use crate::derive::rewrite::beside;
use crate::derive::{Attempt, Context, Effort, Failure, connectives};
use crate::kernel::Rule;
use crate::logic::{Entailment, Formula, Judgement, Kind, SymbolicHeap, Var};

/// How many times predicates are unfolded to meet another conjunct about the same state.
const UNFOLDING_DEPTH: usize = 2;

/// `goal` from entailments with fewer connectives, if it has one that is in the way.
pub fn by_connectives(context: Context<'_>, goal: &Entailment) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let mut fresh = goal.fresh();
    let [left, right] = [&goal.left, &goal.right].map(|side| SymbolicHeap::of(side, &mut fresh));
    let is_wand = |chunk: &Formula| matches!(chunk.kind(), Kind::Wand(..));
    let mut prove = |part: Judgement| subgoal(context, &part);
    match goal.right.kind() {
        Kind::Forall(..) | Kind::Implies(..) | Kind::Wand(..) | Kind::Not(_)
            if !goal.right.is_pure() =>
        {
            return connectives::intro(context, &whole, &mut prove);
        }
        Kind::And(parts) if !right.global.is_empty() || parts.iter().any(is_compound_fact) => {
            return connectives::split(context, &whole, &mut prove);
        }
        _ => {}
    }
    let has_wand = left.chunks.iter().chain(&right.chunks).any(is_wand);
    if has_wand && (!left.bound.is_empty() || SymbolicHeap::count_cases(&goal.left) > 1) {
        return context.by_heaps(&whole, &mut prove);
    }
    let uses = (0..left.chunks.len())
        .filter(|place| is_wand(&left.chunks[*place]))
        .map(|place| using_wand(context, goal, &left, place));
    let builds = (0..right.chunks.len())
        .filter(|place| is_wand(&right.chunks[*place]))
        .map(|place| building_wand(context, goal, &left, &right, place));
    let meets = std::iter::once_with(|| match left.global[..] {
        [] => Err(no_way()),
        _ => by_unfolding(context, &whole, UNFOLDING_DEPTH),
    });
    context.first_settled(&whole, builds.chain(uses).chain(meets))
}

/// Whether `part` is a fact with cases, which the procedures settle and the proof search only matches.
fn is_compound_fact(part: &Formula) -> bool {
    part.is_pure()
        && part
            .children()
            .any(|inner| inner.children().next().is_some())
}

fn no_way() -> Failure {
    Failure::outside("no connective can be taken apart")
}

/// A countermodel of a subgoal is none of the goal, so it only ends this attempt.
pub fn subgoal(context: Context<'_>, part: &Judgement) -> Attempt {
    context.with_share(2, || sequel(context, part))
}

/// The same for a subgoal that may take all the steps, as the attempt has no other way.
pub fn sequel(context: Context<'_>, part: &Judgement) -> Attempt {
    match context.settle(&part.sides(), Effort::Proofs) {
        Err(Failure::Refuted(_)) => Err(no_way()),
        attempt => attempt,
    }
}

fn by_unfolding(context: Context<'_>, goal: &Judgement, depth: usize) -> Attempt {
    let place = Target::Recursive
        .first_in(goal.hypothesis())
        .filter(|_| depth > 0)
        .ok_or_else(no_way)?;
    unfold_hypothesis(context, goal, place, &mut |case| {
        context
            .with_share(4, || context.by_procedures(&case.sides()))
            .or_else(|_| by_unfolding(context, &case, depth - 1))
    })
}

/// `heap` without the chunks that are those of `wanted`, and these, if it has them all.
fn taken_out(
    heap: &SymbolicHeap,
    wanted: &[Formula],
    unknowns: &[Var],
) -> Option<(SymbolicHeap, Vec<Formula>)> {
    let (known, mut rest) = (Known::of(heap), heap.clone());
    let mut unifier = Unifier::new(&known, unknowns);
    rest.global.clear();
    let taken = wanted.iter().map(|it| unifier.take(it, &mut rest.chunks));
    taken.collect::<Option<_>>().map(|taken| (rest, taken))
}

/// Just `chunks`, with the facts of `heap`.
fn with_facts(chunks: Vec<Formula>, heap: &SymbolicHeap) -> Formula {
    let mut part = SymbolicHeap::default();
    (part.chunks, part.pure) = (chunks, heap.pure.clone());
    part.body()
}

/// `goal`, whose right side is some chunks of the left beside a wand, from `rest |= wand`.
fn building_wand(
    context: Context<'_>,
    goal: &Entailment,
    left: &SymbolicHeap,
    right: &SymbolicHeap,
    place: usize,
) -> Attempt {
    let mut others = right.chunks.clone();
    let wand = others.remove(place);
    let (rest, taken) = taken_out(left, &others, &right.bound)
        .filter(|_| !wand.mentions(|var| right.bound.contains(var)))
        .ok_or_else(no_way)?;
    let wanted = Entailment::new(rest.body(), wand).into();
    let built = connectives::intro(context, &wanted, &mut |part| subgoal(context, &part))?;
    let whole = context.infer(Rule::Frame(with_facts(taken, left)), [built])?;
    Ok(context.fitted(whole, &goal.clone().into())?)
}

/// `goal`, whose left side has `F -* G`, from the one that has G for the wand and for chunks that give F.
fn using_wand(
    context: Context<'_>,
    goal: &Entailment,
    left: &SymbolicHeap,
    place: usize,
) -> Attempt {
    let mut others = left.clone();
    others.global.clear();
    let wand = others.chunks.remove(place);
    let needed = wand.children().next().ok_or_else(no_way)?.clone();
    let pattern = SymbolicHeap::of(&needed, &mut goal.fresh());
    // The chunks that are F as it is written, or else all the others.
    let (rest, spent) = taken_out(&others, &pattern.chunks, &pattern.bound).unwrap_or_else(|| {
        let all = std::mem::take(&mut others.chunks);
        (others, all)
    });
    let spent = with_facts(spent, left);
    let supplied = subgoal(context, &Entailment::new(spent, needed).into())?;
    let framed = context.infer(Rule::Frame(wand.clone()), [supplied])?;
    let applied = context.eliminating(framed, wand)?;
    let step = context.starting_at(&goal.left, beside(context, applied, &rest)?)?;
    context.continuing(step, &goal.clone().into(), &mut |part| {
        subgoal(context, &part)
    })
}
