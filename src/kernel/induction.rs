//! The rules of predicates: unfolding, folding, and two kinds of induction.
//!
//! The size of a state is its number of cells plus its number of ports. A theorem with assumptions
//! says, for every n: if its guarded assumptions hold on all states smaller than n, and its other
//! ones on all states up to size n, then it holds on all states up to size n.

use super::refusal::{Refusal, require, require_premises};
use super::{Rewording, Rule, Theorem, calls, owns_something};
use crate::logic::{Entailment, Formula, Judgement, Kind, Predicate, Termination};

/// An induction hypothesis that a theorem uses. Its free variables are universal.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// What is assumed.
    pub claim: Judgement,
    /// Whether each use of an entailment lies under a frame that owns a cell or a port, or each use
    /// of a triple inside a call.
    pub is_guarded: bool,
}

/// The assumptions of a conclusion. Those of the premises pass on, but for these rules:
///
/// ```text
///                   F |= G    H owns something      F |= G, with F |= G guarded or absent
/// -------------    ----------------------------    ---------------------------------------
///  F |= G, with     F * H |= G * H, with all            F |= G, without F |= G
///     F |= G          assumptions guarded
/// ```
///
/// Triples are assumed, guarded and discharged as [`calls`] says. Neither kind passes to the other.
pub fn assumptions(
    rule: &Rule,
    premises: &[Theorem],
    conclusion: &Judgement,
) -> Result<Vec<Assumption>, Refusal> {
    let mut all: Vec<Assumption> = Vec::new();
    for assumption in premises.iter().flat_map(Theorem::assumptions) {
        match all.iter_mut().find(|known| known.claim == assumption.claim) {
            Some(known) => known.is_guarded &= assumption.is_guarded,
            None => all.push(assumption.clone()),
        }
    }
    let is_triple = |claim: &Judgement| claim.program().is_some();
    match (rule, conclusion) {
        (Rule::Assume(claim), _) => all.push(Assumption {
            claim: claim.clone(),
            is_guarded: false,
        }),
        _ if all.is_empty() => {}
        (_, Judgement::Entails(_)) if all.iter().any(|it| is_triple(&it.claim)) => {
            return Err(Refusal::new(
                "what is assumed of a call cannot prove an entailment",
            ));
        }
        // These look at larger states, of which an induction hypothesis says nothing.
        (Rule::FixedPoint(..), _) => return Err(out_of_reach()),
        _ if is_triple(conclusion) && !all.iter().all(|it| is_triple(&it.claim)) => {
            return Err(out_of_reach());
        }
        (Rule::Introduce(goal), _) if matches!(goal.right.kind(), Kind::Wand(..)) => {
            return Err(out_of_reach());
        }
        (Rule::Name(_), _) => {
            return Err(Refusal::new(
                "the proof still assumes an induction hypothesis",
            ));
        }
        (Rule::Frame(frame), Judgement::Entails(_)) if owns_something(frame) => {
            all.iter_mut().for_each(|it| it.is_guarded = true)
        }
        (Rule::Reword(_, Rewording::Enter), _) => {
            all.iter_mut().for_each(|it| it.is_guarded = true)
        }
        (Rule::Recurse, _) => calls::discharge(&premises[1..], Termination::Unclaimed, &mut all)?,
        (Rule::FiniteRecursion(count, _), _) => {
            calls::discharge(&premises[1..=*count], Termination::Finite, &mut all)?
        }
        (Rule::Induct, proved) => {
            for discharged in all.extract_if(.., |assumption| assumption.claim.alpha_eq(proved)) {
                require(
                    discharged.is_guarded,
                    "the induction hypothesis is used on a state that is not smaller: set a cell or a port aside first",
                )?;
            }
        }
        _ => {}
    }
    Ok(all)
}

fn out_of_reach() -> Refusal {
    Refusal::new(
        "an induction hypothesis cannot be used in a triple, under a wand or in a fixed-point step",
    )
}

/// `formula` with the calls at `places` replaced by the disjunctions of their cases.
pub fn unfolded(formula: &Formula, places: &[usize]) -> Formula {
    let mut counter = 0..;
    formula.map_calls(&mut |predicate, arguments| {
        counter
            .next()
            .filter(|place| places.contains(place))
            .map(|_| Formula::or(predicate.cases_at(arguments)))
    })
}

/// ```text
///  P(x) <- B1 ... <- Bn
/// -------------------------------------------
///  F[P(t)] |= F[B1[t/x] || ... || Bn[t/x]]
/// ```
pub fn unfold(formula: &Formula, places: &[usize]) -> Judgement {
    Entailment::new(formula.clone(), unfolded(formula, places)).into()
}

/// ```text
///  P(x) <- B1 ... <- Bn
/// -------------------------------------------
///  F[B1[t/x] || ... || Bn[t/x]] |= F[P(t)]
/// ```
pub fn fold(formula: &Formula, places: &[usize]) -> Judgement {
    Entailment::new(unfolded(formula, places), formula.clone()).into()
}

/// ```text
///  B[(P && I)/P] |= I(x) for each case B of P(x)    I has no free variable but x
/// -------------------------------------------------------------------------------
///                                P(x) |= I(x)
/// ```
///
/// Predicates defined together each have an invariant, and the cases of all are premises.
pub fn fixed_point(
    predicate: &Predicate,
    invariants: &[Formula],
    premises: &[&Judgement],
) -> Result<Judgement, Refusal> {
    let wanted: Vec<Judgement> = fixed_point_premises(predicate, invariants)?
        .into_iter()
        .map(Judgement::from)
        .collect();
    require_premises(premises, &wanted)?;
    let own = predicate
        .group()
        .iter()
        .zip(invariants)
        .find(|(member, _)| *member == predicate)
        .map(|(_, invariant)| invariant.clone());
    Ok(Entailment::new(
        predicate.formal_call(),
        own.ok_or_else(|| Refusal::new("the predicate has no definition"))?,
    )
    .into())
}

/// The premises of the fixed-point rule: the cases of each member of the group, in order.
pub fn fixed_point_premises(
    predicate: &Predicate,
    invariants: &[Formula],
) -> Result<Vec<Entailment>, Refusal> {
    let group = predicate.group();
    require(
        group.len() == invariants.len(),
        "each predicate of the definition needs one invariant",
    )?;
    let mut premises = Vec::new();
    for (member, invariant) in group.iter().zip(invariants) {
        require(
            !invariant.mentions(|var| !member.parameters().contains(var)),
            format_args!("the invariant of `{member}` has a free variable that is no parameter"),
        )?;
        for case in member.cases() {
            let left = case.map_calls(&mut |callee, arguments| {
                let (_, known) = group
                    .iter()
                    .zip(invariants)
                    .find(|(member, _)| *member == callee)?;
                Some(Formula::and([
                    callee.call(arguments.to_vec()),
                    callee.binding(arguments).formula(known),
                ]))
            });
            premises.push(Entailment::new(left, invariant.clone()));
        }
    }
    Ok(premises)
}
