//! The ports that a text can name, whatever the state has.

use rustc_hash::FxHashSet;

use super::{Component, Port};
use crate::logic::{Formula, Kind, Name, Predicate, Program, Term};
use crate::order::TreeSet;

/// The port constants and port functions of some formulas and programs, and of all that they call.
#[derive(Default)]
pub struct Symbols {
    constants: TreeSet<Name>,
    functions: TreeSet<Name>,
    entered: FxHashSet<Predicate>,
    /// How many parts were read.
    pub size: usize,
}

impl Symbols {
    /// Adds those of `formula`.
    pub fn add_formula(&mut self, formula: &Formula) {
        self.size += 1;
        formula.each_term(&mut |term| self.add_term(term));
        if let Kind::Call(predicate, _) = formula.kind()
            && self.entered.insert(predicate.clone())
        {
            (predicate.cases().iter()).for_each(|case| self.add_formula(case));
        }
        (formula.children()).for_each(|child| self.add_formula(child));
    }

    /// Adds those of `program`.
    pub fn add_program(&mut self, program: &Program) {
        program.each_action_within_calls(&mut |action| {
            self.size += 1;
            action.each_term(&mut |term| self.add_term(term));
            action.conditions().for_each(|test| self.add_formula(test));
            action
                .implied_ports()
                .iter()
                .for_each(|port| self.add_term(port));
        });
    }

    fn add_term(&mut self, term: &Term) {
        match term {
            Term::Port(name) => self.constants.extend([name.clone()]),
            Term::PortOf(function, _) => self.functions.extend([function.clone()]),
            Term::Nil | Term::Var(_) => {}
        }
    }

    /// The constants.
    pub fn constants(&self) -> impl Iterator<Item = Port> {
        self.constants.iter().cloned().map(Port::Constant)
    }

    /// The port of `owner` for each function.
    pub fn ports_of(&self, owner: Component) -> impl Iterator<Item = Port> {
        (self.functions.iter()).map(move |function| Port::Of(function.clone(), owner))
    }
}
