//! The states in which a system starts, as a formula of the logic.

use rustc_hash::FxHashSet;

use super::scenario::{Scenario, outside};
use super::{Occupant, Recipe};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::logic::{
    ComponentType, Formula, Fresh, Kind, Sort, Status, SymbolicHeap, Term, Types, Var, Variation,
};

/// How many calls deep the port of a component may stand below the atom on its state.
const ANCHOR_DEPTH: usize = 3;

impl Scenario {
    /// The formula, with the state in which each copy starts beside each of its ports.
    pub(super) fn start(
        &self,
        recipe: Recipe<'_>,
        types: &Types,
        budget: &Budget,
    ) -> Result<Formula, Unknown> {
        // A state that the formula gives may stand far from the ports, so there any state is allowed.
        let mut told = self.formula.component_types();
        // Each type of the component that has a state of that name starts in it.
        for it in self.formula.mentions_of_states() {
            told.extend(
                types
                    .iter()
                    .filter(|kind| kind.state(it.status.name()).is_some())
                    .cloned(),
            );
        }
        let named = Vec::from_iter(recipe.initially.iter().filter(|it| it.label.is_some()));
        let var = |it: &Occupant| Var::new(it.label.clone().unwrap_or_default(), Sort::Component);
        let overrides = |it: &Occupant| told.iter().any(|kind| kind.name == it.kind);
        if recipe.initially.iter().any(overrides) {
            return Err(outside(
                "`initially` and the formula cannot both give states of one type",
            ));
        }
        let is_exact = has_anchored_states(&self.formula, budget)?;
        let with_state = |part: &Formula, extra: &[Var]| {
            // Such an atom tells where a copy starts, and not that there is one.
            if let Kind::InState(status, own) = part.kind()
                && !is_exact
            {
                return Some(Formula::or([
                    part.clone(),
                    status.loosened().of(own.as_ref()).negated(),
                ]));
            }
            let Kind::Port(_, port @ (Term::Port(name) | Term::PortOf(name, _)), _) = part.kind()
            else {
                return None;
            };
            let (kind, own) = (types.iter().find(|it| it.has_port(name))?, port.variable());
            (!is_exact || !told.contains(kind)).then_some(())?;
            let atom = |state| Status::among(types, kind, state).of(own);
            let mut fact = atom(Some(kind.initial).filter(|_| !told.contains(kind)));
            let mut extra = extra.iter();
            for occupant in recipe.initially {
                let other = occupant.label.as_ref().and_then(|_| extra.next());
                match (occupant.kind == kind.name, other.zip(own)) {
                    (false, _) => {}
                    (true, None) => fact = atom(Some(occupant.state)),
                    (true, Some((other, own))) => {
                        let is_meant = Formula::same(&own.term(), &other.term());
                        fact = Formula::any([
                            Formula::all([is_meant.clone(), atom(Some(occupant.state))]),
                            Formula::all([is_meant.negated(), fact]),
                        ]);
                    }
                }
            }
            Some(Formula::and([part.clone(), fact]))
        };
        let has_ports = |it: &Formula| it.reaches(&mut |part| with_state(part, &[]).is_some());
        let mut variation = Variation::new("_at_start", &has_ports, &with_state);
        Ok(variation
            .passing(named.iter().map(|it| var(it)).collect())
            .of(&self.formula))
    }
}

/// Whether each atom on a state is about a component that surely has a port of that type, and stands
/// in a definition. Such a formula is taken to give the states of that type itself.
fn has_anchored_states(formula: &Formula, budget: &Budget) -> Result<bool, Stop> {
    let mut bodies = vec![formula.clone()];
    let mut seen = FxHashSet::default();
    while let Some(body) = bodies.pop() {
        for heap in SymbolicHeap::cases(&body, &mut Fresh::avoiding([&body])) {
            for part in heap.parts().filter(|it| it.reads_states()) {
                budget.spend(1)?;
                if let Kind::Call(predicate, _) = part.kind() {
                    bodies.extend(
                        predicate
                            .cases()
                            .into_iter()
                            .filter(|_| !seen.contains(predicate)),
                    );
                    seen.insert(predicate.clone());
                } else if let Kind::InState(status, Some(own)) = part.kind()
                    && body != *formula
                {
                    if !has_port(&heap, &status.kind, own, ANCHOR_DEPTH, budget)? {
                        return Ok(false);
                    }
                } else {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// Whether `heap` has an atom on a port of `own` of this type, at most `depth` calls deep.
fn has_port(
    heap: &SymbolicHeap,
    kind: &ComponentType,
    own: &Var,
    depth: usize,
    budget: &Budget,
) -> Result<bool, Stop> {
    for chunk in &heap.chunks {
        budget.spend(8)?;
        let mut is_found = matches!(chunk.kind(), Kind::Port(_, Term::PortOf(name, var), _) if var == own && kind.has_port(name));
        if let Kind::Call(predicate, arguments) = chunk.kind()
            && depth > 0
            && arguments.contains(&own.term())
        {
            let body = Formula::or(predicate.cases_at(arguments));
            is_found = true;
            for case in SymbolicHeap::cases(&body, &mut Fresh::avoiding([&body, chunk])) {
                is_found = is_found && has_port(&case, kind, own, depth - 1, budget)?;
            }
        }
        if is_found {
            return Ok(true);
        }
    }
    Ok(false)
}
