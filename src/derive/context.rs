//! What a tactic may use beside its goal.

use std::fmt::Display;

use super::counterexample::Prover;
use super::{Attempt, Failure};
use crate::budget::{Budget, Stop};
use crate::decide::{Query, Unknown};
use crate::kernel::{Kernel, Rule, Theorem};
use crate::logic::{Action, Entailment, Judgement, Name, Predicate, Proc, SymbolicHeap, Term};
use crate::wording::abridged;

/// The most characters that a trace quotes of a goal or a reason.
const LONGEST_QUOTE: usize = 100;

/// Some chunks of a state that may make up an instance of a pattern.
pub struct Footprint {
    /// Their places.
    pub places: Vec<usize>,
    /// The value of each bound variable of the pattern that has one.
    pub values: Vec<Option<Term>>,
}

/// The procedure, if the program of `claim` is one call with no path.
pub fn subject(claim: &Judgement) -> Option<&Proc> {
    match claim.program()?.actions() {
        [Action::Call(_, callee, _)] => Some(callee),
        _ => None,
    }
}

/// The named theorems in scope. Cloning it takes constant time.
#[derive(Clone, Debug, Default)]
pub struct Lemmas {
    by_name: im::OrdMap<Name, Theorem>,
    searchable: im::Vector<Theorem>,
    /// The names of the statements that did not become theorems.
    pub failed: im::OrdMap<Name, ()>,
    /// Those about one call, each with its procedure, the latest first.
    about_calls: im::Vector<(Proc, Theorem)>,
}

impl Lemmas {
    /// Brings `theorem` into scope as `name`.
    pub fn insert(&mut self, name: Name, theorem: Theorem) {
        // A search that used an admitted lemma would spoil a claim that it can prove by itself.
        if theorem.is_admitted() {
            self.by_name.insert(name, theorem);
        } else {
            self.offer(name, theorem);
        }
    }

    /// The same for one that searches may use, even if it stands for a goal that is still open.
    pub fn offer(&mut self, name: Name, theorem: Theorem) {
        if matches!(theorem.judgement(), Judgement::Entails(lemma) if lemma.left.has_call() || lemma.right.has_call())
        {
            self.searchable.push_back(theorem.clone());
        }
        if let Some(callee) = subject(theorem.judgement()) {
            (self.about_calls).push_front((callee.clone(), theorem.clone()));
        }
        // That each step has a way on is a specification too, of the copy of the procedure that asserts it.
        let mut last = &theorem;
        while let (Rule::Name(_) | Rule::Annotate(_), [premise]) = (last.rule(), last.premises()) {
            last = premise;
        }
        if let (Rule::Conclude(_), [_, ways_on @ ..]) = (last.rule(), last.premises()) {
            for way_on in ways_on {
                let about = subject(way_on.judgement()).map(|it| (it.clone(), way_on.clone()));
                about
                    .into_iter()
                    .for_each(|it| self.about_calls.push_front(it));
            }
        }
        self.by_name.insert(name, theorem);
    }

