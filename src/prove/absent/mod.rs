//! Entailments whose right side says that some node or component is none of those of a structure.
//!
//! The search would have to find that by induction, with the cell that keeps it out as a frame. Here the
//! structures of the left side are first told what the rest of the state keeps out of them.

mod programs;

pub use programs::{is_told_of, keeping_absent};

use crate::decide::matching::Known;
use crate::derive::absence::kept_out;
use crate::derive::predicates::calls;
use crate::derive::{Attempt, Context, Effort, Failure};
use crate::logic::{Absence, Entailment, Formula, Kind, Predicate, Sort, SymbolicHeap, Term};

/// Proves `goal`, if its right side has such a predicate that its left side lacks.
pub fn by_absence(context: Context<'_>, goal: &Entailment) -> Attempt {
    let wanted = avoiding(&goal.right);
    let is_known = |call: &Formula| {
        goal.left
            .reaches(&mut |it| callee(it).is_some() && callee(it) == callee(call))
    };
    let Some((first, absent)) = wanted.iter().find(|it| !is_known(&it.0)) else {
        return Err(Failure::outside(
            "the right side does not say that something is absent",
        ));
    };
    let absence = absence_in(first, absent, &goal.left);
    context.by_heaps(&goal.clone().into(), &mut |case| {
        let heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let known = Known::of(&heap);
        let starts_alike = |chunk: &Formula, call: &Formula| {
            (arguments(chunk).first().zip(arguments(call).first()))
                .is_some_and(|(one, two)| known.are_equal(one, two))
        };
        // To tell a structure that is wanted as it stands only makes more work.
        let asked = |chunk: &Formula| wanted.iter().any(|it| starts_alike(chunk, &it.0));
        let others = calls(&goal.right);
        let unasked = |chunk: &Formula| asked(chunk) || !others.contains(chunk);
        let (mut tried, mut failure) = (vec![heap.body()], None);
        for is_told in [&asked as &dyn Fn(&Formula) -> bool, &unasked] {
            let step = kept_out(
                context,
                case.hypothesis(),
                &heap,
                (absent, &absence),
                is_told,
            )?;
            let told = step.judgement().conclusion().clone();
            if !tried.contains(&told) {
                tried.push(told);
                let rest = &mut |rest: crate::logic::Judgement| {
                    context.settle(&rest.sides(), Effort::Proofs)
                };
                match context.with_share(2, || context.continuing(step, &case, rest)) {
                    Ok(theorem) => return Ok(theorem),
                    Err(reason) => failure = Some(reason),
                }
            }
        }
        Err(failure.unwrap_or_else(|| Failure::outside("nothing keeps it out of a structure")))
    })
}

/// What `call` says that `absent` is absent from: the owners of some ports, if it is so made of a structure of `source`.
fn absence_in(call: &Formula, absent: &Term, source: &Formula) -> Absence {
    let structures = calls(source);
    let makes = |absence: &Absence| {
        (structures.iter())
            .any(|it| callee(&absence.written_into(it, absent, None)) == callee(call))
    };
    let of_ports = Absence::of_ports(call)
        .into_iter()
        .filter(|it| it.sort() == absent.sort())
        .find(makes);
    of_ports.unwrap_or(Absence::of(absent.sort()))
}

/// The calls of `formula` whose last argument is free, and only ever said to differ from something, each with that.
pub fn avoiding(formula: &Formula) -> Vec<(Formula, Term)> {
    let free = formula.free_vars();
    let last = |call: Formula| {
        let absent = arguments(&call)
            .last()
            .filter(|it| it.sort() != Sort::Port)?
            .clone();
        let is_free = absent.variable().is_none_or(|it| free.contains(it));
        (is_free && only_avoids(callee(&call)?)).then_some((call, absent))
    };
    calls(formula).into_iter().filter_map(last).collect()
}

/// Whether the cases of `predicate` use its last parameter, and just in disequalities and as a last argument.
fn only_avoids(predicate: &Predicate) -> bool {
    let Some(last) = predicate.parameters().last() else {
        return false;
    };
    let (mut all, mut apart) = (0, 0);
    for case in predicate.cases() {
        case.each_free_term(&mut |term| all += usize::from(term.variable() == Some(last)));
        case.contains(&mut |part| {
            let end = part.as_distinct().map(|it| it.1).or(arguments(part).last());
            apart += usize::from(end == Some(&last.term()));
            false
        });
    }
    all > 0 && all == apart && predicate.parameters().len() > 1
}

fn callee(formula: &Formula) -> Option<&Predicate> {
    match formula.kind() {
        Kind::Call(predicate, _) => Some(predicate),
        _ => None,
    }
}

fn arguments(formula: &Formula) -> &[Term] {
    match formula.kind() {
        Kind::Call(_, arguments) => arguments,
        _ => &[],
    }
}
