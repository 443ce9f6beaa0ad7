//! The rule for `<F>`. A closure drops the interactions that leave the domain, and changes nothing else.

use rustc_hash::FxHashSet;

use super::refusal::{Refusal, require, require_premises};
use crate::logic::{Entailment, Formula, Judgement, Kind, Layer, PortExpr, PortMode};

/// ```text
///  F && H |= G'    H does not read the architecture
/// --------------------------------------------------
///                   <F> && H |= G
/// ```
///
/// G' is G with each `<K>` that stands under only `&&`, `||` and quantifiers replaced by K. All else
/// in G has to survive a closure.
pub fn closure(goal: &Entailment, premises: &[&Judgement]) -> Result<Judgement, Refusal> {
    require_premises(premises, &[closure_premise(goal)?.into()])?;
    Ok(goal.clone().into())
}

/// The premise from which `goal` follows by the rule for closures.
pub fn closure_premise(goal: &Entailment) -> Result<Entailment, Refusal> {
    let (architecture, others): (Vec<Formula>, Vec<Formula>) = (goal.left.conjuncts().iter())
        .cloned()
        .partition(|conjunct| conjunct.reads().has(Layer::Architecture));
    let Kind::Closure(inner) = Formula::and(architecture).kind().clone() else {
        return Err(Refusal::new(
            "the architecture on the left has to be one `<F>`, with nothing beside it",
        ));
    };
    let left = Formula::and(std::iter::once(inner).chain(others));
    Ok(Entailment::new(left, unclosed(&goal.right)?))
}

/// A formula that holds of an architecture only if `formula` holds of its closure.
fn unclosed(formula: &Formula) -> Result<Formula, Refusal> {
    use Kind::*;
    match formula.kind() {
        Closure(inner) => Ok(inner.clone()),
        And(_) | Or(_) | Exists(..) | Forall(..) => formula.try_map_children(unclosed),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Not(_) | Star(_)
        | Implies(..) | Wand(..) | Has(_) | Wired(_) | AtLeast(..) => {
            require(
                survives(formula),
                format_args!("`{formula}` may rest on an interaction that the closure drops"),
            )?;
            Ok(formula.clone())
        }
    }
}

/// Whether `formula` plainly stays true when any interactions that leave the domain are dropped.
///
/// Under a negation the question is whether it stays true when they are added. Either change to a
/// composition is a change of the same kind to its operands, so `*` passes the question on.
fn survives(formula: &Formula) -> bool {
    use Kind::*;
    let mut entered = FxHashSet::default();
    let mut pending = vec![(formula.clone(), true)];
    while let Some((part, is_asserted)) = pending.pop() {
        match part.kind() {
            _ if !part.reads().has(Layer::Architecture) => {}
            // Every interaction meets the domain, so `p -o p` speaks of the domain alone.
            Port(PortMode::Every, port, PortExpr::Port(partner)) if port == partner => {}
            Port(PortMode::Every | PortMode::EveryMinimal, ..) | Closure(_) if is_asserted => {}
            Port(PortMode::Some | PortMode::SomeMinimal, ..) if !is_asserted => {}
            // An interaction within the domain is neither dropped nor added.
            Has(_) | Wired(_) => {}
            Port(..) | Closure(_) | Wand(..) => return false,
            Not(inner) => pending.push((inner.clone(), !is_asserted)),
            Implies(given, outcome) => {
                pending.extend([
                    (given.clone(), !is_asserted),
                    (outcome.clone(), is_asserted),
                ]);
            }
            Call(predicate, _) if entered.insert((predicate.clone(), is_asserted)) => {
                let cases = predicate.cases().into_iter();
                pending.extend(cases.map(|case| (case, is_asserted)));
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Call(..) | And(_) | Or(_) | Star(_)
            | Exists(..) | Forall(..) | AtLeast(..) => {
                pending.extend(part.children().map(|child| (child.clone(), is_asserted)))
            }
        }
    }
    true
}
