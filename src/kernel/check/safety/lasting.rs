//! Safety at every size of a system that changes.
//!
//! The kernel has proved `{F} PROGRAM {F}`, so no run faults and the system stays a model of F. Each
//! [`Census`] holds at the start, and is kept by the program and by every interaction. What is left is
//! that no state which satisfies them all is bad. If F determines its interactions, only states of its
//! unfoldings need be considered. If not, nothing is known of the system but its components' types.

use std::rc::Rc;

use super::family::{Family, Recipe};
use super::scenario::atoms;
use super::turnover::Turnover;
use super::{Census, Occupant, Profiles, Property, Suspect, suspect};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::logic::{Formula, Kind, Layer, Name, PortExpr, PortMode, Program, Term};
use crate::order::TreeSet;

/// All that the check needs to know of one claim, whatever its censuses.
pub struct Lasting<'a> {
    /// The networks in which the system starts.
    pub starts: Family,
    /// The networks that it can come to be.
    pub reach: Family,
    /// Whether those are the unfoldings of its formula.
    is_exact: bool,
    turnover: Turnover<'a>,
    property: &'a Property,
    least_size: usize,
}

impl<'a> Lasting<'a> {
    /// The claim of `property`, for starts of `least_size` or more, unless it is outside the fragment.
    pub fn new(
        recipe: Recipe<'a>,
        program: &Program,
        property: &'a Property,
        least_size: usize,
        budget: &Budget,
    ) -> Result<Lasting<'a>, Unknown> {
        let outside = |reason: &str| {
            Err(Unknown::Outside(format!(
                "for a system that changes, {reason}"
            )))
        };
        let atoms = || atoms(recipe);
        if property.occupants().iter().any(Occupant::is_numbered) {
            return outside("a number stands for no lasting component");
        }
        let starts = Family::new(recipe, budget)?;
        starts.check_presence(recipe).map_err(Unknown::Outside)?;
        // Otherwise the chosen model might not be a model, and the theorem would say nothing of it.
        if atoms().any(|(mode, ..)| matches!(mode, PortMode::Some | PortMode::SomeMinimal)) {
            return outside("the formula cannot have `-Eo` or `-E[]`; use `-=[]`");
        }
        let is_pinned = is_pinned(&recipe.pattern.formula);
        let is_exact = is_pinned && atoms().all(|(mode, ..)| mode == PortMode::Exact);
        let reach = match is_exact {
            true => Family::in_any_states(recipe, budget)?,
            false => Family::of_any_members(recipe.types),
        };
        if !(starts.has_whole_components && reach.has_whole_components) {
            return outside(
                "each component that the formula names needs an atom for each port of its one type",
            );
        }
        let is_named = property
            .occupants()
            .iter()
            .any(|occupant| occupant.label.is_some());
        if !is_exact && (is_named || *property == Property::DeadlockFree) {
            return outside(
                "a deadlock or a named component needs a formula whose atoms are all `-=[]`",
            );
        }
        let function = |port: &Term| match port {
            Term::PortOf(function, _) => Some(function.clone()),
            Term::Nil | Term::Var(_) | Term::Port(_) => None,
        };
        let mut monogamous: TreeSet<Name> =
            atoms().filter_map(|(_, port, _)| function(port)).collect();
        for (mode, port, expr) in atoms() {
            if !is_pinned || mode == PortMode::Every || !is_product(expr) {
                function(port).map(|name| monogamous.remove(&name));
            }
        }
        let turnover = Turnover::of(program, recipe.types, monogamous, budget)?;
        Ok(Lasting {
            starts,
            reach,
            is_exact,
            turnover,
            property,
            least_size,
        })
    }

    /// Whether `census` holds at every moment.
    pub fn is_invariant(&self, census: &Census, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.turnover.keeps(census, budget)?
            && (self.is_exact || self.turnover.connections_keep(census, budget)?)
            && census.is_invariant_of(&self.starts, self.least_size, budget)?
            && (!self.is_exact || census.is_kept_in(&self.reach, self.smallest(), budget)?))
    }

    /// A bad state of a network within [reach](Lasting::reach) that satisfies `censuses`, if any does.
    pub fn suspect(
        &self,
        censuses: &[Census],
        budget: &Budget,
    ) -> Result<Option<Rc<Suspect>>, Stop> {
        let profiles = Profiles::assumed(&self.reach, censuses, budget)?;
        suspect(
            &self.reach,
            self.property,
            self.smallest(),
            &profiles,
            budget,
        )
    }

    /// A size below which the system never shrinks.
    fn smallest(&self) -> usize {
        if self.is_exact && !self.turnover.can_retire() {
            self.least_size
        } else {
            0
        }
    }
}

/// Whether the architecture of each model of `formula` has just the ports of the atoms of an unfolding.
fn is_pinned(formula: &Formula) -> bool {
    use Kind::*;
    let speaks =
        |part: &Formula| part.layers().has(Layer::Architecture) || *part.kind() == Kind::False;
    let mut is_loose = |part: &Formula| match part.kind() {
        True => true,
        Star(_) | Or(_) | Closure(_) => speaks(part) && !part.children().all(speaks),
        Call(predicate, _) => speaks(part) && !predicate.cases().iter().all(speaks),
        False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Port(..) | Not(_) | And(_) | Implies(..) | Wand(..) | Exists(..)
        | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => false,
    };
    speaks(formula) && !formula.reaches(&mut is_loose)
}

/// Whether `expr` has at most one minimal model, as it has no choice in it.
fn is_product(expr: &PortExpr) -> bool {
    match expr {
        PortExpr::Port(_) => true,
        PortExpr::And(parts) => parts.iter().all(is_product),
        PortExpr::Or(parts) => parts.is_empty(),
        PortExpr::Not(_) => false,
    }
}
