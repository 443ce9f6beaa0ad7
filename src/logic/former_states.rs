//! How certificates of versions 2 and 3 speak of states.
//!
//! There each atom on a state is a predicate that is true of all, with a second one for its negation.
//! To a theorem they are definitions like any other. A proof of safety reads them as the states of their names.

use smol_str::ToSmolStr;

use super::{Formula, Kind, Layers, Name, Predicate, Role, Sort, Term, Var};

/// What the name of the second predicate starts with.
const NEGATION: &str = "not_";

impl Predicate {
    /// The one that stands for being in the state of this name, or for not being in it.
    pub fn former_state(name: &str, is_in: bool) -> Predicate {
        let (name, parameter) = match is_in {
            true => (name.into(), "i"),
            false => (format!("{NEGATION}{name}").into(), "j"),
        };
        // No `def` gives this predicate, as a variable that is only compared is a node.
        let component = Var::new(parameter, Sort::Component);
        let case = Formula::naming(&component);
        let bare = Predicate::declare(name, Role::Definition, vec![component], Layers::NONE);
        let defined = Predicate::define(vec![(bare.clone(), vec![case])]);
        defined.into_iter().flatten().next().unwrap_or(bare)
    }
}

impl Formula {
    /// The state, the component, and whether it is to be in that state or not, if this is a call of such a predicate.
    pub(super) fn as_former_state_test(&self) -> Option<(Name, &Var, bool)> {
        let Kind::Call(predicate, arguments) = self.kind() else {
            return None;
        };
        let [Term::Var(component)] = &arguments[..] else {
            return None;
        };
        if component.sort != Sort::Component || !self.is_pure() {
            return None;
        }
        let name = predicate.to_smolstr();
        if *predicate == Predicate::former_state(&name, true) {
            return Some((name, component, true));
        }
        let state = name.strip_prefix(NEGATION)?;
        (*predicate == Predicate::former_state(state, false))
            .then(|| (state.into(), component, false))
    }

    /// Whether such a predicate stands in it, or in a definition that it uses.
    pub fn has_former_states(&self) -> bool {
        self.has_call() && self.reaches(&mut |part| part.as_former_state_test().is_some())
    }

    /// Whether they stand under `&&`, `||` and quantifiers alone. Only then does it hold as a formula
    /// whenever it holds in a running system.
    pub fn asserts_its_former_states(&self) -> bool {
        if matches!(
            self.kind(),
            Kind::And(_) | Kind::Or(_) | Kind::Exists(..) | Kind::Forall(..)
        ) {
            self.children().all(Formula::asserts_its_former_states)
        } else {
            self.as_former_state_test().is_some() || !self.has_former_states()
        }
    }
}
