//! What variables stand for while a search has yet to find some of their values.

use std::rc::Rc;

use crate::logic::{Formula, Name, Predicate, Sort, Term, Var};
use crate::model::{Node, Port, State, Value};
use crate::order::OrderBy;

/// An existential variable of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    index: usize,
    /// The sort of its value.
    pub sort: Sort,
}

/// What a term stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// This value.
    Known(Value),
    /// The value that the slot will get.
    Pending(Slot),
    /// A port of the component that the slot will get.
    PortOf(Name, Slot),
}

/// Whether a recursive call may be unfolded within the search that meets it.
#[derive(Clone, Default)]
pub enum Descent {
    /// Yes: no recursive predicate is being unfolded.
    #[default]
    Outside,
    /// Unless it is one of `idle`, which were all unfolded since the split had `taken` resources.
    Within {
        /// How many resources had been handed out at the last unfolding.
        taken: usize,
        /// The predicates unfolded at that count.
        idle: Rc<[Predicate]>,
    },
    /// No: the split that measured progress has been left.
    Lost,
}

struct Frame {
    meanings: Vec<(Var, Meaning)>,
    outer: Option<Rc<Frame>>,
}

/// The bound variables and parameters around a subformula. Any other variable is in the store.
#[derive(Clone, Default)]
pub struct Scope {
    frame: Option<Rc<Frame>>,
    /// The recursive unfoldings around the subformula.
    pub descent: Descent,
}

impl Scope {
    /// The scope of the cases of `predicate`, whose parameters have these meanings.
    pub fn of_call(
        predicate: &Predicate,
        meanings: &mut dyn Iterator<Item = Meaning>,
        descent: Descent,
    ) -> Scope {
        let parameters = predicate.parameters().iter().cloned();
        Scope::new(parameters.zip(meanings).collect(), descent)
    }

    /// A scope of these variables alone.
    fn new(meanings: Vec<(Var, Meaning)>, descent: Descent) -> Scope {
        Scope {
            frame: None,
            descent,
        }
        .with(meanings)
    }

    /// This scope, in which `var` has `value`.
    pub fn binding(&self, var: &Var, value: Value) -> Scope {
        self.with(vec![(var.clone(), Meaning::Known(value))])
    }

    fn with(&self, mut meanings: Vec<(Var, Meaning)>) -> Scope {
        meanings.order_by(|it| it.0.clone());
        let frame = Frame {
            meanings,
            outer: self.frame.clone(),
        };
        Scope {
            frame: Some(Rc::new(frame)),
            descent: self.descent.clone(),
        }
    }

    fn get(&self, var: &Var) -> Option<&Meaning> {
        let mut frames = std::iter::successors(self.frame.as_deref(), |it| it.outer.as_deref());
        frames.find_map(|Frame { meanings, .. }| {
            let position = meanings.binary_search_by(|(other, _)| other.cmp(var));
            Some(&meanings[position.ok()?].1)
        })
    }
}

/// What a search has learnt of its slots.
#[derive(Clone)]
pub struct Bindings<'a> {
    state: &'a State,
    slots: im::Vector<Option<Meaning>>,
    /// How many slots have been bound, so that a change can be noticed.
    pub version: usize,
}

impl<'a> Bindings<'a> {
    /// No slot, over the store of `state`.
    pub fn new(state: &'a State) -> Bindings<'a> {
        Bindings {
            state,
            slots: im::Vector::new(),
            version: 0,
        }
    }

    /// `scope` with a new slot for each of `vars`.
    pub fn declare(&mut self, vars: &[Var], scope: &Scope) -> Scope {
        let slot = |var: &Var| {
            let (index, sort) = (self.slots.len(), var.sort);
            self.slots.push_back(None);
            (var.clone(), Meaning::Pending(Slot { index, sort }))
        };
        scope.with(vars.iter().map(slot).collect())
    }

    /// All that is known of `term`.
    pub fn meaning(&self, term: &Term, scope: &Scope) -> Meaning {
        match term {
            Term::Var(var) if let Some(meaning) = scope.get(var) => self.resolved(meaning.clone()),
            Term::PortOf(function, index) if let Some(meaning) = scope.get(index) => {
                port_of(function, self.resolved(meaning.clone()))
            }
            // The store was checked to have every free variable.
            _ => Meaning::Known(self.state.value(term).unwrap_or(Value::Node(Node::NIL))),
        }
    }

    /// The value of `term`, or the slot that it waits for.
    pub fn value(&self, term: &Term, scope: &Scope) -> Result<Value, Slot> {
        match self.meaning(term, scope) {
            Meaning::Known(value) => Ok(value),
            Meaning::Pending(slot) | Meaning::PortOf(_, slot) => Err(slot),
        }
    }

    /// A scope that gives a value to each free variable of `formula`, or a slot that has none yet.
    pub fn closed(&self, formula: &Formula, scope: &Scope) -> Result<Scope, Slot> {
        if self.slots.is_empty() || scope.frame.is_none() {
            return Ok(scope.clone());
        }
        let local = formula
            .free_vars()
            .into_iter()
            .filter(|var| scope.get(var).is_some());
        let meanings = local.map(|var| {
            self.value(&var.term(), scope)
                .map(|value| (var, Meaning::Known(value)))
        });
        Ok(Scope::new(
            meanings.collect::<Result<_, _>>()?,
            scope.descent.clone(),
        ))
    }

    /// Makes the two equal, unless they cannot be.
    pub fn unify(&mut self, one: Meaning, two: Meaning) -> bool {
        use Meaning::{Known, Pending, PortOf};
        match (self.resolved(one), self.resolved(two)) {
            (one, two) if one == two => true,
            (Pending(slot), other) | (other, Pending(slot)) => {
                self.slots.set(slot.index, Some(other));
                self.version += 1;
                true
            }
            (PortOf(f, one), PortOf(g, two)) => f == g && self.unify(Pending(one), Pending(two)),
            (PortOf(f, slot), Known(Value::Port(Port::Of(g, owner))))
            | (Known(Value::Port(Port::Of(g, owner))), PortOf(f, slot)) => {
                f == g && self.unify(Pending(slot), Known(Value::Component(owner)))
            }
            _ => false,
        }
    }

    /// Gives `term` this value, unless it cannot have it.
    pub fn assign(&mut self, term: &Term, scope: &Scope, value: Value) -> bool {
        self.unify(self.meaning(term, scope), Meaning::Known(value))
    }

    fn resolved(&self, mut meaning: Meaning) -> Meaning {
        while let Meaning::Pending(slot) = meaning
            && let Some(Some(next)) = self.slots.get(slot.index)
        {
            meaning = next.clone();
        }
        match meaning {
            Meaning::PortOf(function, slot) => {
                port_of(&function, self.resolved(Meaning::Pending(slot)))
            }
            other => other,
        }
    }
}

fn port_of(function: &Name, index: Meaning) -> Meaning {
    match index {
        Meaning::Known(Value::Component(owner)) => {
            Meaning::Known(Value::Port(Port::Of(function.clone(), owner)))
        }
        Meaning::Pending(slot) => Meaning::PortOf(function.clone(), slot),
        other => other,
    }
}
