//! What each theorem of a script rests on. A lemma is looked at once, however many use it.

use rustc_hash::FxHashMap;

use super::format::Row;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Judgement, Name};
use crate::order::{TreeMap, TreeSet};

/// The most lemmas that are listed for a theorem that uses some of them only through others.
const MAX_LEMMAS: usize = 20;

/// What a theorem rests on beside the kernel's rules, also through its lemmas.
#[derive(Clone, Debug, Default)]
pub struct Support {
    /// The named theorems that it uses.
    pub lemmas: TreeSet<Name>,
    /// Whether there are so many that `lemmas` has only those which its own proof names.
    pub has_more_lemmas: bool,
    /// The procedures whose evidence it has.
    pub procedures: TreeSet<&'static str>,
    /// What was admitted, by step.
    pub admissions: TreeMap<Option<Row>, Judgement>,
}

/// The support of the steps of one script. Theorems are known by their identities.
pub struct Supports {
    rows: FxHashMap<usize, Row>,
    of_lemmas: FxHashMap<usize, Support>,
}

impl Supports {
    /// Looks at each lemma among `steps`, which come after their premises.
    pub fn new(steps: &[Theorem]) -> Self {
        let mut supports = Supports {
            rows: steps.iter().map(Theorem::identity).zip(0..).collect(),
            of_lemmas: FxHashMap::default(),
        };
        for step in steps.iter().filter(|it| matches!(it.rule(), Rule::Name(_))) {
            let support = supports.of(step);
            supports.of_lemmas.insert(step.identity(), support);
        }
        supports
    }

    /// The support of `root`, which is one of the steps.
    pub fn of(&self, root: &Theorem) -> Support {
        if let Some(known) = self.of_lemmas.get(&root.identity()) {
            return known.clone();
        }
        let (mut support, mut indirect) = (Support::default(), TreeSet::new());
        let own = root.basis_within(&mut |step| {
            let lemma = self.of_lemmas.get(&step.identity());
            if let Some(lemma) = lemma {
                support.has_more_lemmas |= lemma.has_more_lemmas;
                indirect.extend(lemma.lemmas.iter().take(MAX_LEMMAS + 1));
                support.procedures.extend(&lemma.procedures);
                support.admissions.extend(lemma.admissions.clone());
            } else if let Rule::Admit(judgement) = step.rule() {
                support
                    .admissions
                    .insert(self.rows.get(&step.identity()).copied(), judgement.clone());
            }
            lemma.is_none()
        });
        support.lemmas = own.lemmas;
        support.procedures.extend(own.procedures);
        indirect.retain(|name| !support.lemmas.contains(*name));
        support.has_more_lemmas |=
            !indirect.is_empty() && support.lemmas.len() + indirect.len() > MAX_LEMMAS;
        if !support.has_more_lemmas {
            support.lemmas.extend(indirect.into_iter().cloned());
        }
        support
    }
}
