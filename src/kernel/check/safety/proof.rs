//! Claims of safety with their invariants, in the form that certificates store.

use std::sync::Arc;

use super::family::{Family, Recipe};
use super::sketch::{Precision, Star};
use super::{
    Assembly, Census, ComponentType, Invariant, Lasting, Network, Occupant, Pattern, Place,
    Profiles, Property, Refuter, Scenario, Schema, confirm, suspect,
};
use crate::budget::Budget;
use crate::kernel::check::Refutation;
use crate::kernel::{Theorem, Unknown};
use crate::logic::{Formula, Judgement, Name, Triple};

/// A claim that a system has a property, and what is needed to check that without a search.
#[derive(Clone, Debug)]
pub struct SafetyProof {
    /// What the system is called.
    pub system: Name,
    /// Its component types. No two share a port.
    pub types: Arc<Vec<Arc<ComponentType>>>,
    /// How many links each node has.
    pub links: usize,
    /// The members that start in other states.
    pub initially: Vec<Occupant>,
    /// What is claimed of it.
    pub property: Property,
    /// Its architectures, and the invariants.
    pub argument: Argument,
}

/// A claim of safety whose proof has passed [`SafetyProof::check`]. Nothing else makes one.
#[derive(Clone, Debug)]
pub struct Safe(Arc<SafetyProof>);

impl Safe {
    /// The claim and its proof.
    pub fn proof(&self) -> &SafetyProof {
        &self.0
    }
}

/// Which networks a proof covers, and how.
#[derive(Clone, Debug)]
pub enum Argument {
    /// One network. The refutation shows that no bad state satisfies the invariants.
    Single(Box<Assembly>, Vec<Invariant>, Refutation),
    /// Every unfolding of the formula, from this size on.
    Family(Formula, usize, Vec<Schema>),
    /// The same while a program changes it in atomic steps. The theorem is `{F} PROGRAM {F}`, where F is the formula without its states.
    Changing(Formula, Theorem, usize, Vec<Census>),
    /// Every unfolding that the scenario has, by the stars of its components.
    Sketched(Scenario, Precision, Vec<Star>),
    /// The same, by an invariant and the theorems of its [obligations](Scenario::obligations).
    Given(Scenario, Formula, Vec<Theorem>),
}

/// The triple `{F} PROGRAM {F}`, if `theorem` is one that rests on nothing.
pub fn shape_of(theorem: &Theorem) -> Option<&Triple> {
    let Judgement::Triple(triple) = theorem.judgement() else {
        return None;
    };
    let kept = Triple::new(
        triple.pre.clone(),
        triple.program.clone(),
        triple.pre.clone(),
    );
    (theorem.proves(&kept.into()) && !theorem.is_admitted()).then_some(triple)
}

