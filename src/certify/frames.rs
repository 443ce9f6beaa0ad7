//! The frame rule of older certificates, derived from the kernel's.
//!
//! To put H around `{F} S {G}`, where S deploys i, version 1 asks for `F * H |= j != i` for each j that H
//! names. For those that H binds, it asks for `F * H |= !alloc_a(i)`, or that F has a port of i.
//! Version 2 may take a `forall` whole where the kernel looks inside it.

use crate::derive::{Context, Lemmas, side_conditions};
use crate::kernel::{Kernel, Rule, Theorem, frame_conditions};
use crate::logic::{Entailment, Formula, Kind};
use crate::prove;

/// The first of `premises` under `frame`, where the others are its side conditions of old.
pub fn reframed(
    kernel: Kernel<'_>,
    version: u32,
    frame: &Formula,
    premises: &[Theorem],
) -> Option<Theorem> {
    let has_forall = || frame.reaches(&mut |part| matches!(part.kind(), Kind::Forall(..)));
    (version == 1 || version == 2 && has_forall()).then_some(())?;
    let (small, old) = premises.split_first()?;
    let lemmas = Lemmas::default();
    let context = prove::context(kernel.links, kernel.budget, &lemmas, &[]);
    let claim = small.judgement();
    let conditions = frame_conditions(frame, claim, kernel).ok()?;
    let proofs = conditions.iter().map(|(_, condition)| {
        side_conditions::prove(context, condition)
            .or_else(|| from_old(context, condition, [claim.hypothesis(), frame], old))
    });
    let premises = std::iter::once(Some(small.clone()))
        .chain(proofs)
        .collect::<Option<_>>()?;
    kernel.infer(Rule::Frame(frame.clone()), premises).ok()
}

/// `condition`, which is about F beside some states of H, with the help of what `old` says of F or `F * H`.
fn from_old(
    context: Context<'_>,
    condition: &Entailment,
    [own, frame]: [&Formula; 2],
    old: &[Theorem],
) -> Option<Theorem> {
    let state = &condition.left;
    let part = Formula::star(
        state
            .star_operands()
            .get(own.star_operands().len()..)?
            .to_vec(),
    );
    let beside = |theorem: Theorem, other: &Formula| {
        let whole = context.infer(Rule::Frame(other.clone()), [theorem]);
        context.starting_at(state, whole.ok()?).ok()
    };
    let is_of_frame =
        side_conditions::prove(context, &Entailment::new(part.clone(), frame.clone()));
    let is_of_whole = is_of_frame.and_then(|it| beside(it, own));
    let learnt = |premise: &Theorem| match premise.judgement().hypothesis().alpha_eq(own) {
        true => beside(premise.clone(), &part),
        false => context.chain(is_of_whole.clone()?, premise.clone()).ok(),
    };
    let facts = Vec::from_iter(old.iter().filter_map(learnt));
    let all = context
        .keeping(context.joined(Rule::Conjunction, facts.clone()).ok()?)
        .ok();
    facts.into_iter().chain(all).find_map(|known| {
        let rest = Entailment::new(
            known.judgement().conclusion().clone(),
            condition.right.clone(),
        );
        context
            .chain(known, side_conditions::prove(context, &rest)?)
            .ok()
    })
}
