//! Classes of equal terms.

use rustc_hash::FxHashMap;

use crate::logic::{Formula, Kind, Term};

/// A union-find over terms, closed under `f(i) = f(j)` just when `i = j`.
#[derive(Clone, Debug, Default)]
pub struct Equalities {
    parent: FxHashMap<Term, Term>,
    /// The number of other terms in the class of each root that has some.
    weight: FxHashMap<Term, usize>,
    contradictory: bool,
}

impl Equalities {
    /// The classes made by the equalities among `facts`.
    pub fn of<'a>(facts: impl IntoIterator<Item = &'a Formula>) -> Equalities {
        let mut equalities = Equalities::default();
        for fact in facts {
            if let Kind::Equal(one, two) = fact.kind() {
                equalities.merge(one, two);
            }
        }
        equalities
    }

    /// Whether two ports that can never be equal were merged.
    pub fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    /// Whether each term is alone in its class.
    pub fn is_trivial(&self) -> bool {
        self.parent.is_empty()
    }

    /// The one term that stands for the class of `term`. It is a variable only if all of the class are.
    pub fn find(&self, term: &Term) -> Term {
        let mut root = term;
        while let Some(parent) = self.parent.get(root) {
            root = parent;
        }
        match root {
            Term::PortOf(function, index) if let Term::Var(index) = self.find(&index.term()) => {
                Term::PortOf(function.clone(), index)
            }
            _ => root.clone(),
        }
    }

    /// Whether the two are in one class.
    pub fn are_equal(&self, one: &Term, two: &Term) -> bool {
        one == two || self.find(one) == self.find(two)
    }

    /// Unites the classes of two terms of one sort.
    pub fn merge(&mut self, one: &Term, two: &Term) {
        let (one, two) = (self.find(one), self.find(two));
        let weight = |term| self.weight.get(term).copied().unwrap_or(0);
        let total = weight(&one) + weight(&two) + 1;
        let (child, root) = match (&one, &two) {
            _ if one == two => return,
            (Term::Var(_), Term::Var(_)) if weight(&one) > weight(&two) => (two, one),
            (Term::Var(_), _) => (one, two),
            (_, Term::Var(_)) => (two, one),
            (Term::PortOf(f, i), Term::PortOf(g, j)) if f == g => {
                return self.merge(&i.term(), &j.term());
            }
            _ => {
                self.contradictory = true;
                return;
            }
        };
        self.weight.insert(root.clone(), total);
        self.parent.insert(child, root);
    }
}
