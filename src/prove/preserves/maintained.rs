//! `throughout {R}` for rules R, by way of `maintains R`.
//!
//! A recursive precondition has to be taken apart to see that the rules hold, and again after each
//! step. That they are maintained needs only the rules themselves, so the shape is read just once.

use super::as_rule;
use crate::derive::specification::plain_parts;
use crate::derive::{Attempt, Context};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Predicate, Rules, Triple};
use crate::prove::auto::{annotated_as, completed};

/// `goal`, if it has rules throughout that its recursive precondition gives and its program maintains.
pub fn by_maintaining(context: Context<'_>, goal: &Triple) -> Option<Theorem> {
    let always = goal.throughout.as_ref()?;
    let wanted: Vec<Predicate> = (always.conjuncts().iter())
        .map(|it| as_rule(it).cloned())
        .collect::<Option<_>>()?;
    let is_assumed = |it: &Formula| goal.pre.conjuncts().contains(it);
    (goal.pre.has_recursion() && !always.conjuncts().iter().any(is_assumed)).then_some(())?;
    let plain = goal.clone().during(None);
    let says_so = |it: &&Theorem| {
        matches!(it.judgement(), Judgement::Preserves(triple, rules)
            if *triple == plain && wanted.iter().all(|it| rules.maintained.contains(it)))
            && !it.is_admitted()
    };
    let known = context.lemmas.iter().map(|(_, it)| it).find(says_so);
    let both = known.cloned().or_else(|| {
        let rules = Rules {
            preserved: Vec::new(),
            maintained: wanted.clone(),
        };
        let claim = rules.kept_by(plain.clone());
        let proved = context.with_share(8, || completed(context, &claim)).ok()?;
        annotated_as(context, &claim, proved).ok()
    })?;
    context
        .with_share(2, || from_parts(context, goal, both))
        .ok()
}

/// `goal`, from a theorem that its triple maintains the rules.
fn from_parts(context: Context<'_>, goal: &Triple, both: Theorem) -> Attempt {
    let mut parts = plain_parts(context, both)?;
    let mut kept = context.during(parts.remove(1), goal.throughout.as_ref())?;
    let start = context.by_conjuncts(kept.judgement().hypothesis(), &mut |it| {
        context.entail(&Entailment::new(goal.pre.clone(), it.clone()))
    })?;
    kept = context.infer(Rule::Consequence, [start, kept])?;
    let both = context.infer(Rule::Conjunction, [parts.remove(0), kept])?;
    Ok(context.narrowed(both, &goal.post)?)
}
