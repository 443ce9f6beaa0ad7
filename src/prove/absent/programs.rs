//! Triples which say that something is still none of the cells of a structure, after loops and calls.

use smol_str::ToSmolStr;

use super::{absence_in, avoiding};
use crate::derive::absence::kept_out;
use crate::derive::local::triple_of;
use crate::derive::predicates::by_possible_heaps;
use crate::derive::specification::specifications;
use crate::derive::{Attempt, Context, Effort, Failure, call, step};
use crate::kernel::{Rewording, Rule, Theorem};
use crate::logic::{
    Absence, Action, Atomic, Entailment, Formula, Judgement, Program, SymbolicHeap, Term,
    Termination, Var,
};
use crate::prove::auto::{annotated_as, completed};

/// Whether `goal` is such a triple.
pub fn is_told_of(goal: &Judgement) -> bool {
    matches!(goal, Judgement::Triple(it) if it.termination == Termination::Unclaimed && it.live.is_none() && !goal.is_stepwise()
        && it.program.may_go_on() && !avoiding(&it.post).is_empty())
}

/// `claim`, whose inner loops have invariants, and whose calls have specifications, that were not made for it.
pub fn keeping_absent(context: Context<'_>, claim: &Judgement) -> Attempt {
    let Judgement::Triple(triple) = claim else {
        return context.entail(&claim.sides());
    };
    let absent = avoiding(&triple.post).into_iter().next();
    let mut programs = vec![triple.program.clone(), triple.program.unannotated()];
    programs.dedup();
    // An invariant that does not tell of the absent element seldom serves.
    if absent.is_some() {
        programs.reverse();
    }
    let whole = |program: Program| {
        let proved = context.with_share(2, || completed(context, &claim.with_program(program)));
        annotated_as(context, claim, proved?)
    };
    let mut lemmas = context.lemmas.clone();
    let piecewise = |(call, absent): &(Formula, Term)| {
        let mut known = Vec::new();
        for callee in triple.program.groups_called().iter().flatten() {
            known.extend(
                specifications(context, callee, None)?
                    .into_iter()
                    .rev()
                    .map(|it| (callee.to_smolstr(), it)),
            );
        }
        let sources = known
            .iter()
            .map(|it| it.1.judgement().hypothesis())
            .chain([&triple.pre]);
        let absence = absence_in(call, absent, &Formula::or(sources.cloned()));
        for (name, theorem) in known {
            if let Ok(told) = context.with_share(8, || keeping_out(context, theorem, &absence)) {
                lemmas.offer(name, told);
            }
        }
        let goal = triple.like(
            triple.pre.clone(),
            triple.program.unannotated(),
            triple.post.clone(),
        );
        let context = Context {
            lemmas: &lemmas,
            ..context
        };
        annotated_as(
            context,
            claim,
            context.with_share(2, || stepwise(context, &goal.into(), (absent, &absence), 1))?,
        )
    };
    let piecewise = (absent.iter().filter(|_| triple.program.may_go_on())).map(piecewise);
    let (early, late) = programs.split_at(usize::from(!triple.program.has_call()));
    let attempts = (early.iter().cloned().map(whole))
        .chain(piecewise)
        .chain(late.iter().cloned().map(whole));
    context.first_settled(
        claim,
        attempts.map(|it| {
            it.map_err(|failure| match failure {
                Failure::Invariant(..) | Failure::Rule(..) => {
                    Failure::inconclusive(failure.to_string())
                }
                other => other,
            })
        }),
    )
}

/// The specification `theorem` of a call that makes nothing to end an `absence`, with one thing so kept out of its structures.
fn keeping_out(context: Context<'_>, theorem: Theorem, absence: &Absence) -> Attempt {
    let absent = theorem
        .judgement()
        .fresh()
        .var(&Var::new("z", absence.sort()));
    let outside = context.infer(Rule::Constancy(absence.fact(&absent)), [theorem.clone()])?;
    let Entailment { left, right } = theorem.judgement().sides();
    let [pre, post] = [left, right].map(|side| {
        let side = Formula::or(
            SymbolicHeap::cases(&side, &mut outside.judgement().fresh())
                .iter()
                .map(SymbolicHeap::formula),
        );
        side.map_pieces(&mut |it| absence.written_into(it, &absent.term(), None))
    });
    let Entailment { left, right } = outside.judgement().sides();
    // No cell is `nil`, and nothing is outside the whole.
    let start = context.by_conjuncts(&left, &mut |it| {
        context.settle(&Entailment::new(pre.clone(), it.clone()), Effort::Proofs)
    })?;
    let end = context.settle(&Entailment::new(right, post), Effort::Proofs)?;
    Ok(context.chain(context.chain(start, outside)?, end)?)
}

/// `goal` action by action, as long as it has a loop or a call. Before the cell that keeps `absent` out of
/// the structures can be lost in one of those, they are told. So many recursive calls may be `unfolded`.
fn stepwise(
    context: Context<'_>,
    goal: &Judgement,
    absent: (&Term, &Absence),
    unfolded: usize,
) -> Attempt {
    let Some(program) = goal.program().filter(|it| it.may_go_on()) else {
        return context.with_share(2, || completed(context, goal));
    };
    let first = &program.actions()[0];
    let is_known = absent
        .0
        .variable()
        .is_none_or(|it| !program.modified().contains(it));
    let may_lose = first.callee().is_some()
        || first.annotation().is_some()
        || matches!(
            first.bare(),
            Action::Atomic(Atomic::Free(_) | Atomic::Retire(_))
        );
    by_possible_heaps(context, goal, &mut |case| {
        let mut onward = |told: Judgement| {
            let triple = triple_of(&told)?;
            if first.annotation().is_some() {
                return annotated_as(context, &told, completed(context, &told)?);
            }
            let attempt = step::step(context, triple, &mut |rest| {
                stepwise(context, &rest, absent, unfolded)
            });
            match (attempt, first, unfolded.checked_sub(1)) {
                (Err(_), Action::Call(..), Some(fewer)) => {
                    call::by_rewording(context, &told, Rewording::Inline(vec![0]), &mut |it| {
                        stepwise(context, &it, absent, fewer)
                    })
                }
                (attempt, ..) => attempt,
            }
        };
        let heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let is_untold = |chunk: &Formula| is_known && may_lose && avoiding(chunk).is_empty();
        match heap.chunks.iter().any(is_untold) {
            true => context.continuing(
                kept_out(context, case.hypothesis(), &heap, absent, &is_untold)?,
                &case,
                &mut onward,
            ),
            false => onward(case),
        }
    })
}
