//! Finds values for the unknowns of a pattern, so that it becomes a given formula.

use std::mem::discriminant;

use rustc_hash::FxHashSet;

use super::Known;
use crate::logic::{Formula, Kind, Substitution, Term, Var};

/// Values for some unknowns. No unknown may occur in what the patterns are matched against.
#[derive(Clone, Debug)]
pub struct Unifier<'a> {
    known: &'a Known,
    unsolved: FxHashSet<Var>,
    values: Substitution,
    size: u64,
}

impl<'a> Unifier<'a> {
    /// No value yet for any of `unknowns`; terms are compared under the equalities of `known`.
    pub fn new(known: &'a Known, unknowns: &[Var]) -> Unifier<'a> {
        Unifier {
            known,
            unsolved: unknowns.iter().cloned().collect(),
            values: Substitution::default(),
            size: unknowns.len() as u64,
        }
    }

    /// The number of unknowns, solved or not: what a copy costs.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// `pattern` with the values found so far.
    pub fn apply(&self, pattern: &Formula) -> Formula {
        self.values.formula(pattern)
    }

    /// Whether each unknown of `pattern` has a value.
    pub fn is_ground(&self, pattern: &Formula) -> bool {
        self.unsolved.is_empty() || !pattern.mentions(|var| self.unsolved.contains(var))
    }

    /// How many terms of `pattern` have a value.
    pub fn solved_terms(&self, pattern: &Formula) -> usize {
        free_terms(pattern)
            .iter()
            .filter_map(|term| self.value(term))
            .count()
    }

    /// The value of `pattern`, unless it has an unsolved unknown.
    pub fn value(&self, pattern: &Term) -> Option<Term> {
        pattern
            .variable()
            .is_none_or(|var| !self.unsolved.contains(var))
            .then(|| self.values.term(pattern))
    }

    /// Whether `pattern` can become `given`. If not, the values are left in no useful state.
    pub fn unify(&mut self, pattern: &Formula, given: &Formula) -> bool {
        match (pattern.kind(), given.kind()) {
            (Kind::Cell(node, links), Kind::Cell(other_node, other_links)) => {
                links.len() == other_links.len()
                    && self.unify_terms(node, other_node)
                    && links
                        .iter()
                        .zip(other_links)
                        .all(|(link, other)| self.unify_terms(link, other))
            }
            (Kind::Call(one, _), Kind::Call(two, _)) if one != two => false,
            (one, two) if discriminant(one) != discriminant(two) => false,
            _ => {
                // Pairing the terms in order only guesses the values; the comparison after it decides.
                let (wanted, found) = (free_terms(pattern), free_terms(given));
                wanted.len() == found.len()
                    && wanted
                        .iter()
                        .zip(&found)
                        .all(|(wanted, found)| self.unify_terms(wanted, found))
                    && self.known.are_same(&self.apply(pattern), given)
            }
        }
    }

    /// These values and those that make `pattern` into `given`, if there are such.
    pub fn extended(&self, pattern: &Formula, given: &Formula) -> Option<Unifier<'a>> {
        let mut extended = self.clone();
        extended.unify(pattern, given).then_some(extended)
    }

    /// Takes out of `chunks` the first one that `pattern` can become, and keeps the values for that.
    pub fn take(&mut self, pattern: &Formula, chunks: &mut Vec<Formula>) -> Option<Formula> {
        Some(chunks.remove(self.place_of(pattern, chunks, &[])?))
    }

    /// The place of that chunk, among those whose places are not `used`. The values are kept too.
    pub fn place_of(
        &mut self,
        pattern: &Formula,
        chunks: &[Formula],
        used: &[usize],
    ) -> Option<usize> {
        let mut unused = (0..chunks.len()).filter(|place| !used.contains(place));
        let (place, extended) =
            unused.find_map(|it| Some((it, self.extended(pattern, &chunks[it])?)))?;
        *self = extended;
        Some(place)
    }

    /// Gives values to the unknowns that an equality among `facts` ties to a term that has one.
    pub fn solve_equalities(&mut self, facts: &[Formula]) {
        let mut before = usize::MAX;
        while (1..before).contains(&self.unsolved.len()) {
            before = self.unsolved.len();
            for fact in facts {
                let Kind::Equal(one, two) = fact.kind() else {
                    continue;
                };
                match (self.value(one), self.value(two)) {
                    (Some(value), None) => self.unify_terms(two, &value),
                    (None, Some(value)) => self.unify_terms(one, &value),
                    _ => continue,
                };
            }
        }
    }

    /// Lets the first unsolved unknown of `pattern` stand for itself.
    pub fn pin_one(&mut self, pattern: &Formula) {
        free_terms(pattern)
            .iter()
            .filter_map(Term::variable)
            .find(|var| self.unsolved.remove(var));
    }

    /// Whether `pattern` can become `given`.
    pub fn unify_terms(&mut self, pattern: &Term, given: &Term) -> bool {
        if let Some(value) = self.value(pattern) {
            return self.known.are_equal(&value, given);
        }
        let (unknown, value) = match (pattern, self.known.find(given)) {
            (Term::Var(unknown), _) if given.has_sort(unknown.sort) => (unknown, given.clone()),
            (Term::PortOf(function, unknown), Term::PortOf(other, index)) if *function == other => {
                (unknown, index.term())
            }
            _ => return false,
        };
        self.unsolved.remove(unknown);
        self.values.insert(unknown.clone(), value);
        true
    }
}

fn free_terms(formula: &Formula) -> Vec<Term> {
    let mut terms = Vec::new();
    formula.each_free_term(&mut |term| terms.push(term.clone()));
    terms
}
