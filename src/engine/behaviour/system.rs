//! `system`. Declaring one only reads it: each use builds it, at the size that it asks for.

use std::sync::Arc;

use super::component::occupants;
use super::stored::Stored;
use crate::behaviour::{Blueprint, Moment, Reconfiguration};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::decide::sat::refutation;
use crate::engine::session::{Reported, Site};
use crate::engine::{Kind, Session, Status};
use crate::kernel::check::safety::{
    Argument, ComponentType, Network, Occupant, Pattern, Property, Recipe, Safe, SafetyProof,
};
use crate::logic::{Formula, Kind as Shape, Layers, Name, VarSet, joined};
use crate::syntax::{Diagnostic, Scope, Span, behaviour as tree};

/// A named system, or a family of them with one for each size.
pub struct System {
    /// Its name.
    pub name: Name,
    /// Its statement.
    pub text: String,
    /// The name of the text that has that statement, and its place there.
    pub(super) site: (String, Span),
    types: Arc<Vec<Arc<ComponentType>>>,
    origin: Origin,
    initially: Vec<Occupant>,
    /// How it changes while it runs, if it does.
    pub changing: Option<Reconfiguration>,
    /// The same, with no action if it does not change.
    dynamics: Reconfiguration,
}

enum Origin {
    Pattern(Pattern),
    Stored(Box<Stored>),
}

/// Why a system could not be built.
pub struct Obstacle {
    /// `Unknown` if the work ran out, `Failed` if there is no such system, and `Error` if the
    /// statements do not fit together.
    pub status: Status,
    /// The reason.
    pub message: String,
}

impl Obstacle {
    /// An obstacle with this status and reason.
    pub fn new(status: Status, message: impl ToString) -> Obstacle {
        let message = message.to_string();
        Obstacle { status, message }
    }
}

impl From<Unknown> for Obstacle {
    fn from(reason: Unknown) -> Obstacle {
        match reason {
            Unknown::Outside(_) => Obstacle::new(Status::Failed, reason),
            Unknown::Inconclusive(_) | Unknown::Stopped(_) => {
                Obstacle::new(Status::Unknown, reason)
            }
        }
    }
}

impl Session {
    /// `system NAME: ...;`
    pub(in crate::engine) fn declare_system(
        &mut self,
        site: Site<'_>,
        written: &tree::System,
    ) -> Reported {
        let types = self.behaviours.types.clone();
        let mut report = site.report(Kind::Declaration);
        let program = written.changing.as_ref().map(|(_, program)| &program[..]);
        let mut singles = Vec::new();
        let (origin, variables) = match &written.origin {
            tree::Origin::Unfold(formula) => {
                // The program may be all that tells the sort of a variable.
                let core = match program {
                    Some(program) => self.scope.elaborate_annotated(program, formula)?.1,
                    None => {
                        (self.scope).elaborate_formula(formula, &VarSet::new(), Layers::NONE)?
                    }
                };
                let core = without_singles(&core, &mut singles);
                let pattern = Pattern::new(&core).map_err(|message| {
                    Diagnostic::new(formula.span, message).with_help(
                        "a system is made of atoms and predicates with `*`, `||`, `exists` and `<...>`",
                    )
                })?;
                (Origin::Pattern(pattern), core.free_vars())
            }
            tree::Origin::Load(load) => {
                let (stored, warnings) = Stored::read(site, &self.scope, &types, load)?;
                report.warnings = warnings;
                singles = stored.singles();
                let variables = stored.variables();
                (Origin::Stored(Box::new(stored)), variables)
            }
        };
        let program = program.map(|program| self.scope.elaborate_program(program, &variables));
        let (program, is_live) = (
            program.transpose()?,
            written.changing.as_ref().is_some_and(|it| it.0),
        );
        let is_changing = program.is_some();
        let dynamics = Reconfiguration::new(
            program.unwrap_or_default(),
            is_live,
            variables,
            self.scope.links(),
            types.clone(),
            site.budget,
        );
        let dynamics =
            dynamics.map_err(|stop| Diagnostic::new(written.name.span, stop.to_string()))?;
        let initially = [singles, occupants(&types, &written.initially)?].concat();
        let system = System {
            name: written.name.name.clone(),
            text: site.span.of(site.source.text()).to_owned(),
            site: (site.source.name().to_owned(), site.span),
            initially,
            types,
            origin,
            changing: is_changing.then(|| dynamics.clone()),
            dynamics,
        };
        let added = self.behaviours.add_system(Arc::new(system));
        added.map_err(|message| Diagnostic::new(written.name.span, message))?;
        Ok(report)
    }
}

