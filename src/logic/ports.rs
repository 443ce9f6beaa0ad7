//! What can be said of sets of ports by comparing terms. A comparison whose outcome is plain from
//! the terms' forms is left out of the formulas made here.

use super::{Formula, Kind, Name, PortExpr, PortMode, Sort, Term, Var};

/// The most products into which a boolean term is multiplied out.
const MAX_PRODUCTS: usize = 256;

impl Formula {
    /// The conjunction (`decisive` is false) or disjunction (it is true), with constants worked out.
    fn folded(parts: impl IntoIterator<Item = Formula>, decisive: bool) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            if part == Formula::constant(decisive) {
                return part;
            } else if part != Formula::constant(!decisive) && !kept.contains(&part) {
                kept.push(part);
            }
        }
        if decisive {
            Kind::Or(kept)
        } else {
            Kind::And(kept)
        }
        .into()
    }

    /// The conjunction of `facts`, without `true`, `false` and repetitions.
    pub fn all(facts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::folded(facts, false)
    }

    /// The disjunction of `facts`, without `true`, `false` and repetitions.
    pub fn any(facts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::folded(facts, true)
    }

    /// That two terms of one sort are equal, in the plainest form.
    pub fn same(one: &Term, two: &Term) -> Formula {
        match (one.min(two), one.max(two)) {
            _ if one == two => Formula::constant(true),
            (Term::PortOf(f, i), Term::PortOf(g, j)) if f == g => {
                Formula::equal(i.term(), j.term())
            }
            (Term::Port(_) | Term::PortOf(..), _) => Formula::constant(false),
            (one @ (Term::Nil | Term::Var(_)), two) => Formula::equal(one.clone(), two.clone()),
        }
    }

    /// That each of `ports` is one of `others`.
    pub fn subset(ports: &[Term], others: &[Term]) -> Formula {
        let is_among = |port| Formula::any(others.iter().map(|other| Formula::same(port, other)));
        Formula::all(ports.iter().map(is_among))
    }
}

impl PortExpr {
    /// That the set of `ports` satisfies it.
    pub fn satisfied_by(&self, ports: &[Term]) -> Formula {
        let each = |parts: &[PortExpr]| -> Vec<Formula> {
            parts.iter().map(|part| part.satisfied_by(ports)).collect()
        };
        match self {
            PortExpr::Port(port) => Formula::subset(std::slice::from_ref(port), ports),
            PortExpr::Not(inner) => inner.satisfied_by(ports).negated(),
            PortExpr::And(parts) => Formula::all(each(parts)),
            PortExpr::Or(parts) => Formula::any(each(parts)),
        }
    }

    /// `own & self` as a sum of products, unless it has a negation or too many of them. Each minimal
    /// model is one of the products, and each product is a model.
    pub fn products(&self, own: &Term) -> Option<Vec<Vec<Term>>> {
        self.times(vec![vec![own.clone()]])
    }

    fn times(&self, mut products: Vec<Vec<Term>>) -> Option<Vec<Vec<Term>>> {
        match self {
            PortExpr::Port(port) => {
                let lacking = products.iter_mut().filter(|ports| !ports.contains(port));
                lacking.for_each(|ports| ports.push(port.clone()));
                Some(products)
            }
            PortExpr::Not(_) => None,
            PortExpr::And(parts) => parts.iter().try_fold(products, |all, part| part.times(all)),
            PortExpr::Or(parts) => parts.iter().try_fold(Vec::new(), |mut all, part| {
                all.extend(part.times(products.clone())?);
                (all.len() <= MAX_PRODUCTS).then_some(all)
            }),
        }
    }

    /// The boolean term b for which `own & b` is the sum of `products`, each of which has `own`.
    pub fn sum(own: &Term, products: &[Vec<Term>]) -> PortExpr {
        let joined = |mut parts: Vec<PortExpr>, join: fn(Vec<PortExpr>) -> PortExpr| {
            if parts.len() == 1 {
                parts.swap_remove(0)
            } else {
                join(parts)
            }
        };
        let product = |ports: &Vec<Term>| {
            let others = ports.iter().filter(|port| *port != own);
            let mut others: Vec<PortExpr> = others.cloned().map(PortExpr::Port).collect();
            if others.is_empty() {
                others.push(PortExpr::Port(own.clone()));
            }
            joined(others, PortExpr::And)
        };
        joined(products.iter().map(product).collect(), PortExpr::Or)
    }
}

impl Formula {
    /// `port -o port`, which says only that the domain is this port.
    pub fn lone(port: &Term) -> Formula {
        Kind::Port(PortMode::Every, port.clone(), PortExpr::Port(port.clone())).into()
    }

    /// `self * true`, padded as users write it.
    pub fn somewhere(self) -> Formula {
        Formula::padded_star(vec![self, Formula::constant(true)])
    }

    /// `f(component) -=[] false` for each of `functions`.
    pub fn unconnected(component: &Var, functions: &[Name]) -> Vec<Formula> {
        let atom = |function: &Name| {
            let port = Term::PortOf(function.clone(), component.clone());
            Kind::Port(PortMode::Exact, port, PortExpr::Or(Vec::new())).into()
        };
        functions.iter().map(atom).collect()
    }

    /// That `spawn` may return `component`: it has no port, and is on no node.
    pub fn unborn(component: &Var) -> Formula {
        let has_port = Formula::from(Kind::AllocComponent(component.clone()));
        Formula::and([has_port.negated(), Formula::undeployed(component)])
    }

    /// That `component` is on no node.
    pub fn undeployed(component: &Var) -> Formula {
        let name = if component.name == "n" { "m" } else { "n" };
        let node = Var::new(name, Sort::Node);
        let is_there = Kind::Deployed(component.clone(), node.term()).into();
        Formula::exists(vec![node], is_there).negated()
    }
}
