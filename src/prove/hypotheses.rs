//! Keeps a hypothesis that a claim does not need from getting in the way of its proof.
//!
//! A further conjunct may hide the structure from a method, or give it more cases than it can follow. So
//! the claim is also tried without it. Where it is needed, a small counterexample soon says so.

use super::auto::{annotated_as, as_stated};
use crate::decide::matching::root;
use crate::derive::connectives::from_weaker;
use crate::derive::under_rules::under_rules;
use crate::derive::{Attempt, Context, refute};
use crate::kernel::Theorem;
use crate::logic::{Formula, Judgement, Kind, SymbolicHeap};

/// The part of the remaining steps that each weaker claim may take.
const SHARE: u64 = 2;

/// The steps that go into refuting a weaker triple before its proof is tried.
const STEPS_PER_TEST: u64 = 50_000;

/// The part of the steps that is kept back for the weaker claims which are tried last.
const RESERVE: u64 = 4;

/// The part that is kept back from the claim without its unrelated facts, which can hardly be needed.
const UNRELATED_RESERVE: u64 = 8;

/// The longest chain of facts that is followed to see which are unrelated.
const MAX_CHAIN: usize = 4;

/// The most conjuncts that are left out in turn, the last first.
const MAX_TRIES: usize = 4;

/// `goal`, with all its hypotheses or with fewer. Its loops may come back with other annotations.
pub fn with_fewer(context: Context<'_>, goal: &Judgement) -> Attempt {
    let state = goal.hypothesis();
    let (bound, body) = match state.kind() {
        Kind::Exists(bound, body) => (&bound[..], body),
        _ => (&[][..], state),
    };
    let is_spatial = |it: &&Formula| !it.is_pure() && !matches!(it.kind(), Kind::Emp(_));
    let is_alone = body.conjuncts().iter().filter(is_spatial).count() < 2;
    let has_structure = || state.has_recursion() || goal.conclusion().has_recursion();
    if body.conjuncts().len() < 2 || is_alone && !has_structure() {
        return as_stated(context, goal);
    }
    let without = |is_dropped: &dyn Fn(&Formula) -> bool| {
        let kept = body.conjuncts().iter().filter(|it| !is_dropped(it));
        Formula::exists(bound.to_vec(), Formula::and(kept.cloned()))
    };
    let global = SymbolicHeap::of(body, &mut goal.fresh()).global;
    let is_fact =
        |it: &Formula| global.contains(it) || !is_alone && is_spatial(&it) && !has_resource(it);
    if has_structure()
        && let idle = unrelated(goal, body.conjuncts(), &|it| it.is_pure() || is_fact(it))
        && !idle.is_empty()
    {
        let (left, weaker) = (context.budget().left(), without(&|it| idle.contains(it)));
        let attempt = || from(context, goal, &weaker);
        let part = || {
            context
                .budget()
                .with_part(left - left / UNRELATED_RESERVE, attempt)
        };
        if let Some(theorem) = context.budget().judging(part, |_| true) {
            return Ok(theorem);
        }
    }
    let (mut early, mut late) = (vec![without(&is_fact)], Vec::new());
    let others =
        (body.conjuncts().iter().rev()).filter(|it| it.is_pure() || !is_alone && is_spatial(it));
    for conjunct in others.take(MAX_TRIES) {
        let list = if conjunct.is_pure() || global.is_empty() {
            &mut late
        } else {
            &mut early
        };
        list.push(without(&|it| it == conjunct));
    }
    early.dedup();
    early.retain(|it| it != state);
    late.retain(|it| !early.contains(it));
    // Rules seldom hold without the facts about the whole state, and the procedures can take any number.
    let is_about_rules = matches!(goal, Judgement::Preserves(..))
        || goal.conclusion().contains(&mut Formula::is_rule);
    if is_about_rules || !has_structure() {
        late.splice(..0, early.drain(..));
    }
    let first_of = |states: &[Formula]| {
        let attempt = |state| context.with_share(SHARE, || from(context, goal, state));
        context
            .budget()
            .judging(|| states.iter().find_map(attempt), |_| true)
    };
    if let Some(theorem) = first_of(&early) {
        return Ok(theorem);
    }
    let left = context.budget().left();
    // The methods for triples leave steps over when they fail.
    let is_reserved = !late.is_empty() && goal.program().is_none();
    let own = left - if is_reserved { left / RESERVE } else { 0 };
    match context.budget().with_part(own, || as_stated(context, goal)) {
        Err(failure) if failure.counterexample().is_none() => first_of(&late).ok_or(failure),
        settled => settled,
    }
}

/// The facts among `conjuncts` whose variables no chain of others connects with the rest of `goal`.
fn unrelated(
    goal: &Judgement,
    conjuncts: &[Formula],
    is_fact: &dyn Fn(&Formula) -> bool,
) -> Vec<Formula> {
    let (mut facts, rest): (Vec<_>, Vec<_>) = conjuncts.iter().cloned().partition(is_fact);
    let mut used = goal.starting_at(&Formula::and(rest)).free_vars();
    facts.retain(|it| !it.free_vars().is_empty());
    for _ in 0..MAX_CHAIN {
        let related =
            Vec::from_iter(facts.extract_if(.., |it| it.mentions(|var| used.contains(var))));
        if related.is_empty() {
            return facts;
        }
        used.extend(related.iter().flat_map(Formula::free_vars));
    }
    Vec::new()
}

/// Whether `formula` tells of some cell or port what it holds.
fn has_resource(formula: &Formula) -> bool {
    !formula.is_rule() && formula.reaches(&mut |it| root(it).is_some())
}

/// `goal` from the claim that starts at `weaker`.
fn from(context: Context<'_>, goal: &Judgement, weaker: &Formula) -> Option<Theorem> {
    if let Some(triple) = goal.starting_at(weaker).triple()
        && (refute::at_a_glance(context, triple).is_some()
            || (context.budget())
                .at_most(STEPS_PER_TEST, || {
                    refute::from_plain_states(context, triple, 0)
                })
                .is_some())
    {
        return None;
    }
    let proved = match goal {
        Judgement::Preserves(triple, rules) => under_rules(
            context,
            triple,
            rules,
            |plain, next| from_weaker(context, plain, weaker, next),
            &mut |rest| annotated_as(context, &rest, as_stated(context, &rest)?),
        ),
        _ => from_weaker(context, goal, weaker, &mut |rest| as_stated(context, &rest)),
    };
    proved.ok()
}
