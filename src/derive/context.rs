//! What a tactic may use beside its goal.

use super::Attempt;
use crate::budget::Budget;
use crate::decide::Query;
use crate::kernel::{Kernel, Theorem};
use crate::logic::{Entailment, Judgement, Name, Predicate};

/// The named theorems in scope. Cloning it takes constant time.
#[derive(Clone, Debug, Default)]
pub struct Lemmas {
    by_name: im::OrdMap<Name, Theorem>,
    searchable: im::Vector<Theorem>,
}

impl Lemmas {
    /// Brings `theorem` into scope as `name`.
    pub fn insert(&mut self, name: Name, theorem: Theorem) {
        let is_about_predicates = matches!(theorem.judgement(), Judgement::Entails(lemma) if lemma.left.has_call() || lemma.right.has_call());
        // A search that used an admitted lemma would spoil a claim that it can prove by itself.
        if is_about_predicates && !theorem.is_admitted() {
            self.searchable.push_back(theorem.clone());
        }
        self.by_name.insert(name, theorem);
    }

    /// The theorem of this name.
    pub fn get(&self, name: &str) -> Option<&Theorem> {
        self.by_name.get(name)
    }

    /// All of them, in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Theorem)> {
        self.by_name.iter()
    }

    /// The entailments about predicates that a search may use, oldest first.
    pub fn searchable(&self) -> impl Iterator<Item = (&Entailment, &Theorem)> {
        self.searchable
            .iter()
            .filter_map(|theorem| match theorem.judgement() {
                Judgement::Entails(lemma) => Some((lemma, theorem)),
                _ => None,
            })
    }
}

/// An induction hypothesis that the `induction` tactic gave to a goal.
#[derive(Clone, Debug)]
pub struct Hypothesis {
    /// What `apply` calls it.
    pub name: Name,
    /// What may be assumed, through [`Rule::Assume`](crate::kernel::Rule::Assume).
    pub entailment: Entailment,
    /// Whether a cell or a port is already set aside. If not, a use needs a frame that owns one.
    pub is_guarded: bool,
}

/// The surroundings of a goal.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    /// The number of links and the budget.
    pub kernel: Kernel<'a>,
    /// The theorems in scope.
    pub lemmas: &'a Lemmas,
    /// The declared rules, in order.
    pub rules: &'a [Predicate],
    /// The induction hypotheses of the goal. Empty at the start of a statement.
    pub hypotheses: &'a [Hypothesis],
    /// What settles side conditions. It is built from these rules, so it is handed in from above.
    pub prover: fn(Context<'_>, &Entailment) -> Attempt,
}

impl<'a> Context<'a> {
    /// Proves or refutes a side condition.
    pub fn entail(self, goal: &Entailment) -> Attempt {
        (self.prover)(self, goal)
    }

    /// The work that may still be done.
    pub fn budget(&self) -> &'a Budget {
        self.kernel.budget
    }

    /// Runs `search` with at most this part of the steps that are left: 4 means a quarter.
    pub fn with_share<T>(&self, divisor: u64, search: impl FnOnce() -> T) -> T {
        self.budget()
            .at_most(self.budget().left() / divisor, search)
    }

    /// `goal` as a question for a procedure.
    pub fn query<'b>(&self, goal: &'b Entailment) -> Query<'b>
    where
        'a: 'b,
    {
        Query {
            left: &goal.left,
            right: &goal.right,
            links: self.kernel.links,
            budget: self.budget(),
        }
    }
}
