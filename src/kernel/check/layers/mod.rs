//! Checks entailments that mix the map and the architecture under negations, wands and closures.
//!
//! `*` splits each layer by itself, so the denial of such a claim is a disjunction of rows ([`table`]),
//! each a guard about the architecture and a formula about the map. The two share only components.
//! If the guard has no model in which some of those are equal and others differ, the formula about
//! the map may assume that they are not so. A row fails once that formula has no model.

mod table;

pub use table::Row;

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::{item, maps, paired, sil};
use crate::budget::Budget;
use crate::kernel::{Query, Refusal, Unknown};
use crate::logic::{Formula, Fresh, Layer, Sort, SymbolicHeap, Var};
use table::Table;

/// Why no row has a model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    /// For each formula that the table would simplify, in order: why it has no model, if that is known.
    pub simplifications: Vec<Option<Absurdity>>,
    /// Why each row has none.
    pub rows: Vec<RowEvidence>,
}

/// The aliasings that the guard of a row rules out, and why its map has no model with another.
pub type RowEvidence = (Vec<(Aliasing, sil::Evidence)>, maps::Evidence);

/// Why a formula of one layer has no model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Absurdity {
    /// It is about the map.
    Map(maps::Evidence),
    /// It is about the architecture.
    Ports(sil::Evidence),
}

/// Pairs of places among the [`components`] of a guard, each with whether the two are equal.
pub type Aliasing = Vec<(usize, usize, bool)>;

/// What making a table takes.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    /// The work that it may do.
    pub budget: &'a Budget,
    /// True only if the formula, which is about this layer, has no model.
    pub is_false: &'a dyn Fn(&Formula, Layer) -> bool,
}

/// Rows of which each countermodel of `query` satisfies one.
pub fn rows(
    query: Query<'_>,
    is_false: &dyn Fn(&Formula, Layer) -> bool,
) -> Result<Vec<Row>, Unknown> {
    let left = SymbolicHeap::of(query.left, &mut Fresh::avoiding([query.left, query.right]));
    let opened = if left.bound.is_empty() {
        query.left.clone()
    } else {
        left.body()
    };
    let (denial, budget) = (Formula::and([opened, query.right.negated()]), query.budget);
    let Table(rows) = Table::of(&denial, Setting { budget, is_false })?;
    for row in &rows {
        budget.spend(row.guard.size().saturating_add(row.map.size()))?;
    }
    Ok(rows)
}

/// The free variables of `guard` that are components.
pub fn components(guard: &Formula) -> Vec<Var> {
    (guard.free_vars().into_iter())
        .filter(|var| var.sort == Sort::Component)
        .collect()
}

/// `aliasing` as a formula about `components`.
fn facts(components: &[Var], aliasing: &Aliasing) -> Result<Formula, Refusal> {
    let term = |place: &usize| item(components, *place).map(Var::term);
    let fact = |(one, two, sign): &_| Ok(Formula::equal(term(one)?, term(two)?).signed(*sign));
    let facts: Result<Vec<Formula>, Refusal> = aliasing.iter().map(fact).collect();
    Ok(Formula::and(facts?))
}

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    let right = &Formula::constant(false);
    let by_maps = |left: &Formula, evidence| {
        maps::check(
            Query {
                left,
                right,
                ..query
            },
            evidence,
        )
    };
    let by_sil = |left: &Formula, evidence| {
        sil::check(
            Query {
                left,
                right,
                ..query
            },
            evidence,
        )
    };
    let simplifications = RefCell::new(evidence.simplifications.iter());
    let rows = rows(
        query,
        &|formula, _| match simplifications.borrow_mut().next() {
            Some(Some(Absurdity::Map(evidence))) => by_maps(formula, evidence).is_ok(),
            Some(Some(Absurdity::Ports(evidence))) => by_sil(formula, evidence).is_ok(),
            _ => false,
        },
    )?;
    for (Row { guard, map }, (aliasings, evidence)) in paired(&rows, &evidence.rows)? {
        let (components, mut conjuncts) = (components(guard), vec![map.clone()]);
        for (aliasing, evidence) in aliasings {
            let facts = facts(&components, aliasing)?;
            by_sil(&Formula::and([guard.clone(), facts.clone()]), evidence)?;
            conjuncts.push(facts.negated());
        }
        by_maps(&Formula::and(conjuncts), evidence)?;
    }
    Ok(())
}
