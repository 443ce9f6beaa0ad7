//! Classes of equal terms.

use rustc_hash::FxHashMap;

use super::{Formula, Kind, Term, UnionFind};

/// Equalities between terms, closed under `f(i) = f(j)` just when `i = j`.
#[derive(Clone, Debug, Default)]
pub struct Equalities {
    numbers: FxHashMap<Term, usize>,
    /// Each root carries the term that stands for its class.
    classes: UnionFind<Term>,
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

    /// Equates the nodes on which `facts` deploy one component, and gives one for each class of components.
    pub fn merge_hosts(&mut self, facts: &[Formula]) -> FxHashMap<Term, Term> {
        let mut hosts: FxHashMap<Term, Term> = FxHashMap::default();
        for fact in facts {
            if let Kind::Deployed(component, node) = fact.kind()
                && let Some(other) = hosts.insert(self.find(&component.term()), node.clone())
            {
                self.merge(node, &other);
            }
        }
        hosts
    }

    /// Whether two ports that can never be equal were merged.
    pub fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    /// Whether each term is alone in its class.
    pub fn is_trivial(&self) -> bool {
        self.numbers.is_empty()
    }

    /// The one term that stands for the class of `term`. It is a variable only if all of the class are.
    pub fn find(&self, term: &Term) -> Term {
        let number = self.numbers.get(term);
        let root = number.map_or(term, |number| &self.classes[self.classes.find(*number)]);
        if let Term::PortOf(function, index) = root
            && let Term::Var(index) = self.find(&index.term())
        {
            Term::PortOf(function.clone(), index)
        } else {
            root.clone()
        }
    }

    /// Whether the two are in one class.
    pub fn are_equal(&self, one: &Term, two: &Term) -> bool {
        one == two || self.find(one) == self.find(two)
    }

    /// Unites the classes of two terms of one sort.
    pub fn merge(&mut self, one: &Term, two: &Term) {
        let (one, two) = (self.find(one), self.find(two));
        match (&one, &two) {
            _ if one == two => {}
            (Term::Var(_), _) | (_, Term::Var(_)) => {
                let [one, two] = [one, two].map(|term| {
                    let number = self.numbers.entry(term.clone());
                    *number.or_insert_with(|| self.classes.add(term))
                });
                if let Some((child, root)) = self.classes.unite(one, two)
                    && !matches!(self.classes[child], Term::Var(_))
                {
                    self.classes[root] = self.classes[child].clone();
                }
            }
            (Term::PortOf(f, i), Term::PortOf(g, j)) if f == g => self.merge(&i.term(), &j.term()),
            (Term::Nil | Term::Port(_) | Term::PortOf(..), _) => self.contradictory = true,
        }
    }
}
