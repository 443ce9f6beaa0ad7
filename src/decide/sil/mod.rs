//! Entailments between architecture formulas: SIL⁺, SIL* and their mixtures.
//!
//! The kernel splits a query into cases about concrete ports. This chooses whether a long one first
//! falls into independent parts ([`clusters`]), and how each case is settled: two `*`-lists of atoms,
//! of any length, with SAT ([`lists`]), and all else by decision diagrams ([`summary`]).

mod clusters;
mod lists;
mod qdimacs;
mod summary;
#[cfg(test)]
mod tests;

pub use self::qdimacs::qdimacs;

use super::{Answer, Query, Unknown};
use crate::budget::Budget;
use crate::kernel::check::sil::ground::{Problem, Sil};
use crate::kernel::check::sil::lists::{Conjunct, List, conjuncts, others};
use crate::kernel::check::sil::{
    Case, Evidence, Method, Prepared, Reader, clusters, domains, find_in_each,
};
use crate::model::{self, Architecture, Node, State};

/// Up to this many ports, summaries are quicker than taking a problem apart into lists.
const FEW_PORTS: usize = 8;

/// With more open atoms than this the cases seldom come to an end, so they get few of the steps.
const MANY_ATOMS: usize = 32;
const SHARE_FOR_MANY_ATOMS: u64 = 16;

/// The steps that checking one uncertain countermodel may take.
const CONFIRMATION_STEPS: u64 = 1_000_000;

/// Tells whether an architecture is certainly a countermodel.
type Confirm<'a> = dyn Fn(&Architecture) -> bool + 'a;

/// Answers `query`, or says why it cannot.
pub fn search(query: Query<'_>) -> Result<Answer<Evidence>, Unknown> {
    let (prepared, budget) = (Prepared::of(query)?, query.budget);
    let groups = clusters::labels(&prepared, budget)?;
    let mut parts = Vec::new();
    if !groups.is_empty() {
        parts = clusters(&prepared, &groups, budget)?;
        if let Some(cases) = budget.at_most(budget.left() / 2, || all_cases(&parts, budget)) {
            return Ok(Answer::Proof(Evidence { groups, cases }));
        }
    }
    let mut cases = Vec::new();
    let found = find_in_each(&prepared, budget, share, &mut |problem, case| {
        let state =
            |architecture: &Architecture| countermodel(query, &prepared, case, architecture);
        let confirm = |architecture: &Architecture| is_countermodel(query, &state(architecture));
        match settle(problem, budget, &confirm) {
            Ok(Answer::Proof(method)) => {
                cases.push(method);
                Ok(None)
            }
            Ok(Answer::Model(found)) if prepared.is_approximate && !confirm(&found) => {
                Err(Unknown::Inconclusive(
                    "no index, port or node in sight settles the quantifiers".into(),
                ))
            }
            Ok(Answer::Model(found)) => Ok(Some(state(&found))),
            Err(Unknown::Inconclusive(_))
                if let Some(found) = assembled(&parts, case, budget).filter(confirm) =>
            {
                Ok(Some(state(&found)))
            }
            Err(reason) => Err(reason),
        }
    })?;
    Ok(match found {
        Some(state) => Answer::Model(Box::new(state)),
        None => Answer::Proof(Evidence {
            groups: Vec::new(),
            cases,
        }),
    })
}

fn share(open_atoms: usize) -> u64 {
    if open_atoms > MANY_ATOMS {
        SHARE_FOR_MANY_ATOMS
    } else {
        1
    }
}

/// How each case of each part is settled, if all are.
fn all_cases(parts: &[Prepared], budget: &Budget) -> Option<Vec<Method>> {
    let mut methods = Vec::new();
    let mut find = |problem: &Problem, _: &Case| {
        let method = settle(problem, budget, &|_| false)?.proof();
        let failure = method.is_none().then_some(());
        methods.extend(method);
        Ok::<_, Unknown>(failure)
    };
    let all_hold = parts
        .iter()
        .all(|part| find_in_each(part, budget, share, &mut find) == Ok(None));
    all_hold.then_some(methods)
}

