//! What a symbolic heap plainly implies, with no case split.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::Equalities;
use crate::logic::{
    ComponentType, Formula, Kind, Name, Status, Substitution, SymbolicHeap, Term, Var,
};
use crate::order::TreeMap;

type States = FxHashMap<Option<Term>, TreeMap<Arc<ComponentType>, Vec<Option<usize>>>>;

/// The facts of a heap. That separate cells and ports differ is looked up, and never listed.
#[derive(Debug)]
pub struct Known {
    equalities: Equalities,
    distinct: FxHashSet<(Term, Term)>,
    /// The nodes of its cells and the ports of its port atoms.
    owned: FxHashSet<Term>,
    /// The port functions that it owns a port of.
    functions: Vec<Name>,
    places: FxHashMap<Term, Term>,
    /// For a component and a type, the states that it may be in. `None` stands for having none.
    states: States,
    /// The facts of other forms.
    compound: Vec<Formula>,
    impossible: bool,
}

/// The node of a cell, or the port of a port atom.
pub fn root(chunk: &Formula) -> Option<&Term> {
    use Kind::*;
    match chunk.kind() {
        Cell(root, _) | Port(_, root, _) => Some(root),
        True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
        | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
            None
        }
    }
}

impl Known {
    /// What `heap` implies, its bound variables read as free.
    pub fn of(heap: &SymbolicHeap) -> Known {
        let mut equalities = Equalities::of(&heap.pure);
        let places = equalities.merge_hosts(&heap.pure);
        let mut known = Known {
            impossible: equalities.is_contradictory(),
            equalities,
            distinct: FxHashSet::default(),
            owned: FxHashSet::default(),
            functions: Vec::new(),
            places,
            states: States::default(),
            compound: Vec::new(),
        };
        for root in heap.chunks.iter().filter_map(root) {
            let root = known.find(root);
            if let Term::PortOf(function, _) = &root
                && !known.functions.contains(function)
            {
                known.functions.push(function.clone());
            }
            known.impossible |= root == Term::Nil || !known.owned.insert(root);
        }
        let mut compound = Vec::new();
        for fact in &heap.pure {
            if let Some((one, two)) = fact.as_distinct() {
                let pair = known.pair(one, two);
                known.impossible |= pair.0 == pair.1;
                known.distinct.insert(pair);
            } else if let Some((status, component)) = fact.about_one_copy() {
                let (key, mut left) = (known.copy(component), known.possible(status, component));
                left.retain(|state| fact.holds_in(*state));
                known.impossible |= left.is_empty();
                known
                    .states
                    .entry(key)
                    .or_default()
                    .insert(status.kind.clone(), left);
            } else if !matches!(fact.kind(), Kind::Equal(..) | Kind::Deployed(..)) {
                compound.push(known.canonical(fact));
            }
        }
        known.impossible |= compound.iter().any(|fact| known.truth(fact) == Some(false));
        Known { compound, ..known }
    }

    /// Whether the heap plainly has no state.
    pub fn is_impossible(&self) -> bool {
        self.impossible
    }

    /// The term that stands for all that equal `term`.
    pub fn find(&self, term: &Term) -> Term {
        self.equalities.find(term)
    }

    /// Whether the heap says that the two are equal.
    pub fn are_equal(&self, one: &Term, two: &Term) -> bool {
        self.equalities.are_equal(one, two)
    }

    /// `formula` with each variable replaced by the term that stands for it.
    pub fn canonical(&self, formula: &Formula) -> Formula {
        if self.equalities.is_trivial() {
            return formula.clone();
        }
        let images = formula
            .free_vars()
            .into_iter()
            .map(|var| (var.clone(), self.find(&var.term())));
        images.collect::<Substitution>().formula(formula)
    }

    /// Whether the two differ only in bound names, and in terms that the heap says are equal.
    pub fn are_same(&self, one: &Formula, two: &Formula) -> bool {
        one == two || self.canonical(one).alpha_eq(&self.canonical(two))
    }

