//! Rewrites a state: by an entailment under a frame, or to be rid of names.

use super::instance::{Instance, Side};
use super::side_conditions::{establish, framed};
use super::{Attempt, Context};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Formula, Judgement, Kind, Layers, Name, Substitution, SymbolicHeap, Term, Var, VarSet,
};

/// `hypothesis |= G * H`, where the entailment `lemma` is `F |= G` and the hypothesis of `goal` is `F * H`.
pub fn rewritten(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
) -> Attempt {
    let state = goal.hypothesis();
    let heap = SymbolicHeap::of(state, &mut goal.fresh());
    let Instance {
        theorem,
        frame,
        is_global,
    } = Instance::find(context, goal, &heap, lemma, given, Side::Hypothesis)?;
    let from_state = |big: Theorem| -> Attempt {
        let start = establish(context, state, big.judgement().hypothesis())?;
        Ok(context.infer(Rule::Consequence, [start, big])?)
    };
    let beside_frame = || {
        let mut frame = frame.clone();
        frame.global.clear();
        from_state(beside(context, theorem.clone(), &frame)?)
    };
    // What a lemma asks of a whole state may also hold of just the part that it matches.
    let (step, is_global) = match is_global.then(|| from_state(theorem.clone())) {
        None => (beside_frame()?, false),
        Some(Ok(step)) => (step, true),
        Some(Err(failure)) if frame.chunks.is_empty() => return Err(failure),
        Some(Err(failure)) => (beside_frame().map_err(|_| failure)?, false),
    };
    let keeps_state = is_global || theorem.judgement().conclusion().is_pure();
    let reached = SymbolicHeap::of(step.judgement().conclusion(), &mut step.judgement().fresh());
    if !keeps_state {
        return Ok(context.ending_at(step, &tidied(reached, &VarSet::new()).formula())?);
    }
    if is_global {
        return Ok(context.keeping(step)?);
    }
    let news = (reached.pure.into_iter()).filter(|fact| !heap.pure.contains(fact));
    let gained = Formula::exists(reached.bound, Formula::and(news));
    Ok(context.keeping(context.ending_at(step, &gained)?)?)
}

/// `theorem`, [`confined`] to its layers, under `frame`.
pub fn beside(context: Context<'_>, theorem: Theorem, frame: &SymbolicHeap) -> Attempt {
    framed(context, confined(context, theorem)?, &frame.body())
}

/// `theorem`, owning nothing of a layer that its hypothesis does not read, so that a frame stays exact.
pub fn confined(context: Context<'_>, theorem: Theorem) -> Attempt {
    let changing = match theorem.judgement().program() {
        Some(program) if program.contains(Action::is_wiring) || program.has_call() => {
            program.changes()
        }
        Some(_) => Layers::MAP,
        None => Layers::NONE,
    };
    let unread = !theorem.judgement().hypothesis().reads() - changing;
    if unread.is_empty() {
        return Ok(theorem);
    }
    Ok(context.infer(Rule::Constancy(Formula::empty(unread)), [theorem])?)
}

/// Drops the bound variables of `heap` that occur nowhere in it.
pub fn drop_unused_binders(heap: &mut SymbolicHeap) {
    let used = heap.body().free_vars();
    heap.bound.retain(|var| used.contains(var));
}

/// A consequence of `heap` in which names in `disposable` give way to others where they can.
pub fn tidied(mut heap: SymbolicHeap, disposable: &VarSet) -> SymbolicHeap {
    let is_disposable = |term: &Term, bound: &[Var]| matches!(term, Term::Var(var) if disposable.contains(var) || bound.contains(var));
    loop {
        let replaceable = heap.pure.iter().find_map(|fact| match fact.kind() {
            Kind::Equal(one, two) if one != two => [(two, one), (one, two)]
                .into_iter()
                .find(|(name, _)| is_disposable(name, &heap.bound)),
            _ => None,
        });
        let Some((Term::Var(name), value)) =
            replaceable.map(|(name, value)| (name.clone(), value.clone()))
        else {
            break;
        };
        heap = heap.substituted(&Substitution::single(&name, value));
    }
    let mut in_use = VarSet::new();
    let facts = heap.pure.iter().filter(|fact| fact.as_distinct().is_none());
    let may_go = |var: &&Var| disposable.contains(var) || heap.bound.contains(var);
    for part in heap.chunks.iter().chain(&heap.global).chain(facts) {
        part.each_free_term(&mut |term| in_use.extend(term.variable().filter(may_go).cloned()));
    }
    let is_dead = |term: &Term| {
        is_disposable(term, &heap.bound) && term.variable().is_some_and(|var| !in_use.contains(var))
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let says_something = |fact: &&Formula| match (fact.kind(), fact.as_distinct()) {
        (Kind::Equal(one, two), _) => one != two,
        (_, Some((one, two))) => one == two || !is_dead(one) && !is_dead(two),
        _ => true,
    };
    let facts = heap.pure.iter().filter(says_something);
    heap.pure = facts.filter(|fact| seen.insert(*fact)).cloned().collect();
    heap.bound.retain(|var| in_use.contains(var));
    heap
}
