//! One conjunct of a rule, and its suspects.

use std::collections::VecDeque;

use super::change::{Change, Instance};
use super::count::{Count, with_counts};
use crate::logic::{Formula, Fresh, Kind, Var};
use crate::model::evaluate::{Examiner, Finding};

/// With more suspects than this, the whole clause is checked instead.
const MAX_SUSPECTS: usize = 4096;

/// The most conjuncts into which a rule is taken apart.
const MAX_CLAUSES: usize = 64;

/// A closed formula that is followed.
pub struct Clause {
    /// It as one `forall`, with the existentials of its premises among the variables.
    prenex: Formula,
    /// The variables that it puts in front itself.
    leading: Vec<Var>,
    /// The counts in it that have no free variable.
    counts: Vec<Count>,
    /// `prenex`, with what was last found of those in their places.
    settled: Formula,
    suspects: VecDeque<Instance>,
    /// What was found, unless the state has since changed in a way that it can see.
    finding: Option<Finding>,
}

impl Clause {
    /// The conjuncts of `rule`.
    pub fn all_of(rule: &Formula) -> Vec<Clause> {
        let (mut pending, mut all) = (vec![rule.clone()], Vec::new());
        while let Some(part) = pending.pop() {
            let has_room = all.len() + pending.len() + part.conjuncts().len() <= MAX_CLAUSES;
            match part.kind() {
                Kind::Call(rule, arguments) if arguments.is_empty() && !rule.is_recursive() => {
                    pending.push(Formula::or(rule.cases()))
                }
                Kind::And(parts) if has_room => pending.extend(parts.iter().rev().cloned()),
                _ => all.push(Clause::new(part)),
            }
        }
        all
    }

    fn new(rule: Formula) -> Clause {
        let mut fresh = Fresh::avoiding([&rule]);
        let (mut leading, mut hidden, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = rule;
        loop {
            rest = match rest.kind() {
                Kind::Call(rule, arguments) if arguments.is_empty() && !rule.is_recursive() => {
                    Formula::or(rule.cases())
                }
                Kind::Forall(..) => {
                    let (vars, body) = rest.opened(&mut fresh);
                    leading.extend(vars);
                    body
                }
                Kind::Implies(premise, conclusion) => {
                    premises.extend(premise.conjuncts().iter().cloned());
                    conclusion.clone()
                }
                _ => break,
            };
        }
        for premise in premises
            .iter_mut()
            .filter(|it| matches!(it.kind(), Kind::Exists(..)))
        {
            let (vars, body) = premise.opened(&mut fresh);
            hidden.extend(vars);
            *premise = body;
        }
        let body = (premises.into_iter()).rfold(rest, |rest, premise| premise.implies(rest));
        let prenex = Formula::forall([&leading[..], &hidden].concat(), body);
        let mut counts = Vec::new();
        let settled = with_counts(&prenex, &mut |count| {
            counts.extend(Count::new(count));
            Formula::constant(true)
        });
        Clause {
            prenex,
            leading,
            counts,
            settled,
            suspects: [Instance::new()].into(),
            finding: None,
        }
    }

    /// Takes in `change`.
    pub fn suspect(&mut self, change: &Change<'_>) {
        if self.suspect_counts(change) {
            self.finding = None;
        }
        let body = match self.settled.kind() {
            Kind::Forall(_, body) => body,
            _ => &self.settled,
        };
        for instance in change.touched(body) {
            self.finding = None;
            if !self.suspects.contains(&instance) {
                self.suspects.push_back(instance);
            }
        }
        if self.suspects.len() > MAX_SUSPECTS || self.suspects.contains(&Instance::new()) {
            // What breaks a rule is often at the place that has changed, so that is looked at first.
            self.suspects = change
                .guesses(&self.leading)
                .chain([Instance::new()])
                .collect();
        }
    }

    /// Tells just its counts of `change`, and says whether it may matter to one.
    pub fn suspect_counts(&mut self, change: &Change<'_>) -> bool {
        self.counts
            .iter_mut()
            .fold(false, |any, it| it.suspect(change) | any)
    }

    /// Takes in that it holds.
    pub fn trust(&mut self) {
        self.suspects.clear();
        self.finding = Some(Finding::Holds);
        self.counts.iter_mut().for_each(Count::forget_truth);
    }

    /// What is found of it in the state of `examiner`.
    pub fn finding(&mut self, examiner: Option<&Examiner<'_>>) -> Finding {
        let known = self
            .finding
            .take()
            .or_else(|| Some(self.examined(examiner?)));
        self.finding
            .insert(known.unwrap_or(Finding::Unknown))
            .clone()
    }

    /// Clears suspects, the oldest first, until one is not seen to hold.
    fn examined(&mut self, examiner: &Examiner<'_>) -> Finding {
        if self
            .counts
            .iter_mut()
            .fold(false, |any, it| it.update(examiner) | any)
        {
            let mut truths = self.counts.iter().map(Count::truth);
            self.settled = with_counts(&self.prenex, &mut |count| {
                truths
                    .next()
                    .flatten()
                    .map_or_else(|| count.clone(), Formula::constant)
            });
            self.suspects = [Instance::new()].into();
        }
        while let Some(suspect) = self.suspects.front() {
            match examiner.examine(&self.settled, suspect) {
                Finding::Holds => drop(self.suspects.pop_front()),
                Finding::Broken(mut culprits) => {
                    culprits.retain(|(var, _)| self.leading.contains(var));
                    return Finding::Broken(culprits);
                }
                // Another instance may still be seen to fail.
                Finding::Unknown if !suspect.is_empty() => self.suspects = [Instance::new()].into(),
                Finding::Unknown => return Finding::Unknown,
            }
        }
        Finding::Holds
    }
}
