//! Brings the atoms of a footprint into the form that the axioms of the architecture take.

use std::sync::Arc;

use super::chaining::Next;
use super::operands::{inside, replaced};
use super::{Attempt, Context, footprint, side_conditions};
use crate::decide::Procedure;
use crate::decide::matching::Known;
use crate::kernel::{Theorem, wiring};
use crate::logic::{
    Action, ComponentType, Effect, Entailment, Formula, Judgement, Kind, Layers, SymbolicHeap,
    Term, Triple, Wiring,
};
use crate::order::TreeSet;

/// The values of the action's arguments, in the names that stand for all equal terms.
pub fn old_values(known: &Known, action: &Action) -> Vec<Term> {
    let arguments = footprint::resources(action);
    arguments.iter().map(|term| known.find(term)).collect()
}

/// The types of which `goal` could use what `action` leaves: those that it starts, and those whose absence the goal may ask for.
pub fn told_types(goal: &Triple, action: &Action) -> Vec<Arc<ComponentType>> {
    let functions = match action.sole_effect() {
        Some(Effect::Wire(Wiring::Start(_, functions))) => functions,
        Some(Effect::Wire(Wiring::Stop(_))) => &[],
        _ => return Vec::new(),
    };
    let asked = asked_of_states(&goal.clone().into()).into_iter();
    let told = asked.filter(|(kind, is_denied)| *is_denied || kind.started_by(functions).is_some());
    told.map(|(kind, _)| kind).collect()
}

/// The types of `claim`, each with whether more than its hypothesis denies one of its states.
pub fn asked_of_states(claim: &Judgement) -> Vec<(Arc<ComponentType>, bool)> {
    let asked = claim
        .starting_at(&Formula::constant(true))
        .formulas_on_states();
    let denied = asked
        .iter()
        .flat_map(Formula::mentions_of_states)
        .filter(|it| !it.is_asserted);
    let denied = TreeSet::from_iter(denied.map(|it| it.status.kind));
    (claim.component_types().into_iter())
        .map(|it| (it.clone(), denied.contains(&it)))
        .collect()
}

/// `goal` from subgoals in which the axiom of `action` is nearer to apply, unless it applies already.
///
/// The axiom asks that some terms differ. That is proved, or else both cases are taken. An atom of
/// which the axiom can say nothing is weakened to its port.
pub fn prepared(
    context: Context<'_>,
    goal: &Judgement,
    heap: &SymbolicHeap,
    action: &Action,
    next: Next<'_>,
) -> Option<Attempt> {
    let known = Known::of(heap);
    let (state, old) = (goal.hypothesis(), old_values(&known, action));
    for place in footprint::places(heap, &known, action) {
        let chunk = known.canonical(&heap.chunks[place]);
        for atom in chunk.conjuncts() {
            let outcome = wiring::rewired(action, &old, atom);
            let condition = outcome.map_or(Formula::constant(false), |it| it.condition);
            let mut conditions = condition.conjuncts().iter();
            let Some(open) = conditions.find(|fact| known.truth(fact) != Some(true)) else {
                continue;
            };
            let question = Entailment::new(state.clone(), open.clone());
            let is_open = known.truth(open).is_none();
            let nearer = if is_open && let Some(fact) = side_conditions::prove(context, &question) {
                context.keeping(fact).map_err(Into::into)
            } else if is_open && let Some(equality) = open_equality(&known, open) {
                return Some(context.by_condition(goal, &equality, next));
            } else {
                let lone = Formula::lone(footprint::address(&heap.chunks[place])?);
                // Nothing is weaker, so the axiom itself has to say what is wrong.
                if heap.chunks[place] == lone {
                    continue;
                }
                weakened(context, state, heap, place, lone)
            };
            return Some(nearer.and_then(|step| context.continuing(step, goal, next)));
        }
    }
    None
}

fn open_equality(known: &Known, fact: &Formula) -> Option<Formula> {
    match fact.kind() {
        Kind::Equal(..) => known.truth(fact).is_none().then(|| fact.clone()),
        _ => fact.children().find_map(|part| open_equality(known, part)),
    }
}

/// `state |= G`, where G is its `heap` with `weaker` for the port atoms at `place`.
pub fn weakened(
    context: Context<'_>,
    state: &Formula,
    heap: &SymbolicHeap,
    place: usize,
    weaker: Formula,
) -> Attempt<Theorem> {
    let [own, padded] =
        [heap.chunks[place].clone(), weaker.clone()].map(|it| it.with_empty(Layers::MAP));
    let small = context.ask(Procedure::Sil, &Entailment::new(own, padded))?;
    let big = inside(context, heap, &[place], small)?;
    let result = replaced(heap, &[place], weaker);
    Ok(context.fitted(big, &Entailment::new(state.clone(), result.body()).into())?)
}