/// A model of each cluster's left side, outside its right side where that can be, all composed.
fn assembled(parts: &[Prepared], case: &Case, budget: &Budget) -> Option<Architecture> {
    let mut reader = Reader::new(case);
    parts
        .get(1..)?
        .iter()
        .try_fold(Architecture::default(), |whole, part| {
            budget.spend(whole.domain.len() as u64).ok()?;
            let rights = [reader.read(&part.right), Sil::Constant(false)];
            let piece = rights.into_iter().find_map(|right| {
                let problem = Problem {
                    left: reader.read(&part.left),
                    right,
                    absent: Default::default(),
                };
                settle(&problem, budget, &|_| false).ok()?.model()
            })?;
            whole.compose(&piece)
        })
}

/// Why `problem` holds, or an architecture of the left side and not of the right.
fn settle(
    problem: &Problem,
    budget: &Budget,
    confirm: &Confirm<'_>,
) -> Result<Answer<Method, Architecture>, Unknown> {
    let problem = problem.with_known_components().without_negated_sides();
    let lefts = conjuncts(&problem.left, budget)?;
    let rights = conjuncts(&problem.right, budget)?;
    let is_plain =
        matches!((&lefts[..], &rights[..]), ([Some(_)], [Some(right)]) if right.len() <= 1);
    if is_plain || problem.ports().len() > FEW_PORTS {
        let is_exact = lefts.len() == 1;
        match by_lists(&problem, &lefts, &rights, budget)? {
            Answer::Proof(conjuncts) => return Ok(Answer::Proof(Method::Lists(conjuncts))),
            Answer::Model(candidates) => {
                for (found, is_sure) in candidates {
                    if (is_exact && is_sure) || confirm(&found) {
                        return Ok(Answer::Model(found));
                    }
                }
            }
        }
    }
    if problem.ports().len() > FEW_PORTS && domains::fits(&problem) {
        return summary::by_domains(&problem, budget);
    }
    summary::by_summaries(&problem.with_known_closure(), budget, confirm)
}

/// Models of conjuncts on the left, each with whether it is sure to be outside the right side.
type Candidates = Vec<(Architecture, bool)>;

/// Why each conjunct on the right follows from one on the left, list by list, if each does.
fn by_lists(
    problem: &Problem,
    lefts: &[Option<Vec<List>>],
    rights: &[Option<Vec<List>>],
    budget: &Budget,
) -> Result<Answer<Vec<Conjunct>, Candidates>, Unknown> {
    let (mut candidates, mut proved) = (Vec::new(), Vec::new());
    for right in rights {
        let options = right.as_deref().unwrap_or_default();
        let is_sure = right.is_some() && options.len() <= 1;
        for (place, left) in lefts.iter().enumerate() {
            let Some(left) = left else { continue };
            let others = others(lefts, place);
            match lists::escape(left, &others, options, &problem.absent, budget)? {
                Answer::Proof(pairs) => {
                    proved.push(Conjunct { left: place, pairs });
                    break;
                }
                Answer::Model(found) => candidates.push((found, is_sure)),
            }
        }
    }
    Ok(if proved.len() == rights.len() {
        Answer::Proof(proved)
    } else {
        Answer::Model(candidates)
    })
}

/// The state of a case, with this architecture and the query's own variables.
fn countermodel(
    query: Query<'_>,
    prepared: &Prepared,
    case: &Case,
    architecture: &Architecture,
) -> State {
    let mut state = State {
        architecture: architecture.clone(),
        store: case.store.clone(),
        deployment: case.deployment.clone(),
        ..State::default()
    };
    if prepared.needs_cell {
        let unseen = Node(state.last_node().0 + 1);
        state.map.insert(unseen, vec![Node::NIL; query.links]);
    }
    state.store.retain(|var, _| prepared.free.contains(var));
    state
}

fn is_countermodel(query: Query<'_>, state: &State) -> bool {
    let holds = |side| {
        query.budget.at_most(CONFIRMATION_STEPS, || {
            model::holds(side, state, query.links, query.budget)
        })
    };
    holds(query.left) == Some(true) && holds(query.right) == Some(false)
}
