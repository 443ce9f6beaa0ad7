//! Numbers for the variables of a query.

use rustc_hash::FxHashMap;

use crate::kernel::Unknown;
use crate::logic::{Formula, Term, Var};

/// The number of a variable.
pub type Id = usize;

/// The number of `nil`.
pub const NIL: Id = 0;

/// The numbers given out so far.
#[derive(Debug)]
pub struct Variables {
    ids: FxHashMap<Var, Id>,
    free: Vec<Var>,
    count: usize,
}

impl Variables {
    /// Numbers for `nil` and the free variables of `formulas`.
    pub fn of(formulas: [&Formula; 2]) -> Variables {
        let mut variables = Variables {
            ids: FxHashMap::default(),
            free: Vec::new(),
            count: 1,
        };
        for formula in formulas {
            formula.each_free_term(&mut |term| {
                if let Some(var) = term
                    .variable()
                    .filter(|var| !variables.ids.contains_key(*var))
                {
                    variables.free.push(var.clone());
                    variables.bind(var);
                }
            });
        }
        variables
    }

    /// How many numbers there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The free variables with their numbers.
    pub fn free(&self) -> impl Iterator<Item = (&Var, Id)> {
        self.free.iter().zip(1..)
    }

    /// A new number, which `var` has from now on.
    pub fn bind(&mut self, var: &Var) -> Id {
        self.ids.insert(var.clone(), self.count);
        self.count += 1;
        self.count - 1
    }

    /// The number that `nil` or a variable has been given.
    pub fn known(&self, term: &Term) -> Id {
        let id = term.variable().and_then(|var| self.ids.get(var));
        id.copied().unwrap_or(NIL)
    }

    /// The numbers that the free terms of `formula` have been given.
    pub fn within(&self, formula: &Formula) -> Vec<Id> {
        let mut ids = Vec::new();
        formula.each_free_term(&mut |term| ids.push(self.known(term)));
        ids
    }

    /// The number of a variable.
    pub fn id(&mut self, var: &Var) -> Id {
        self.ids.get(var).copied().unwrap_or_else(|| self.bind(var))
    }

    /// The number of `nil` or a variable.
    pub fn term(&mut self, term: &Term) -> Result<Id, Unknown> {
        match term {
            Term::Nil => Ok(NIL),
            Term::Var(var) => Ok(self.id(var)),
            Term::Port(_) | Term::PortOf(..) => {
                Err(Unknown::Outside(format!("`{term}` is a port")))
            }
        }
    }
}
