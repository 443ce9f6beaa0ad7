//! Facts about the whole state that a program cannot change, and so need no invariant or specification.

use super::chaining::Next;
use super::{Attempt, Context, Effort, glance_steps};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Layer, Program, SymbolicHeap, Triple};

/// How many first looks' worth of steps go into showing that such a fact holds at the start.
const STARTING_EFFORT: u64 = 10;

/// The conjuncts that `formula` has about the whole state, beside its chunks, which outlast `program`.
pub fn constants(formula: &Formula, program: &Program) -> Vec<Formula> {
    if formula
        .conjuncts()
        .iter()
        .filter(|it| !it.is_pure())
        .count()
        < 2
    {
        return Vec::new();
    }
    let mut global = SymbolicHeap::of(formula, &mut Fresh::avoiding([formula])).global;
    global.retain(|it| formula.conjuncts().contains(it));
    if !global.is_empty() {
        let (modified, drift, moves) = (program.modified(), program.drift(), program.reaches_out());
        global.retain(|it| {
            let is_touched = it.mentions(|var| modified.contains(var))
                || moves && it.reads_deployment()
                || it.reads_states() && program.changes().has(Layer::Architecture);
            !is_touched && it.outlasts(drift)
        });
    }
    global
}

/// `theorem`, with the facts `kept` at its end too. Its precondition has to have them.
pub fn carrying(context: Context<'_>, theorem: Theorem, kept: &[Formula]) -> Attempt {
    if kept.is_empty() {
        return Ok(theorem);
    }
    let own = theorem.judgement().clone();
    let wider = context.infer(Rule::Constancy(Formula::and(kept.to_vec())), [theorem])?;
    let start = context.projected(own.hypothesis(), wider.judgement().hypothesis())?;
    let wider = context.infer(Rule::Consequence, [start, wider])?;
    Ok(context.during(wider, own.throughout())?)
}

/// `goal` from the goal that owes no such fact, if it owes one that holds at the start.
pub fn without_constants(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Option<Attempt> {
    let holds = |fact: Formula| {
        let claim = Entailment::new(goal.pre.clone(), fact);
        let steps = STARTING_EFFORT * glance_steps(&claim.left, &claim.right);
        let ask = || context.settle(&claim, Effort::Procedures).ok();
        let projected = context.projected(&claim.left, &claim.right).ok();
        projected.or_else(|| context.budget().at_most(steps, ask))
    };
    let mut owed = constants(&goal.post, &goal.program);
    owed.retain(|it| !it.has_recursion());
    let shown = Vec::from_iter(owed.into_iter().filter_map(holds));
    let kept = Vec::from_iter(shown.iter().map(|it| it.judgement().conclusion().clone()));
    let rest = goal.post.conjuncts().iter().filter(|it| !kept.contains(it));
    let smaller = Judgement::from(goal.clone()).ending_at(&Formula::and(rest.cloned()));
    let prove = || {
        let facts = context.joined(Rule::Conjunction, shown)?;
        let wider = Rule::Constancy(facts.judgement().conclusion().clone());
        let wider = context.infer(wider, [next(smaller)?])?;
        let whole = context.infer(Rule::Consequence, [context.keeping(facts)?, wider])?;
        Ok(context.during(
            context.narrowed(whole, &goal.post)?,
            goal.throughout.as_ref(),
        )?)
    };
    (!kept.is_empty()).then(prove)
}