impl System {
    /// Whether it is a family, of which each use has to give a size.
    pub fn has_sizes(&self) -> bool {
        matches!(&self.origin, Origin::Pattern(pattern) if pattern.is_recursive())
    }

    /// Whether its architecture is one of the many models of a formula.
    pub fn is_unfolded(&self) -> bool {
        matches!(self.origin, Origin::Pattern(_))
    }

    /// Whether its statement is in the text of this name, and not in one that it imports.
    pub fn is_declared_in(&self, source: &str) -> bool {
        self.site.0 == source
    }

    /// What `written` says of this system.
    pub fn property(
        &self,
        written: &tree::Property,
        scope: &Scope,
    ) -> Result<Property, Diagnostic> {
        let resolve = |states: &[tree::Occupant]| {
            let resolved = occupants(&self.types, states)?;
            let numbered = resolved.iter().position(Occupant::is_numbered);
            match numbered.and_then(|at| states[at].label.as_ref()) {
                Some(number) if self.changing.is_some() => Err(Diagnostic::new(
                    number.span,
                    "in a system that changes, a number stands for no lasting component",
                )
                .with_help("use a free variable of the system's formula")),
                _ => Ok(resolved),
            }
        };
        Ok(match written {
            tree::Property::Always(always) => Property::Always(self.formula(always, scope)?),
            tree::Property::DeadlockFree => Property::DeadlockFree,
            tree::Property::Exclusive(states) => Property::Exclusive(resolve(states)?),
            tree::Property::Never(states) => Property::Never(resolve(states)?),
            tree::Property::Some(states) => Property::Some(resolve(states)?),
        })
    }

    /// `written` as a formula about one of its states.
    pub fn formula(
        &self,
        written: &crate::syntax::tree::Formula,
        scope: &Scope,
    ) -> Result<Formula, Diagnostic> {
        let known = &self.dynamics.variables;
        let formula = scope.elaborate_formula(written, known, Layers::NONE)?;
        let problem = |message: String| Err(Diagnostic::new(written.span, message));
        if let Some(stray) = formula.free_vars().difference(known).next() {
            let help = format!(
                "the variables of `{}` are `{}`; bind any other with a quantifier",
                self.name,
                joined(known, "`, `")
            );
            return problem(format!("`{stray}` is no variable of the system"))
                .map_err(|it| it.or_help((!known.is_empty()).then_some(help)));
        } else if let Some(later) = formula
            .component_types()
            .iter()
            .find(|it| !self.types.contains(it))
        {
            return problem(format!(
                "the type `{}` is declared after the system",
                later.name
            ));
        }
        Ok(formula)
    }

    /// How it is searched for `properties`, if that takes more than its network: it changes, or one of them is a formula.
    pub fn dynamics(&self, properties: &[Property]) -> Option<Reconfiguration> {
        let is_needed = self.changing.is_some()
            || properties
                .iter()
                .any(|it| matches!(it, Property::Always(_)));
        is_needed.then(|| {
            properties
                .iter()
                .fold(self.dynamics.clone(), Reconfiguration::heeding)
        })
    }

