//! Atoms on the states of components, such as `waiting(y)`.
//!
//! The logic knows nothing of states, so each such atom is a predicate that is true of all. A condition
//! keeps its atoms positive, with a second predicate for the negation. So to the logic either answer is
//! possible, and a running system can still tell which was asked for.

use smol_str::ToSmolStr;

use super::{Formula, Kind, Layers, Name, Predicate, Role, Sort, Term, Var};

/// What the name of the second predicate starts with.
const NEGATION: &str = "not_";

impl Predicate {
    /// `name(i)`: the component i is in the state of this name.
    pub fn state(name: Name) -> Predicate {
        always_true(name, "i")
    }

    /// The state that it asks for, or asks to be out of.
    pub fn state_name(&self) -> Option<Name> {
        self.formal_call().as_state_test().map(|(state, ..)| state)
    }

    fn outside_state(name: &str) -> Predicate {
        always_true(format!("{NEGATION}{name}").into(), "j")
    }
}

/// No `def` gives this predicate, as a variable that is only compared is a node.
fn always_true(name: Name, parameter: &str) -> Predicate {
    let component = Var::new(parameter, Sort::Component);
    let case = Formula::naming(&component);
    let bare = Predicate::declare(name, Role::Definition, vec![component], Layers::NONE);
    let defined = Predicate::define(vec![(bare.clone(), vec![case])]);
    defined.into_iter().flatten().next().unwrap_or(bare)
}

impl Formula {
    /// The state and the component, if this says that the one is in the other.
    pub fn as_state(&self) -> Option<(Name, &Var)> {
        let (state, component, is_in) = self.as_state_test()?;
        is_in.then_some((state, component))
    }

    /// The state, the component, and whether it is to be in that state or not, if this asks so.
    pub fn as_state_test(&self) -> Option<(Name, &Var, bool)> {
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
        if *predicate == Predicate::state(name.clone()) {
            Some((name, component, true))
        } else {
            let state = name.strip_prefix(NEGATION)?;
            (*predicate == Predicate::outside_state(state))
                .then(|| (state.into(), component, false))
        }
    }

    /// Whether an atom on a state stands in it, or in a definition that it uses.
    pub fn reads_states(&self) -> bool {
        self.has_call() && self.reaches(&mut |part| part.as_state_test().is_some())
    }

    /// Whether its atoms on states stand under `&&`, `||` and quantifiers alone. Only then does it
    /// hold in the logic whenever it holds in a running system.
    pub(super) fn has_positive_states(&self) -> bool {
        use Kind::*;
        match self.kind() {
            And(_) | Or(_) | Exists(..) | Forall(..) if self.has_call() => {
                self.children().all(Formula::has_positive_states)
            }
            True | False | Equal(..) | Deployed(..) | Cell(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_)
            | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => self.as_state_test().is_some() || !self.reads_states(),
        }
    }

    /// This condition as a user would write it, with `!` for the second predicate of a state.
    pub(super) fn with_negated_states(&self) -> Formula {
        self.map_calls(&mut |predicate, arguments| {
            let call = predicate.call(arguments.to_vec());
            let (state, _, is_in) = call.as_state_test()?;
            Some(
                Predicate::state(state)
                    .call(arguments.to_vec())
                    .signed(is_in),
            )
        })
    }

    /// The condition that this one has the value `passes`, with no atom on a state under a negation.
    /// There is none if such an atom is inside a definition, a wand or a closure.
    pub fn with_positive_states(&self, passes: bool) -> Option<Formula> {
        use Kind::*;
        if !self.reads_states() {
            return Some(self.signed(passes));
        }
        let each = |parts: &[Formula]| -> Option<Vec<Formula>> {
            parts
                .iter()
                .map(|part| part.with_positive_states(passes))
                .collect()
        };
        let joined = |parts, is_all: bool| {
            if is_all == passes {
                Formula::and(parts)
            } else {
                Formula::or(parts)
            }
        };
        Some(match self.kind() {
            Not(inner) => inner.with_positive_states(!passes)?,
            And(parts) => joined(each(parts)?, true),
            Star(parts) if self.is_pure() => joined(each(parts)?, true),
            Or(parts) => joined(each(parts)?, false),
            Implies(premise, conclusion) => {
                joined(each(&[premise.negated(), conclusion.clone()])?, false)
            }
            Exists(vars, body) | Forall(vars, body) => {
                let is_existential = matches!(self.kind(), Kind::Exists(..)) == passes;
                let bind = if is_existential {
                    Formula::exists
                } else {
                    Formula::forall
                };
                bind(vars.clone(), body.with_positive_states(passes)?)
            }
            True | False | Equal(..) | Deployed(..) | Cell(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Star(_) | Wand(..)
            | Has(_) | Wired(_) | AtLeast(..) => {
                let (state, component, is_in) = self.as_state_test()?;
                let predicate = if is_in == passes {
                    Predicate::state(state)
                } else {
                    Predicate::outside_state(&state)
                };
                predicate.call(vec![component.term()])
            }
        })
    }
}