    /// Whether `formula` holds in all of the heap's states, or in none, where that is plain.
    pub fn truth(&self, formula: &Formula) -> Option<bool> {
        use Kind::*;
        let computed = match formula.kind() {
            _ if formula.reads_states()
                && let Some((status, component)) = formula.about_one_copy() =>
            {
                let possible = self.possible(status, component);
                [true, false]
                    .into_iter()
                    .find(|sign| possible.iter().all(|it| formula.holds_in(*it) == *sign))
            }
            True => Some(true),
            False => Some(false),
            Equal(one, two) => return self.equality(one, two),
            Deployed(component, node) => {
                return self.equality(self.places.get(&self.find(&component.term()))?, node);
            }
            AllocNode(node) if self.find(node) == Term::Nil => Some(false),
            AllocNode(it) | Has(it) => self.owned.contains(&self.find(it)).then_some(true),
            AllocComponent(component) => self
                .ports_of(&component.term())
                .any(|port| self.owned.contains(&port))
                .then_some(true),
            Not(inner) => self.truth(inner).map(|truth| !truth),
            And(parts) => self.settled_by(false, parts),
            Or(parts) => self.settled_by(true, parts),
            Implies(one, two) => self.settled_by(true, &[one.negated(), two.clone()]),
            InState(..) | Cell(..) | Emp(_) | Port(..) | Call(..) | Closure(_) | Star(_)
            | Wand(..) | Exists(..) | Forall(..) | Wired(_) | AtLeast(..) => None,
        };
        computed.or_else(|| {
            let wanted = (!self.compound.is_empty()).then(|| self.canonical(formula))?;
            (self.compound.contains(&wanted)
                || self.compound.iter().any(|fact| fact.alpha_eq(&wanted)))
            .then_some(true)
        })
    }

    /// The value of a conjunction (`decisive` is false) or a disjunction (it is true).
    fn settled_by(&self, decisive: bool, parts: &[Formula]) -> Option<bool> {
        let mut value = Some(!decisive);
        for part in parts {
            match self.truth(part) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => value = None,
            }
        }
        value
    }

    fn equality(&self, one: &Term, two: &Term) -> Option<bool> {
        let pair = self.pair(one, two);
        let is_owned = |term: &Term| *term == Term::Nil || self.owned.contains(term);
        let differ = match &pair {
            (one, two) if one == two => return Some(true),
            _ if self.distinct.contains(&pair) || is_owned(&pair.0) && is_owned(&pair.1) => true,
            (one, two) if self.states_differ(one, two) => true,
            (Term::PortOf(f, i), Term::PortOf(g, j)) if f == g => {
                return self.equality(&i.term(), &j.term());
            }
            (Term::Port(_) | Term::PortOf(..), Term::Port(_) | Term::PortOf(..)) => true,
            (one @ (Term::Nil | Term::Var(_) | Term::Port(_) | Term::PortOf(..)), two) => self
                .ports_of(one)
                .zip(self.ports_of(two))
                .any(|(one, two)| is_owned(&one) && is_owned(&two)),
        };
        differ.then_some(false)
    }

    fn copy(&self, component: Option<&Var>) -> Option<Term> {
        component.map(|it| self.find(&it.term()))
    }

    /// The states of the type of `status` that `component` may be in.
    fn possible(&self, status: &Status, component: Option<&Var>) -> Vec<Option<usize>> {
        let known = self
            .states
            .get(&self.copy(component))
            .and_then(|it| it.get(&status.kind));
        known
            .cloned()
            .unwrap_or_else(|| status.kind.states_or_none().collect())
    }

    fn states_differ(&self, one: &Term, two: &Term) -> bool {
        let of = |term: &Term| self.states.get(&Some(term.clone()));
        !self.states.is_empty()
            && of(one).zip(of(two)).is_some_and(|(own, theirs)| {
                (own.iter()).any(|(kind, states)| {
                    theirs
                        .get(kind)
                        .is_some_and(|it| !it.iter().any(|state| states.contains(state)))
                })
            })
    }

    /// `f(component)` for each function in use.
    fn ports_of(&self, component: &Term) -> impl Iterator<Item = Term> {
        let index = if let Term::Var(index) = self.find(component) {
            Some(index)
        } else {
            None
        };
        self.functions
            .iter()
            .filter_map(move |function| Some(Term::PortOf(function.clone(), index.clone()?)))
    }

    fn pair(&self, one: &Term, two: &Term) -> (Term, Term) {
        let (one, two) = (self.find(one), self.find(two));
        if one <= two { (one, two) } else { (two, one) }
    }
}
