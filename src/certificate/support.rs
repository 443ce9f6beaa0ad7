//! What each theorem of a script rests on. A lemma is looked at once, however many use it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::Row;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Judgement, Name};

/// The most lemmas that are listed for a theorem that uses some of them only through others.
const MAX_LEMMAS: usize = 20;

/// What a theorem rests on beside the kernel's rules, also through its lemmas.
#[derive(Clone, Debug, Default)]
pub struct Support {
    /// The named theorems that it uses.
    pub lemmas: BTreeSet<Name>,
    /// Whether there are so many that `lemmas` has only those which its own proof names.
    pub has_more_lemmas: bool,
    /// The procedures whose evidence it has.
    pub procedures: BTreeSet<&'static str>,
    /// What was admitted, by step.
    pub admissions: BTreeMap<Row, Judgement>,
}

/// The support of the steps of one script.
pub struct Supports<'a> {
    steps: &'a [Theorem],
    rows: FxHashMap<usize, Row>,
    of_lemmas: FxHashMap<Row, Support>,
}

impl<'a> Supports<'a> {
    /// Looks at each lemma among `steps`, which come after their premises.
    pub fn new(steps: &'a [Theorem]) -> Self {
        let mut supports = Supports {
            steps,
            rows: steps.iter().map(Theorem::identity).zip(0..).collect(),
            of_lemmas: FxHashMap::default(),
        };
        for (row, step) in steps.iter().enumerate() {
            if let Rule::Name(_) = step.rule() {
                let support = supports.of(row);
                supports.of_lemmas.insert(row, support);
            }
        }
        supports
    }

    /// The support of the step at `root`.
    pub fn of(&self, root: Row) -> Support {
        if let Some(known) = self.of_lemmas.get(&root) {
            return known.clone();
        }
        let (mut support, mut indirect) = (Support::default(), BTreeSet::new());
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        while let Some(row) = pending.pop() {
            let step = &self.steps[row];
            if let (Rule::Name(name), Some(lemma)) = (step.rule(), self.of_lemmas.get(&row)) {
                support.lemmas.insert(name.clone());
                support.has_more_lemmas |= lemma.has_more_lemmas;
                indirect.extend(lemma.lemmas.iter().take(MAX_LEMMAS + 1));
                support.procedures.extend(&lemma.procedures);
                support.admissions.extend(lemma.admissions.clone());
                continue;
            }
            if let Rule::Admit(judgement) = step.rule() {
                support.admissions.insert(row, judgement.clone());
            }
            support.procedures.extend(step.procedure());
            let premises = step.premises().iter();
            let rows = premises.filter_map(|premise| self.rows.get(&premise.identity()));
            pending.extend(rows.filter(|row| seen.insert(**row)));
        }
        indirect.retain(|name| !support.lemmas.contains(*name));
        support.has_more_lemmas |=
            !indirect.is_empty() && support.lemmas.len() + indirect.len() > MAX_LEMMAS;
        if !support.has_more_lemmas {
            support.lemmas.extend(indirect.into_iter().cloned());
        }
        support
    }
}
