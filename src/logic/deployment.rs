//! How a formula depends on the deployment.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Fresh, Guests, Kind, Predicate, Substitution, Term, Var, VarSet};
use crate::budget::{Budget, Stop};

/// A change of the deployment.
#[derive(Clone, Debug)]
pub enum Placement {
    /// The component is now on this node, or on none.
    Put(Var, Option<Term>),
    /// Every component on the first node is now on the second.
    Shift(Term, Term),
}

impl Placement {
    /// That `guests` go to `node`, in the values that `store` gives their variables.
    pub fn of(guests: Guests<'_>, node: &Term, store: &Substitution) -> Placement {
        match guests {
            Guests::One(it) => Placement::Put(store.component(it), Some(store.term(node))),
            Guests::AllOn(from) => Placement::Shift(store.term(from), store.term(node)),
        }
    }

    fn vars(&self) -> impl Iterator<Item = &Var> {
        let vars = match self {
            Placement::Put(component, node) => {
                [Some(component), node.as_ref().and_then(Term::variable)]
            }
            Placement::Shift(from, to) => [from.variable(), to.variable()],
        };
        vars.into_iter().flatten()
    }
}

/// Steps for comparing one `~>` with one placement.
const STEPS_PER_COMPARISON: u64 = 8;

/// What rewriting one `~>` costs.
fn steps_per_atom(placements: &[Placement]) -> u64 {
    let comparisons = placements
        .iter()
        .fold(0_u64, |count, placement| match placement {
            Placement::Put(..) => count.saturating_add(1),
            Placement::Shift(..) => count.saturating_mul(2).saturating_add(2),
        });
    STEPS_PER_COMPARISON.saturating_mul(comparisons)
}

/// The formula that holds now just when `formula` holds after `placements`, made in order.
///
/// The inner error is a recursive predicate that reads the deployment, which no rewriting can reach.
pub fn before_placements(
    formula: &Formula,
    placements: &[Placement],
    budget: &Budget,
) -> Result<Result<Formula, Predicate>, Stop> {
    // Definitions can hide exponentially many `~>`, so what cannot be paid for is not begun.
    let price = steps_per_atom(placements);
    let total = price.saturating_mul(formula.traits().placement_atoms.into());
    budget.spend(if total < budget.left() { 0 } else { total })?;
    match rewritten(formula, placements, &|| budget.spend(price)) {
        Ok(image) => Ok(Ok(image)),
        Err(recursive) => recursive.map(Err),
    }
}

fn rewritten(
    formula: &Formula,
    placements: &[Placement],
    pay: &dyn Fn() -> Result<(), Stop>,
) -> Result<Formula, Result<Predicate, Stop>> {
    use Kind::*;
    if placements.is_empty() || !formula.reads_deployment() {
        return Ok(formula.clone());
    }
    match formula.kind() {
        Deployed(component, node) => {
            pay().map_err(Err)?;
            Ok(placed_on(component, node, placements))
        }
        Call(predicate, _) if predicate.is_recursive() => Err(Ok(predicate.clone())),
        Call(predicate, arguments) => {
            rewritten(&Formula::or(predicate.cases_at(arguments)), placements, pay)
        }
        InState(..) | True | False | Equal(..) | Cell(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Port(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
        | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
            let in_placements = || placements.iter().flat_map(Placement::vars);
            let captures = formula
                .binders()
                .iter()
                .any(|binder| in_placements().any(|var| var == binder));
            let mut formula = formula.clone();
            if captures {
                let mut fresh = Fresh::avoiding([&formula]);
                in_placements().for_each(|var| fresh.avoid(var));
                formula = formula.with_fresh_binders(&mut fresh);
            }
            formula.try_map_children(|child| rewritten(child, placements, pay))
        }
    }
}

fn placed_on(component: &Var, node: &Term, placements: &[Placement]) -> Formula {
    let Some((last, earlier)) = placements.split_last() else {
        return Kind::Deployed(component.clone(), node.clone()).into();
    };
    let is_at = |target: &Term| Formula::equal(node.clone(), target.clone());
    let (moves, arrives, stays) = match last {
        Placement::Put(moved, target) => {
            let arrives = target.as_ref().map_or(Formula::constant(false), is_at);
            if moved == component {
                return arrives;
            }
            let same = Formula::equal(component.term(), moved.term());
            (same.clone(), arrives, same.negated())
        }
        Placement::Shift(from, to) => (
            placed_on(component, from, earlier),
            is_at(to),
            is_at(from).negated(),
        ),
    };
    Formula::or([
        Formula::and([moves, arrives]),
        Formula::and([stays, placed_on(component, node, earlier)]),
    ])
}

/// The components whose places can decide whether a formula holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Watched {
    /// Free variables `j` of some `j ~> t`.
    pub named: VarSet,
    /// Whether it reads the witness of an `exists` that it asserts.
    pub witness: bool,
    /// Whether it reads any other bound component.
    pub any: bool,
}

impl Watched {
    /// What `formula` watches, also through definitions.
    pub fn by(formula: &Formula) -> Watched {
        // Each round reads recursive calls as the last round left them, until nothing grows.
        let mut survey = Survey::default();
        loop {
            survey.visited.clear();
            survey.grew = false;
            let watched = survey.formula(formula);
            if !survey.grew {
                return watched;
            }
        }
    }

    /// Takes `vars` out of the named ones, and says whether any was there.
    fn binds(&mut self, vars: &[Var]) -> bool {
        vars.iter().filter(|var| self.named.remove(var)).count() > 0
    }

    fn absorb(&mut self, other: Watched) {
        self.named.extend(other.named);
        self.witness |= other.witness;
        self.any |= other.any;
    }
}

#[derive(Default)]
struct Survey {
    /// What each predicate watches, over its parameters.
    known: FxHashMap<Predicate, Watched>,
    visited: FxHashSet<Predicate>,
    grew: bool,
}

impl Survey {
    fn formula(&mut self, formula: &Formula) -> Watched {
        use Kind::*;
        let mut watched = Watched::default();
        if !formula.reads_deployment() {
            return watched;
        }
        formula
            .children()
            .for_each(|child| watched.absorb(self.formula(child)));
        match formula.kind() {
            Deployed(component, _) => drop(watched.named.insert(component.clone())),
            Call(predicate, arguments) => {
                let binding: Substitution = predicate.binding(arguments);
                watched = self.predicate(predicate);
                watched.named = watched
                    .named
                    .iter()
                    .map(|parameter| binding.component(parameter))
                    .collect();
            }
            Exists(vars, _) => watched.witness |= watched.binds(vars),
            Forall(vars, _) => watched.any |= watched.binds(vars),
            AtLeast(..) => watched.any |= watched.binds(formula.binders()),
            Not(_) | Implies(..) | Wand(..) => watched.any |= watched.witness,
            InState(..) | True | False | Equal(..) | Cell(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Has(_) | Wired(_) | Port(..) | Closure(_) | And(_) | Or(_)
            | Star(_) => {}
        }
        watched
    }

    fn predicate(&mut self, predicate: &Predicate) -> Watched {
        if self.visited.insert(predicate.clone()) {
            let watched = self.formula(&Formula::or(predicate.cases()));
            self.grew |= self
                .known
                .insert(predicate.clone(), watched.clone())
                .unwrap_or_default()
                != watched;
        }
        self.known.get(predicate).cloned().unwrap_or_default()
    }
}
