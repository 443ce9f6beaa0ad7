//! All sizes of a system with its program.

use std::sync::Arc;

use super::family::Family;
use super::sketch::Sketcher;
use super::{Part, Property, Recipe};
use crate::budget::Budget;
use crate::kernel::{Theorem, Unknown};
use crate::logic::{
    ComponentType, Formula, Judgement, Kind, PortExpr, PortMode, Program, Term, Triple,
};

/// What each verdict on a system that changes has to say.
pub fn manner_of_change(is_live: bool) -> &'static str {
    match is_live {
        true => "the changes are live: interactions may fire between any two steps of the program",
        false => {
            "each change is taken as one step (it is atomic): no interaction fires between its actions"
        }
    }
}

/// The unfoldings of a formula from some size on, and how they change.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The formula.
    pub formula: Formula,
    /// The least size.
    pub least_size: usize,
    /// The program, which has no action if the system does not change.
    pub program: Program,
    /// Whether interactions fire between its steps.
    pub is_live: bool,
    /// The theorem of its [shape](Scenario::shape), if that is used to see that no run faults.
    pub theorem: Option<Theorem>,
}

/// Why a given invariant cannot be used.
pub(super) fn outside(reason: &str) -> Unknown {
    Unknown::Outside(format!("with a given invariant, {reason}"))
}

impl Scenario {
    /// `{F} PROGRAM {F}`, for the formula without its states. It is live if the system is.
    pub fn shape(&self, types: &[Arc<ComponentType>]) -> Judgement {
        let shape = self.formula.without_states();
        let triple = Triple::new(shape.clone(), self.program.clone(), shape);
        triple
            .amid(self.is_live.then(|| types.to_vec().into()))
            .into()
    }

    /// What sketches the system of `recipe`, whose formula is this one.
    pub fn sketcher<'a>(
        &self,
        recipe: Recipe<'a>,
        property: &Property,
        budget: &Budget,
    ) -> Result<Sketcher<'a>, Unknown> {
        let mut sketcher = Sketcher::new(
            recipe,
            (&self.program, self.is_live),
            property,
            self.least_size,
            budget,
        )?;
        if self.formula.has_former_states() {
            return Err(Unknown::Outside(
                "the formula has a state as a predicate".into(),
            ));
        } else if let Some(theorem) = &self.theorem {
            sketcher.is_harmless = require_models(recipe, budget).is_ok()
                && theorem.proves(&self.shape(recipe.types))
                && !theorem.is_admitted();
        }
        Ok(sketcher)
    }
}

/// Succeeds only if the chosen model of each unfolding is a model of the formula, so that a theorem speaks of it.
pub(super) fn require_models(recipe: Recipe<'_>, budget: &Budget) -> Result<(), Unknown> {
    if atoms(recipe).any(|(mode, ..)| mode.is_existential()) {
        return Err(outside(
            "the formula cannot have `-Eo` or `-E[]`; use `-=[]`",
        ));
    }
    // The chosen model lacks the open interactions, which `-=[]` asks for.
    let is_exact = atoms(recipe).any(|(mode, ..)| mode == PortMode::Exact);
    match is_exact && !Family::in_any_states(recipe, budget)?.is_closed {
        true => Err(outside(
            "each port that an atom lists needs an atom of its own",
        )),
        false => Ok(()),
    }
}

/// The mode, the port and the term of each atom in the formula of `recipe`.
pub(super) fn atoms<'a>(
    recipe: Recipe<'a>,
) -> impl Iterator<Item = (PortMode, &'a Term, &'a PortExpr)> {
    recipe.pattern.parts.all.iter().filter_map(|part| {
        let Part::Atom(atom, _) = part else {
            return None;
        };
        let Kind::Port(mode, port, expr) = atom.kind() else {
            return None;
        };
        Some((*mode, port, expr))
    })
}
