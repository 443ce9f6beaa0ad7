//! Guesses that a cell or port at the bottom of a recursion can be taken out of its predicate.
//!
//! A server with clients is often defined as the server alone, or as a client and the server with
//! the other clients. No finite unfolding shows the server, yet every state has it.

use super::footprint::address;
use crate::logic::{Formula, Fresh, Kind, Predicate, SymbolicHeap};

/// Formulas `C * R` that `call` may entail, where C is a chunk of each base case, and R is a new
/// predicate for the rest. C speaks only of parameters that the recursion passes on as they are.
pub fn guesses(call: &Formula) -> Vec<Formula> {
    let Kind::Call(predicate, arguments) = call.kind() else {
        return Vec::new();
    };
    let mut fresh = Fresh::avoiding([&predicate.formal_call()]);
    let cases = SymbolicHeap::cases(&Formula::or(predicate.cases()), &mut fresh);
    let is_own =
        |chunk: &Formula| matches!(chunk.kind(), Kind::Call(callee, _) if callee == predicate);
    let Some(base) = cases.iter().find(|case| !case.chunks.iter().any(is_own)) else {
        return Vec::new();
    };
    let without = |(count, hoisted): (usize, &Formula)| {
        let parameters = predicate.parameters().to_vec();
        let rest = predicate.variant(&format!("_rest{}", count + 1), parameters);
        let mut shorter = Vec::new();
        for mut case in cases.clone() {
            let mut own = (0..case.chunks.len()).filter(|place| is_own(&case.chunks[*place]));
            match (own.next(), own.next()) {
                (None, _) => {
                    let place = case.chunks.iter().position(|it| it == hoisted)?;
                    case.chunks.remove(place);
                }
                (Some(place), None) => {
                    let Kind::Call(_, passed) = case.chunks[place].kind().clone() else {
                        return None;
                    };
                    (predicate.binding(&passed).formula(hoisted) == *hoisted).then_some(())?;
                    case.chunks[place] = rest.call(passed);
                }
                _ => return None,
            }
            case.open = case.open | !predicate.layers();
            shorter.push(case.formula());
        }
        let rest = Predicate::define(vec![(rest, shorter)]).ok()?.pop()?;
        let hoisted = predicate.binding(arguments).formula(hoisted);
        let rest = rest.call(arguments.clone());
        Some(Formula::padded_star(vec![hoisted, rest]))
    };
    let is_fixed = |(_, chunk): &(usize, &Formula)| {
        address(chunk).is_some() && !chunk.mentions(|var| base.bound.contains(var))
    };
    let is_simple = predicate.is_recursive() && predicate.group().len() == 1;
    let chunks = base.chunks.iter().enumerate().filter(|_| is_simple);
    chunks.filter(is_fixed).filter_map(without).collect()
}
