//! The type of proved judgements.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Assumption, Rule};
use crate::logic::{Judgement, Name};
use crate::order::TreeSet;

/// A judgement with the derivation that the kernel checked.
#[derive(Clone)]
pub struct Theorem(Arc<Inference>);

struct Inference {
    judgement: Judgement,
    links: usize,
    assumptions: Vec<Assumption>,
    rule: Rule,
    premises: Vec<Theorem>,
    is_admitted: bool,
}

/// All that a theorem rests on beside the kernel's rules, also through its lemmas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Basis {
    /// The named theorems that it uses.
    pub lemmas: TreeSet<Name>,
    /// The procedures whose evidence it has.
    pub procedures: TreeSet<&'static str>,
    /// What was admitted, each with the theorem in whose proof that happened.
    pub admissions: Vec<(Option<Name>, Judgement)>,
}

impl Theorem {
    pub(super) fn new(
        judgement: Judgement,
        links: usize,
        assumptions: Vec<Assumption>,
        rule: Rule,
        premises: Vec<Theorem>,
    ) -> Theorem {
        let is_admitted =
            matches!(rule, Rule::Admit(_)) || premises.iter().any(Theorem::is_admitted);
        Theorem(Arc::new(Inference {
            judgement,
            links,
            assumptions,
            rule,
            premises,
            is_admitted,
        }))
    }

    /// What is proved, provided that there is no admission and no assumption.
    pub fn judgement(&self) -> &Judgement {
        &self.0.judgement
    }

    /// Whether it states `claim`, and assumes no induction hypothesis. It may still be admitted.
    pub fn proves(&self, claim: &Judgement) -> bool {
        self.assumptions().is_empty() && self.judgement().alpha_eq(claim)
    }

    /// How many links each node has in it.
    pub fn links(&self) -> usize {
        self.0.links
    }

    /// The induction hypotheses not yet discharged.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.0.assumptions
    }

    /// The last rule of its derivation.
    pub fn rule(&self) -> &Rule {
        &self.0.rule
    }

    /// The premises of that rule.
    pub fn premises(&self) -> &[Theorem] {
        &self.0.premises
    }

    /// Whether it rests on an admission, however far down.
    pub fn is_admitted(&self) -> bool {
        self.0.is_admitted
    }

    /// A number that no other living theorem has. It differs between runs, so it must order nothing.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The procedure behind the last rule, if there is one.
    pub fn procedure(&self) -> Option<&'static str> {
        if let Rule::Check(goal, evidence) = self.rule() {
            Some(evidence.name(goal))
        } else if let Rule::Runs(..) = self.rule() {
            Some("first-order")
        } else {
            matches!(self.rule(), Rule::Execute(..)).then_some("symbolic execution")
        }
    }

    /// What it rests on.
    pub fn basis(&self) -> Basis {
        self.basis_within(&mut |_| true)
    }

    /// The same, if only the premises of those steps count that `enters` lets in. It sees each step once.
    pub fn basis_within(&self, enters: &mut dyn FnMut(&Theorem) -> bool) -> Basis {
        let mut basis = Basis::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self, None::<&Name>)];
        while let Some((theorem, mut lemma)) = pending.pop() {
            if !seen.insert(theorem.identity()) {
                continue;
            }
            if let Rule::Admit(judgement) = theorem.rule() {
                basis.admissions.push((lemma.cloned(), judgement.clone()));
            } else if let Rule::Name(name) = theorem.rule() {
                basis
                    .lemmas
                    .extend((theorem.identity() != self.identity()).then(|| name.clone()));
                lemma = Some(name);
            }
            basis.procedures.extend(theorem.procedure());
            if enters(theorem) {
                pending.extend(
                    theorem
                        .premises()
                        .iter()
                        .rev()
                        .map(|premise| (premise, lemma)),
                );
            }
        }
        basis
    }
}

impl Drop for Inference {
    /// Takes a derivation apart in a loop, as a long one would overflow the stack.
    fn drop(&mut self) {
        while let Some(Theorem(premise)) = self.premises.pop() {
            if let Some(mut last_use) = Arc::into_inner(premise) {
                self.premises.append(&mut last_use.premises);
            }
        }
    }
}

impl std::fmt::Debug for Theorem {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.judgement())
    }
}