    /// The system of this size at its start. The size must be given just if it [has
    /// sizes](System::has_sizes).
    pub fn build(
        &self,
        size: Option<usize>,
        dynamics: Option<&Reconfiguration>,
        budget: &Budget,
    ) -> Result<Moment, Obstacle> {
        self.start(&self.blueprint(size, budget)?, dynamics)
    }

    /// The architecture of that.
    pub(super) fn blueprint(
        &self,
        size: Option<usize>,
        budget: &Budget,
    ) -> Result<Blueprint, Obstacle> {
        let misfit = |message| Err(Obstacle::new(Status::Error, message));
        match (&self.origin, size, self.has_sizes()) {
            (_, None, true) => misfit(format!("`{}` needs a size", self.name)),
            (_, Some(_), false) => misfit(self.takes_no_size()),
            (Origin::Pattern(pattern), ..) => Ok(pattern.unfold(size, &self.types, budget)?),
            (Origin::Stored(stored), ..) => stored.blueprint(budget),
        }
    }

    /// Why a size is refused if it has none.
    pub(super) fn takes_no_size(&self) -> String {
        format!("`{}` is one system, so it takes no size", self.name)
    }

    /// Its machines on `blueprint`.
    pub(super) fn start(
        &self,
        blueprint: &Blueprint,
        dynamics: Option<&Reconfiguration>,
    ) -> Result<Moment, Obstacle> {
        let misfit = |message| Obstacle::new(Status::Error, message);
        let network = Network::new(&self.types, &blueprint.assembly).map_err(misfit)?;
        network.check_presence(&self.initially).map_err(misfit)?;
        let network = network.starting_in(&self.initially);
        match dynamics {
            Some(changing) => changing.start(blueprint, network).map_err(misfit),
            None => Ok(Moment::initial(network.into())),
        }
    }

    /// Whether its formula has further unfoldings of this size, if a short search can tell.
    pub fn has_other_shapes(&self, size: Option<usize>, budget: &Budget) -> Result<bool, Stop> {
        match &self.origin {
            Origin::Pattern(pattern) => pattern.has_other_shapes(size, &self.types, budget),
            Origin::Stored(_) => Ok(false),
        }
    }

    /// What all its unfoldings are made from, for a claim of `property`, unless it has no formula.
    pub(super) fn recipe<'a>(&'a self, property: &'a Property) -> Option<Recipe<'a>> {
        let Origin::Pattern(pattern) = &self.origin else {
            return None;
        };
        Some(Recipe {
            pattern,
            types: &self.types,
            initially: &self.initially,
            watched: property.occupants(),
        })
    }

    /// The claim that it has `property`, if `argument` proves that where nodes have this many `links`.
    pub(super) fn proved(
        &self,
        property: &Property,
        argument: Argument,
        links: usize,
        budget: &Budget,
    ) -> Result<Safe, Unknown> {
        let proof = SafetyProof {
            system: self.name.clone(),
            types: self.types.clone(),
            links,
            initially: self.initially.clone(),
            property: property.clone(),
            argument,
        };
        proof.check(Some(refutation), budget)
    }
}

/// `formula` without the atoms at its top that give the state of a type whose ports are constants. They go to `found`.
fn without_singles(formula: &Formula, found: &mut Vec<Occupant>) -> Formula {
    if !formula.mentions_of_states().iter().any(|it| it.is_single) {
        return formula.clone();
    }
    match formula.kind() {
        Shape::InState(status, None) => {
            let (kind, text) = (status.kind.name.clone(), status.name().to_string());
            found.extend(status.state.map(|state| Occupant {
                kind,
                state,
                label: None,
                text,
            }));
            formula.without_states()
        }
        Shape::Call(predicate, arguments)
            if !predicate.is_recursive()
                && let [only] = &predicate.cases_at(arguments)[..] =>
        {
            without_singles(only, found)
        }
        Shape::And(_) | Shape::Star(_) | Shape::Exists(..) => {
            formula.map_children(|child| without_singles(child, found))
        }
        _ => formula.clone(),
    }
}
