//! Long `*`-lists, taken apart into groups of operands that share no port term.
//!
//! `*` is monotone, so the whole entailment holds if that of each group does, whichever terms are
//! equal. A group is small enough for any operand, and for all the cases of its few indices.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::prepare::Prepared;
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Kind, Layer, VarSet, partition};

/// A left side with at most this many operands stays whole.
const FEW_OPERANDS: usize = 8;

/// A formula as `facts && (operands joined by *)`.
#[derive(Default)]
struct Operands {
    facts: Vec<Formula>,
    operands: Vec<Formula>,
}

impl Operands {
    fn of(formula: &Formula) -> Operands {
        let mut all = Operands::default();
        all.add(formula);
        all
    }

    fn add(&mut self, formula: &Formula) {
        let (facts, spatial): (Vec<_>, Vec<_>) = formula
            .conjuncts()
            .iter()
            .cloned()
            .partition(Formula::is_pure);
        self.facts
            .extend(facts.into_iter().filter(|fact| *fact.kind() != Kind::True));
        let spatial = Formula::and(spatial);
        match spatial.kind() {
            Kind::Star(parts) => parts.iter().for_each(|part| self.add(part)),
            Kind::Emp(_) => {}
            _ => self.operands.push(spatial),
        }
    }
}

/// Entailments that together imply `whole`, whose left sides are its separate parts; none if it is
/// short or all of a piece. The first is about the facts on the right, and has the whole left side.
pub fn clusters(whole: &Prepared, budget: &Budget) -> Result<Vec<Prepared>, Stop> {
    let sides = [Operands::of(&whole.left), Operands::of(&whole.right)];
    let [left, right] = &sides;
    if whole.is_approximate || left.operands.len() <= FEW_OPERANDS {
        return Ok(Vec::new());
    }
    let groups = groups(&sides, budget)?;
    if groups.len() < 2 {
        return Ok(Vec::new());
    }
    let entailment = |left, right| Prepared {
        left,
        right,
        free: VarSet::new(),
        new: VarSet::new(),
        is_approximate: false,
        needs_cell: false,
    };
    let anything = right
        .operands
        .iter()
        .find(|operand| *operand.kind() == Kind::True);
    let star = |operands: Vec<Formula>| {
        Formula::star(
            operands
                .into_iter()
                .chain([Kind::Emp(Layer::Architecture).into()]),
        )
    };
    let mut parts = vec![entailment(
        whole.left.clone(),
        Formula::and(right.facts.clone()),
    )];
    for [lefts, mut rights] in groups {
        budget.spend(2 * left.facts.len() as u64)?;
        rights.extend(anything.cloned());
        let (hypothesis, conclusion) = (star(lefts), star(rights));
        let vars = &hypothesis.free_vars() | &conclusion.free_vars();
        let facts = left
            .facts
            .iter()
            .filter(|fact| fact.mentions(|var| vars.contains(var)))
            .cloned();
        parts.push(entailment(
            Formula::and(facts.chain([hypothesis])),
            conclusion,
        ));
    }
    Ok(parts)
}

/// The operands of both sides that are linked by port terms. Those with no term are one group.
fn groups(sides: &[Operands; 2], budget: &Budget) -> Result<Vec<[Vec<Formula>; 2]>, Stop> {
    let operands = |side: usize| sides[side].operands.iter().map(move |it| (side, it));
    let items: Vec<(usize, &Formula)> = operands(0).chain(operands(1)).collect();
    let (mut first_users, mut links) = (FxHashMap::default(), Vec::new());
    for (item, (_, operand)) in items.iter().enumerate() {
        let mut terms = Vec::new();
        operand.contains(&mut |part| {
            if matches!(part.kind(), Kind::Port(..)) {
                part.each_term(&mut |term| terms.push(Some(term.clone())));
            }
            false
        });
        terms.extend(terms.is_empty().then_some(None));
        budget.spend(8 * terms.len() as u64)?;
        let link = |term| [*first_users.entry(term).or_insert(item), item];
        links.extend(terms.into_iter().map(link));
    }
    let mut groups = BTreeMap::<usize, [Vec<Formula>; 2]>::new();
    for (least, (side, operand)) in partition(items.len(), links.into_iter())
        .into_iter()
        .zip(items)
    {
        groups.entry(least).or_default()[side].push(operand.clone());
    }
    Ok(groups.into_values().collect())
}
