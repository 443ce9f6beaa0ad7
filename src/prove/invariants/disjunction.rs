//! The shapes that reach one place in a program, none of which follows from another.

use super::folding::{Precision, Vocabulary};
use super::shapes::Shapes;
use crate::derive::Attempt;
use crate::logic::{Formula, Kind, SymbolicHeap, VarSet};

/// What holds of `results` in the shapes `reached`.
pub fn summed_up(
    shapes: &mut Shapes<'_>,
    vocabulary: &Vocabulary,
    precision: Precision,
    reached: &[SymbolicHeap],
    results: &VarSet,
) -> Attempt<Formula> {
    let mut ends = Disjunction::default();
    for end in reached {
        if let Some(end) = shapes.hiding(end, |var| !results.contains(var))? {
            ends.absorb(shapes, end, vocabulary, precision)?;
        }
    }
    Ok(ends.formula(shapes))
}

/// A growing disjunction of shapes.
#[derive(Default)]
pub struct Disjunction {
    /// Each with its number, which counts the shapes that were added before it.
    members: Vec<(usize, SymbolicHeap)>,
    added: usize,
}

impl Disjunction {
    /// Its shapes, oldest first.
    pub fn shapes(&self) -> impl Iterator<Item = &SymbolicHeap> {
        self.members.iter().map(|(_, shape)| shape)
    }

    /// How many shapes have been added, whether or not they are still there.
    pub fn added(&self) -> usize {
        self.added
    }

    /// The oldest shape whose number is at least `seen`, which moves past it.
    pub fn next_after(&self, seen: &mut usize) -> Option<SymbolicHeap> {
        let (number, shape) = self.members.iter().find(|(number, _)| number >= seen)?;
        *seen = number + 1;
        Some(shape.clone())
    }

    /// Whether `shape` seems to follow from one of its shapes.
    pub fn covers(&self, shapes: &mut Shapes<'_>, shape: &SymbolicHeap) -> bool {
        self.shapes().any(|own| own == shape)
            || self.shapes().any(|own| follows(shapes, shape, own))
    }

    /// Adds an abstraction of `shape` and returns it, unless `shape` is covered already.
    pub fn absorb(
        &mut self,
        shapes: &mut Shapes<'_>,
        shape: SymbolicHeap,
        vocabulary: &Vocabulary,
        precision: Precision,
    ) -> Attempt<Option<SymbolicHeap>> {
        if self.covers(shapes, &shape) {
            return Ok(None);
        }
        let shape = shapes.abstracted(shape, vocabulary, precision)?;
        if let Some(shape) = &shape {
            self.add(shapes, shape.clone(), precision.keeps_facts());
        }
        Ok(shape)
    }

    /// Adds `shape` in place of those that it covers. Unless it `keeps_facts`, one shape gives up
    /// the facts that keep it from covering another.
    pub fn add(&mut self, shapes: &mut Shapes<'_>, mut shape: SymbolicHeap, keeps_facts: bool) {
        if !keeps_facts && let Some(joined) = self.take_joined(shapes, &shape) {
            shape = joined;
        }
        self.members.retain(|(_, own)| {
            if keeps_facts {
                return !follows(shapes, own, &shape);
            }
            let joined = weakened(shapes, &shape, own);
            joined.map(|joined| shape = joined).is_none()
        });
        self.members.push((self.added, shape));
        self.added += 1;
    }

    /// Takes out the first shape that covers `shape` but for some facts, and returns it without those.
    pub fn take_joined(
        &mut self,
        shapes: &mut Shapes<'_>,
        shape: &SymbolicHeap,
    ) -> Option<SymbolicHeap> {
        let joined = |(place, own)| Some((place, weakened(shapes, own, shape)?));
        let (place, joined) = self.shapes().enumerate().find_map(joined)?;
        self.members.remove(place);
        Some(joined)
    }

    /// The disjunction as a formula, in which the facts that all its shapes have stand once.
    pub fn formula(&self, shapes: &Shapes<'_>) -> Formula {
        let mut cases: Vec<SymbolicHeap> = self.shapes().map(|it| shapes.renamed(it)).collect();
        let [first, _, ..] = &cases[..] else {
            return Formula::or(cases.iter().map(SymbolicHeap::formula));
        };
        let is_common = |fact: &&Formula| {
            let has = |case: &SymbolicHeap| {
                case.pure.contains(fact) && !fact.mentions(|var| case.bound.contains(var))
            };
            cases.iter().all(has)
        };
        let common: Vec<Formula> = first.pure.iter().filter(is_common).cloned().collect();
        cases
            .iter_mut()
            .for_each(|case| case.pure.retain(|fact| !common.contains(fact)));
        let cases = Formula::or(cases.iter().map(SymbolicHeap::formula));
        Formula::and([cases].into_iter().chain(common))
    }
}

fn follows(shapes: &mut Shapes<'_>, left: &SymbolicHeap, right: &SymbolicHeap) -> bool {
    right.global.iter().all(|part| left.global.contains(part))
        && shapes.sampler.suggests(left, right)
}

/// `wide` with only those of its facts that hold of `narrow`, if then it covers that. Its
/// equalities stay, as a variable would lose its place in the map without them.
fn weakened(
    shapes: &mut Shapes<'_>,
    wide: &SymbolicHeap,
    narrow: &SymbolicHeap,
) -> Option<SymbolicHeap> {
    let mut joined = wide.clone();
    let is_loose = |fact: &mut Formula| !matches!(fact.kind(), Kind::Equal(..));
    let facts: Vec<Formula> = joined.pure.extract_if(.., is_loose).collect();
    follows(shapes, narrow, &joined).then_some(())?;
    for fact in facts {
        joined.pure.push(fact);
        if !follows(shapes, narrow, &joined) {
            joined.pure.pop();
        }
    }
    Some(joined)
}