    /// The theorems about one call of `callee` that rest on no admission, the latest first.
    pub fn about<'a>(&'a self, callee: &'a Proc) -> impl Iterator<Item = &'a Theorem> {
        (self.about_calls.iter())
            .filter_map(move |(own, theorem)| (own == callee).then_some(theorem))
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
    /// What may be assumed, through [`Rule::Assume`].
    pub claim: Judgement,
    /// Whether a cell or a port is already set aside, or a call entered. If not, a use needs a frame that owns one.
    pub is_guarded: bool,
}

/// How much of the prover a goal gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Matching alone.
    Matching,
    /// The other procedures, each on the goal as it stands.
    OneProcedure,
    /// Both of those, and the procedures on each layer apart.
    Procedures,
    /// The searches for a proof too, for a subgoal whose countermodel would be of no use.
    Proofs,
    /// And the long search for a countermodel.
    Everything,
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
    /// The declared predicates, in order, for those who guess formulas.
    pub definitions: &'a [Predicate],
    /// The induction hypotheses of the goal. Empty at the start of a statement.
    pub hypotheses: &'a [Hypothesis],
    /// What settles side conditions. It is built from these rules, so it is handed in from above.
    pub prover: fn(Context<'_>, &Entailment, Effort) -> Attempt,
    /// What guesses the parts of a state that are instances of a pattern. It comes from above too.
    pub locator: fn(Context<'_>, &SymbolicHeap, &SymbolicHeap) -> Vec<Footprint>,
}

impl<'a> Context<'a> {
    /// The same surroundings, with these induction hypotheses in place of its own.
    pub fn with_hypotheses(self, hypotheses: &'a [Hypothesis]) -> Context<'a> {
        Context { hypotheses, ..self }
    }

    /// Whether each induction hypothesis that `theorem` uses is one of these, and is used on a smaller state.
    pub fn admits(self, theorem: &Theorem) -> bool {
        theorem.assumptions().iter().all(|used| {
            let own = self.hypotheses.iter().find(|it| {
                let weaker = it.claim.termination().min(used.claim.termination());
                it.claim.clone().claiming(weaker).alpha_eq(&used.claim)
            });
            own.is_some_and(|it| it.is_guarded || used.is_guarded)
        })
    }

    /// Proves or refutes a side condition.
    pub fn entail(self, goal: &Entailment) -> Attempt {
        self.settle(goal, Effort::Everything)
    }

    /// Proves or refutes `goal` by the methods that `effort` includes.
    pub fn settle(self, goal: &Entailment, effort: Effort) -> Attempt {
        (self.prover)(self, goal, effort)
    }

    /// Proves or refutes `goal` by the decision procedures alone, with no unfolding or induction.
    pub fn by_procedures(self, goal: &Entailment) -> Attempt {
        self.settle(goal, Effort::Procedures)
    }

    /// The first of `attempts` that proves or refutes `goal`, or else the most telling reason.
    pub fn first_settled(
        self,
        goal: &Judgement,
        attempts: impl Iterator<Item = Attempt>,
    ) -> Attempt {
        let mut reasons = Vec::new();
        for attempt in attempts {
            reasons.push(match attempt.map_err(|failure| failure.about(self, goal)) {
                Err(Failure::Unknown(reason)) => reason,
                Err(Failure::Stuck(stuck)) => stuck.reason,
                Err(Failure::Inapplicable(why)) => Unknown::Inconclusive(why.to_string()),
                answer => return answer,
            });
        }
        self.budget().spend(0)?;
        let best = reasons.into_iter().min_by_key(|reason| match reason {
            Unknown::Stopped(_) => 0,
            Unknown::Inconclusive(_) => 1,
            Unknown::Outside(_) => 2,
        });
        Err(best.map_or_else(|| Failure::outside("no method applies"), Failure::from))
    }

    /// Runs `attempt`, which a trace lists as `subject`.
    pub fn traced(self, subject: impl Display, attempt: impl FnOnce() -> Attempt) -> Attempt {
        self.budget().traced(attempt, |answer| {
            let outcome = match answer {
                Ok(_) => "proved".into(),
                Err(Failure::Refuted(_)) => "refuted".into(),
                Err(Failure::Unknown(Unknown::Stopped(Stop::OutOfSteps))) => "out of steps".into(),
                Err(failure) => abridged(failure, LONGEST_QUOTE),
            };
            format!("{}: {outcome}", abridged(&subject, LONGEST_QUOTE))
        })
    }

    /// The work that may still be done.
    pub fn budget(&self) -> &'a Budget {
        self.kernel.budget
    }

    /// Runs `search` with at most this part of the steps that are left: 4 means a quarter.
    pub fn with_share<T>(&self, divisor: u64, search: impl FnOnce() -> T) -> T {
        self.budget().with_share(divisor, search)
    }

    /// `goal` as a question for a procedure.
    pub fn query<'b>(&self, goal: &'b Entailment) -> Query<'b>
    where
        'a: 'b,
    {
        self.kernel.query(goal)
    }
}

impl Prover for Context<'_> {
    fn kernel(&self) -> Kernel<'_> {
        self.kernel
    }

    fn prove(&self, claim: &Entailment) -> Option<Theorem> {
        self.with_hypotheses(&[]).entail(claim).ok()
    }
}
