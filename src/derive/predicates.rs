//! Tactics that unfold and fold predicates.

use super::chaining::Next;
use super::rewrite::rewritten;
use super::{Attempt, Context, Failure};
use crate::decide::Procedure;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Name, SymbolicHeap, Var};
use crate::order::OrderBy;

/// The steps that may go into showing that a case is impossible.
const PRUNING_STEPS: u64 = 100_000;

/// Which calls a tactic means.
#[derive(Clone, Debug)]
pub enum Target {
    /// Those of the predicate or rule of this name.
    Named(Name),
    /// Those that are this atom.
    Exactly(Formula),
    /// Those of any recursive predicate.
    Recursive,
}

impl Target {
    /// Whether it means `call`.
    pub fn accepts(&self, call: &Formula) -> bool {
        match (self, call.kind()) {
            (Target::Named(name), Kind::Call(predicate, _)) => predicate.is_called(name),
            (Target::Recursive, Kind::Call(predicate, _)) => predicate.is_recursive(),
            (Target::Exactly(atom), _) => atom == call,
            _ => false,
        }
    }

    /// The place of the first call that it means.
    pub fn first_in(&self, formula: &Formula) -> Option<usize> {
        places(formula, &|call| self.accepts(call)).first().copied()
    }

    /// The complaint that `whole` has no such call.
    pub fn absent_from(&self, whole: &str) -> Failure {
        Failure::inapplicable(match self {
            Target::Named(_) | Target::Exactly(_) => format!("{self} does not occur in {whole}"),
            Target::Recursive => format!("no recursive predicate occurs in {whole}"),
        })
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Target::Named(name) => write!(out, "`{name}`"),
            Target::Exactly(atom) => write!(out, "`{atom}`"),
            Target::Recursive => out.write_str("a recursive predicate"),
        }
    }
}

/// The calls in `formula`, from left to right.
pub fn calls(formula: &Formula) -> Vec<Formula> {
    let mut calls = Vec::new();
    formula.contains(&mut |part| {
        calls.extend(matches!(part.kind(), Kind::Call(..)).then(|| part.clone()));
        false
    });
    calls
}

/// The places, as the kernel counts them, of the calls that pass `test`.
pub fn places(formula: &Formula, test: &dyn Fn(&Formula) -> bool) -> Vec<usize> {
    let calls = calls(formula);
    (0..calls.len())
        .filter(|place| test(&calls[*place]))
        .collect()
}

/// Unfolds the first call that `target` means: in the hypothesis, or else in the conclusion.
pub fn unfold(context: Context<'_>, goal: &Judgement, target: &Target, next: Next<'_>) -> Attempt {
    match target.first_in(goal.hypothesis()) {
        Some(place) => unfold_hypothesis(context, goal, place, next),
        None if target.first_in(goal.conclusion()).is_some() => {
            unfold_conclusion(context, goal, target, next)
        }
        None => Err(target.absent_from("the goal")),
    }
}

/// Replaces the first call that `target` means in the conclusion by its cases.
pub fn unfold_conclusion(
    context: Context<'_>,
    goal: &Judgement,
    target: &Target,
    next: Next<'_>,
) -> Attempt {
    let place = target
        .first_in(goal.conclusion())
        .ok_or_else(|| target.absent_from("the conclusion"))?;
    let folding = context.infer(Rule::Fold(goal.conclusion().clone(), vec![place]), [])?;
    context.preceding(folding, goal, next)
}

/// `goal` from one subgoal for each possible case of the call at `place` of its hypothesis.
pub fn unfold_hypothesis(
    context: Context<'_>,
    goal: &Judgement,
    place: usize,
    next: Next<'_>,
) -> Attempt {
    let step = context.infer(Rule::Unfold(goal.hypothesis().clone(), vec![place]), [])?;
    context.continuing(step, goal, &mut |opened| {
        by_possible_heaps(context, &opened, next)
    })
}

/// [`Context::by_heaps`], less the cases that have no state.
pub fn by_possible_heaps(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    context.by_heaps(goal, &mut |case| {
        if_impossible(context, &case).unwrap_or_else(|| next(case))
    })
}

/// A proof of `goal` if its hypothesis is quickly seen to have no state.
pub fn if_impossible(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    absurdity(context, goal.hypothesis()).map(|absurd| Ok(context.by_absurdity(absurd, goal)?))
}

/// `formula |= false`, if that is quickly seen.
pub fn absurdity(context: Context<'_>, formula: &Formula) -> Option<Theorem> {
    let question = Entailment::new(formula.clone(), Formula::constant(false));
    let thorough = if formula.has_call() {
        Procedure::Satisfiability
    } else {
        Procedure::FirstOrder
    };
    let ask = |procedure| context.ask(procedure, &question).ok();
    ask(Procedure::Matching).or_else(|| context.budget().at_most(PRUNING_STEPS, || ask(thorough)))
}

/// Replaces chunks of the hypothesis that make up a case of the predicate by the predicate.
pub fn fold(context: Context<'_>, goal: &Judgement, target: &Target, next: Next<'_>) -> Attempt {
    let in_scope = goal.free_vars();
    let mut wanted: Vec<Formula> = match target {
        Target::Exactly(atom) => vec![atom.clone()],
        _ => calls(goal.conclusion())
            .into_iter()
            .filter(|call| target.accepts(call))
            .collect(),
    };
    // What the hypothesis has already needs no folding.
    let present = calls(goal.hypothesis());
    wanted.order_by(|call| present.contains(call));
    let mut complaint = Failure::inapplicable(
        "the conclusion does not say what to fold: give the atom, as in `fold {alist(h, nil)}`",
    );
    for call in &wanted {
        let Kind::Call(predicate, arguments) = call.kind() else {
            return Err(Failure::inapplicable(format_args!(
                "`{call}` is not a predicate"
            )));
        };
        let named = |var: &Var| (var.name.clone(), var.term());
        let fixed = Vec::from_iter(call.free_vars().intersection(&in_scope).map(named));
        let folding = context.infer(Rule::Fold(call.clone(), vec![0]), [])?;
        let mut cases = predicate.cases_at(arguments);
        cases.order_by(|case| {
            std::cmp::Reverse(SymbolicHeap::of(case, &mut goal.fresh()).chunks.len())
        });
        for (rank, case) in cases.into_iter().enumerate() {
            let chosen = context.among(&case, folding.judgement().hypothesis())?;
            let lemma = context.infer(Rule::Consequence, [chosen, folding.clone()])?;
            match rewritten(context, goal, &lemma, &fixed) {
                Ok(step) => return context.continuing(step, goal, next),
                Err(failure) if rank == 0 => {
                    complaint = Failure::inapplicable(format_args!(
                        "no case of `{call}` is in the state: the largest {failure}"
                    ))
                }
                Err(_) => {}
            }
        }
    }
    Err(complaint)
}
