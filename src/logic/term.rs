//! Variables, terms, and boolean terms over ports.

use crate::order::TreeSet;

/// An identifier. Cloning one is cheap.
pub type Name = smol_str::SmolStr;

/// Variables in a fixed order.
pub type VarSet = TreeSet<Var>;

/// What a term denotes. There are infinitely many things of each sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// A node of the map, or `nil`.
    Node,
    /// A component index.
    Component,
    /// A port.
    Port,
}

/// A variable of the store.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    /// Its name.
    pub name: Name,
    /// Its sort.
    pub sort: Sort,
}

impl Var {
    /// The variable of this name and sort.
    pub fn new(name: impl Into<Name>, sort: Sort) -> Var {
        Var {
            name: name.into(),
            sort,
        }
    }

    /// The node variable that stands for the `_` at link `position` of a cell.
    pub fn wildcard(position: usize) -> Var {
        Var::new(smol_str::format_smolstr!("_{position}"), Sort::Node)
    }

    /// Whether [`Var::wildcard`] could have made this variable.
    pub fn is_wildcard(&self) -> bool {
        self.name
            .strip_prefix('_')
            .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// This variable as a term.
    #[inline]
    pub fn term(&self) -> Term {
        Term::Var(self.clone())
    }
}

/// A node, a component or a port.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// The node that is never in the map.
    Nil,
    /// A variable. Every component term is one.
    Var(Var),
    /// A port constant.
    Port(Name),
    /// `f(i)`: the port `f` of component `i`.
    PortOf(Name, Var),
}

impl Term {
    /// The most general term of its form, to stand for `parameter`: the same constant, the same port of
    /// any component, or a variable. `name` makes the variable from one that is called like `parameter`.
    pub fn form(&self, parameter: &Var, name: &mut dyn FnMut(&Var) -> Var) -> Term {
        match self {
            Term::Port(_) => self.clone(),
            Term::PortOf(function, _) => {
                let owner = Var::new(parameter.name.clone(), Sort::Component);
                Term::PortOf(function.clone(), name(&owner))
            }
            Term::Nil | Term::Var(_) => name(parameter).term(),
        }
    }

    /// The sort of what the term denotes.
    pub fn sort(&self) -> Sort {
        match self {
            Term::Nil => Sort::Node,
            Term::Var(var) => var.sort,
            Term::Port(_) | Term::PortOf(..) => Sort::Port,
        }
    }

    /// The variable that occurs in the term, if one does.
    pub fn variable(&self) -> Option<&Var> {
        match self {
            Term::Var(var) | Term::PortOf(_, var) => Some(var),
            Term::Nil | Term::Port(_) => None,
        }
    }

    /// The variable that the term is, if it is one.
    pub fn as_var(&self) -> Option<&Var> {
        self.variable().filter(|_| matches!(self, Term::Var(_)))
    }

    /// Whether the term is well formed and of this sort.
    pub fn has_sort(&self, sort: Sort) -> bool {
        self.sort() == sort
            && !matches!(self, Term::PortOf(_, index) if index.sort != Sort::Component)
    }
}

/// A boolean term, which an interaction satisfies or not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PortExpr {
    /// The port takes part.
    Port(Term),
    /// `!b`
    Not(Box<PortExpr>),
    /// `b & c & ...`, of two or more.
    And(Vec<PortExpr>),
    /// `b + c + ...`, of two or more; of none it is `false`.
    Or(Vec<PortExpr>),
}

impl PortExpr {
    /// Calls `visit` on each port, from left to right.
    pub fn each_port<'a>(&'a self, visit: &mut dyn FnMut(&'a Term)) {
        match self {
            PortExpr::Port(port) => visit(port),
            PortExpr::Not(inner) => inner.each_port(visit),
            PortExpr::And(parts) | PortExpr::Or(parts) => {
                parts.iter().for_each(|part| part.each_port(visit))
            }
        }
    }

    /// The same boolean term over other ports.
    pub fn map_ports(&self, change: &mut dyn FnMut(&Term) -> Term) -> PortExpr {
        match self {
            PortExpr::Port(port) => PortExpr::Port(change(port)),
            PortExpr::Not(inner) => PortExpr::Not(Box::new(inner.map_ports(change))),
            PortExpr::And(parts) => {
                PortExpr::And(parts.iter().map(|part| part.map_ports(change)).collect())
            }
            PortExpr::Or(parts) => {
                PortExpr::Or(parts.iter().map(|part| part.map_ports(change)).collect())
            }
        }
    }
}
