//! Predicates as least fixed points.
//!
//! A shortest derivation of a call never uses that call, so a call counts as false while it is
//! being evaluated. Failures that rest on this are kept until the call turns out otherwise.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scope::{Descent, Meaning, Scope};
use super::search::Branch;
use super::world::Map;
use super::{Context, Evaluator, Halt, Truth};
use crate::logic::{Formula, Predicate, Sort};
use crate::model::{Architecture, Value};
use crate::order::TreeMap;

/// An argument, up to the renaming of values that the state does not have.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Argument {
    Value(Value),
    /// A value that occurs nowhere else, known by the first position that holds it.
    Anonymous(Option<usize>),
}

/// A call on a world; the predicate is given by its number.
type Key = Rc<(usize, Vec<Argument>, Map, Architecture)>;

/// The bodies of the predicates, and what is known or assumed of their calls.
#[derive(Default)]
pub struct Table {
    bodies: FxHashMap<Predicate, (usize, Formula)>,
    results: TreeMap<Key, bool>,
    assumed_false: Vec<Key>,
    /// What is known of walks on the whole state.
    pub walks: FxHashMap<(usize, Vec<Value>), bool>,
}

impl Table {
    /// A call, with the number of its predicate.
    pub fn numbered(&mut self, predicate: &Predicate, arguments: &[Value]) -> (usize, Vec<Value>) {
        (self.entry(predicate).0, arguments.to_vec())
    }

    fn entry(&mut self, predicate: &Predicate) -> &(usize, Formula) {
        let number = self.bodies.len();
        self.bodies
            .entry(predicate.clone())
            .or_insert_with(|| (number, Formula::or(predicate.cases())))
    }
}

impl<'a> Evaluator<'a> {
    /// The disjunction of the cases of `predicate`.
    pub(super) fn body(&self, predicate: &Predicate) -> Formula {
        self.table.borrow_mut().entry(predicate).1.clone()
    }

    pub(super) fn call(
        &self,
        predicate: &Predicate,
        arguments: Vec<Value>,
        at: &Context<'a>,
    ) -> Result<Truth, Halt> {
        let body = self.body(predicate);
        let mut values = arguments.iter().cloned().map(Meaning::Known);
        if !predicate.is_recursive() {
            let mut inner = at.clone();
            inner.scope = Scope::of_call(predicate, &mut values, at.scope.descent.clone());
            return self.truth(&body, &inner);
        }
        if let Some(truth) = self.walked(predicate, &arguments, at)? {
            return Ok(Some(truth));
        }
        self.spend(4 * at.world.weight())?;
        let key = self.key(predicate, &arguments, at);
        let mark = {
            let mut table = self.table.borrow_mut();
            if let Some(known) = table.results.get(&key) {
                return Ok(Some(*known));
            }
            table.results.insert(key.clone(), false);
            table.assumed_false.push(key.clone());
            table.assumed_false.len() - 1
        };
        let descent = Descent::Within {
            taken: 0,
            idle: Rc::new([predicate.clone()]),
        };
        let mut search = Branch::new(self, at.invented.clone());
        let scope = Scope::of_call(predicate, &mut values, descent);
        search.split(&body, scope, &at.world, false);
        let truth = search.run()?.truth();
        if truth != Some(false) {
            let table = &mut *self.table.borrow_mut();
            for retracted in table.assumed_false.drain(mark..) {
                table.results.remove(&retracted);
            }
            table.results.extend(truth.map(|truth| (key, truth)));
        }
        Ok(truth)
    }

    fn key(&self, predicate: &Predicate, arguments: &[Value], at: &Context<'a>) -> Key {
        // A port may belong to a component among the arguments, so those are then not renamed.
        let has_port = arguments.iter().any(|value| value.sort() == Sort::Port);
        let argument = |value: &Value| {
            if !has_port && at.invented.contains(value) && !at.world.mentions(value) {
                Argument::Anonymous(arguments.iter().position(|other| other == value))
            } else {
                Argument::Value(value.clone())
            }
        };
        let number = self.table.borrow_mut().entry(predicate).0;
        let arguments = arguments.iter().map(argument).collect();
        let architecture = Architecture::clone(&at.world.architecture);
        Rc::new((number, arguments, Map::clone(&at.world.map), architecture))
    }
}
