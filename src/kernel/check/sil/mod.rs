//! Checks entailments between architecture formulas: SIL⁺, SIL* and their mixtures.
//!
//! A claim loses its predicates and quantifiers ([`prepare`]), may fall into groups ([`clusters`]), and
//! is split by which of its terms are equal ([`cases`]). Each case is about concrete ports ([`ground`]).
//! Evidence says for each how two `*`-lists of atoms compare ([`lists`]), or that the kernel is to compute
//! its summaries ([`summary`]) or its sets of [`domains`]. For a decision diagram there is no evidence
//! that is easier to check than the diagram is to compute.

mod cases;
mod clusters;
mod composition;
pub mod diagram;
pub mod domains;
pub mod ground;
pub mod lists;
mod padding;
pub mod plan;
mod prepare;
mod reader;
pub mod summary;
pub mod witnesses;

pub use cases::find_in_each;
pub use clusters::{Operands, clusters};
pub use prepare::Prepared;
pub use reader::{Case, Reader};

use serde::{Deserialize, Serialize};

use super::next;
use crate::budget::Budget;
use crate::kernel::Query;
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Formula, Kind, Layer};
use ground::Problem;

/// Why no architecture breaks a claim.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    /// The group of each operand of the two sides, or nothing if the claim stays whole.
    pub groups: Vec<usize>,
    /// How each case is settled, in the order of [`find_in_each`].
    pub cases: Vec<Method>,
}

/// How one case is settled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Method {
    /// Conjunct by conjunct, each a list of atoms.
    Lists(Vec<lists::Conjunct>),
    /// By its sets of domains.
    Domains {
        /// That the kernel has computed them already.
        #[serde(skip)]
        settled: Option<Settled>,
    },
    /// By its summaries.
    Summaries {
        /// Whether they count the unnamed ports of each component apart.
        by_owner: bool,
        /// Whether they name further ports.
        #[serde(default)]
        spares: summary::Spares,
        /// That the kernel has computed them already.
        #[serde(skip)]
        settled: Option<Settled>,
    },
}

/// A problem whose diagrams have no countermodel. Like a theorem, only the code that sees this can
/// make one. It spares a check the computation that the search just asked for, and is never stored.
#[derive(Clone, Debug)]
pub struct Settled(Problem);

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    let (whole, budget) = (Prepared::of(query)?, query.budget);
    let parts = match &evidence.groups[..] {
        [] => vec![whole],
        labels => clusters(&whole, labels, budget)?,
    };
    let mut methods = evidence.cases.iter();
    for part in &parts {
        find_in_each(part, budget, |_| 1, &mut |problem, _| {
            check_case(problem, next(&mut methods)?, budget).map(|()| None::<()>)
        })?;
    }
    Ok(())
}

fn check_case(problem: &Problem, method: &Method, budget: &Budget) -> Result<(), Refusal> {
    let problem = problem.with_known_components().without_negated_sides();
    let is_known = |settled: &Option<Settled>, problem: &Problem| {
        settled.as_ref().is_some_and(|it| it.0 == *problem)
    };
    let is_settled = match method {
        Method::Lists(conjuncts) => return lists::check(&problem, conjuncts, budget),
        Method::Domains { settled } => {
            is_known(settled, &problem)
                || domains::settle(&problem, budget, &mut |_, _, _, _| {})?.is_some()
        }
        Method::Summaries {
            by_owner,
            spares,
            settled,
        } => {
            let problem = problem.with_known_closure();
            is_known(settled, &problem)
                || summary::settle(&problem, *by_owner, *spares, budget, &mut |_, _, _| {
                    Ok(true)
                })?
                .is_some()
        }
    };
    require(is_settled, "a case may have a countermodel")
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