impl SafetyProof {
    /// The claim, if the invariants prove it. `refuter` may fill in a refutation that is left empty.
    pub fn check(mut self, refuter: Option<Refuter>, budget: &Budget) -> Result<Safe, Unknown> {
        let mut used = Refutation::new();
        if let (
            Property::Always(_),
            Argument::Single(..) | Argument::Family(..) | Argument::Changing(..),
        ) = (&self.property, &self.argument)
        {
            return Err(Unknown::Outside(
                "sums and traps do not show that a formula always holds".into(),
            ));
        }
        let is_proved = match &self.argument {
            Argument::Single(assembly, invariants, refutation) => {
                used.clone_from(refutation);
                let network = self.network(assembly).map_err(Unknown::Outside)?;
                let hazard = self.property.hazard(&network).map_err(Unknown::Outside)?;
                let exists = |place: &Place| {
                    (network.members.get(place.member))
                        .is_some_and(|it| place.state < it.kind.states.len())
                };
                invariants
                    .iter()
                    .flat_map(|it| it.weights.keys())
                    .all(exists)
                    && confirm(&network, &hazard, invariants, (&mut used, refuter), budget)?
            }
            Argument::Family(formula, least_size, schemas) => {
                let pattern = Pattern::new(formula).map_err(Unknown::Outside)?;
                let family = Family::new(self.recipe(&pattern), budget)?;
                family
                    .check_presence(self.recipe(&pattern))
                    .map_err(Unknown::Outside)?;
                let profiles = Profiles::of(&family, schemas, budget)?;
                suspect(&family, &self.property, *least_size, &profiles, budget)?.is_none()
            }
            Argument::Sketched(scenario, precision, stars) => {
                let pattern = Pattern::new(&scenario.formula).map_err(Unknown::Outside)?;
                self.require_fit(scenario)?;
                let sketcher = scenario.sketcher(self.recipe(&pattern), &self.property, budget)?;
                sketcher
                    .pass(*precision, stars, false, budget)
                    .map(|_| true)?
            }
            Argument::Given(scenario, invariant, theorems) => {
                let pattern = Pattern::new(&scenario.formula).map_err(Unknown::Outside)?;
                self.require_fit(scenario)?;
                let owed = scenario.obligations(
                    self.recipe(&pattern),
                    &self.property,
                    invariant,
                    budget,
                )?;
                let is_proof = |(theorem, (_, goal)): (&Theorem, &(_, Judgement))| {
                    theorem.proves(goal) && !theorem.is_admitted()
                };
                owed.len() == theorems.len() && theorems.iter().zip(&owed).all(is_proof)
            }
            Argument::Changing(formula, theorem, least_size, censuses) => {
                let is_about_formula = |it: &&Triple| it.pre.alpha_eq(&formula.without_states());
                let triple = shape_of(theorem).filter(is_about_formula).ok_or_else(|| {
                    Unknown::Outside(
                        "the theorem does not say that the program keeps the formula".to_owned(),
                    )
                })?;
                let pattern = Pattern::new(formula).map_err(Unknown::Outside)?;
                let lasting = Lasting::new(
                    self.recipe(&pattern),
                    &triple.program,
                    &self.property,
                    *least_size,
                    budget,
                )?;
                let mut all_hold = true;
                for census in censuses {
                    all_hold &= lasting.is_invariant(census, budget)?;
                }
                all_hold && lasting.suspect(censuses, budget)?.is_none()
            }
        };
        let failure =
            || Unknown::Inconclusive("the invariants do not exclude every bad state".to_owned());
        if let Argument::Single(.., refutation) = &mut self.argument {
            *refutation = used;
        }
        is_proved.then(|| Safe(Arc::new(self))).ok_or_else(failure)
    }

    /// Whether it is about one network, and leaves the refutation to be found.
    pub fn lacks_refutation(&self) -> bool {
        matches!(&self.argument, Argument::Single(.., refutation) if refutation.is_empty())
    }

    /// The network that the claim is about, given its architecture.
    pub fn network(&self, assembly: &Assembly) -> Result<Network, String> {
        let network = Network::new(&self.types, assembly)?.starting_in(&self.initially);
        network.check_presence(&self.initially)?;
        Ok(network)
    }

    /// Succeeds if the claim is well sorted, and speaks only of its own types and of the variables of its formula.
    fn require_fit(&self, scenario: &Scenario) -> Result<(), Unknown> {
        let always = self
            .property
            .as_formula(&self.types, &|_| false)
            .unwrap_or(Formula::constant(true));
        let is_known = always.free_vars().is_subset(&scenario.formula.free_vars());
        let whole = Triple::new(scenario.formula.clone(), scenario.program.clone(), always)
            .amid(Some(self.types.clone()));
        let fits = is_known && Judgement::from(whole).fits(self.links);
        fits.then_some(()).ok_or_else(|| {
            Unknown::Outside(
                "the claim mixes sorts, or has a type or a variable that the system lacks".into(),
            )
        })
    }

    fn recipe<'a>(&'a self, pattern: &'a Pattern) -> Recipe<'a> {
        Recipe {
            pattern,
            types: &self.types,
            initially: &self.initially,
            watched: self.property.occupants(),
        }
    }
}
