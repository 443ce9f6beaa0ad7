//! Long `*`-lists, taken apart into groups of operands.
//!
//! `*` is monotone, so the whole entailment holds if that of each group does, whichever terms are
//! equal and however the operands are grouped. A `true` on the right may join each group, as `true * true` is `true`.

use super::prepare::Prepared;
use crate::budget::Budget;
use crate::kernel::Refusal;
use crate::kernel::check::paired;
use crate::logic::{Formula, Kind, Layer, VarSet};
use crate::order::TreeMap;

/// A formula as `facts && (operands joined by *)`.
#[derive(Default)]
pub struct Operands {
    facts: Vec<Formula>,
    /// The operands.
    pub operands: Vec<Formula>,
}

impl Operands {
    /// Those of `formula`.
    pub fn of(formula: &Formula) -> Operands {
        let mut all = Operands::default();
        all.add(formula);
        all
    }

    fn add(&mut self, formula: &Formula) {
        use Kind::*;
        let (facts, spatial): (Vec<_>, Vec<_>) = formula
            .conjuncts()
            .iter()
            .cloned()
            .partition(Formula::is_pure);
        self.facts
            .extend(facts.into_iter().filter(|fact| *fact.kind() != Kind::True));
        let spatial = Formula::and(spatial);
        match spatial.kind() {
            Star(parts) => parts.iter().for_each(|part| self.add(part)),
            Emp(_) => {}
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => self.operands.push(spatial),
        }
    }
}

/// Entailments that together imply `whole`, whose left sides are its separate parts. `labels` give the
/// group of each operand of the left side and then of the right. The first entailment is about the
/// facts on the right, and has the whole left side.
pub fn clusters(
    whole: &Prepared,
    labels: &[usize],
    budget: &Budget,
) -> Result<Vec<Prepared>, Refusal> {
    let [left, right] = [&whole.left, &whole.right].map(Operands::of);
    let operands = [&left.operands[..], &right.operands].concat();
    let mut groups = TreeMap::<usize, [Vec<Formula>; 2]>::new();
    for (place, (operand, label)) in paired(&operands, labels)?.enumerate() {
        let side = usize::from(place >= left.operands.len());
        groups.entry(*label).or_default()[side].push(operand.clone());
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
    for [lefts, mut rights] in groups.into_values() {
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
