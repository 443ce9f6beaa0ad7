//! Proofs that programs keep rules, and that predicates imply them.

use super::{Attempt, Context, forward};
use crate::decide::Unknown;
use crate::kernel::Rule;
use crate::logic::{Entailment, Predicate, Triple};

/// Proves or refutes `triple preserves rules`.
pub fn prove(context: Context<'_>, triple: &Triple, rules: &[Predicate]) -> Attempt {
    let parts = [
        forward::triple(context, triple)?,
        prove_kept(context, &triple.preservation(rules))?,
    ];
    Ok(context.infer(Rule::Preserve(rules.to_vec()), parts)?)
}

/// Proves or refutes a triple whose postcondition is a conjunction of rules.
pub fn prove_kept(context: Context<'_>, goal: &Triple) -> Attempt {
    forward::triple(context, goal)
}

/// Proves that inductive predicates imply first-order formulas.
pub fn by_induction(_context: Context<'_>, _goal: &Entailment) -> Attempt {
    Err(Unknown::Outside("no induction applies".into()).into())
}
