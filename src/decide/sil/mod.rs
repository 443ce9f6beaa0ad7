//! Entailments between architecture formulas: SIL⁺, SIL* and their mixtures.
//!
//! A query loses its predicates and quantifiers ([`prepare`]), falls into independent parts if it is
//! long ([`clusters`]), and is split by which of its terms are equal ([`cases`]). Each case is about
//! concrete ports ([`ground`]). Two `*`-lists of atoms, of any length, are compared with SAT
//! ([`lists`]); all else by the summaries of architectures ([`summary`]), or by sets of [`domains`] if
//! no atom looks at an interaction.

mod cases;
mod clusters;
mod composition;
mod diagram;
mod domains;
mod ground;
mod lists;
mod padding;
mod plan;
mod prepare;
mod qdimacs;
mod reader;
mod summary;
#[cfg(test)]
mod tests;
mod witnesses;

pub use self::qdimacs::qdimacs;

use self::ground::{Problem, Sil};
use self::lists::List;
use self::prepare::Prepared;
use self::reader::Reader;
use super::{Query, Unknown, Verdict};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Kind, Layer};
use crate::model::{self, Architecture, Node, State, Value};

/// Up to this many ports, summaries are quicker than taking a problem apart into lists.
const FEW_PORTS: usize = 8;

/// The steps that checking one uncertain countermodel may take.
const CONFIRMATION_STEPS: u64 = 1_000_000;

/// Tells whether an architecture is certainly a countermodel.
type Confirm<'a> = dyn Fn(&Architecture) -> bool + 'a;

/// Answers `query`, or says why it cannot.
pub fn decide(query: Query<'_>) -> Result<Verdict, Unknown> {
    let prepared = Prepared::of(query)?;
    let budget = query.budget;
    let parts = clusters::clusters(&prepared, budget)?;
    if !parts.is_empty()
        && budget.at_most(budget.left() / 2, || {
            parts.iter().all(|part| is_valid(part, budget))
        })
    {
        return Ok(Verdict::Valid);
    }
    let found = cases::find_in_each(&prepared, budget, &|problem, case| {
        let state =
            |architecture: &Architecture| countermodel(query, &prepared, case, architecture);
        let confirm = |architecture: &Architecture| is_countermodel(query, &state(architecture));
        match refute(problem, budget, &confirm) {
            Ok(Some(found)) if prepared.is_approximate && !confirm(&found) => {
                Err(Unknown::Inconclusive(
                    "no index, port or node in sight settles the quantifiers".into(),
                ))
            }
            Err(Unknown::Inconclusive(_))
                if let Some(found) = assembled(&parts, case, budget).filter(confirm) =>
            {
                Ok(Some(state(&found)))
            }
            found => Ok(found?.as_ref().map(state)),
        }
    })?;
    Ok(found.map_or(Verdict::Valid, |state| Verdict::Invalid(Box::new(state))))
}

fn is_valid(part: &Prepared, budget: &Budget) -> bool {
    let find = |problem: &Problem, case: &State| {
        Ok(refute(problem, budget, &|_| false)?.map(|_| case.clone()))
    };
    cases::find_in_each(part, budget, &find) == Ok(None)
}

/// A model of each cluster's left side, outside its right side where that can be, all composed.
fn assembled(parts: &[Prepared], case: &State, budget: &Budget) -> Option<Architecture> {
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
                refute(&problem, budget, &|_| false).ok()?
            })?;
            whole.compose(&piece)
        })
}

/// `SIL+`, `SIL*`, or `SIL` for a mixture.
pub fn fragment_name(left: &Formula, right: &Formula) -> &'static str {
    let either = |connective: fn(&Kind) -> bool| {
        let mut is_use =
            |part: &Formula| connective(part.kind()) && part.reads().has(Layer::Architecture);
        left.reaches(&mut is_use) || right.reaches(&mut is_use)
    };
    if !either(|kind| matches!(kind, Kind::Not(_) | Kind::Implies(..))) {
        "SIL+"
    } else if !either(|kind| matches!(kind, Kind::Wand(..) | Kind::Closure(_))) {
        "SIL*"
    } else {
        "SIL"
    }
}

/// An architecture of the left side and not of the right, or `None` if there is none.
fn refute(
    problem: &Problem,
    budget: &Budget,
    confirm: &Confirm<'_>,
) -> Result<Option<Architecture>, Unknown> {
    let problem = problem.with_known_components().without_negated_sides();
    let (lefts, rights) = (
        alternatives(&problem.left, budget)?,
        alternatives(&problem.right, budget)?,
    );
    let is_plain =
        matches!((&lefts[..], &rights[..]), ([Some(_)], [Some(right)]) if right.len() <= 1);
    if is_plain || problem.ports().len() > FEW_PORTS {
        let is_exact = lefts.len() == 1;
        match by_lists(&problem, &lefts, &rights, budget)? {
            None => return Ok(None),
            Some(candidates) => {
                let mut certain = candidates
                    .into_iter()
                    .filter(|(found, is_sure)| (is_exact && *is_sure) || confirm(found));
                if let Some((found, _)) = certain.next() {
                    return Ok(Some(found));
                }
            }
        }
    }
    if problem.ports().len() > FEW_PORTS && domains::fits(&problem) {
        return Ok(domains::refute(&problem, budget)?);
    }
    summary::refute(&problem.with_known_closure(), budget, confirm)
}

/// Each conjunct of `formula` as a disjunction of lists, where it is one.
fn alternatives(formula: &Sil, budget: &Budget) -> Result<Vec<Option<Vec<List>>>, Stop> {
    formula
        .conjuncts()
        .iter()
        .map(|conjunct| List::alternatives(conjunct, budget))
        .collect()
}

/// `None` if each conjunct on the right follows from one on the left, list by list. Otherwise some
/// models of conjuncts on the left, each with whether it is sure to be outside the right side.
fn by_lists(
    problem: &Problem,
    lefts: &[Option<Vec<List>>],
    rights: &[Option<Vec<List>>],
    budget: &Budget,
) -> Result<Option<Vec<(Architecture, bool)>>, Stop> {
    let (mut candidates, mut is_proved) = (Vec::new(), true);
    for right in rights {
        let options = right.as_deref().unwrap_or_default();
        let is_sure = right.is_some() && options.len() <= 1;
        let mut follows = false;
        for (place, left) in lefts.iter().enumerate() {
            let Some(left) = left else { continue };
            let others =
                (lefts.iter().enumerate()).filter_map(|(other, lists)| match lists.as_deref() {
                    Some([only]) if other != place => Some(only),
                    _ => None,
                });
            let others: Vec<&List> = others.collect();
            let Some(found) = lists::escape(left, &others, options, &problem.absent, budget)?
            else {
                follows = true;
                break;
            };
            candidates.push((found, is_sure));
        }
        is_proved &= follows;
    }
    Ok((!is_proved).then_some(candidates))
}

/// The state of a case, with this architecture and the query's own variables.
fn countermodel(
    query: Query<'_>,
    prepared: &Prepared,
    case: &State,
    architecture: &Architecture,
) -> State {
    let mut state = State {
        architecture: architecture.clone(),
        ..case.clone()
    };
    if prepared.needs_cell {
        let last = case
            .values()
            .iter()
            .filter_map(Value::node)
            .max()
            .unwrap_or(Node::NIL);
        state
            .map
            .insert(Node(last.0 + 1), vec![Node::NIL; query.links]);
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
