//! Proof search for entailments over users' predicates. docs/search.md describes the method.
//!
//! The search runs on its own small representation (`heap`, `library`, `translate`). It tries
//! `moves` depth first (`solver`), tests each subgoal on small `models` before it spends anything on
//! it, and closes cycles among its `conjectures` as inductions. Only the proof that it ends with
//! goes through the kernel (`replay`).

mod accumulate;
mod conjectures;
mod cover;
mod cut;
mod givens;
mod goal;
mod heap;
mod implied;
mod invent;
mod library;
mod models;
mod moves;
mod proof;
mod reduce;
mod replay;
mod sampler;
mod solver;
mod translate;

#[cfg(test)]
mod tests;

pub use sampler::{Part, Sampler, Value};

use std::cell::LazyCell;

use crate::budget::Stop;
use crate::decide::Unknown;
use crate::decide::matching::Known;
use crate::derive::{Attempt, Context, Failure, glance_steps};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Entailment, Formula, Judgement, Kind, PortMode, Sort, Substitution, SymbolicHeap,
};
use goal::Goal;
use replay::Replay;
use solver::{ProofSearch, Round};
use translate::variable;

/// The first rounds use no lemma, so that one which is not needed changes nothing. They end early
/// once they have taken this many steps.
const PLAIN_ROUNDS: usize = 3;
const PLAIN_STEPS: u64 = 100_000;

/// How many first looks' worth of steps the short proof search may take.
const SHORT_SEARCH_EFFORT: u64 = 10;

/// Most goals that a program leaves need a fold or two, and are spared the slower methods.
pub fn by_short_search(context: Context<'_>, goal: &Entailment) -> Attempt {
    let steps = SHORT_SEARCH_EFFORT * glance_steps(&goal.left, &goal.right);
    context
        .budget()
        .at_most(steps, || Ok(prove(context, goal)?))
}

/// Proves `goal` by unfolding, matching, lemmas and induction, or says why the search stopped.
pub fn prove(context: Context<'_>, goal: &Entailment) -> Result<Theorem, Unknown> {
    if !goal.left.has_call() && !goal.right.has_call() {
        return Err(Unknown::Outside("there is no predicate to unfold".into()));
    }
    let proved = context.by_heaps(&goal.clone().into(), &mut |case| {
        let left = without_settled_facts(&case);
        let proved = by_conjuncts(context, &left, case.conclusion())?;
        Ok(context.starting_at(case.hypothesis(), proved)?)
    });
    proved.map_err(|failure| match failure {
        Failure::Unknown(reason) => reason,
        other => Unknown::Inconclusive(format!("the kernel refused the proof found: {other}")),
    })
}

/// `goal`, from the one in which each port variable that its left side gives a name has that name.
fn with_ports_named(context: Context<'_>, goal: &Entailment) -> Attempt {
    let mut heap = SymbolicHeap::of(&goal.left, &mut goal.fresh());
    let known = Known::of(&heap);
    let ports = goal
        .left
        .free_vars()
        .into_iter()
        .filter(|it| it.sort == Sort::Port);
    let names: Substitution = ports
        .map(|it| (it.clone(), known.find(&it.term())))
        .collect();
    heap = heap.substituted(&names);
    heap.pure
        .retain(|fact| !matches!(fact.kind(), Kind::Equal(one, two) if one == two));
    let named = Entailment::new(heap.formula(), names.formula(&goal.right));
    if named.left.free_vars() == goal.left.free_vars() {
        return Err(Failure::outside("no port variable has a name"));
    }
    let proved = context.starting_at(&goal.left, context.with_hypotheses(&[]).entail(&named)?)?;
    Ok(context.ending_at(context.keeping(proved)?, &goal.right)?)
}

/// The hypothesis of `goal` without the compound facts that its plain ones imply, such as a guard
/// whose way a later test has shown. The search would split on each.
fn without_settled_facts(goal: &Judgement) -> Formula {
    let mut heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let is_compound =
        |fact: &mut Formula| fact.children().next().is_some() && fact.as_distinct().is_none();
    let compound: Vec<Formula> = heap.pure.extract_if(.., is_compound).collect();
    let known = LazyCell::new(|| Known::of(&heap));
    let (settled, open): (Vec<_>, Vec<_>) =
        (compound.into_iter()).partition(|fact| known.truth(fact) == Some(true));
    if settled.is_empty() {
        return goal.hypothesis().clone();
    }
    Formula::and([heap.formula()].into_iter().chain(open))
}

/// Proves each conjunct of `right` by itself, if several of them speak of one layer.
fn by_conjuncts(context: Context<'_>, left: &Formula, right: &Formula) -> Attempt {
    let goal = Entailment::new(left.clone(), right.clone());
    if right.conjuncts().len() == 1 || SymbolicHeap::of(right, &mut goal.fresh()).global.is_empty()
    {
        return by_search(context, &goal);
    }
    context.by_conjuncts(right, &mut |conjunct| {
        let goal = Entailment::new(left.clone(), conjunct.clone());
        context
            .with_share(2, || context.by_procedures(&goal))
            .or_else(|_| by_search(context, &goal))
    })
}

fn by_search(context: Context<'_>, entailment: &Entailment) -> Attempt {
    match searched(context, entailment, false) {
        Err(Failure::Unknown(Unknown::Inconclusive(_)))
            if entailment.right.reaches(&mut is_exact) =>
        {
            searched(context, entailment, true)
        }
        settled => settled,
    }
}

fn is_exact(atom: &Formula) -> bool {
    matches!(atom.kind(), Kind::Port(PortMode::Exact, ..))
}

fn searched(context: Context<'_>, entailment: &Entailment, is_lenient: bool) -> Attempt {
    let mut search = ProofSearch::new(context);
    search.library.is_lenient = is_lenient;
    let (goal, names) = search.read(entailment);
    search.assume_hypotheses()?;
    let proof = match deepen(&mut search, &goal)? {
        Round::Proved(proof) => proof,
        Round::Implausible => {
            let reason = "a small unfolding of the left side does not match the right";
            return Err(Failure::inconclusive(reason));
        }
        _ => {
            let reason = "unfolding, lemmas and induction lead to no proof";
            return Err(Failure::inconclusive(reason));
        }
    };
    let theorem = Replay::new(&search).goal(&goal, &proof)?;
    let pairs = names
        .entries
        .iter()
        .map(|(var, id)| (variable(*id), var.term()));
    let renamed = context.infer(Rule::Substitute(pairs.collect()), [theorem])?;
    Ok(context.fitted(renamed, &entailment.clone().into())?)
}

/// Runs ever wider rounds, until one has an answer or the budget ends.
fn deepen(search: &mut ProofSearch<'_>, goal: &Goal) -> Result<Round, Stop> {
    let budget = search.context.budget();
    let (start, mut allowance, mut is_plain) = (budget.left(), 0, true);
    loop {
        allowance += 1;
        let round = search.round(goal, allowance)?;
        let is_starved = matches!(round, Round::Starved);
        let is_early = allowance < PLAIN_ROUNDS && start - budget.left() < PLAIN_STEPS;
        if matches!(round, Round::Proved(_)) {
            return Ok(round);
        } else if !(is_starved && is_early)
            && std::mem::take(&mut is_plain)
            && search.recall_lemmas()
        {
            allowance = 0;
        } else if !is_starved {
            return Ok(round);
        }
    }
}
