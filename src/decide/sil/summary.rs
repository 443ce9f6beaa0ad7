//! Countermodels from the kernel's decision diagrams.

use std::cell::Cell;

use super::Confirm;
use crate::budget::Budget;
use crate::decide::{Answer, Unknown};
use crate::kernel::check::sil::diagram::{Diagrams, Node, Set};
use crate::kernel::check::sil::ground::{OUTSIDER, Problem, Sil};
use crate::kernel::check::sil::plan::{Level, Ports, other_ports};
use crate::kernel::check::sil::summary::{self, Bound, Domain, Spares, Summaries};
use crate::kernel::check::sil::{Method, domains};
use crate::model::{Architecture, Port};

/// The part of the steps that the evaluator gets for uncertain countermodels, and the part of what is
/// left of that for each. It seldom finishes on a wand that the bounds leave open.
const CONFIRMING_SHARE: u64 = 8;
const CANDIDATE_SHARE: u64 = 4;

/// Whether to count ports by their owners, and which spare ones to name: ever tighter bounds, at ever more cost.
pub const REFINEMENTS: [(bool, Spares); 6] = [
    (false, Spares::Unused),
    (true, Spares::Unused),
    (false, Spares::Absent),
    (true, Spares::Absent),
    (false, Spares::Free),
    (true, Spares::Free),
];

/// That the summaries settle `problem`, or an architecture of the left side and not of the right.
pub fn by_summaries(
    problem: &Problem,
    budget: &Budget,
    confirm: &Confirm<'_>,
) -> Result<Answer<Method, Architecture>, Unknown> {
    let allowance = Cell::new(budget.left() / CONFIRMING_SHARE);
    let confirm = |architecture: &Architecture| {
        let (before, steps) = (budget.left(), allowance.get() / CANDIDATE_SHARE);
        let is_confirmed = budget.at_most(steps, || confirm(architecture));
        allowance.set(allowance.get().saturating_sub(before - budget.left()));
        is_confirmed
    };
    let has_owners = !problem.allocated().is_empty();
    let has_closure = problem.parts().any(|part| matches!(part, Sil::Closure(_)));
    let mut answer = Err(unsettled());
    for (by_owner, spares) in REFINEMENTS {
        let is_new = (has_owners || !by_owner) && (has_closure || spares == Spares::Unused);
        if is_new && answer.as_ref().err() == Some(&unsettled()) {
            answer = counting(problem, by_owner, spares, budget, &confirm);
        }
    }
    answer
}

fn unsettled() -> Unknown {
    Unknown::Inconclusive(
        "summaries do not settle a closure, a wand or an `alloc_a` over ports that no atom names"
            .into(),
    )
}

/// The same with one of the [`REFINEMENTS`].
pub fn counting(
    problem: &Problem,
    by_owner: bool,
    spares: Spares,
    budget: &Budget,
    confirm: &Confirm<'_>,
) -> Result<Answer<Method, Architecture>, Unknown> {
    let mut found = None;
    let settled = summary::settle(
        problem,
        by_owner,
        spares,
        budget,
        &mut |summaries, domain, suspects| {
            let certain = summaries.difference(domain, Bound::Lower)?;
            found = least_architecture(summaries, domain, certain)
                .or_else(|| least_architecture(summaries, domain, suspects).filter(confirm));
            Ok(found.is_some())
        },
    )?;
    let is_settled = settled.is_some();
    #[cfg(test)]
    let is_settled = is_settled || crate::decide::Fault::SilSummaries.is_planted();
    if !is_settled {
        return found.map(Answer::Model).ok_or_else(unsettled);
    }
    Ok(Answer::Proof(Method::Summaries {
        by_owner,
        spares,
        settled,
    }))
}

/// The same for a problem that speaks of domains alone.
pub fn by_domains(
    problem: &Problem,
    budget: &Budget,
) -> Result<Answer<Method, Architecture>, Unknown> {
    let mut found = Architecture::default();
    let settled = domains::settle(problem, budget, &mut |diagrams, set, ports, unnamed| {
        let levels = least_member(diagrams, set).into_iter().flatten();
        found.domain = levels.map(|it| ports[it as usize].clone()).collect();
        found.domain.extend((1..=unnamed as u32).map(Port::Unnamed));
    })?;
    Ok(match settled {
        Some(_) => Answer::Proof(Method::Domains { settled }),
        None => Answer::Model(found),
    })
}

/// An architecture with this domain and as few interactions as a summary of `set` can have.
fn least_architecture(summaries: &Summaries<'_>, domain: Domain, set: Set) -> Option<Architecture> {
    let (plan, diagrams) = summaries.store();
    let interaction = |level: u32| {
        let Level { ports, is_open } = plan.levels[level as usize];
        plan.named(ports)
            .into_iter()
            .chain(is_open.then_some(OUTSIDER))
            .collect()
    };
    let interactions = least_member(diagrams, set)?
        .into_iter()
        .map(interaction)
        .collect();
    let named = plan.named(Ports::MAX);
    let counts = plan.owners.iter().zip(domain.owned);
    let owned = counts.flat_map(|(owner, count)| other_ports(*owner, &named).take(count as usize));
    let unnamed = (1..=domain.unnamed).map(Port::Unnamed);
    Some(Architecture {
        domain: plan
            .named(domain.named)
            .into_iter()
            .chain(unnamed)
            .chain(owned)
            .collect(),
        interactions,
    })
}

/// The true levels of a member of `set` that has as few as possible.
fn least_member(diagrams: &Diagrams<'_>, set: Set) -> Option<Vec<u32>> {
    let mut least: Vec<u32> = vec![u32::MAX, 0];
    let cost = |least: &[u32], node: &Node, value: usize| {
        least[node.branches[value].0 as usize].saturating_add(value as u32)
    };
    for node in diagrams.nodes().iter().take(set.0 as usize + 1).skip(2) {
        least.push(cost(&least, node, 0).min(cost(&least, node, 1)));
    }
    let (mut levels, mut rest) = (Vec::new(), set);
    while rest > Set::ALL {
        let node = &diagrams.nodes()[rest.0 as usize];
        let value = cost(&least, node, 1) < cost(&least, node, 0);
        levels.extend(value.then_some(node.level));
        rest = node.branches[usize::from(value)];
    }
    (rest == Set::ALL).then_some(levels)
}
