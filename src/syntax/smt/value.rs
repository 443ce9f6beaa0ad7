//! What an expression denotes.
//!
//! Where a truth value has to be a node, in a variable or a cell, `nil` is true and all others are
//! false. Nothing else is ever asked of such a node, so it does not matter that there are so many.

use super::{Diagnostic, Sexp};
use crate::logic::{Formula, Kind, Substitution, Term, Var};

/// The sort of formulas.
pub const BOOL: &str = "Bool";

/// The sort of numerals. With no arithmetic, it is an infinite set in which they name some elements.
pub const INT: &str = "Int";

/// A value that is no record, or one field of a record.
#[derive(Clone, Debug)]
pub enum Slot {
    /// An element of a sort that may be infinite.
    Node(Term),
    /// A truth value.
    Truth(Formula),
}

/// What an expression denotes.
#[derive(Clone, Debug)]
pub struct Value<'text> {
    /// The name of its sort.
    pub sort: &'text str,
    /// The constructor, if the sort is a record type.
    pub constructor: Option<&'text str>,
    /// The fields of a record, or else one.
    pub slots: Vec<Slot>,
}

/// The error for an expression of sort `found` where one of sort `wanted` belongs.
pub fn wrong_sort(place: &Sexp<'_>, wanted: &str, found: &str) -> Diagnostic {
    place.error(format!("this has sort `{found}`, and `{wanted}` is needed"))
}

/// That the two have the same truth value.
pub fn equivalent(one: &Formula, two: &Formula) -> Formula {
    match two.kind() {
        Kind::True | Kind::False => one.signed(*two.kind() == Kind::True),
        _ => Formula::or([
            Formula::and([one.clone(), two.clone()]),
            Formula::and([one.negated(), two.negated()]),
        ]),
    }
}

/// That `var` stands for true.
pub fn is_true(var: &Var) -> Formula {
    Formula::equal(var.term(), Term::Nil)
}

impl From<Formula> for Value<'_> {
    fn from(formula: Formula) -> Self {
        Value::plain(BOOL, Slot::Truth(formula))
    }
}

impl<'text> Value<'text> {
    /// A value that is no record.
    pub fn plain(sort: &'text str, slot: Slot) -> Value<'text> {
        Value {
            sort,
            constructor: None,
            slots: vec![slot],
        }
    }

    /// The formula that the expression at `place` has to denote.
    pub fn formula(self, place: &Sexp<'_>) -> Result<Formula, Diagnostic> {
        match (self.constructor, &self.slots[..]) {
            (None, [Slot::Truth(formula)]) => Ok(formula.clone()),
            _ => Err(wrong_sort(place, BOOL, self.sort)),
        }
    }

    /// The formulas in it.
    pub fn truths(&self) -> impl Iterator<Item = &Formula> {
        self.slots.iter().filter_map(|slot| match slot {
            Slot::Truth(formula) => Some(formula),
            Slot::Node(_) => None,
        })
    }

    /// Whether `test` holds of one of its free variables.
    pub fn mentions(&self, test: impl Fn(&Var) -> bool) -> bool {
        self.slots.iter().any(|slot| match slot {
            Slot::Truth(formula) => formula.mentions(&test),
            Slot::Node(node) => node.variable().is_some_and(&test),
        })
    }

    /// The formula that says that it is `other`, if the two have one sort.
    pub fn equal(&self, other: &Value<'_>) -> Option<Formula> {
        let same = |pair: (&Slot, &Slot)| match pair {
            (Slot::Node(one), Slot::Node(two)) => Some(Formula::equal(one.clone(), two.clone())),
            (Slot::Truth(one), Slot::Truth(two)) => Some(equivalent(one, two)),
            _ => None,
        };
        (self.sort == other.sort).then_some(())?;
        if self.constructor != other.constructor {
            return Some(Formula::constant(false));
        }
        let fields = self.slots.iter().zip(&other.slots).map(same);
        fields.collect::<Option<Vec<_>>>().map(Formula::and)
    }

    /// This value with `arguments` in the places of `parameters`.
    pub fn at(mut self, parameters: &[Var], arguments: Vec<Slot>) -> Value<'text> {
        let (mut nodes, mut truths) = (Substitution::default(), Vec::new());
        for (parameter, argument) in parameters.iter().zip(arguments) {
            match argument {
                Slot::Node(node) => nodes.insert(parameter.clone(), node),
                Slot::Truth(formula) => truths.push((is_true(parameter), formula)),
            }
        }
        for slot in &mut self.slots {
            *slot = match slot {
                Slot::Node(node) => Slot::Node(nodes.term(node)),
                Slot::Truth(formula) => Slot::Truth(with_atoms(&nodes.formula(formula), &truths)),
            };
        }
        self
    }
}

/// `formula` with the second of each pair in the place of the first, which is an equality.
fn with_atoms(formula: &Formula, pairs: &[(Formula, Formula)]) -> Formula {
    match formula.kind() {
        _ if pairs.is_empty() => formula.clone(),
        Kind::Equal(..) => {
            let pair = pairs.iter().find(|(atom, _)| atom == formula);
            pair.map_or(formula, |(_, image)| image).clone()
        }
        _ => formula.map_children(|child| with_atoms(child, pairs)),
    }
}
