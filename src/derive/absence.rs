//! "c is none of these": turns the absence of a node or a component from a structure into a predicate.
//!
//! `list(h) && !alloc_m(c)` entails `list_without(h, c)`, whose cases have `!= c` for each cell. The
//! procedures and the proof search can work with that. The same serves for a component that is on
//! no node, and the components that a predicate places.

use super::inductive::{Family, Lemmata, by_one_fold};
use super::operands::{Operands, absentee, contents, flattened, informed, is_conjunction, plainly};
use super::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Absence, Formula, Fresh, Judgement, Kind, SymbolicHeap, Term};

/// The lemmas `P(x) && fact |= P_without(x, c)`.
const ABSENCES: Family = Family { image, case };

/// The term that `fact` says is absent, and from what.
fn subject(fact: &Formula) -> Option<(Term, Absence)> {
    if let Some(absent) = absentee(fact) {
        return Some((absent.clone(), Absence::of(absent.sort())));
    }
    let Kind::Not(present) = fact.kind() else {
        return None;
    };
    if let Kind::Has(Term::PortOf(function, owner)) = present.kind() {
        return Some((owner.term(), Absence::Owners(function.clone())));
    }
    let component = fact.free_vars().into_iter().next()?;
    let is_unplaced = fact.alpha_eq(&Formula::undeployed(&component));
    is_unplaced.then(|| (component.term(), Absence::Unplaced))
}

fn image(call: &Formula, fact: &Formula) -> Option<Formula> {
    let (absent, absence) = subject(fact)?;
    Some(absence.written_into(call, &absent, None))
}

/// One case of the lemma.
fn case(lemmas: &mut Lemmata<'_>, goal: &Judgement, fact: &Formula) -> Attempt {
    let context = lemmas.context;
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let mut state = Operands::of(context, goal.hypothesis(), &heap)?;
    narrow(lemmas, &mut state, fact, &|_| true)?;
    context.continuing(state.proof, goal, &mut |rest| by_one_fold(context, &rest))
}

/// Says in the facts of `state`, and in each chunk that `is_told`, what `fact` tells of it, as far as it holds of it.
fn narrow(
    lemmas: &mut Lemmata<'_>,
    state: &mut Operands<'_>,
    fact: &Formula,
    is_told: &dyn Fn(&Formula) -> bool,
) -> Attempt<()> {
    let context = lemmas.context;
    let Some((absent, absence)) = subject(fact) else {
        return Ok(());
    };
    let heap = state.heap.clone();
    for differs in absence.differences(heap.pure.iter().chain(&heap.chunks), &absent) {
        if let Some(shown) = plainly(context, &state.heap.body(), &differs) {
            state.learn(shown)?;
        }
    }
    for (place, chunk) in heap.chunks.iter().enumerate() {
        let is_known = state.heap.pure.contains(fact);
        if absence.narrows(chunk)
            && is_told(chunk)
            && (is_known || !fact.is_pure() && state.push(place, fact)?)
        {
            let lemma = lemmas.instance(chunk, Some((&absent, &|var| absence.fact(var))))?;
            state.rewrite(
                &[place],
                context.starting_at(&informed(&state.heap, &[place]), lemma)?,
            )?;
        }
    }
    Ok(())
}

/// `state |= F`, where F is `heap`, its normal form, with `absent` written out of each structure that
/// `is_told` and that cannot have it.
pub fn kept_out(
    context: Context<'_>,
    state: &Formula,
    heap: &SymbolicHeap,
    (absent, absence): (&Term, &Absence),
    is_told: &dyn Fn(&Formula) -> bool,
) -> Attempt {
    let mut state = Operands::of(context, state, heap)?;
    let fact = match absent {
        Term::Var(var) => absence.fact(var),
        _ => Formula::from(Kind::AllocNode(absent.clone())).negated(),
    };
    narrow(
        &mut Lemmata::new(context, ABSENCES),
        &mut state,
        &fact,
        is_told,
    )?;
    Ok(state.proof)
}

/// The facts of absence that `heap` speaks of. One may hold of just some of its chunks, or of none.
pub fn absences(heap: &SymbolicHeap) -> Vec<Formula> {
    let (flat, mut found) = (flattened(heap).0, Vec::new());
    for conjunct in flat.global.iter().chain(&flat.pure) {
        conjunct.contains(&mut |fact| {
            let is_about_free = || fact.free_vars().is_subset(&conjunct.free_vars());
            found.extend(
                (subject(fact).is_some_and(|it| !matches!(it.1, Absence::Owners(_)))
                    && !found.contains(fact)
                    && is_about_free())
                .then(|| fact.clone()),
            );
            false
        });
    }
    found
}

/// `state |= F`, where F has what `heap`, its normal form, says is absent written into its chunks.
/// A conjunction for which `stays` holds is left as it is.
pub fn written_in(
    context: Context<'_>,
    state: &Formula,
    heap: &SymbolicHeap,
    stays: &dyn Fn(&Formula) -> bool,
) -> Attempt<Theorem> {
    within(&mut Lemmata::new(context, ABSENCES), state, heap, stays)
}

fn within(
    lemmas: &mut Lemmata<'_>,
    state: &Formula,
    heap: &SymbolicHeap,
    stays: &dyn Fn(&Formula) -> bool,
) -> Attempt<Theorem> {
    let context = lemmas.context;
    let mut state = Operands::of(context, state, heap)?;
    for (place, chunk) in heap
        .chunks
        .iter()
        .enumerate()
        .filter(|it| is_conjunction(it.1) && !stays(it.1))
    {
        let mut inner =
            contents(chunk).ok_or_else(|| Failure::outside("an operand cannot be taken apart"))?;
        inner.open = inner.open | !chunk.reads();
        state.rewrite(&[place], within(lemmas, chunk, &inner, stays)?)?;
    }
    let flat = SymbolicHeap::of(
        &state.heap.body(),
        &mut Fresh::avoiding([&state.heap.body()]),
    );
    let mut rest = Operands::of(context, &state.heap.body(), &flat)?;
    absences(&flat)
        .iter()
        .try_for_each(|fact| narrow(lemmas, &mut rest, fact, &|_| true))?;
    rest.heap.global.clear();
    let last = context.ending_at(rest.proof, &rest.heap.body())?;
    Ok(context.infer(Rule::Consequence, [state.proof, last])?)
}
