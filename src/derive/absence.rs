//! "c is none of these": turns the absence of a node or a component from a structure into a predicate.
//!
//! `list(h) && !alloc_m(c)` entails `list_without(h, c)`, whose cases have `!= c` for each cell. The
//! procedures and the proof search can work with that. The same serves for a component that is on
//! no node, and the components that a predicate places.

use rustc_hash::FxHashMap;

use super::inductive::{About, Family, Lemmata, by_one_fold};
use super::operands::{
    Operands, absentee, contents, flattened, holder, informed, is_conjunction, plainly,
};
use super::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Formula, Fresh, Judgement, Kind, Predicate, Role, SymbolicHeap, Term, Var};
use crate::order::TreeSet;

/// The lemmas `P(x) && fact |= P_without(x, c)`.
const ABSENCES: Family = Family { image, case };

/// The term that `fact` says is absent or on no node, and the same fact of any variable.
fn subject(fact: &Formula) -> Option<(Term, About)> {
    if let Some(absent) = absentee(fact) {
        return Some((absent, |var| Formula::allocated(var).negated()));
    }
    let component =
        matches!(fact.kind(), Kind::Not(_)).then(|| fact.free_vars().into_iter().next())??;
    let is_unplaced = fact.alpha_eq(&Formula::undeployed(&component));
    is_unplaced.then(|| (component.term(), Formula::undeployed as _))
}

/// Whether `chunk` is a predicate of which `fact` tells something.
fn is_narrowed_by(chunk: &Formula, fact: &Formula) -> bool {
    matches!(chunk.kind(), Kind::Call(predicate, _) if predicate.role() == Role::Definition)
        && !chunk.is_pure()
        && if fact.is_pure() {
            chunk.reads_deployment()
        } else {
            chunk.reads().covers(fact.reads())
        }
}

/// The disequalities that `fact` gives of the cells, ports or placements of `heap`.
fn differences(heap: &SymbolicHeap, fact: &Formula, absent: &Term) -> Vec<Formula> {
    let present = |part: &Formula| match part.kind() {
        Kind::Deployed(component, _) => fact.is_pure().then(|| component.term()),
        _ => holder(part).filter(|_| part.reads() == fact.reads()),
    };
    let all = heap.pure.iter().chain(&heap.chunks).filter_map(present);
    Vec::from_iter(
        TreeSet::from_iter(all)
            .into_iter()
            .map(|it| Formula::distinct(it, absent.clone())),
    )
}

fn image(call: &Formula, fact: &Formula) -> Option<Formula> {
    narrowed_call(call, fact, &mut FxHashMap::default())
}

/// `P_without(x, c)` for `P(x)`. `derived` has the predicates that are made or under way.
fn narrowed_call(
    call: &Formula,
    fact: &Formula,
    derived: &mut FxHashMap<Predicate, Predicate>,
) -> Option<Formula> {
    let (Kind::Call(predicate, arguments), (absent, about)) = (call.kind(), subject(fact)?) else {
        return None;
    };
    if !derived.contains_key(predicate) {
        let (group, mut members) = (predicate.group(), Vec::new());
        for member in &group {
            let last = Fresh::avoiding([&member.formal_call()]).var(&Var::new("c", absent.sort()));
            let declared = member.variant(
                "_without",
                [member.parameters(), std::slice::from_ref(&last)].concat(),
            );
            derived.insert(member.clone(), declared.clone());
            members.push((member, declared, last));
        }
        let mut definitions = Vec::new();
        for (member, declared, last) in members {
            let (fact, mut cases) = (about(&last), Vec::new());
            let mut fresh = Fresh::avoiding([&declared.formal_call()]);
            for mut heap in SymbolicHeap::cases(&Formula::or(member.cases()), &mut fresh) {
                heap.pure.extend(differences(&heap, &fact, &last.term()));
                for chunk in heap
                    .chunks
                    .iter_mut()
                    .filter(|it| is_narrowed_by(it, &fact))
                {
                    *chunk = narrowed_call(chunk, &fact, derived)?;
                }
                cases.push(heap.formula());
            }
            definitions.push((declared, cases));
        }
        derived.extend(group.into_iter().zip(Predicate::define(definitions).ok()?));
    }
    Some(
        derived
            .get(predicate)?
            .call([&arguments[..], &[absent]].concat()),
    )
}

/// One case of the lemma.
fn case(lemmas: &mut Lemmata<'_>, goal: &Judgement, fact: &Formula) -> Attempt {
    let context = lemmas.context;
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let mut state = Operands::of(context, goal.hypothesis(), &heap)?;
    narrow(lemmas, &mut state, fact)?;
    context.continuing(state.proof, goal, &mut |rest| by_one_fold(context, &rest))
}

/// Says in the chunks and facts of `state` what `fact` tells of them, as far as it holds of them.
fn narrow(lemmas: &mut Lemmata<'_>, state: &mut Operands<'_>, fact: &Formula) -> Attempt<()> {
    let context = lemmas.context;
    let Some((absent, about)) = subject(fact) else {
        return Ok(());
    };
    for differs in differences(&state.heap, fact, &absent) {
        if let Some(shown) = plainly(context, &state.heap.body(), &differs) {
            state.learn(shown)?;
        }
    }
    for (place, chunk) in state.heap.chunks.clone().iter().enumerate() {
        let is_known = state.heap.pure.contains(fact);
        if is_narrowed_by(chunk, fact)
            && (is_known || !fact.is_pure() && state.push(place, fact)?)
        {
            let lemma = lemmas.instance(chunk, Some((&absent, about)))?;
            state.rewrite(
                &[place],
                context.starting_at(&informed(&state.heap, &[place]), lemma)?,
            )?;
        }
    }
    Ok(())
}

/// The facts of absence that `heap` speaks of. One may hold of just some of its chunks, or of none.
pub fn absences(heap: &SymbolicHeap) -> Vec<Formula> {
    let (flat, mut found) = (flattened(heap).0, Vec::new());
    for conjunct in flat.global.iter().chain(&flat.pure) {
        conjunct.contains(&mut |fact| {
            let is_about_free = || fact.free_vars().is_subset(&conjunct.free_vars());
            found.extend(
                (subject(fact).is_some() && !found.contains(fact) && is_about_free())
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
        .try_for_each(|fact| narrow(lemmas, &mut rest, fact))?;
    rest.heap.global.clear();
    let last = context.ending_at(rest.proof, &rest.heap.body())?;
    Ok(context.infer(Rule::Consequence, [state.proof, last])?)
}
