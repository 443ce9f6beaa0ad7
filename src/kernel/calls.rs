//! The rules of calls, recursion, `break` and `return`.
//!
//! The depth of a run is that of its deepest call. A theorem that assumes triples says, for every n:
//! if its guarded assumptions hold of all runs of a depth below n, and its other ones of all runs
//! up to depth n, then it holds of all runs up to depth n. A run that faults or ends has some depth.

use super::Assumption;
use super::Theorem;
use super::refusal::{Refusal, require, require_premises};
use crate::budget::Budget;
use crate::logic::{Action, Formula, Judgement, Program, Substitution, Term, Triple, Var};

/// A way to put the program of a goal in other words. Each also holds with `preserves` on both sides.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rewording {
    /// ```text
    ///  {F} T {G}    T has the runs of S, and no break or return
    /// ----------------------------------------------------------
    ///                         {F} S {G}
    /// ```
    Structure,
    /// ```text
    ///  {F} S[x := s; B; u := a] {G}    x, a and the other variables of B are new
    /// ---------------------------------------------------------------------------
    ///                           {F} S[u := p(s)] {G}
    /// ```
    ///
    /// for `proc p(x) returns a do B end`, and the calls at these places, counted from 0.
    Inline(Vec<usize>),
    /// ```text
    ///  {F} x := s; B {G[a/u]}    x, a and the other variables of B are new
    /// ---------------------------------------------------------------------
    ///             {F} u := p(s) {G}, with all assumptions guarded
    /// ```
    Enter,
}

/// `goal`, from its [`reworded`] form.
pub fn reword(
    goal: &Judgement,
    rewording: &Rewording,
    premises: &[&Judgement],
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    require_premises(premises, &[reworded(goal, rewording, budget)?])?;
    Ok(goal.clone())
}

/// The premise from which `rewording` concludes `goal`.
pub fn reworded(
    goal: &Judgement,
    rewording: &Rewording,
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let mut premise = goal.clone();
    let (Judgement::Triple(triple) | Judgement::Preserves(triple, _)) = &mut premise else {
        return Err(Refusal::new("the goal has no program"));
    };
    match rewording {
        Rewording::Structure => triple.program = triple.program.structured(budget)?,
        Rewording::Inline(places) => {
            triple.program = triple.program.inlined(places, &mut goal.fresh(), budget)?
        }
        Rewording::Enter => *triple = entered(triple, budget)?,
    }
    Ok(premise)
}

fn entered(goal: &Triple, budget: &Budget) -> Result<Triple, Refusal> {
    let [Action::Call(targets, callee, arguments)] = goal.program.actions() else {
        return Err(not_one_call());
    };
    // The targets get their values at the very end, so until then their names are free for use.
    let kept = Formula::exists(targets.clone(), goal.post.clone());
    let mut fresh = Triple::new(goal.pre.clone(), Program::default(), kept.clone()).fresh();
    (arguments.iter().filter_map(Term::variable)).for_each(|var| fresh.avoid(var));
    let is_spare = |var: &Var| !kept.mentions(|used| used == var);
    let activation = (callee.activation(arguments, &is_spare, &mut fresh, budget)?)
        .ok_or_else(|| Refusal::new(format_args!("`{callee}` has no body")))?;
    let post = renamed(&goal.post, targets, &activation.results);
    Ok(Triple::new(goal.pre.clone(), activation.program, post))
}

/// ```text
///  {F} u := p(s) {G}    G has no v that is not a u
/// -------------------------------------------------
///        {F && t = s} v := p(t) {G[v/u]}
/// ```
///
/// An equality between a term and itself is left out.
pub fn call(new: &[Var], given: &[Term], premise: &Triple) -> Result<Judgement, Refusal> {
    let [Action::Call(old, callee, arguments)] = premise.program.actions() else {
        return Err(not_one_call());
    };
    require(
        !(premise.post).mentions(|var| new.contains(var) && !old.contains(var)),
        "the postcondition speaks of the old value of a variable that gets a result",
    )?;
    let differing = given.iter().zip(arguments).filter(|(one, two)| one != two);
    let ties = differing.map(|(one, two)| Formula::equal(one.clone(), two.clone()));
    let pre = Formula::and(std::iter::once(premise.pre.clone()).chain(ties));
    let call = Action::Call(new.to_vec(), callee.clone(), given.to_vec());
    Ok(Triple::new(pre, call.into(), renamed(&premise.post, old, new)).into())
}

/// ```text
///  J    K1 ... Kn, in each of which the assumptions K1 ... Kn are guarded or absent
/// ----------------------------------------------------------------------------------
///                       J, without the assumptions K1 ... Kn
/// ```
///
/// This takes those out of `all`, the assumptions of the premises. The K are about programs.
pub fn discharge(proofs: &[Theorem], all: &mut Vec<Assumption>) -> Result<(), Refusal> {
    let is_proved = |assumption: &Assumption| {
        (proofs.iter()).any(|proof| proof.judgement().alpha_eq(&assumption.claim))
    };
    for proof in proofs {
        require(
            proof.judgement().program().is_some(),
            "recursion proves triples, and no entailment",
        )?;
        require(
            (proof.assumptions().iter()).all(|it| it.is_guarded || !is_proved(it)),
            "what is being proved of a procedure may be assumed only of the calls in its body",
        )?;
    }
    all.retain(|assumption| !is_proved(assumption));
    Ok(())
}

fn renamed(formula: &Formula, old: &[Var], new: &[Var]) -> Formula {
    let pairs = old.iter().cloned().zip(new.iter().map(Var::term));
    pairs.collect::<Substitution>().formula(formula)
}

fn not_one_call() -> Refusal {
    Refusal::new("the program has to be one call, with no path among its arguments")
}
